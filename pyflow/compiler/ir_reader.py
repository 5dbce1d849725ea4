"""Reads a proc as operations, whether XLS has optimised it or not."""

import re
from typing import Any

from pyflow.compiler.operations import Bits, Builder, Op, constant, producers, resize
from pyflow.compiler.xls_ir import FENCE, OPERAND, Proc
from pyflow.errors import StageError

_NODE = re.compile(r"  (\S+): (.+?) = (\w+)\((.*)\)")
_TOKEN = re.compile(r"[\w.]+|[\[\]()=]")
# XLS's comparisons by the one that is built: its kind, and whether operands swap and it inverts.
_COMPARISONS = {
    "eq": ("eq", False, False),
    "ne": ("eq", False, True),
    **{f"{sign}lt": (f"{sign}lt", False, False) for sign in "su"},
    **{f"{sign}gt": (f"{sign}lt", True, False) for sign in "su"},
    **{f"{sign}ge": (f"{sign}lt", False, True) for sign in "su"},
    **{f"{sign}le": (f"{sign}lt", True, True) for sign in "su"},
}
_RENAMED = {
    **{kind: kind for kind in ("and", "or", "xor", "not", "add", "sub")},
    **{"shll": "shl", "shrl": "shr", "shra": "sra"},
    **{"or_reduce": "any", "and_reduce": "all", "xor_reduce": "parity"},
}


def read_operations(proc: Proc, multiplier: tuple[int, int] | None) -> list[Op]:
    """Return the operations of `proc`, each after its operands."""
    reader = _Reader(Builder(multiplier), proc)
    for line in proc.text.splitlines():
        if node := _NODE.fullmatch(line):
            name, result_type, kind, arguments = node.groups()
            reader.values[name] = reader.node(kind, result_type, *_parse_arguments(arguments))
    return reader.build.live_ops()


def _parse_arguments(text: str) -> tuple[list[Any], dict[str, Any]]:
    """Return the operands and the keywords. Brackets become lists."""
    nested: list[list[Any]] = [[]]
    for token in _TOKEN.findall(text):
        if token in "[(":
            nested.append([])
        elif token in "])":
            inner = nested.pop()
            nested[-1].append(inner)
        else:
            nested[-1].append(token)
    items = nested[0]
    first = items.index("=") - 1
    return items[:first], dict(zip(items[first::3], items[first + 2 :: 3], strict=True))


class _Reader:
    """A value is `Bits`, a list of values for a tuple or an array, or None for a token."""

    def __init__(self, build: Builder, proc: Proc) -> None:
        self.build, self.tables = build, proc.tables
        self.values: dict[str, Any] = {}
        self.states: dict[str, Op] = {}
        self.operands: dict[str, Bits] = {}
        header = re.search(r"^top proc \w+\((.*)\) \{$", proc.text, re.MULTILINE)
        declared, _, resets = (header[1] if header else "").partition("init=")
        elements = re.findall(r"(\w+): bits\[(\d+)\]", declared)
        for (name, width), reset in zip(elements, re.findall(r"\w+", resets), strict=True):
            self.states[name] = build.new("state", int(width), label=name)
            self.states[name].values = (int(reset, 0),)
            self.values[name] = self.states[name].bits

    def node(self, kind: str, result_type: str, names: list[Any], keys: dict[str, Any]) -> Any:
        args = [self.values[name] for name in names]
        width = int(found[1]) if (found := re.search(r"bits\[(\d+)\]", result_type)) else 0
        enable: Bits = self.values[keys["predicate"]] if "predicate" in keys else (1,)
        match kind:
            case "after_all":
                return None
            case "literal":
                return _literal(keys["value"], width)
            case "tuple" | "array":
                return args
            case "tuple_index":
                return args[0][int(keys["index"])]
            case "state_read":
                return self.states[keys["state_element"]].bits
            case "next_value":
                state = self.states[keys["param"]]
                self.build.new("update", 0, enable, self.values[keys["value"]]).target = state
                return None
            case "receive" if keys["channel"] in self.tables:
                table = self.build.new("table", width, self.operands[keys["channel"]])
                table.values = tuple(self.tables[keys["channel"]])
                return [None, table.bits]
            case "receive" if keys["channel"].startswith(FENCE):
                for source in producers(self.operands[keys["channel"]]):
                    source.ends_sum = True
                return [None, self.operands[keys["channel"]]]
            case "receive":
                enable = self.operands.get(keys["channel"], (1,))
                receive = self.build.new(kind, width, enable, label=keys["channel"])
                receive.channel = keys["channel"]
                return [None, receive.bits]
            case "send" if keys["channel"].endswith(OPERAND):
                self.operands[keys["channel"].removesuffix(OPERAND)] = args[1]
                return None
            case "send":
                self.build.new(kind, 0, enable, args[1]).channel = keys["channel"]
                return None
            case "array_index":
                return self.look_up(args[0], self.values[keys["indices"][0]])
            case "sel" | "priority_sel" | "one_hot_sel":
                cases = [self.values[name] for name in keys["cases"]]
                return self.select(kind, args[0], cases, self.values.get(keys.get("default", "")))
        return self.compute(kind, width, args, keys)

    def compute(self, kind: str, width: int, args: list[Bits], keys: dict[str, Any]) -> Bits:
        build, first = self.build, args[0] if args else ()
        if kind in _RENAMED:
            return build.apply(_RENAMED[kind], width, *args)
        if kind in _COMPARISONS:
            built, swaps, inverts = _COMPARISONS[kind]
            result = build.apply(built, 1, *(args[::-1] if swaps else args))
            return build.invert(result) if inverts else result
        match kind:
            case "identity":
                return first
            case "reverse":
                return first[::-1]
            case "concat":
                return sum(reversed(args), ())
            case "bit_slice":
                return first[int(keys["start"]) :][:width]
            case "zero_ext" | "sign_ext":
                return resize(first, width, signed=kind == "sign_ext")
            case "nand" | "nor":
                return build.invert(build.apply(kind[1:], width, *args))
            case "neg":
                return build.apply("sub", width, constant(0, width), first)
            case "smul":
                return build.multiply(first, args[1], width)
            case "umul":
                return build.multiply((*first, 0), (*args[1], 0), width)
            case "decode":
                return build.apply("shl", width, constant(1, width), first)
            case "dynamic_bit_slice":
                whole = resize(first, max(width, len(first)), signed=False)
                return build.apply("shr", len(whole), whole, args[1])[:width]
            case "encode":
                terms = (build.mask(constant(i, width), bit) for i, bit in enumerate(first))
                return build.apply("or", width, *terms)
            case "one_hot":
                order = 1 if keys["lsb_prio"] == "true" else -1
                bits = first[::order]
                lowest = build.apply("sub", width, constant(0, width), (*bits, 1))
                hot = build.apply("and", width, (*bits, 1), lowest)
                return (*hot[:-1][::order], hot[-1])
        raise StageError(f"XLS left an operation, {kind}, that pyflow does not build")

    def select(self, kind: str, selector: Bits, cases: list[Bits], default: Bits | None) -> Bits:
        chosen = cases[-1] if default is None else default
        if kind == "sel":
            return self.build.choose(selector, cases, chosen)
        if kind == "one_hot_sel":
            return self.build.apply("or", len(chosen), *map(self.build.mask, cases, selector))
        for bit, case in reversed(list(zip(selector, cases, strict=True))):
            chosen = self.build.choose((bit,), [chosen, case], chosen)
        return chosen

    def look_up(self, entries: list[Bits], index: Bits) -> Bits:
        """Return `entries[index]`. An index past the end gives the last, as in XLS."""
        if not all(isinstance(bit, int) for entry in entries for bit in entry):
            return self.build.choose(index, entries, entries[-1])
        table = self.build.new("table", len(entries[0]), index)
        table.values = tuple(int("".join(map(str, entry[::-1])), 2) for entry in entries)
        return table.bits


def _literal(value: Any, width: int) -> Any:
    if isinstance(value, list):
        return [_literal(each, width) for each in value]
    return None if value == "token" else constant(int(value, 0), width)
