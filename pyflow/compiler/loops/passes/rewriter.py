"""Copies a program into a new graph, leaving out what no output needs. Passes derive from it."""

from collections.abc import Iterable
from dataclasses import replace

from pyflow.compiler.copying import copy_node
from pyflow.compiler.graph import Graph, Node, cone
from pyflow.compiler.loops.builder import Builder
from pyflow.compiler.loops.needs import Needs
from pyflow.compiler.loops.program import Access, Block, Item, Loop, Phi, Program


class Rewriter:
    """`copies` has the new node of each old one. What is not needed is zero."""

    def __init__(self, old: Program, needs: Needs | None = None, *, is_draft: bool = False) -> None:
        self.old, self.needs = old, needs or Needs(old)
        self.graph = Graph(is_draft=is_draft)
        self.builder = Builder(self.graph)
        unneeded = (node for node in old.graph.nodes if node not in self.needs.widths)
        self.copies: dict[Node, Node] = dict.fromkeys(unneeded, self.graph.zero)

    def run(self) -> Program:
        self.items(self.old.body)
        return self.builder.program(self.old.buffers)

    def value(self, node: Node) -> Node:
        copies = self.copies
        for each in cone([node], copies):
            copies[each] = self.node(each, [copies[arg] for arg in each.args])
        return copies[node]

    def node(self, old: Node, args: list[Node]) -> Node:
        return copy_node(self.graph, old, args)

    def items(self, body: Iterable[Item]) -> None:
        for item in body:
            if isinstance(item, Block):
                self.block(item)
            elif item in self.needs.loops and self.value(item.enter) is not self.graph.zero:
                self.loop(item)
            else:
                skipped = (node for node in self.old_nodes(item) if node.op != "const")
                self.copies.update(dict.fromkeys(skipped, self.graph.zero))

    def old_nodes(self, item: Item) -> list[Node]:
        return self.old.graph.nodes[item.nodes.start : item.nodes.stop]

    def block(self, block: Block) -> None:
        self.accesses([access for access in block.accesses if access in self.needs.accesses])
        for node in self.old_nodes(block):
            if node not in self.copies:
                self.value(node)

    def accesses(self, accesses: list[Access]) -> None:
        for access in accesses:
            address = None if access.address is None else self.value(access.address)
            data = [self.value(node) for node in access.data] if access.is_write else []
            enable = self.value(access.enable)
            read = self.access(replace(access, enable=enable, address=address, data=data))
            if not access.is_write:
                self.copies.update(zip(access.data, read, strict=True))

    def access(self, access: Access) -> list[Node]:
        """Add an access whose operands are new nodes, and return the data of a read."""
        if not access.is_write:
            return self.builder.read(access.store, access.enable, access.address, access.beats)
        self.builder.write(access.store, access.enable, access.data, access.address, access.beats)
        return []

    def loop(self, old: Loop) -> None:
        phis = self.live_phis(old)
        initials = [self.value(phi.initial) for phi in phis]
        with self.builder.loop(old.info, self.value(old.enter)) as loop:
            for phi in phis:
                self.copies[phi.value] = self.graph.source_between(phi.value.lo, phi.value.hi)
            self.body(old, loop)
            loop.repeat = self.value(old.repeat)
            loop.phis += [
                Phi(phi.name, self.copies[phi.value], initial, self.value(phi.next), phi.step)
                for phi, initial in zip(phis, initials, strict=True)
            ]

    def body(self, old: Loop, new: Loop) -> None:
        """Copy a loop's body. A pass may add phis of its own to `new`."""
        self.items(old.body)

    def live_phis(self, old: Loop) -> list[Phi]:
        """Return the phis that are needed and that change. Any other becomes its first value."""
        live = []
        for phi in old.phis:
            if phi.value not in self.needs.widths:
                continue
            if phi.next in (phi.value, phi.initial) or old.repeat.constant == 0:
                initial = self.value(phi.initial)
                self.copies[phi.value] = self.graph.wrap(initial, phi.value.width, phi.value.signed)
            else:
                live.append(phi)
        return live
