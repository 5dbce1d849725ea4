"""Runs LLVM IR on graph nodes in place of numbers.

Calls are followed, and a loop runs for as long as its condition is a constant, so what is left is
the logic that the C++ spells out and nothing that an optimiser for processors would make of it.
"""

from collections.abc import Callable, Mapping
from typing import Any

from pyflow.compiler.frontend import integers
from pyflow.compiler.frontend.branches import Branch, join, settle
from pyflow.compiler.frontend.layout import Type
from pyflow.compiler.frontend.llvm_text import (
    BINARY,
    CASTS,
    DIVISIONS,
    Element,
    Function,
    Module,
    Operand,
)
from pyflow.compiler.frontend.memory import Address, Memory, Pointer, Value
from pyflow.compiler.graph import Graph, Node
from pyflow.compiler.refusal import Refusal

_MOST_NESTED_CALLS = 100
_MOST_BLOCKS_A_CALL = 200_000
_LITERALS = {"true": 1, "false": 0, "null": 0, "undef": 0, "poison": 0, "zeroinitializer": 0}


class Executor:
    """Runs LLVM IR on symbolic values.

    `externals` are the functions that the module declares and the caller supplies.
    """

    def __init__(
        self, module: Module, memory: Memory, externals: Mapping[str, Callable[..., Value]]
    ) -> None:
        self.module, self.memory, self.externals = module, memory, externals
        self.graph: Graph = memory.graph
        self._constants: dict[str, Value] = {}
        self._locals: dict[str, Value] = {}
        self._allocated: list[Address] = []
        self._depth = 0
        self._handlers: dict[str, Callable[..., Value]] = {
            **dict.fromkeys(BINARY, self._binary),
            **dict.fromkeys(DIVISIONS, self._divide),
            **dict.fromkeys(CASTS, self._cast),
            "icmp": self._compare,
            "alloca": self._alloca,
            "load": self._load,
            "store": self._store,
            "getelementptr": self._element,
            "select": self._select,
            "extractvalue": lambda aggregate, index: self._value(aggregate)[index],
            "call": self.call,
            "refused": self._refuse,
        }

    def call(self, name: str, bits: int, operands: list[Operand]) -> Value:
        arguments = [self._value(operand) for operand in operands]
        function = self.module.function(name)
        if function is None:
            return self._external(name[1:], bits, arguments)
        if self._depth == _MOST_NESTED_CALLS:
            raise Refusal("recursion whose depth is not bounded at compile time")
        caller = self._locals, self._allocated
        self._locals, self._allocated, self._depth = {}, [], self._depth + 1
        for (parameter, copied), argument in zip(function.parameters, arguments, strict=True):
            self._locals[parameter] = self._alloca(copied) if copied else argument
            if copied:
                self.memory.copy(self._locals[parameter], argument, copied.size)
        result = self._run(function)
        for address in self._allocated:
            self.memory.release(address)
        (self._locals, self._allocated), self._depth = caller, self._depth - 1
        return result

    def _run(self, function: Function) -> Value:
        """Always the earliest block that a path waits at, so that paths meet soonest."""
        memory, handlers, values = self.memory, self._handlers, self._locals
        entry, labels, place = memory.path, list(function.labels), ""
        waiting = {0: entry}
        try:
            for _ in range(_MOST_BLOCKS_A_CALL):
                if not waiting:
                    raise Refusal("code that never returns")
                block = min(waiting)
                memory.path = waiting.pop(block)
                for opcode, result, operands, place in function.blocks[block]:  # noqa: B007
                    if opcode in handlers:
                        values[result] = handlers[opcode](*operands)
                    elif opcode == "phi":
                        values[result] = memory.path.cells.pop(result)
                    elif opcode == "ret":
                        if waiting:
                            raise Refusal("a jump past the end of a function")
                        memory.path = settle(memory.path, entry)
                        return self._value(operands[0])
                    else:
                        exits = self._exits(opcode, *operands)
                        self._leave(function, labels[block], exits, waiting)
            raise Refusal("a loop whose number of rounds is not bounded at compile time")
        except Refusal as refusal:
            if line := self.module.source_line(place):
                refusal.places.append(line)
            raise

    def _exits(self, opcode: str, *operands: Any) -> list[tuple[Node, str]]:
        """Return the labels that a block can go on to, each with its condition."""
        graph = self.graph
        if opcode == "unreachable":
            return []
        if opcode == "br":
            condition, labels = self._condition(operands[0]), operands[1]
            return [(condition, labels[0]), (graph.negate(condition), labels[-1])]
        bits, selector, default, cases = operands
        exits, matched = [], graph.zero
        for literal, label in cases:
            exits.append((self._compare("eq", bits, selector, literal), label))
            matched = graph.bitwise("or", matched, exits[-1][0])
        return [*exits, (graph.negate(matched), default)]

    def _leave(
        self,
        function: Function,
        label: str,
        exits: list[tuple[Node, str]],
        waiting: dict[int, Branch],
    ) -> None:
        memory = self.memory
        exits = [(guard, target) for guard, target in exits if guard is not self.graph.zero]
        if not exits:
            memory.path.close()
        paths = [
            memory.path if len(exits) == 1 else Branch(memory.path, guard) for guard, _ in exits
        ]
        for path, (_, target) in zip(paths, exits, strict=True):
            block = function.labels[target]
            for opcode, result, operands, _ in function.blocks[block]:
                if opcode != "phi":
                    break
                path.cells[result] = self._value(operands[0][label])
            if block in waiting:
                path = join(self.graph, waiting[block], path, memory.select)
            waiting[block] = path

    def _value(self, operand: Operand) -> Value:
        if isinstance(operand, str):
            if operand[0] == "%":
                return self._locals[operand]
            if operand not in self._constants:
                self._constants[operand] = self._constant(operand)
            return self._constants[operand]
        if isinstance(operand, Element):
            return self._element(operand)
        return [self._value(member) for _, member in operand]

    def _constant(self, text: str) -> Value:
        if text[0] != "@":
            return self.graph.const(_LITERALS[text] if text in _LITERALS else int(text))
        kind, contents = self.module.constant(text)
        address = self._constants[text] = self.memory.allocate(kind)
        path, self.memory.path = self.memory.path, self.memory.root
        self._put(kind, self._value(contents), address)
        self.memory.path = path
        return address

    def _condition(self, operand: Operand) -> Node:
        return self.graph.wrap(self._value(operand), 1, signed=False)

    def _binary(self, opcode: str, bits: int, a: Operand, b: Operand) -> Node:
        return integers.binary(self.graph, opcode, bits, self._value(a), self._value(b))

    def _divide(self, opcode: str, bits: int, a: Operand, b: Operand) -> Node:
        return integers.divide(self.graph, opcode, bits, self._value(a), self._value(b))

    def _cast(self, opcode: str, bits: int, operand: Operand) -> Node:
        value: Node = self._value(operand)
        return value if opcode == "trunc" else self.graph.wrap(value, bits, opcode == "sext")

    def _compare(self, predicate: str, bits: int, a: Operand, b: Operand) -> Node:
        return integers.compare(
            self.graph, predicate, bits, self._number(self._value(a)), self._number(self._value(b))
        )

    def _number(self, value: Value) -> Value:
        if isinstance(value, Node):
            return value
        return self.memory.over(value, lambda at: self.graph.const(at.base + at.offset))

    def _select(self, condition: Operand, a: Operand, b: Operand) -> Value:
        return self.memory.select(self._condition(condition), self._value(a), self._value(b))

    def _alloca(self, kind: Type) -> Address:
        self._allocated.append(self.memory.allocate(kind))
        return self._allocated[-1]

    def _load(self, kind: Type, operand: Operand) -> Value:
        return self._get(kind, self._value(operand))

    def _get(self, kind: Type, pointer: Pointer) -> Value:
        if kind.bits:
            return self.memory.load(pointer, kind.cells[0]) or self.graph.zero
        return [self._get(part, self.memory.offset(pointer, at)) for at, part in kind.parts()]

    def _store(self, kind: Type, value: Operand, pointer: Operand) -> None:
        self._put(kind, self._value(value), self._value(pointer))

    def _put(self, kind: Type, value: Value, pointer: Pointer) -> None:
        if kind.bits:
            return self.memory.store(pointer, kind.cells[0], value)
        for index, (at, part) in enumerate(kind.parts()):
            member = value[index] if isinstance(value, list) else value  # else all zero
            self._put(part, member, self.memory.offset(pointer, at))

    def _element(self, element: Element) -> Value:
        memory, pointer = self.memory, self._value(element.base)
        kind: Type | None = None
        for index_type, operand in element.indices:
            index = self.graph.wrap(self._value(operand), index_type.bits, signed=True)
            if kind is not None and kind.count is None:
                pointer = memory.offset(pointer, kind.offsets[index.lo])
                kind = kind.members[index.lo]
                continue
            count, kind = (kind.count, kind.members[0]) if kind else (None, element.source)
            if index is not self.graph.zero:
                pointer = self._index(pointer, index, kind.size, count)
        return pointer

    def _index(self, pointer: Pointer, index: Node, stride: int, count: int | None) -> Value:
        found = self.memory.over(pointer, lambda at: self.memory.index(at, index, stride, count))
        if found is None:
            raise Refusal("an access outside its array or variable")
        return found

    def _external(self, name: str, bits: int, arguments: list[Value]) -> Value:
        if name in self.externals:
            return self.externals[name](*arguments)
        if not name.startswith("llvm."):
            raise Refusal(f"a call to `{name}`, which has no definition in the kernels")
        name = name.split(".")[1]
        if name == "stacksave":
            raise Refusal("an array whose size is set at run time")
        if name not in ("memcpy", "memmove", "memset"):
            return integers.intrinsic(self.graph, name, bits, arguments)
        target, source, size, _ = arguments
        if size.constant is None:
            raise Refusal(f"a {name} whose size is set at run time")
        (self.memory.fill if name == "memset" else self.memory.copy)(target, source, size.lo)
        return None

    def _refuse(self, construct: str) -> None:
        raise Refusal(construct)
