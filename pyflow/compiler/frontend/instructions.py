"""What each LLVM instruction, constant and library call does to symbolic values."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import cache

from pyflow.compiler.frontend import floats, integers, layout
from pyflow.compiler.frontend.layout import Type
from pyflow.compiler.frontend.llvm_line import BINARY, CASTS, DIVISIONS, Element, Operand
from pyflow.compiler.frontend.llvm_text import Global, Module, source_name
from pyflow.compiler.frontend.memory import Memory, Value
from pyflow.compiler.frontend.pointers import Address, Pointer, advance, byte_offset, subscript
from pyflow.compiler.graph import Graph, Node
from pyflow.compiler.refusal import Refusal

RUN_TIME_FLOAT = (
    "floating point on a value that is known only at run time",
    "use ap_fixed, and convert each constant first, as in `x * coef_t(0.5)`",
)
_LITERALS = {"true": 1, "false": 0, "null": 0, "undef": 0, "poison": 0, "zeroinitializer": 0}
_HEAP = re.compile(r"malloc|calloc|realloc|free|aligned_alloc|_Zn[wa]m.*|_Zd[la]Pv.*")
_OUTPUT = re.compile(r"@(f?printf|f?puts|putchar|fputc|fflush)$|.*basic_ostream|.*8ios_base")
# They end the program, or act only as it ends. The path of an `assert` that fails is never taken.
_WITHOUT_EFFECT = re.compile(
    r"__assert_fail|abort|exit|__cxa_atexit|llvm\.(trap|assume|invariant).*"
)
_LIBRARY_INTRINSICS = {"abs": "abs", "labs": "abs", "llabs": "abs"}


class Instructions:
    """The instructions that neither call nor branch. `values` are those of the current call."""

    def __init__(
        self, module: Module, memory: Memory, externals: Mapping[str, Callable[..., Value]]
    ) -> None:
        self.module, self.memory, self.externals = module, memory, externals
        self.graph: Graph = memory.graph
        self.values: dict[str, Value] = {}
        self._constants: dict[str, Value] = {}
        self.handlers: dict[str, Callable[..., Value]] = {
            **dict.fromkeys(BINARY, self._binary),
            **dict.fromkeys(DIVISIONS, self._divide),
            **dict.fromkeys(CASTS, self._cast),
            **dict.fromkeys((*floats.ARITHMETIC, *floats.UNARY, "fcmp"), self._float),
            "icmp": self.compare,
            "load": self._load,
            "store": self._store,
            "getelementptr": self._element,
            "ptrtoint": lambda pointer: self._number(self.value(pointer)),
            "select": self._select,
            "extractvalue": lambda aggregate, index: self.value(aggregate)[index],
            "refused": self._refuse,
        }

    def value(self, operand: Operand) -> Value:
        if isinstance(operand, str):
            if operand[0] == "%":
                return self.values[operand]
            if operand not in self._constants:
                self._constants[operand] = self._constant(operand)
            return self._constants[operand]
        if isinstance(operand, Element):
            return self._element(operand)
        return [self.value(member) for _, member in operand]

    def condition(self, operand: Operand) -> Node:
        return self.graph.wrap(self.value(operand), 1, signed=False)

    def compare(self, predicate: str, bits: int, a: Operand, b: Operand) -> Node:
        first, second = self.value(a), self.value(b)
        if isinstance(first, Node) and isinstance(second, Node):
            return self.compare_numbers(predicate, bits, first, second)
        first, second = self._number(first), self._number(second)
        return self.compare_numbers(predicate.replace("u", "s"), bits, first, second)

    def compare_numbers(self, predicate: str, bits: int, a: Node, b: Node) -> Node:
        return integers.compare(self.graph, predicate, bits, a, b)

    def define(self, name: str, variable: Global) -> Address:
        """Make a global variable. Only a constant may be one: a step() keeps state in members."""
        if not variable.is_constant:
            raise Refusal(
                f"the global or static variable {source_name(name)}", "state belongs in members"
            )
        return self.allocate_global(name, variable, ("", name))

    def allocate_global(self, name: str, variable: Global, key: tuple[str, str]) -> Address:
        memory = self.memory
        address = self._constants[name] = memory.allocate(layout.as_declared(variable.type), key)
        branch, memory.branch = memory.branch, memory.root
        self._put(variable.type, self.value(variable.contents), address)
        memory.branch = branch
        return address

    def fold_float(
        self, operands: Sequence[Node], bits: int, evaluate: Callable[[list[int]], int]
    ) -> Node:
        """Return the result of a floating-point operation, which must have constant operands."""
        if any(operand.constant is None for operand in operands):
            raise Refusal(*RUN_TIME_FLOAT)
        return self.graph.const(evaluate([operand.lo for operand in operands]))

    def transfer(self, name: str, target: Pointer, source: Value, size: Node) -> None:
        """Do a `memcpy`, `memmove` or `memset`."""
        if size.constant is None:
            raise Refusal(f"a {name} whose size is set at run time", "write a loop")
        (self.memory.fill if name == "memset" else self.memory.copy)(target, source, size.lo)

    @staticmethod
    @cache
    def is_output(name: str) -> bool:
        """Tell whether a function only prints, which hardware leaves out."""
        return _OUTPUT.match(name) is not None

    def external(
        self, symbol: str, result: Type, kinds: list[Type], arguments: list[Value]
    ) -> Value:
        """Call a function that has no body."""
        name = symbol[1:]
        if name in self.externals:
            return self.externals[name](*arguments)
        if _WITHOUT_EFFECT.fullmatch(name):
            return self.graph.zero
        if function := floats.library_name(name):
            return self.fold_float(
                arguments,
                result.bits,
                lambda bits: floats.call_library(function, result, kinds, bits),
            )
        if _HEAP.fullmatch(name):
            raise Refusal("memory from the heap", "declare an array of a fixed size")
        if not name.startswith("llvm.") and name not in _LIBRARY_INTRINSICS:
            raise Refusal(
                f"a call to `{source_name(symbol)}`, which has no definition in the kernels"
            )
        name = _LIBRARY_INTRINSICS.get(name) or name.split(".")[1]
        if name == "stacksave":
            raise Refusal("an array whose size is set at run time", "give it a fixed size")
        if name in ("memcpy", "memmove", "memset"):
            return self.transfer(name, *arguments[:3])
        if name == "fmuladd":
            product = self._float_values("fmul", result.bits, result.bits, arguments[:2])
            return self._float_values("fadd", result.bits, result.bits, [product, arguments[2]])
        if any(kind.is_float for kind in kinds):
            raise Refusal(*RUN_TIME_FLOAT)
        return integers.intrinsic(self.graph, name, result.bits, arguments)

    def _constant(self, text: str) -> Value:
        if text in ("@__dso_handle", "@stdout", "@stderr"):
            return self.memory.allocate(layout.POINTER)
        if text[0] == "@":
            return self.define(text, self.module.variable(text))
        return self.graph.const(_LITERALS[text] if text in _LITERALS else int(text))

    def _binary(self, opcode: str, bits: int, a: Operand, b: Operand) -> Node:
        return integers.binary(self.graph, opcode, bits, self.value(a), self.value(b))

    def _divide(self, opcode: str, bits: int, a: Operand, b: Operand) -> Node:
        return integers.divide(self.graph, opcode, bits, self.value(a), self.value(b))

    def _cast(self, opcode: str, bits: int, operand: Operand) -> Node:
        value: Node = self.value(operand)
        return self.graph.wrap(value, bits, opcode == "sext") if opcode[1:] == "ext" else value

    def _float(self, name: str, bits: int, result_bits: int, operands: list[Operand]) -> Node:
        return self._float_values(name, bits, result_bits, [self.value(each) for each in operands])

    def _float_values(self, name: str, bits: int, result_bits: int, values: list[Node]) -> Node:
        return self.fold_float(
            values, result_bits, lambda raw: floats.evaluate(name, bits, result_bits, raw)
        )

    def _number(self, value: Value) -> Value:
        if isinstance(value, Node):
            return value
        graph = self.graph
        return self.memory.over(
            value, lambda at: graph.add(graph.const(at.variable.base), byte_offset(graph, at))
        )

    def _select(self, condition: Operand, a: Operand, b: Operand) -> Value:
        return self.memory.select(self.condition(condition), self.value(a), self.value(b))

    def _load(self, kind: Type, operand: Operand) -> Value:
        return self._get(kind, self.value(operand))

    def _get(self, kind: Type, pointer: Pointer) -> Value:
        if kind.bits:
            return self.memory.load(pointer, kind.cells[0]) or self.graph.zero
        return [self._get(part, self.memory.offset(pointer, at)) for at, part in kind.parts()]

    def _store(self, kind: Type, value: Operand, pointer: Operand) -> None:
        self._put(kind, self.value(value), self.value(pointer))

    def _put(self, kind: Type, value: Value, pointer: Pointer) -> None:
        if kind.bits:
            return self.memory.store(pointer, kind.cells[0], value)
        for index, (at, part) in enumerate(kind.parts()):
            member = value[index] if isinstance(value, list) else value  # else all zero
            self._put(part, member, self.memory.offset(pointer, at))

    def _element(self, element: Element) -> Value:
        pointer = self.value(element.base)
        kind: Type | None = None
        for index_type, operand in element.indices:
            index = self.graph.wrap(self.value(operand), index_type.bits, signed=True)
            if kind is not None and kind.count is None:
                pointer = self.memory.offset(pointer, kind.offsets[index.lo])
                kind = kind.members[index.lo]
                continue
            count, kind = (kind.count, kind.members[0]) if kind else (None, element.source)
            if index is not self.graph.zero:
                pointer = self._index(pointer, index, kind.size, count)
        return pointer

    def _index(self, pointer: Pointer, index: Node, stride: int, count: int | None) -> Value:
        if count:
            return self.memory.over(pointer, lambda at: subscript(at, index, stride, count))
        return self.memory.over(pointer, lambda at: advance(self.graph, at, index, stride))

    def _refuse(self, construct: str, advice: str) -> None:
        raise Refusal(construct, advice)
