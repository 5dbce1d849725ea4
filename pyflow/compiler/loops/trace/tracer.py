"""Executes a function symbolically. Each loop is evaluated, unrolled or kept rolled."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from pyflow.compiler.frontend.branches import Branch, settle
from pyflow.compiler.frontend.execute import NO_RECURSION, RETURNED, Executor, Waiting
from pyflow.compiler.frontend.instructions import RUN_TIME_FLOAT
from pyflow.compiler.frontend.llvm_line import Operand
from pyflow.compiler.frontend.llvm_text import Global, Module, Procedure
from pyflow.compiler.frontend.memory import Value
from pyflow.compiler.frontend.pointers import Address, Pointer
from pyflow.compiler.graph import Node
from pyflow.compiler.loops.linear import difference
from pyflow.compiler.loops.pragmas import MARKER, NUMBERS, REASONS, Pragma
from pyflow.compiler.loops.program import LoopInfo, Promise, Site
from pyflow.compiler.loops.trace.arrays import STATIC, ArrayMemory
from pyflow.compiler.loops.trace.bulk import Bulk, fill_from_table
from pyflow.compiler.loops.trace.control_flow import ControlFlow, SourceLoop, read_control_flow
from pyflow.compiler.loops.trace.dataflow import Dataflow
from pyflow.compiler.loops.trace.decisions import NotConstant, Restart
from pyflow.compiler.loops.trace.directives import Unusable, apply_to_variable
from pyflow.compiler.loops.trace.leaves import MOST_COPIES
from pyflow.compiler.loops.trace.rolling import roll
from pyflow.compiler.loops.trace.streams import Streams
from pyflow.compiler.refusal import Refusal

_MOST_UNROLLED_EXITS = 64  # rounds that the data may make the last, in a loop that is unrolled
_MOST_RECURSIVE_CALLS = 4096  # below one call from outside
_MOST_CONSTANT_ROUNDS = 1024
_MOST_TABLE_ROUNDS = 1 << 17  # with floating point, which no hardware would compute


@dataclass(frozen=True)
class _Scope:
    """What the code around asks of the code that is being traced."""

    unrolls: bool = False
    loop: SourceLoop | None = None  # the innermost rolled one
    info: LoopInfo | None = None  # of that loop, or of the loop of calls
    promises: tuple[Promise, ...] = ()
    context: tuple[object, ...] = ()  # the calls and unrolled rounds that lead here


@dataclass
class Findings:
    """What a trace reports beside the program."""

    notes: dict[str, None] = field(default_factory=dict)
    # The loops that are no loops in hardware: their trips, and what became of them.
    removed: dict[Site, tuple[int | None, str]] = field(default_factory=dict)
    # Stand-ins for floating-point results. One that an output depends on is refused.
    floats: dict[Node, Refusal] = field(default_factory=dict)
    # The places of the pragmas that are not followed, by their kind and the reason.
    ignored: dict[tuple[str, str], dict[str, None]] = field(default_factory=dict)

    def ignore(self, pragma: Pragma, reason: str) -> None:
        self.ignored.setdefault((pragma.kind, reason), {})[pragma.place] = None

    def all_notes(self) -> list[str]:
        ignored = [
            f"{', '.join(places)}: `#pragma HLS {kind}` is ignored: {reason}"
            for (kind, reason), places in self.ignored.items()
        ]
        return [*ignored, *self.notes]


class Tracer(Executor):
    memory: ArrayMemory

    def __init__(self, module: Module, memory: ArrayMemory, pragmas: list[Pragma]) -> None:
        self.streams = Streams(memory)
        hooks = ("read", "write", "status")
        externals = {f"pyflow_stream_{hook}": getattr(self.streams, hook) for hook in hooks}
        super().__init__(module, memory, externals | {MARKER: self._pragma})
        self.handlers["declare"] = self._declare
        self.findings = Findings()
        self.dataflow = Dataflow(memory.builder, memory.decisions)
        self.scope = _Scope()
        self._pragmas = pragmas
        self._flows: dict[Procedure, ControlFlow] = {}
        self._copies: int | None = None  # counted inside an unrolled nest
        self._folded_floats = 0
        self._recursive_calls: dict[Procedure, int] = {}

    def enter(self, procedure: Procedure, arguments: list[Value]) -> Value:
        self._count_recursion(procedure)
        if procedure not in self._flows:
            self._flows[procedure] = read_control_flow(procedure, self._pragmas)
        outer, directives = self.scope, self._flows[procedure].directives
        is_process = "dataflow" not in directives and not _is_inlined(self._flows[procedure])
        if self.stack and self._is_in_region() and is_process:
            self.dataflow.start_call(procedure)
        call = self.stack[-1].place if self.stack else ""
        self.scope = replace(outer, context=(*outer.context, call))
        if (pipeline := directives.get("pipeline")) and not pipeline.pragma.is_off:
            self.scope = replace(self.scope, unrolls=True)
            if len(self.stack) == 1 and outer.info:
                pragma, name = pipeline.pragma, procedure.unit.source_name(procedure)
                outer.info.ii = pipeline.number or 1
                outer.info.site = Site(name, pragma.place.rpartition(":")[0], pragma.line)
        try:
            return super().enter(procedure, arguments)
        finally:
            self.scope = outer

    def run_body(self, procedure: Procedure, waiting: Waiting) -> None:
        flow = self._flows[procedure]
        if region := flow.directives.get("dataflow"):
            self.memory.streaming_scopes.add(procedure.name)
            self._open_region(region.pragma)
        elif _is_inlined(flow) and len(self.stack) > 1:
            self.dataflow.extend(self.stack[-2], self.stack[-1], self.scope.info)
        if flow.loops:
            self._run_blocks(range(len(procedure.blocks)), waiting)
        else:
            super().run_body(procedure, waiting)

    def calls(self, info: LoopInfo, call: Callable[[], None]) -> None:
        """Trace the endless loop in which the hardware calls the function."""

        def run_round(branch: Branch, exits: Waiting) -> Branch:
            self.memory.branch, self.scope = branch, _Scope(info=info)
            self.findings = Findings()
            call()
            return self.memory.branch

        roll(self.memory, info, "calls", run_round)

    def condition(self, operand: Operand) -> Node:
        condition = super().condition(operand)
        if self.memory.trial is not None and condition.constant is None:
            raise NotConstant
        return condition

    def compare_numbers(self, predicate: str, bits: int, a: Node, b: Node) -> Node:
        """See the end of `for (j = i; j < i + 4; ++j)`, so that such a loop can be unrolled."""
        gap = difference(a, b, bits) if a.constant is None and b.constant is None else None
        if gap == 0 or (gap and predicate in ("eq", "ne")):
            a, b = self.graph.const(gap), self.graph.zero
        return super().compare_numbers(predicate, bits, a, b)

    def define(self, name: str, variable: Global) -> Address:
        return self.allocate_global(name, variable, (STATIC, name))

    def fold_float(
        self, operands: Sequence[Node], bits: int, evaluate: Callable[[list[int]], int]
    ) -> Node:
        if all(operand.constant is not None for operand in operands):
            self._folded_floats += 1
            return super().fold_float(operands, bits, evaluate)
        stand_in, refusal = self.graph.source(bits), Refusal(*RUN_TIME_FLOAT)
        refusal.places = self.source_lines()
        self.findings.floats[stand_in] = refusal
        return stand_in

    def transfer(self, name: str, target: Pointer, source: Value, size: Node) -> None:
        memory = self.memory
        has_ram = memory.has_ram(target) or (name != "memset" and memory.has_ram(source))
        is_wires = not has_ram or self.scope.unrolls or memory.trial is not None
        if is_wires and size.constant is not None:
            return super().transfer(name, target, source, size)
        if memory.trial is not None:
            raise NotConstant
        home = memory.any_address(target).variable
        if name == "memmove" and home is memory.any_address(source).variable:
            raise Refusal("a memmove within one large array", "write a loop")
        file, _, line = next(iter(self.source_lines()), ":0").rpartition(":")
        Bulk(memory, Site(name, file, int(line)), target, source).run(size)

    def _count_recursion(self, procedure: Procedure) -> None:
        is_recursive = any(frame.procedure is procedure for frame in self.stack)
        calls = self._recursive_calls[procedure] + 1 if is_recursive else 0
        if calls > _MOST_RECURSIVE_CALLS:
            raise Refusal(f"recursion of more than {_MOST_RECURSIVE_CALLS} calls", NO_RECURSION)
        self._recursive_calls[procedure] = calls

    def _declare(self, operand: Operand) -> None:
        """Make a variable undefined, so that no round of a loop waits for the round before."""
        variable, branch = self.value(operand).variable, self.memory.branch
        self.streams.declare(variable)
        if variable in self.stack[-1].variables and not self.memory.rams(variable):
            keys = (variable.base + offset for offset in variable.type.cells)
            branch.cells.update(dict.fromkeys(key for key in keys if branch.get(key) is not None))

    def _pragma(self, number: Node, variable: Value, size: Node, *given: Node) -> None:
        pragma = self._pragmas[number.lo]
        home = self._flows[self.stack[-1].procedure].homes[number.lo]
        first, second = (each.lo - 1 if each.lo else None for each in given)

        def apply() -> None:
            if pragma.kind not in NUMBERS:
                raise Unusable(REASONS.get(pragma.kind, "pyflow does not know it"))
            if pragma.kind == "unroll" and home is None:
                raise Unusable("it stands in no loop")
            if pragma.kind not in ("pipeline", "unroll", "dataflow", "inline"):
                named = None if isinstance(variable, Node) else variable
                arguments = pragma, named, size.lo, (first, second)
                self._promise(apply_to_variable(self.memory, self.streams, *arguments), home)

        self._follow(pragma, apply)

    def _promise(self, promises: list[Promise], home: SourceLoop | None) -> None:
        """Give promises to the loop that they stand in, or to all that their function runs in."""
        scope = self.scope
        if home is None:
            self.scope = replace(scope, promises=(*scope.promises, *promises))
        if scope.info is not None and home in (None, scope.loop):
            scope.info.promises += promises

    def _open_region(self, pragma: Pragma, *, is_unrolled: bool = False) -> None:
        region = pragma.place, self.stack[-1], self.scope.info
        is_unrolled = is_unrolled or self.scope.unrolls
        self._follow(pragma, lambda: self.dataflow.open(*region, is_unrolled=is_unrolled))

    def _is_in_region(self) -> bool:
        return self.dataflow.is_region(self.stack[-1], self.scope.info)

    def _follow(self, pragma: Pragma, apply: Callable[[], None]) -> None:
        try:
            apply()
        except Unusable as reason:
            self.findings.ignore(pragma, str(reason))

    def _note(self, text: str) -> None:
        self.findings.notes[text] = None

    def _run_blocks(self, ranks: dict[int, int] | range, waiting: Waiting) -> None:
        loops = self._flows[self.stack[-1].procedure].loops
        while pending := [block for block in waiting if block != RETURNED and block in ranks]:
            block = min(pending, key=ranks.__getitem__)
            if block not in loops:
                self.run_block(block, waiting)
                continue
            self.memory.branch = waiting.pop(block)
            for target, branch in self._run_loop(loops[block]).items():
                self.arrive(waiting, target, branch)

    def _run_round(self, loop: SourceLoop, branch: Branch, exits: Waiting) -> Branch | None:
        exits[loop.start] = branch
        self.run_block(loop.start, exits)
        self._run_blocks(loop.ranks, exits)
        return exits.pop(loop.start, None)

    def _run_loop(self, loop: SourceLoop) -> Waiting:
        """Run a loop from the current path, and return the paths that leave it."""
        decisions, outer = self.memory.decisions, self.scope
        if self.memory.trial is not None:
            return self._run_constant(loop)[0]
        key = self.stack[-1].procedure.name, loop.start
        if (key, outer.context) not in decisions.not_constant:
            if (exits := self._evaluate(loop)) is not None:
                return exits
            decisions.not_constant.add((key, outer.context))
        unroll, pipeline = (loop.directives.get(kind) for kind in ("unroll", "pipeline"))
        unroll = None if unroll and unroll.pragma.is_off else unroll
        is_pipelined = pipeline is not None and not pipeline.pragma.is_off
        try:
            self.scope = replace(outer, unrolls=outer.unrolls or is_pipelined)
            if outer.unrolls or (unroll and not unroll.number):
                if key not in decisions.kept_rolled:
                    return self._unroll(loop, key)
                if loop.site:
                    place = f"{loop.site.file}:{loop.site.line}"
                    self._note(f"{place}: the loop stays rolled, as its trip count is not constant")
            return self._roll(loop, key, (unroll.number or 1) if unroll else 1)
        finally:
            self.scope = outer

    def _evaluate(self, loop: SourceLoop) -> Waiting | None:
        """Run a loop at compile time, as one that fills a table. Return None if that fails."""
        memory, before = self.memory, self.memory.branch
        children, floats = before.children, self._folded_floats
        start = Branch(before, self.graph.one)
        start.children += 1  # so that nothing is folded into the path before
        memory.branch, memory.trial = Branch(start, self.graph.one), {}
        try:
            exits, rounds = self._run_constant(loop)
            written = memory.trial
            if len(exits) != 1 or (written and floats == self._folded_floats):
                raise NotConstant
        except (NotConstant, Refusal):
            memory.branch, before.children = before, children
            return None
        finally:
            memory.trial = None
        start.children -= 1
        [(target, branch)] = exits.items()
        memory.branch = settle(branch, before, is_last=True)
        for ram, words in written.items():
            fill_from_table(memory, ram, words)
        if loop.site:
            self.findings.removed[loop.site] = rounds, "evaluated at compile time"
        return {target: memory.branch}

    def _run_constant(self, loop: SourceLoop) -> tuple[Waiting, int]:
        exits: Waiting = {}
        branch: Branch | None = self.memory.branch
        rounds, floats = 0, self._folded_floats
        while branch is not None:
            branch = self._run_round(loop, branch, exits)
            rounds += 1
            is_table = self._folded_floats > floats
            if rounds > (_MOST_TABLE_ROUNDS if is_table else _MOST_CONSTANT_ROUNDS):
                raise NotConstant
            if self.memory.trial and not self._folded_floats:
                raise NotConstant
        return exits, rounds

    def _unroll(self, loop: SourceLoop, key: object) -> Waiting:
        exits: Waiting = {}
        branch: Branch | None = self.memory.branch
        rounds, early_exits, scope = 0, 0, self.scope
        is_outermost = self._copies is None
        self._copies = self._copies or 0
        if region := loop.directives.get("dataflow"):
            self._open_region(region.pragma, is_unrolled=True)
        try:
            while branch is not None:
                depth, copies = branch.depth, self._copies
                self.scope = replace(scope, context=(*scope.context, rounds))
                branch = self._run_round(loop, branch, exits)
                rounds += 1
                early_exits += branch is not None and branch.depth > depth
                if early_exits > _MOST_UNROLLED_EXITS:
                    self.memory.decisions.kept_rolled.add(key)
                    raise Restart
                self._copies = max(self._copies, copies + 1)
                if self._copies > MOST_COPIES:
                    raise Refusal(
                        f"an unrolling into more than {MOST_COPIES} copies of a loop's body",
                        "give `unroll` a factor, or move `pipeline` to an inner loop",
                    )
        finally:
            self._copies = None if is_outermost else self._copies
        if loop.site:
            self.findings.removed[loop.site] = None if early_exits else rounds, "unrolled"
        return exits

    def _roll(self, loop: SourceLoop, key: object, factor: int) -> Waiting:
        scope, pipeline = self.scope, loop.directives.get("pipeline")
        if factor > MOST_COPIES:
            raise Refusal(f"an unrolling into more than {MOST_COPIES} copies of a loop's body")
        info = LoopInfo(loop.site or Site("library loop"))
        if pipeline:
            info.is_pipelined = not pipeline.pragma.is_off
            info.ii = (pipeline.number or 1) if info.is_pipelined else None
        region = loop.directives.get("dataflow")
        if self._is_in_region():
            self.memory.builder.start_process(info.site.label)

        def run_round(first: Branch, exits: Waiting) -> Branch | None:
            info.promises = list(scope.promises)
            branch: Branch | None = first
            for copy in range(factor):
                self.scope = replace(scope, loop=loop, info=info, context=(*scope.context, copy))
                if region:
                    self._open_region(region.pragma)
                branch = branch and self._run_round(loop, branch, exits)
            return branch

        if loop.site:
            self.findings.removed.pop(loop.site, None)
        return roll(self.memory, info, (key, scope.context), run_round)


def _is_inlined(flow: ControlFlow) -> bool:
    inline = flow.directives.get("inline")
    return inline is not None and not inline.pragma.is_off
