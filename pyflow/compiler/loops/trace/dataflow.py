"""Marks where each process of a dataflow region begins."""

from pyflow.compiler.frontend.execute import Frame
from pyflow.compiler.frontend.llvm_text import Procedure
from pyflow.compiler.loops.builder import Builder
from pyflow.compiler.loops.trace.decisions import Decisions
from pyflow.compiler.loops.trace.directives import Unusable


class Dataflow:
    """Each call or loop of a region starts a process. Code between them stays with the last one."""

    def __init__(self, builder: Builder, decisions: Decisions) -> None:
        self._builder, self._decisions = builder, decisions
        self._regions: list[Frame] = []
        self.names: list[str] = []  # of the processes

    def reset(self) -> None:
        self._regions, self.names, self._builder.process = [], [], 0

    def open(self, frame: Frame, is_unrolled: bool) -> None:
        if self._decisions.no_dataflow:
            raise Unusable(f"{self._decisions.no_dataflow}, so its calls run one after another")
        if self._builder.depth > 1 or is_unrolled:
            raise Unusable("it is called from a loop, so its calls run one after another")
        self._regions.append(frame)

    def is_region(self, frame: Frame) -> bool:
        return self._builder.depth == 1 and any(frame is region for region in self._regions)

    def start_call(self, procedure: Procedure) -> None:
        """Start a process, unless the function is a library's, an operator or a constructor."""
        name = procedure.unit.source_name(procedure)
        is_constructor = procedure.name.startswith("@_ZN") and "C2E" in procedure.name
        if (
            procedure.unit.source_lines(procedure.place)
            and name.isidentifier()
            and not is_constructor
        ):
            self.start(name)

    def start(self, name: str) -> None:
        builder = self._builder
        if self.names:
            builder.close_block()
            # Each process computes for itself what another has computed too.
            builder.graph.forget(0)
            builder.process += 1
        self.names.append(name)
