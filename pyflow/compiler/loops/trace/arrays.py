"""Memory in which an array is a RAM, once it is large and is indexed at run time."""

from bisect import bisect_right
from collections.abc import Iterator
from math import gcd, prod

from pyflow.compiler.frontend.branches import Branch
from pyflow.compiler.frontend.layout import Type
from pyflow.compiler.frontend.llvm_text import source_name
from pyflow.compiler.frontend.memory import Memory, Value
from pyflow.compiler.frontend.pointers import Address, Pointer, Term, Variable, targets
from pyflow.compiler.graph import Node
from pyflow.compiler.loops.builder import Builder
from pyflow.compiler.loops.linear import divide
from pyflow.compiler.loops.program import Column, Partition, Ram
from pyflow.compiler.loops.trace.decisions import Decisions, Key, NotConstant, Restart
from pyflow.compiler.loops.trace.leaves import (
    MOST_COPIES,
    MOST_REGISTERS,
    Leaf,
    find_leaf,
    leaf_offsets,
)
from pyflow.compiler.refusal import Refusal

STATIC = ""  # the function in the key of a global or static variable
PORTS = "call"  # and of an argument of the top level
_MOST_PARTS = 64  # that a pointer to a smaller type may tell apart in one element


class ArrayMemory(Memory):
    """Every array starts as registers. The trace starts again when one turns out to be a RAM."""

    def __init__(self, builder: Builder, decisions: Decisions) -> None:
        super().__init__(builder.graph)
        self.builder, self.decisions = builder, decisions
        self.loop_start: Branch = self.root  # the path at the start of the innermost rolled loop
        self.latest: dict[Key, Variable] = {}
        # While a loop is tried at compile time: the constants that it has written to RAMs.
        self.trial: dict[Ram, dict[int, int]] | None = None
        # The functions whose arrays may pass through a FIFO: the top level, and dataflow regions.
        self.streaming_scopes = {PORTS}
        self._variables: list[Variable] = []
        self._rams: dict[Variable, dict[int, Ram]] = {}  # by the offset of each leaf
        self._keys_with_rams = {key for key, _ in decisions.rams}

    @property
    def enable(self) -> Node:
        """The condition under which the current round of the innermost loop gets here."""
        return self.branch.condition(self.graph, self.loop_start)

    def allocate(self, kind: Type, key: Key = ("", "")) -> Address:
        address = super().allocate(kind, key)
        self.latest[key] = address.variable
        self._variables.append(address.variable)
        return address

    def select(self, condition: Node, a: Value, b: Value) -> Value:
        """Take an integer that was never set to be zero, as csim does."""
        if isinstance(a, Node) or isinstance(b, Node):
            a, b = a or self.graph.zero, b or self.graph.zero
        return super().select(condition, a, b)

    def variable_at(self, cell: int) -> Variable:
        return self._variables[bisect_right(self._variables, cell, key=lambda v: v.base) - 1]

    def rams(self, variable: Variable) -> dict[int, Ram]:
        """Return the RAMs of a variable, by the offset of their leaves."""
        if variable.key not in self._keys_with_rams:
            return {}
        if variable not in self._rams:
            leaves = (find_leaf(variable.type, at)[0] for at in leaf_offsets(variable.type))
            self._rams[variable] = {
                leaf.offset: self._new_ram(variable, leaf)
                for leaf in leaves
                if (variable.key, leaf.start) in self.decisions.rams
                and self._may_be_ram(variable, leaf)
            }
        return self._rams[variable]

    def has_ram(self, pointer: Pointer) -> bool:
        return any(self.rams(address.variable) for _, address in targets(self.graph, pointer))

    def leaves(self, address: Address, size: int) -> Iterator[Leaf]:
        """Yield the leaves of the arrays that lie in `size` bytes from `address`."""
        kind = address.variable.type
        first = find_leaf(kind, _cell_at(kind, address.offset))[0].offset
        for offset in leaf_offsets(kind):
            if first <= offset < first + size and (leaf := find_leaf(kind, offset)[0]).counts:
                yield leaf

    def partition(self, variable: Variable, leaf: Leaf, splits: dict[int, Partition]) -> None:
        known = self.decisions.partitions.setdefault((variable.key, leaf.offset), {})
        if prod(split.factor for split in (known | splits).values()) > MOST_COPIES:
            raise Refusal(
                f"a partition of {self.name(variable)} into more than {MOST_COPIES} parts",
                "give it a `factor`",
            )
        if known | splits != known:
            known |= splits
            if variable in self._rams:
                raise Restart

    def bind(self, variable: Variable, leaf: Leaf, read_ports: int) -> None:
        """Make an array a RAM, however small it is."""
        if self.decisions.read_ports.get((variable.key, leaf.offset)) != read_ports:
            self.decisions.read_ports[variable.key, leaf.offset] = read_ports
            if variable in self._rams:
                raise Restart

    def name(self, variable: Variable, offset: int | None = None, indices: bool = False) -> str:
        """Return the C++ name of a variable, or of its scalar at `offset`."""
        path = [] if offset is None else variable.type.path(offset)
        parts = [
            f"[{part}]" if isinstance(part, int) else f".{part}"
            for part in path
            if part != "V" and (indices or isinstance(part, str))
        ]
        name = source_name(variable.key[1] or "%value")
        # clang builds a variable that is returned in the place of the result.
        return ("result" if name in ("retval", "agg") else name) + "".join(parts)

    def _load(self, address: Address, size: int) -> Value:
        variable = address.variable
        if self._is_in_ram(address, size):
            if parts := self._within_elements(address):
                return self.load(parts, size)
            if variable.type.cells.get(address.offset) == size:
                return self._load_cell(address)
            return self._assemble(address, size, lambda at: self._load_cell(_at(address, at)))
        if address.terms and (table := self._look_up(address, size)) is not None:
            return table
        self._check_registers(address, size)
        return super()._load(address, size)

    def _store(self, address: Address, size: int, value: Value, condition: Node) -> None:
        if self.trial is not None and isinstance(value, Node) and value.constant is None:
            raise NotConstant
        if not self._is_in_ram(address, size):
            self._check_registers(address, size)
            return super()._store(address, size, value, condition)
        if parts := self._within_elements(address):
            for chosen, part in targets(self.graph, parts):
                self._store(part, size, value, self.graph.all_of([condition, chosen]))
            return None
        cells = self._scatter(address, size, value, lambda at: self._load_cell(_at(address, at)))
        for offset, whole in cells:
            self._store_cell(_at(address, offset), whole, condition)

    def _within_elements(self, address: Address) -> Pointer | None:
        """Split an index that steps through the parts of an array's elements, if there is one.

        Such an index comes from a cast, as to read the bytes of words. It becomes the index of an
        element, and a choice of the part.
        """
        graph, kind = self.graph, address.variable.type
        leaf = find_leaf(kind, _cell_at(kind, address.offset))[0]
        term = next((each for each in address.terms if leaf.weight(each.stride) is None), None)
        if term is None or not leaf.counts:
            return None
        element = leaf.strides[leaf.declared - 1]
        step = gcd(term.stride, element)
        inside = address.offset - leaf.start
        if element // step > _MOST_PARTS:
            return None
        steps = graph.mul(term.steps, graph.const(term.stride // step))
        steps = graph.add(steps, graph.const(inside // step))
        elements = prod(leaf.counts[: leaf.declared])
        index, part = divide(
            graph, graph.bound(steps, elements * element // step - 1), element // step
        )
        others = [each for each in address.terms if each is not term]
        terms = (*others, Term(index, element, 0, elements - 1))
        choice: Value = None
        for number in range(element // step):
            place = Address(address.variable, leaf.start + number * step + inside % step, terms)
            choice = self.select(graph.equal(part, graph.const(number)), place, choice)
        return choice

    def _is_in_ram(self, address: Address, size: int) -> bool:
        rams = self.rams(address.variable)
        return bool(rams) and any(leaf.offset in rams for leaf in self._touched(address, size))

    def _touched(self, address: Address, size: int) -> Iterator[Leaf]:
        kind = address.variable.type
        for offset, _ in self.pieces(address, size):
            yield find_leaf(kind, _cell_at(kind, address.offset + offset))[0]

    def _check_registers(self, address: Address, size: int) -> None:
        """Start again with a RAM, if this access has a run-time index into a large array."""
        variable = address.variable
        if any(term.steps.constant is None for term in address.terms):
            for leaf in self._touched(address, size):
                if self._may_be_ram(variable, leaf):
                    self.decisions.rams.add((variable.key, leaf.start))
                    raise Restart

    def keep_in_ram(self, variable: Variable) -> None:
        """Start again with a RAM for each array of this variable that no unrolling can cover."""
        for offset in leaf_offsets(variable.type):
            leaf = find_leaf(variable.type, offset)[0]
            if leaf.depth > MOST_COPIES and (variable.key, leaf.start) not in self.decisions.rams:
                self.decisions.rams.add((variable.key, leaf.start))
                raise Restart

    def _may_be_ram(self, variable: Variable, leaf: Leaf) -> bool:
        splits = self._splits(variable, leaf)
        depth = 1
        for dimension, count in enumerate(leaf.counts):
            depth *= -(-count // splits[dimension].factor) if dimension in splits else count
        may_stream = variable.key[0] in self.streaming_scopes and not splits
        is_tried = may_stream and variable.key not in self.decisions.not_streamed
        return depth > 1 and (is_tried or not self._is_small(variable, leaf))

    def _is_small(self, variable: Variable, leaf: Leaf) -> bool:
        is_bound = (variable.key, leaf.offset) in self.decisions.read_ports
        return leaf.depth <= MOST_REGISTERS and not is_bound

    def _splits(self, variable: Variable, leaf: Leaf) -> dict[int, Partition]:
        asked = self.decisions.partitions.get((variable.key, leaf.offset), {})
        return leaf.banks_of_a_word() | asked

    def _new_ram(self, variable: Variable, leaf: Leaf) -> Ram:
        return Ram(
            self.name(variable, leaf.start if leaf.start else None),
            (variable, leaf.start),
            leaf.depth,
            [Column(8 * leaf.size)],
            leaf.counts,
            self._splits(variable, leaf),
            self.decisions.read_ports.get((variable.key, leaf.offset), 1),
            is_static=variable.key[0] == STATIC,
            on_trial=variable.key if self._is_small(variable, leaf) else None,
        )

    def _word(self, address: Address) -> tuple[Ram, Node] | None:
        """Return the RAM that holds the cell at `address`, and the cell's address in it."""
        graph = self.graph
        leaf, first = find_leaf(address.variable.type, address.offset)
        ram = self.rams(address.variable).get(leaf.offset)
        if ram is None:
            return None
        word = graph.const(first)
        for term in address.terms:
            weight = leaf.weight(term.stride)
            if weight is None:
                raise Refusal(
                    f"a pointer to another type than that of the array {ram.name}",
                    "index the array by its own elements",
                )
            steps = graph.bound(term.steps, term.hi) if term.lo == 0 else term.steps
            word = graph.add(word, graph.mul(steps, graph.const(weight)))
        return ram, graph.bound(word, ram.depth - 1)

    def _load_cell(self, address: Address) -> Value:
        found = self._word(address)
        if found is None:
            return self._load(address, address.variable.type.cells[address.offset])
        ram, word = found
        if self.trial is None:
            return self.builder.read(ram, self.enable, word)[0]
        if word.constant not in self.trial.get(ram, {}):
            raise NotConstant
        return self.graph.const(self.trial[ram][word.lo])

    def _store_cell(self, address: Address, value: Value, condition: Node) -> None:
        found = self._word(address)
        if found is None:
            size = address.variable.type.cells[address.offset]
            return self._store(address, size, value, condition)
        ram, word = found
        if value is None:
            return
        if not isinstance(value, Node):
            raise Refusal(f"the large array of pointers {ram.name}", "keep indices in it")
        if self.trial is None:
            self.builder.write(ram, self.graph.all_of([self.enable, condition]), [value], word)
        elif word.constant is None or value.constant is None or condition is not self.graph.one:
            raise NotConstant
        else:
            self.trial.setdefault(ram, {})[word.lo] = value.lo


def _at(address: Address, offset: int) -> Address:
    return address._replace(offset=offset)


def _cell_at(kind: Type, offset: int) -> int:
    """Return the offset of the cell that holds the byte at `offset`, or of the first cell."""
    if offset in kind.cells:
        return offset
    return kind.cell_offsets[max(bisect_right(kind.cell_offsets, offset) - 1, 0)]
