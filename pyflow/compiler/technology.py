"""What a back end tells the compiler about its target: the delays, and what is cheap there."""

from abc import ABC, abstractmethod
from collections import Counter

from pyflow.compiler.operations import Op

# By kind, the operand whose bits each steer the whole result.
_STEERING = {"mux": 0, "table": 0, "shl": 1, "shr": 1, "sra": 1}


class Technology(ABC):
    """A table of delays in ps. They only steer the scheduler: the back end times the result."""

    # What every stage spends on its registers: clock to output, setup and skew.
    register_ps: float
    # The signed operand widths of a hard multiplier, which has registers of its own. A wider
    # product is split. With None, multipliers are built from logic at any width.
    multiplier: tuple[int, int] | None = None
    # How many flip-flops it is worth to have a stream's enable come from a register.
    early_enable_price: float = 0
    # Whether a register that does not load saves power. If not, stages share their load enables.
    gates_clocks: bool = False
    # Whether synthesis builds the products and additions of a sum as one adder tree.
    merges_sums: bool = False

    @abstractmethod
    def delay(self, op: Op, position: int) -> float:
        """Return the delay from the operand at `position` to the result of `op`."""

    @abstractmethod
    def ram_read_delay(self, depth: int, width: int) -> float:
        """Return how much later a word comes out of such a RAM than out of a register."""

    def link_delay(self, source: Op, op: Op, position: int) -> float:
        """Return what to add to `delay` where the operand comes from `source`."""
        return 0

    def operand_register_price(self, source: Op, op: Op) -> float:
        """Return how many flip-flops it is worth to keep the glitches of `source` out of `op`."""
        return 0

    def arrange(self, ops: list[Op]) -> list[Op]:
        """Return operations that give the same results, in the form that suits the target."""
        return ops


def fanout(op: Op, position: int) -> int:
    """Return the most loads that one bit of an operand has inside `op`."""
    if _STEERING.get(op.kind) == position:
        return op.width
    signals = Counter(op.args[position])
    return max(signals.values(), default=1)
