"""What the scheduler expects each operation to take in a cell library.

A few operations are mapped and timed in the library. The others follow from those.
"""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

from pyflow.backends.asic.memory import Macro
from pyflow.compiler.operations import Op, producers, unextended
from pyflow.compiler.sums import find_terms
from pyflow.compiler.technology import Technology, fanout


class Probe(NamedTuple):
    """A Verilog expression of `a`, `b` and `c`, which have `bits` each."""

    expression: str
    bits: int
    result_bits: int


PROBES = {
    "copy": Probe("a", 1, 1),
    "mux_1": Probe("a ? b : c", 1, 1),
    "mux_32": Probe("a[0] ? b : c", 32, 32),
    "add_8": Probe("a + b", 8, 8),
    "add_32": Probe("a + b", 32, 32),
    "mul_8": Probe("a * b", 8, 16),
    "mul_16": Probe("a * b", 16, 32),
}
# A stream's enable reaches the clock gates through so many gates.
_STALL_GATES = 5
# What is sent has yet to pass a FIFO's multiplexer, or the decoder of a RAM of cells.
_SEND_GATES = 3
# One more term deepens an adder tree by two full adders, which take as long as so many gates.
_MERGED_ADDER_GATES = 3
# The glitches of an operand cost so many flip-flops' power, for each bit of a partial product.
_GLITCH_PRICE = 0.25
# Those of a finished sum of products cost so many in the next adder, for each bit.
_PRODUCT_GLITCH_PRICE = 4


class CellTechnology(Technology):
    gates_clocks = True
    merges_sums = True

    def __init__(
        self, periods_ns: Mapping[str, float], macro_for: Callable[[int, int], Macro | None]
    ) -> None:
        """`periods_ns` has the shortest period of each of the PROBES.

        `macro_for` gives the macro for a RAM's depth and width, or None for a RAM of cells.
        """
        self._macro_for = macro_for
        self.register_ps = 1000 * periods_ns["copy"]
        self._ps = {name: 1000 * ns - self.register_ps for name, ns in periods_ns.items()}
        self._gate = self._ps["mux_1"]
        self._doubling = max(0, self._ps["mux_32"] - self._gate) / 5

    def ram_read_delay(self, depth: int, width: int) -> float:
        macro = self._macro_for(depth, width)
        if macro is None:
            return 0  # a RAM of cells reads into a register
        # The access time takes the place of a register's clock to output: about half its time.
        return max(0, 1000 * macro.access_ns - self.register_ps / 2)

    def operand_register_price(self, source: Op, op: Op) -> float:
        if op.kind == "mul" and source.kind not in ("state", "receive"):
            return math.prod(map(len, op.args)) * _GLITCH_PRICE
        if op.kind in ("add", "sub") and not source.is_term and _has_product(source):
            return source.width * _PRODUCT_GLITCH_PRICE
        return 0

    def delay(self, op: Op, position: int) -> float:
        return self._through(op, position) + self._doubling * math.log2(fanout(op, position))

    def link_delay(self, source: Op, op: Op, position: int) -> float:
        """Take off the carry chain of an adder that is merged with its term: they share one."""
        if not source.is_term:
            return 0
        return min(0, _MERGED_ADDER_GATES * self._gate - self.delay(op, position))

    def arrange(self, ops: list[Op]) -> list[Op]:
        for term in find_terms(ops):
            term.is_term = True
        return ops

    def _through(self, op: Op, position: int) -> float:
        size = len(op.args[position])
        match op.kind:
            case "and" | "or":
                return self._tree(len(op.args)) / 2
            case "xor":
                return self._tree(len(op.args))
            case "mux":
                return self._gate
            case "any" | "all":
                return self._tree(size) / 2
            case "eq":
                return self._gate + self._tree(size) / 2
            case "parity":
                return self._tree(size)
            case "table":
                return self._gate * size
            case "shl" | "shr" | "sra":
                return self._gate * min(len(op.args[1]), op.width.bit_length() + 1)
            case "add" | "sub" | "ult" | "slt":
                return self._by_width("add", 8, 32, size)
            case "mul":
                mean_width = sum(len(unextended(arg)) for arg in op.args) / 2
                return self._by_width("mul", 8, 16, mean_width)
            case "send" | "receive" if position == 0 and op.waits:
                return _STALL_GATES * self._gate
            case "send" if op.ram and (macro := self._macro_for(*op.ram)):
                return self._gate + max(0, 1000 * macro.setup_ns)
            case "send":
                return _SEND_GATES * self._gate
        return 0

    def _tree(self, inputs: int) -> float:
        return self._gate * math.log2(max(1, inputs))

    def _by_width(self, kind: str, narrow: int, wide: int, width: float) -> float:
        """Return a delay that grows with the logarithm of the width, through two probes."""
        low, high = self._ps[f"{kind}_{narrow}"], self._ps[f"{kind}_{wide}"]
        return max(self._gate, low + (high - low) * math.log(width / narrow, wide / narrow))


def _has_product(root: Op) -> bool:
    """Tell whether the adder tree that ends in `root` holds a multiplier."""
    pending = [root]
    while pending:
        op = pending.pop()
        if op.kind == "mul":
            return True
        pending += [source for source in producers(sum(op.args, ())) if source.is_term]
    return False
