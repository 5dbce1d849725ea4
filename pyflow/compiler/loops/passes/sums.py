"""Turns each long chain of additions into a tree, as an unrolled inner product needs.

A term that a loop carries from its last round is added last, so that the feedback passes one adder.
"""

from collections import Counter
from typing import NamedTuple

from pyflow.compiler.graph import Node, cone
from pyflow.compiler.loops.passes.rewriter import Rewriter
from pyflow.compiler.loops.program import Program, accesses, loops, operands

_FEWEST_TERMS = 3


class _Term(NamedTuple):
    """`sign` times `node`, shifted left by `places`.

    With `parts`, `node` is a right shift, and their sum takes the place of its operand.
    """

    node: Node
    sign: int = 1
    places: int = 0
    parts: tuple["_Term", ...] = ()


def balance_sums(program: Program) -> Program:
    return _Balancing(program).run()


class _Balancing(Rewriter):
    def __init__(self, old: Program) -> None:
        super().__init__(old)
        needed = sorted(self.needs.widths, key=lambda node: node.id)
        self._uses = Counter(arg for node in needed for arg in node.args)
        for access, _ in accesses(old.body):
            self._uses.update(operands(access))
        for loop in loops(old.body):
            self._uses.update([loop.enter, loop.repeat])
            self._uses.update(node for phi in loop.phis for node in (phi.initial, phi.next))
        self._feeding, self._fed = _feedback(old, needed)
        # Addresses keep their form, from which dependences are proved.
        passed = set(cone(access.address for access, _ in accesses(old.body) if access.address))
        self._addresses = frozenset(passed)
        self._sums: dict[Node, list[_Term]] = {}
        for node in reversed(needed):
            if node.op in ("add", "sub", "shr") and node not in passed:
                inner: list[Node] = []
                terms = self._terms(node, self.needs.widths[node], inner)
                if len(terms) >= _FEWEST_TERMS:
                    self._sums[node] = terms
                    passed.update(inner)

    def node(self, old: Node, args: list[Node]) -> Node:
        return self._rebuild(old) if old in self._sums else super().node(old, args)

    def _terms(self, root: Node, bits: int, inner: list[Node]) -> list[_Term]:
        """Return terms whose sum has the low `bits` of `root`. `inner` gains the nodes replaced."""
        terms, waiting = [], [_Term(root)]
        while waiting:
            term = waiting.pop()
            node, sign, places, _ = term
            parts = None
            if node is root or (self._uses[node] == 1 and node not in self._addresses):
                parts = self._split(node, bits - places, inner)
            if parts is None:
                terms.append(term)
                continue
            inner.append(node)
            for part in reversed(parts):
                moved = part._replace(sign=sign * part.sign, places=places + part.places)
                (terms if part.parts else waiting).append(moved)
        return terms

    def _split(self, node: Node, bits: int, inner: list[Node]) -> list[_Term] | None:
        args = node.args
        if node.op in ("add", "sub"):
            return [_Term(args[0]), _Term(args[1], 1 if node.op == "add" else -1)]
        if node.op == "wrap" and node.width >= bits > 0:
            return [_Term(args[0])]
        if node.op == "shl" and args[1].constant is not None:
            return [_Term(args[0], places=args[1].lo)]
        if node.op == "shr" and args[1].constant is not None:
            return self._split_rounding(node, bits, inner)
        return None

    def _split_rounding(self, node: Node, bits: int, inner: list[Node]) -> list[_Term] | None:
        """Take out of a right shift what it does not round, such as a fixed-point accumulator."""
        places, replaced = node.args[1].lo, list[Node]()
        terms, waiting = [], [_Term(node.args[0])]
        while waiting:
            term = waiting.pop()
            parts = None
            if term.places < places and term.node.op != "shr" and self._uses[term.node] == 1:
                parts = self._split(term.node, bits + places - term.places, replaced)
            if parts is None:
                terms.append(term)
                continue
            replaced.append(term.node)
            waiting += [_Term(p.node, term.sign * p.sign, term.places + p.places) for p in parts]
        whole = [
            term._replace(places=term.places - places) for term in terms if term.places >= places
        ]
        rounded = tuple(term for term in terms if term.places < places)
        if not whole or not rounded:
            return None
        inner += replaced
        return [*whole, _Term(node, parts=rounded)]

    def _rebuild(self, root: Node) -> Node:
        graph, terms = self.graph, self._sums[root]
        late = [term for term in terms if self._is_fed_back(term, root)]
        early = [term for term in terms if term not in late]
        total = self._sum(early)
        if late and len(early) > 1:
            total = graph.fence(total)
        total = self._sum(late, total)
        return graph.wrap(total, self.needs.widths[root], root.signed)

    def _is_fed_back(self, term: _Term, root: Node) -> bool:
        nodes = [part.node for part in term.parts] or [term.node]
        return any(self._feeding[node] & self._fed[root] for node in nodes)

    def _sum(self, terms: list[_Term], start: Node | None = None) -> Node:
        graph = self.graph
        sides: dict[int, list[Node]] = {1: [start] if start else [], -1: []}
        constant = 0
        for node, sign, places, parts in terms:
            value = (
                graph.shr(self._sum([*parts]), self.copies[node.args[1]])
                if parts
                else self.copies[node]
            )
            value = graph.shl(value, graph.const(places))
            if value.constant is None:
                sides[sign].append(value)
            else:
                constant += sign * value.lo
        return graph.sub(self._tree([*sides[1], graph.const(constant)]), self._tree(sides[-1]))

    def _tree(self, values: list[Node]) -> Node:
        values = [value for value in values if value is not self.graph.zero]
        while len(values) > 1:
            values = [*values[2:], self.graph.add(values[0], values[1])]
        return values[0] if values else self.graph.zero


def _feedback(program: Program, needed: list[Node]) -> tuple[Counter[Node], Counter[Node]]:
    """Return for each node the phis that it depends on, and those whose next value it feeds.

    Each phi of an innermost loop is one bit.
    """
    feeding: Counter[Node] = Counter()
    fed: Counter[Node] = Counter()
    phis = [phi for loop in loops(program.body) if len(loop.body) == 1 for phi in loop.phis]
    for index, phi in enumerate(phis):
        feeding[phi.value] |= 1 << index
        fed[phi.next] |= 1 << index
    for node in needed:
        for arg in node.args:
            feeding[node] |= feeding[arg]
    for node in reversed(needed):
        for arg in node.args:
            fed[arg] |= fed[node]
    return feeding, fed
