"""Writes scheduled operations as a Verilog pipeline."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby

from pyflow.compiler.load_enables import Condition, load_conditions
from pyflow.compiler.operations import Bit, Bits, Op, producers, unextended
from pyflow.templates import render

_INFIX = {"and": "&", "or": "|", "xor": "^", "add": "+", "sub": "-", "mul": "*"}
_INFIX |= {"eq": "==", "ult": "<", "slt": "<", "shl": "<<", "shr": ">>"}
_PREFIX = {"not": "~", "any": "|", "all": "&", "parity": "^"}


@dataclass(frozen=True)
class _Assignment:
    name: str
    value: str
    range: str = ""
    enable: str = ""


@dataclass(frozen=True)
class _Port:
    """A channel. Only a stream's makes the pipeline wait: a RAM always keeps up.

    An enable that `is_early` is read in the stage before, and gets a register of its own.
    """

    name: str
    is_input: bool
    width: int
    enable: str
    is_early: bool
    value: str
    waits: bool


@dataclass
class _Stage:
    registers: list[_Assignment] = field(default_factory=list)  # those that feed it
    states: list[Op] = field(default_factory=list)
    wires: list[_Assignment] = field(default_factory=list)
    ports: list[_Port] = field(default_factory=list)
    updates: list[_Assignment] = field(default_factory=list)
    watches: list[_Assignment] = field(default_factory=list)
    waits: list[str] = field(default_factory=list)
    blocked: str = ""


def write_pipeline(
    module: str,
    ops: Sequence[Op],
    stage: Mapping[Op, int],
    *,
    gates_clocks: bool,
    template: str = "compiler/rtl/pipeline.v.j2",
    **values: object,
) -> str:
    """Return the module. With `gates_clocks`, a register loads only what will be used.

    `template` may extend the default one, and is given `values` too.
    """
    writer = _Writer(stage, _held_by_states(ops, stage) if gates_clocks else {})
    stages = [_Stage() for _ in range(1 + max(stage.values()))]
    for op in ops:
        here = stages[stage[op]]
        if op.kind == "state":
            here.states.append(op)
        elif op.target is not None:
            enable, value = writer.operands(op)
            here.updates.append(_Assignment(op.target.name, value, enable=enable))
        elif op.kind == "watch":
            here.watches.append(_Assignment(op.name, writer.expression(op)))
        elif op.kind == "wait":
            here.waits += writer.operands(op)
        elif op.kind == "issue":
            (here.blocked,) = writer.operands(op)
        elif op.width:
            here.wires.append(_Assignment(op.name, writer.expression(op), f"[{op.width - 1}:0]"))
        if op.channel:
            here.ports.append(writer.port(op))
    widths = {key: high - low + 1 for key, (low, high) in writer.registers().items()}
    conditions = load_conditions(ops, stage, widths) if gates_clocks else {}
    enables = {key: writer.all_of(condition, key[1] - 1) for key, condition in conditions.items()}
    for (op, index), (low, high) in writer.registers().items():
        bits = f"[{high}:{low}]"
        value, enable = writer.name(op, index - 1) + bits, enables.get((op, index), "")
        stages[index].registers.append(_Assignment(writer.name(op, index), value, bits, enable))
    return render(
        template,
        module=module,
        gates_clocks=gates_clocks,
        stages=stages,
        ports=[port for each in stages for port in each.ports],
        widths={port.name: port.width for each in stages for port in each.ports},
        tables=[op for op in ops if op.kind == "table"],
        watches=[op for op in ops if op.kind == "watch"],
        **values,
    )


def _held_by_states(ops: Sequence[Op], stage: Mapping[Op, int]) -> dict[tuple[Op, int], Op]:
    """Find the results that a state takes in every step, and so holds for the next stage.

    Return that state, by the operation and the stage that it feeds.
    """
    updates = Counter(op.target for op in ops)
    held = {}
    for op in ops:
        if op.target is not None and updates[op.target] == 1 and op.args[0] == (1,):
            for result in producers(op.args[1]):
                if result.bits == op.args[1] and stage[result] == stage[op]:
                    held[result, stage[op] + 1] = op.target
    return held


class _Writer:
    def __init__(self, stage: Mapping[Op, int], held: Mapping[tuple[Op, int], Op]) -> None:
        self._stage, self._held = stage, held
        # The lowest and highest bit of a result that registers carry into a later stage.
        self.carried: dict[tuple[Op, int], tuple[int, int]] = {}

    def registers(self) -> dict[tuple[Op, int], tuple[int, int]]:
        return {key: span for key, span in self.carried.items() if key not in self._held}

    def name(self, op: Op, stage: int) -> str:
        if state := self._held.get((op, stage)):
            return state.name
        return op.name if stage <= self._stage[op] else f"p{stage - 1}_{op.name}"

    def operands(self, op: Op) -> list[str]:
        if op.kind in ("mul", "slt") or op.is_fused:
            return [f"$signed({self._text(unextended(arg), self._stage[op])})" for arg in op.args]
        return [self._text(arg, self._stage[op]) for arg in op.args]

    def all_of(self, condition: Condition, stage: int) -> str:
        terms = (("" if value else "!") + self._text((bit,), stage) for bit, value in condition)
        return " && ".join(sorted(terms))

    def port(self, op: Op) -> _Port:
        stage, sources = self._stage[op], producers(op.args[0])
        is_early = bool(sources) and self._stage[sources[0]] < stage
        enable = self._text(op.args[0], stage - 1 if is_early else stage)
        if op.kind == "receive":
            return _Port(op.channel, True, op.width, enable, is_early, "", op.waits)
        value = self._text(op.args[1], stage)
        return _Port(op.channel, False, len(op.args[1]), enable, is_early, value, op.waits)

    def expression(self, op: Op) -> str:
        if op.kind == "receive":
            return f"{op.channel}_data"
        operands = self.operands(op)
        match op.kind:
            case "table":
                return f"{op.name}_at({operands[0]})"
            case "watch":
                is_there = f"valid{self._stage[op]} && {operands[0]}"
                return "{" + ", ".join([*operands[1:], is_there]) + "}"
            case "mux":
                return f"{operands[0]} ? {operands[2]} : {operands[1]}"
            case "sra":
                return f"$signed({operands[0]}) >>> {operands[1]}"
        if op.kind in _PREFIX:
            return _PREFIX[op.kind] + operands[0]
        return f" {_INFIX[op.kind]} ".join(operands)

    def _text(self, bits: Bits, stage: int) -> str:
        parts, start = [], 0
        while start < len(bits):
            part, length = self._first_part(bits[start:], stage)
            parts.append(part)
            start += length
        return parts[0] if len(parts) == 1 else "{" + ", ".join(reversed(parts)) + "}"

    def _first_part(self, bits: Bits, stage: int) -> tuple[str, int]:
        """Return the constant, repeated bit or slice that `bits` starts with, and its length."""
        first = bits[0]
        if isinstance(first, int):
            digits = _first_run(bits, [isinstance(bit, int) for bit in bits])
            value = int("".join(map(str, reversed(digits))), 2)
            return f"{len(digits)}'h{value:x}", len(digits)
        op, low = first
        length = len(_first_run(bits, [bit == (op, low + i) for i, bit in enumerate(bits)]))
        high = low + length - 1
        if stage > self._stage[op] and (op.kind == "mul" or op.is_fused):
            # Yosys moves a register into a DSP only if it starts at the result's lowest bit.
            self.carried.setdefault((op, self._stage[op] + 1), (0, high))
        for later in range(self._stage[op] + 1, stage + 1):
            least, most = self.carried.get((op, later), (low, high))
            self.carried[op, later] = min(least, low), max(most, high)
        name = self.name(op, stage)
        if length > 1:
            return name if length == op.width else f"{name}[{high}:{low}]", length
        repeats = len(_first_run(bits, bits))
        bit = name if op.width == 1 else f"{name}[{low}]"
        return bit if repeats == 1 else f"{{{repeats}{{{bit}}}}}", repeats


def _first_run(bits: Bits, keys: Sequence[bool | Bit]) -> Bits:
    return bits[: len(list(next(groupby(keys))[1]))]
