"""Reads a node as a sum of multiples of other nodes, as addresses and counters mostly are."""

from collections import Counter
from dataclasses import dataclass

from pyflow.compiler.division import divide_unsigned
from pyflow.compiler.graph import Graph, Node
from pyflow.compiler.loops.program import Loop, Phi

_MOST_VISITS = 200  # a longer sum is no address


@dataclass(frozen=True)
class Linear:
    """`constant` plus each node of `terms` times its factor."""

    terms: dict[Node, int]
    constant: int

    def minus(self, other: "Linear", bits: int | None = None) -> "Linear":
        terms = Counter(self.terms)
        terms.subtract(other.terms)
        return _reduced(terms, self.constant - other.constant, bits)

    def nearest_zero(self, bits: int) -> "Linear":
        """Return the sum with the same low `bits` whose factors and constant are the smallest."""
        half = 1 << bits >> 1
        terms = {node: (factor + half) % (1 << bits) - half for node, factor in self.terms.items()}
        return Linear(terms, (self.constant + half) % (1 << bits) - half)

    def build(self, graph: Graph) -> Node:
        total = graph.zero
        for node, factor in sorted(self.terms.items(), key=lambda term: term[0].id):
            total = graph.add(total, graph.mul(node, graph.const(factor)))
        return graph.add(total, graph.const(self.constant))


def linear(node: Node, bits: int | None = None) -> Linear:
    """Return a sum that equals `node`, or that equals it in the low `bits`.

    In the low bits it also sees through a `bound`, so it holds wherever the node is used.
    """
    terms: Counter[Node] = Counter()
    constant, waiting, visits = 0, [(node, 1)], 0
    while waiting:
        part, factor = waiting.pop()
        visits += 1
        if part.constant is not None:
            constant += factor * part.lo
        elif visits < _MOST_VISITS and (parts := _summands(part, bits)):
            waiting += [(each, factor * weight) for each, weight in parts]
        else:
            terms[part] += factor
    return _reduced(terms, constant, bits)


def difference(a: Node, b: Node, bits: int | None = None) -> int | None:
    """Return `a - b`, or its low `bits`, if that is a constant."""
    gap = linear(a, bits).minus(linear(b, bits), bits)
    return None if gap.terms else gap.constant


def step_of(phi: Phi, bits: int) -> int | None:
    """Return what each round adds to the low `bits` of a phi, if that is a constant."""
    if phi.value.width >= bits:
        return difference(phi.next, phi.value, bits)
    return phi.step


def address_step(loop: Loop, address: Node, bits: int) -> int | None:
    """Return what each round of a loop adds to an address of `bits`, if that is a constant."""
    phis = {phi.value: phi for phi in loop.phis}
    total = 0
    for term, factor in linear(address, bits).terms.items():
        if term in phis:
            step = step_of(phis[term], bits)
        else:
            step = 0 if _is_invariant(loop, term) else None
        if step is None:
            return None
        total += factor * step
    return total % (1 << bits)


def divide(graph: Graph, value: Node, divisor: int) -> tuple[Node, Node]:
    """Return the quotient and remainder of an index, with no divider where its sum shows them."""
    form = linear(value)
    whole = {
        node: factor // divisor for node, factor in form.terms.items() if factor % divisor == 0
    }
    rest = {node: factor for node, factor in form.terms.items() if node not in whole}
    small = Linear(rest, 0).build(graph)
    carry = (small.lo + form.constant) // divisor
    if small.hi + form.constant < (carry + 1) * divisor:
        remainder = graph.add(small, graph.const(form.constant - carry * divisor))
        return Linear(whole, carry).build(graph), remainder
    quotient, remainder = divide_unsigned(graph, graph.bound(value, value.hi), graph.const(divisor))
    if divisor.bit_count() == 1 and not (low := linear(value, divisor.bit_length() - 1)).terms:
        remainder = graph.const(low.constant)
    return quotient, remainder


def _is_invariant(loop: Loop, node: Node) -> bool:
    seen, waiting = set(), [node]
    while waiting:
        part = waiting.pop()
        if part.id in loop.nodes and part not in seen:
            if part.op == "source":
                return False
            seen.add(part)
            waiting += part.args
    return True


def _summands(node: Node, bits: int | None) -> list[tuple[Node, int]]:
    args = node.args
    if node.op in ("add", "sub"):
        return [(args[0], 1), (args[1], 1 if node.op == "add" else -1)]
    if node.op == "shl" and args[1].constant is not None:
        return [(args[0], 1 << args[1].lo)]
    if node.op == "mul":
        return [(a, b.lo) for a, b in (args, args[::-1]) if b.constant is not None]
    if node.op == "wrap" and bits is not None and (node.is_bound or node.width >= bits):
        return [(args[0], 1)]
    return []


def _reduced(terms: Counter[Node], constant: int, bits: int | None) -> Linear:
    if bits is not None:
        terms = Counter({node: factor % (1 << bits) for node, factor in terms.items()})
        constant %= 1 << bits
    return Linear({node: factor for node, factor in terms.items() if factor}, constant)
