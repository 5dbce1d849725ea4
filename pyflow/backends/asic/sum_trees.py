"""The Yosys command `sum_trees`, which builds each sum of products as one tree of full adders.

Yosys's own `booth` gives every product a carry-propagate adder, and its `maccmap` spends full
adders on constants. Here the radix-4 Booth rows of all the products go into columns by weight.
Each column is reduced to two bits, the earliest bits first, and one adder ends the sum.

This file runs inside Yosys's process, and imports nothing of pyflow.
"""

import heapq
from collections.abc import Iterator
from itertools import count, pairwise
from typing import Any, NamedTuple

from pyosys import libyosys as ys

Bit = Any  # the integer 0 or 1, or a SigBit

# A full adder's delays to its outputs. Only their ratio matters.
_SUM_DELAY, _CARRY_DELAY = 3, 2
_WIDTH_BITS = 16  # of each entry in a $macc_v2 cell's lists of widths


class Gates:
    """Adds gates to a module. Constant inputs are folded."""

    def __init__(self, module: Any) -> None:
        self._module, self._numbers = module, count()

    def name(self) -> Any:
        return ys.IdString(f"$sum_trees${next(self._numbers)}")

    def invert(self, a: Bit) -> Bit:
        return 1 - a if _is_constant(a) else self._module.NotGate(self.name(), a)

    def both(self, a: Bit, b: Bit) -> Bit:
        a, b = _constant_first(a, b)
        if _is_constant(a):
            return b if a else 0
        return self._module.AndGate(self.name(), a, b)

    def either(self, a: Bit, b: Bit) -> Bit:
        a, b = _constant_first(a, b)
        if _is_constant(a):
            return 1 if a else b
        return self._module.OrGate(self.name(), a, b)

    def differ(self, a: Bit, b: Bit) -> Bit:
        a, b = _constant_first(a, b)
        if _is_constant(a):
            return self.invert(b) if a else b
        return 0 if _is_same(a, b) else self._module.XorGate(self.name(), a, b)

    def add_bits(self, a: Bit, b: Bit, c: Bit = 0) -> tuple[Bit, Bit]:
        """Return the sum and the carry."""
        if any(map(_is_constant, (a, b, c))):
            odd = self.differ(a, b)
            return self.differ(odd, c), self.either(self.both(a, b), self.both(odd, c))
        total, carry = (ys.SigSpec(self._module.addWire(self.name(), 1)) for _ in range(2))
        self._module.addFa(self.name(), _signal([a]), _signal([b]), _signal([c]), carry, total)
        return total.as_bit(), carry.as_bit()

    def add_words(self, a: list[Bit], b: list[Bit], result: Any) -> None:
        self._module.addAdd(self.name(), _signal(a), _signal(b), result)


class _Entry(NamedTuple):
    arrival: int
    row: int  # like rows share their adders, so that those that rest do so together
    number: int
    bit: Bit


class Sum:
    """A sum modulo 2 ** width, as a constant and a column of bits for each weight."""

    def __init__(self, gates: Gates, width: int) -> None:
        self._gates, self._numbers = gates, count()
        self._columns: list[list[_Entry]] = [[] for _ in range(width)]
        self._constant = 0

    def add(self, word: list[Bit], *, negated: bool = False, shift: int = 0, row: int = 0) -> None:
        """Add a signed word. It needs no sign extension: -b is (not b) - 1."""
        for index, bit in enumerate(word):
            weight = shift + index
            if negated != (index == len(word) - 1):
                bit = self._gates.invert(bit)
                self._constant -= 1 << weight
            if _is_constant(bit):
                self._constant += bit << weight
            else:
                self._push(weight, bit, 0, row)

    def add_product(self, a: list[Bit], b: list[Bit], *, negated: bool) -> None:
        """Add the product of two signed words. `b` is the one that is recoded."""
        gates = self._gates
        digits = [0, *b, b[-1]]
        for shift in range(0, len(b), 2):
            low, middle, high = digits[shift : shift + 3]
            if negated:  # inverting a digit's bits negates it
                low, middle, high = map(gates.invert, (low, middle, high))
            once = gates.differ(middle, low)
            twice = gates.both(gates.invert(once), gates.differ(high, middle))
            # The digit 111 is a plain zero, so a small factor's upper rows rest whatever its sign.
            minus = gates.both(high, gates.invert(gates.both(middle, low)))
            row = [
                gates.differ(gates.either(gates.both(own, once), gates.both(lower, twice)), minus)
                for lower, own in pairwise([0, *a, a[-1]])
            ]
            self.add(row, shift=shift, row=shift)
            self.add([minus, 0], shift=shift, row=-1)

    def drive(self, result: Any) -> None:
        """Build the tree and the final adder."""
        pairs = []
        for weight, column in enumerate(self._columns):
            if self._constant >> weight & 1:
                self._push(weight, 1, 0, -2)
            while len(column) > 2:
                # An odd column starts with a half adder, and so ends with two bits and not one.
                taken = [heapq.heappop(column) for _ in range(2 if len(column) % 2 else 3)]
                total, carry = self._gates.add_bits(*(entry.bit for entry in taken))
                last = taken[-1]
                self._push(weight, total, last.arrival + _SUM_DELAY, last.row)
                self._push(weight + 1, carry, last.arrival + _CARRY_DELAY, last.row)
            pairs.append([*(entry.bit for entry in column), 0, 0])
        self._gates.add_words([pair[0] for pair in pairs], [pair[1] for pair in pairs], result)

    def _push(self, weight: int, bit: Bit, arrival: int, row: int) -> None:
        if weight < len(self._columns):
            heapq.heappush(self._columns[weight], _Entry(arrival, row, next(self._numbers), bit))


class SumTrees(ys.Pass):
    def __init__(self) -> None:
        super().__init__("sum_trees", "map $macc_v2 cells to Booth rows and full adders")

    def execute(self, _: list[str], design: Any) -> None:
        for module in design.all_selected_whole_modules():
            gates = Gates(module)
            for cell in module.selected_cells():
                if cell.type.str() == "$macc_v2":
                    _build(cell, gates)
                    module.remove(cell)


def _build(cell: Any, gates: Gates) -> None:
    result = cell.getPort(ys.IdString("\\Y"))
    total = Sum(gates, result.size())
    factors = zip(_words(cell, "A", "NPRODUCTS"), _words(cell, "B", "NPRODUCTS"), strict=True)
    for index, (a, b) in enumerate(factors):
        # The factor to recode is a constant, or else the narrower one, or else the second.
        if all(map(_is_constant, a)) or (len(a) < len(b) and not all(map(_is_constant, b))):
            a, b = b, a
        total.add_product(a, b, negated=bool(_parameter(cell, "PRODUCT_NEGATED") >> index & 1))
    for index, word in enumerate(_words(cell, "C", "NADDENDS")):
        total.add(word, negated=bool(_parameter(cell, "ADDEND_NEGATED") >> index & 1))
    total.drive(result)


def _words(cell: Any, port: str, count_name: str) -> Iterator[list[Bit]]:
    """Yield each operand on a port, as the fewest bits that are the same signed number."""
    signal = cell.getPort(ys.IdString(f"\\{port}")).to_sigbit_vector()
    bits = [bit if bit.is_wire() else int(bit.data == ys.State.S1) for bit in signal]
    widths, signs = _parameter(cell, f"{port}_WIDTHS"), _parameter(cell, f"{port}_SIGNED")
    for index in range(_parameter(cell, count_name)):
        width = (widths >> _WIDTH_BITS * index) % (1 << _WIDTH_BITS)
        word, bits = bits[:width], bits[width:]
        if not (word and signs >> index & 1):
            word.append(0)
        while len(word) > 1 and _is_same(word[-1], word[-2]):
            word.pop()
        yield word


def _parameter(cell: Any, name: str) -> int:
    digits = cell.getParam(ys.IdString(f"\\{name}")).as_string()
    return int(digits.replace("x", "0") or "0", 2)


def _signal(bits: list[Bit]) -> Any:
    signal = ys.SigSpec()
    for bit in bits:
        signal.append(ys.SigSpec(bit, 1))
    return signal


def _is_constant(bit: Bit) -> bool:
    return isinstance(bit, int)


def _is_same(a: Bit, b: Bit) -> bool:
    return _is_constant(a) == _is_constant(b) and bool(a == b)


def _constant_first(a: Bit, b: Bit) -> tuple[Bit, Bit]:
    return (b, a) if _is_constant(b) else (a, b)


COMMAND = SumTrees()  # making it registers it
