"""Marks where each process of a dataflow region begins."""

from pyflow.compiler.frontend.execute import Frame
from pyflow.compiler.frontend.llvm_text import Procedure
from pyflow.compiler.loops.builder import Builder
from pyflow.compiler.loops.program import LoopInfo
from pyflow.compiler.loops.trace.decisions import Decisions
from pyflow.compiler.loops.trace.directives import Unusable

_DEEPEST_REGION = 2  # in the endless loop of calls, and one loop of the user's


class Dataflow:
    """Each call or loop of a region starts a process. Code between them stays with the last one."""

    def __init__(self, builder: Builder, decisions: Decisions) -> None:
        self._builder, self._decisions = builder, decisions
        self._regions: list[tuple[Frame, LoopInfo]] = []

    def open(self, place: str, frame: Frame, loop: LoopInfo | None, *, is_unrolled: bool) -> None:
        """Make a region of the code that `frame` runs directly in `loop`."""
        reason = self._decisions.no_dataflow or self._decisions.loops_in_turn.get(place)
        if loop is None or self._builder.depth > _DEEPEST_REGION:
            reason = "it stands in a nest of loops"
        if is_unrolled:
            reason = "it stands in code that is unrolled"
        if reason or loop is None:
            raise Unusable(f"{reason}, so its calls run one after another")
        loop.dataflow_places.add(place)
        self._regions.append((frame, loop))

    def extend(self, caller: Frame, inlined: Frame, loop: LoopInfo | None) -> None:
        """Let the calls and loops of an inlined function be processes of its caller's region."""
        if loop is not None and self.is_region(caller, loop):
            self._regions.append((inlined, loop))

    def is_region(self, frame: Frame, loop: LoopInfo | None) -> bool:
        return any(frame is own_frame and loop is own for own_frame, own in self._regions)

    def start_call(self, procedure: Procedure) -> None:
        """Start a process, unless the function is a library's, an operator or a constructor."""
        name = procedure.unit.source_name(procedure)
        is_constructor = procedure.name.startswith("@_ZN") and "C2E" in procedure.name
        if (
            procedure.unit.source_lines(procedure.place)
            and name.isidentifier()
            and not is_constructor
        ):
            self._builder.start_process(name)
