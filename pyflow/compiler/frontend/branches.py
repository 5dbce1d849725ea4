"""What memory holds on each path through the code.

A branch on a run-time value forks the path. Where paths meet, what they wrote differently becomes
a multiplexer. Each path keeps only its own writes, so a fork costs no more than those.
"""

from collections.abc import Callable
from typing import Any

from pyflow.compiler.graph import Graph, Node
from pyflow.compiler.refusal import Refusal

_MOST_NESTED_CONDITIONS = 512
UNBOUNDED_LOOP = (
    "a loop whose number of rounds is not bounded at compile time",
    "every loop of a step() is unrolled, so give it a constant bound, or write a Function",
)


class Branch:
    """Memory on the branch `guard`: its parent's contents, overwritten by `cells`.

    Once a path has left it to join another, it `is_partial`: its children no longer cover it.
    """

    __slots__ = ("cells", "children", "depth", "guard", "is_partial", "parent")

    def __init__(self, parent: "Branch | None", guard: Node) -> None:
        self.parent, self.guard = parent, guard
        self.cells: dict[object, Any] = {}
        self.children = 0
        self.is_partial = False
        self.depth: int = parent.depth + 1 if parent else 0
        if parent:
            parent.children += 1
        if self.depth > _MOST_NESTED_CONDITIONS:
            raise Refusal(*UNBOUNDED_LOOP)

    def get(self, key: object) -> Any:
        """Return a cell's value, or None where nothing was written."""
        path: Branch | None = self
        while path is not None:
            if key in path.cells:
                return path.cells[key]
            path = path.parent
        return None

    def condition(self, graph: Graph, base: "Branch | None" = None) -> Node:
        """Return the condition under which the code gets here from `base`, or from the start."""
        guards = []
        branch: Branch | None = self
        while branch is not None and branch is not base:
            guards.append(branch.guard)
            branch = branch.parent
        return graph.all_of(reversed(guards))

    def close(self) -> None:
        """Drop this path, and each ancestor of which it was the last."""
        path = self
        while path.parent is not None and path.children == 0:
            path = path.parent
            path.children -= 1


def join(graph: Graph, a: Branch, b: Branch, select: Callable[[Node, Any, Any], Any]) -> Branch:
    """Merge the branches `a` and `b` into the path that goes on from both."""
    tips, guards = [a, b], [graph.one, graph.one]
    written: dict[object, None] = {}
    while tips[0] is not tips[1]:
        side = int(tips[1].depth > tips[0].depth)
        tip = tips[side]
        tip.is_partial = True
        written.update(dict.fromkeys(tip.cells))
        guards[side] = _both(graph, guards[side], tip.guard)
        assert tip.parent is not None
        tips[side] = tip.parent
    fork = tips[0]
    joined = Branch(fork, graph.bitwise("or", *guards))
    # Either guard tells the two apart. That of the shallower path is the simpler.
    if b.depth < a.depth:
        a, b, guards = b, a, guards[::-1]
    joined.cells = {key: select(guards[0], a.get(key), b.get(key)) for key in written}
    a.close()
    b.close()
    return settle(joined, fork)


def settle(path: Branch, base: Branch, *, is_last: bool = False) -> Branch:
    """Fold `path` into its ancestors up to `base`, as far as it covers them.

    If it `is_last` of all the paths from `base`, it covers every one.
    """
    while path is not base and path.parent is not None and path.parent.children == 1:
        if path.parent.is_partial and not is_last:
            break
        path.parent.cells.update(path.cells)
        path = path.parent
        path.children, path.is_partial = 0, False
    return path


def _both(graph: Graph, a: Node, b: Node) -> Node:
    return b if a is graph.one else graph.bitwise("and", a, b)
