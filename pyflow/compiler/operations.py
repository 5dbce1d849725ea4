"""A process as the operations that hardware builds. Wiring is no operation: operands name bits."""

from collections.abc import Sequence
from dataclasses import dataclass, field


@dataclass(eq=False, slots=True)
class Op:
    """One operation. Its `kind` is one of:

    - `and`, `or`, `xor`, `not`, `mux` (select, if 0, if 1), `table` (index)
    - `add`, `sub`, `mul` (signed), `shl`, `shr`, `sra` (value, places)
    - `eq`, `ult`, `slt`, `any`, `all`, `parity`, which give one bit
    - `state`, and its `update` (enable, value)
    - `receive` (enable) and `send` (enable, value), on a channel

    These three are added after scheduling, to keep steps apart:

    - `watch` (enable, value) shows an earlier stage its own: whether an enabled step is there, and
      above that bit its value
    - `wait` (condition) holds its stage, and `issue` (condition) keeps the first stage empty
    """

    kind: str
    width: int
    args: tuple["Bits", ...]
    name: str
    channel: str = ""
    # A table's entries, or a state's reset value.
    values: tuple[int, ...] = ()
    # The state that an update writes.
    target: "Op | None" = None
    # A channel that can stall the pipeline: a stream's, and not a RAM's.
    waits: bool = False
    # For a channel that leads to or from a RAM, a FIFO's included: the RAM's depth and width.
    ram: tuple[int, int] | None = None
    # A channel that leads to or from a register outside the pipeline.
    is_register: bool = False
    # How many channels a multiplexer joins into the same port or register.
    sharers: int = 1
    # An adder that must not be regrouped with those that use its sum.
    ends_sum: bool = False
    # An adder that may move into a hard multiplier's block.
    is_fused: bool = False
    # A result that joins the adder tree of its only user, if the two share a stage.
    is_term: bool = False

    @property
    def bits(self) -> "Bits":
        return tuple((self, index) for index in range(self.width))


# A constant, or one bit of an operation's result. The first of `Bits` is the least significant.
Bit = int | tuple[Op, int]
Bits = tuple[Bit, ...]


def constant(value: int, width: int) -> Bits:
    return tuple(value >> index & 1 for index in range(width))


def resize(bits: Bits, width: int, *, signed: bool) -> Bits:
    fill = bits[-1] if signed and bits else 0
    return bits[:width] + (fill,) * (width - len(bits))


def unextended(bits: Bits) -> Bits:
    """Return the fewest bits that are the same signed number."""
    end = len(bits)
    while end > 1 and bits[end - 1] == bits[end - 2]:
        end -= 1
    return bits[:end]


def _limits(bits: Bits, depth: int = 2) -> tuple[int, int]:
    """Return bounds on the signed number in `bits`, looking back through `depth` adders."""
    least, most = -(1 << len(bits) - 1), (1 << len(bits) - 1) - 1
    source = None if isinstance(bits[0], int) else bits[0][0]
    if depth and source is not None and source.kind in ("add", "sub") and bits == source.bits:
        (a_least, a_most), (b_least, b_most) = (
            _limits(unextended(arg), depth - 1) for arg in source.args
        )
        if source.kind == "sub":
            b_least, b_most = -b_most, -b_least
        if least <= a_least + b_least and a_most + b_most <= most:
            return a_least + b_least, a_most + b_most
    return 0 if bits[-1] == 0 else least, most


def producers(bits: Bits) -> list[Op]:
    return list(dict.fromkeys(bit[0] for bit in bits if not isinstance(bit, int)))


def consumers(ops: Sequence[Op]) -> dict[Op, list[Op]]:
    found: dict[Op, list[Op]] = {op: [] for op in ops}
    for op in ops:
        for producer in producers(sum(op.args, ())):
            found[producer].append(op)
    return found


@dataclass
class Builder:
    """Makes operations, each after its operands. `multiplier` is as in `Technology`."""

    multiplier: tuple[int, int] | None
    ops: list[Op] = field(default_factory=list)
    _made: dict[object, Bits] = field(default_factory=dict)

    def new(self, kind: str, width: int, *args: Bits, label: str = "") -> Op:
        # The number makes the name unique, and unlike that of any port.
        self.ops.append(Op(kind, width, args, f"{label or kind}_{len(self.ops)}"))
        return self.ops[-1]

    def apply(self, kind: str, width: int, *args: Bits) -> Bits:
        key = kind, width, args
        if width and key not in self._made:
            self._made[key] = self.new(kind, width, *args).bits
        return self._made.get(key, ())

    def invert(self, bits: Bits) -> Bits:
        return self.apply("not", len(bits), bits)

    def mask(self, bits: Bits, enable: Bit) -> Bits:
        return self.apply("and", len(bits), bits, (enable,) * len(bits))

    def choose(self, selector: Bits, cases: Sequence[Bits], default: Bits) -> Bits:
        """Return `cases[selector]`, or `default` past their end."""
        if not cases or not selector:
            return cases[0] if cases else default
        half = 1 << len(selector) - 1
        low, high = (self.choose(selector[:-1], c, default) for c in (cases[:half], cases[half:]))
        return low if low == high else self.apply("mux", len(low), selector[-1:], low, high)

    def multiply(self, a: Bits, b: Bits, width: int) -> Bits:
        """Return the low `width` bits of a signed product, split to fit the hard multipliers."""
        a, b = sorted((unextended(a[:width]), unextended(b[:width])), key=len, reverse=True)
        wide, narrow = self.multiplier or (len(a), len(b))
        if len(a) <= wide and len(b) <= narrow:
            corners = [x * y for x in _limits(a) for y in _limits(b)]
            exact = 1 + max(~min(corners), *corners).bit_length()
            return resize(self.apply("mul", exact, a, b), width, signed=True)
        excess = len(a) - wide
        if excess <= 0:
            a, b, excess = b, a, len(b) - narrow
        whole = min(width, len(a) + len(b))
        # An adder takes the place of a DSP for one or two bits too many.
        cut = 1 if excess <= 2 else narrow - 1
        low = self.mask(b, a[0]) if cut == 1 else self.multiply((*a[:cut], 0), b, whole)
        low = resize(low, whole, signed=True)
        high = self.apply("add", whole - cut, self.multiply(a[cut:], b, whole - cut), low[cut:])
        return resize(low[:cut] + high, width, signed=True)

    def live_ops(self) -> list[Op]:
        """Return the operations that a channel needs, in order."""
        updates: dict[Op | None, list[Op]] = {}
        for op in self.ops:
            if op.kind == "update":
                updates.setdefault(op.target, []).append(op)
        waiting = [op for op in self.ops if op.channel]
        live = set(waiting)
        while waiting:
            op = waiting.pop()
            needed = {*producers(sum(op.args, ())), *updates.get(op, ())} - live
            live |= needed
            waiting += needed
        return [op for op in self.ops if op in live]
