"""Writes a step as an XLS proc.

A RAM is three channels: an address out, its word back, and a write out.

XLS takes the data of a skipped receive to be zero, and in the hardware it is not. So every receive
is written as unconditional, and its enable is sent on a channel of its own.

A table is an index sent and an entry received, since XLS takes a minute over a large array.
A fence is a value sent and received again, which XLS cannot see through.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from pyflow.compiler.graph import Node, range_width
from pyflow.compiler.refusal import Refusal
from pyflow.compiler.step_graph import RamAccess, StepGraph, StreamAccess
from pyflow.compiler.widths import needed_widths, operand_widths

# Ends the name of the channel that sends a receive's enable or a table's index. No stream's name
# has two underscores in a row.
OPERAND = "__operand"
FENCE = "sum__fence"  # starts the name of a fence's channel


@dataclass(frozen=True)
class RamChannels:
    """A RAM as XLS sees it.

    `member` is its name in C++. Its channels are `<prefix>_addr`, `_word` and `_write`.
    """

    member: str
    prefix: str
    width: int
    depth: int
    address_width: int
    distance: int

    @property
    def channels(self) -> tuple[str, str, str]:
        return f"{self.prefix}_addr", f"{self.prefix}_word", f"{self.prefix}_write"


@dataclass(frozen=True)
class Proc:
    """One process in XLS's intermediate language, which is `text`."""

    name: str
    text: str
    rams: tuple[RamChannels, ...]
    state_bits: int
    multipliers: int
    tables: dict[str, list[int]]  # the entries, by the channel that receives them
    notes: Sequence[str] = ()  # for the user


def write_proc(step: StepGraph, name: str) -> Proc:
    return _Writer(step).proc(name)


class _Writer:
    def __init__(self, step: StepGraph) -> None:
        self.step = step
        self.widths = needed_widths(step)
        self.channels: list[str] = []
        self.lines: list[str] = []
        self.tables: dict[str, list[int]] = {}
        self.names: dict[tuple[Node, int], str] = {}
        self.identifiers: set[str] = set()
        self.token = self.emit("token", "after_all")
        self.rams = [(ram, self.describe(ram)) for ram in step.rams if self.word(ram)]
        self.origins: dict[Node, StreamAccess | RamAccess] = {
            node: access for access in step.streams if access.is_input for node in access.fields
        }
        self.origins |= {cell.read: ram for ram, _ in self.rams for cell in ram.word}
        self.received: set[int] = set()

    def proc(self, name: str) -> Proc:
        registers = {
            self.identifier("s_" + register.name): register
            for register in self.step.registers
            if register.read in self.widths
        }
        for state, register in registers.items():
            self.names[register.read, self.widths[register.read]] = state
        for node in sorted(self.widths, key=lambda node: node.id):
            self.build(node)
        for access in self.step.streams:
            if access.is_input:
                self.receive(access)
            else:
                widths = (field.width for field in access.stream.fields)
                parts = list(zip(access.fields, widths, strict=True))
                self.send(access.stream.name, access.enable, parts)
        for ram, channels in self.rams:
            word = [(written, width) for _, written, width in self.word(ram)]
            parts = [*word, (ram.write.address, ram.address_width)]
            self.send(f"{channels.prefix}_write", ram.write.enable, parts)
        declared, resets = [], []
        for state, register in registers.items():
            width = self.widths[register.read]
            declared.append(f"{state}: bits[{width}], ")
            resets.append(str(register.reset % (1 << width)))
            self.emit(
                "()", "next_value", f"param={state}", f"value={self.bits(register.written, width)}"
            )
        header = f"top proc {name}({''.join(declared)}init={{{', '.join(resets)}}}) {{"
        return Proc(
            name,
            "\n".join([f"package {name}", *self.channels, header, *self.lines, "}\n"]),
            tuple(channels for _, channels in self.rams),
            state_bits=sum(self.widths[register.read] for register in registers.values()),
            multipliers=sum(node.op == "mul" for node in self.widths),
            tables=self.tables,
        )

    def identifier(self, text: str) -> str:
        name = re.sub(r"[^A-Za-z0-9]+", "_", text).strip("_")
        while name in self.identifiers:
            name += "x"
        self.identifiers.add(name)
        return name

    def word(self, ram: RamAccess) -> list[tuple[Node, Node, int]]:
        return [(c.read, c.written, self.widths[c.read]) for c in ram.word if c.read in self.widths]

    def describe(self, ram: RamAccess) -> RamChannels:
        if ram.write.enable is self.step.graph.zero:
            raise Refusal(f"the Ram {ram.name}, which is read but never written")
        if ram.distance < 2:
            raise Refusal(f"the Ram {ram.name} with a Distance below 2, as a read takes a cycle")
        width = sum(width for _, _, width in self.word(ram))
        prefix = self.identifier("ram_" + ram.name)
        return RamChannels(ram.name, prefix, width, ram.depth, ram.address_width, ram.distance)

    def emit(self, kind: int | str, op: str, *operands: str) -> str:
        number = len(self.lines) + 1
        kind = f"bits[{kind}]" if isinstance(kind, int) else kind
        self.lines.append(
            f"  {op}.{number}: {kind} = {op}({', '.join([*operands, f'id={number}'])})"
        )
        return f"{op}.{number}"

    def channel(self, name: str, kind: str, direction: str) -> None:
        self.channels.append(
            f"chan {name}({kind}, id={len(self.channels)}, kind=streaming, ops={direction}_only, "
            "flow_control=ready_valid)"
        )

    def send(self, channel: str, enable: Node, parts: list[tuple[Node, int]]) -> str:
        width = sum(size for _, size in parts)
        self.channel(channel, f"bits[{width}]", "send")
        data, predicate = self.concat(parts), f"predicate={self.bits(enable, 1)}"
        return self.emit("token", "send", self.token, data, predicate, f"channel={channel}")

    def receive(self, access: StreamAccess | RamAccess) -> None:
        if id(access) in self.received:
            return
        self.received.add(id(access))
        if isinstance(access, StreamAccess):
            channel = access.stream.name
            token = self.send(channel + OPERAND, self.step.graph.one, [(access.enable, 1)])
            widths = (field.width for field in access.stream.fields)
            parts = list(zip(access.fields, widths, strict=True))
        else:
            prefix = next(channels.prefix for ram, channels in self.rams if ram is access)
            channel, address = f"{prefix}_word", (access.read.address, access.address_width)
            token = self.send(f"{prefix}_addr", access.read.enable, [address])
            parts = [(read, width) for read, _, width in self.word(access)]
        data, start = self.receive_data(channel, sum(size for _, size in parts), token), 0
        for node, size in parts:
            if node in self.widths:
                self.names[node, self.widths[node]] = self.slice(data, start, self.widths[node])
            start += size

    def receive_data(self, channel: str, width: int, token: str) -> str:
        self.channel(channel, f"bits[{width}]", "receive")
        pair = self.emit(f"(token, bits[{width}])", "receive", token, f"channel={channel}")
        return self.emit(width, "tuple_index", pair, "index=1")

    def build(self, goal: Node) -> None:
        """Operands first. A received value comes after its enable, which may be a later node."""
        stack, entered = [goal], set()
        while stack:
            node = stack[-1]
            if node.op == "const" or (node, self.widths[node]) in self.names:
                stack.pop()
            elif node not in entered:
                entered.add(node)
                for operand in self.operands(node):
                    if operand in entered and not self.is_built(operand):
                        raise Refusal("a read whose condition or address depends on what it reads")
                    stack.append(operand)
            elif node in self.origins:
                self.receive(self.origins[node])
            else:
                self.names[node, self.widths[node]] = self.operation(node, self.widths[node])

    def is_built(self, node: Node) -> bool:
        return (node, self.widths[node]) in self.names

    def operands(self, node: Node) -> list[Node]:
        origin = self.origins.get(node)
        if isinstance(origin, RamAccess):
            return [origin.read.enable, origin.read.address]
        if origin is not None:
            return [origin.enable]
        return [arg for arg, width in operand_widths(node, self.widths[node]) if width > 0]

    def bits(self, node: Node, width: int) -> str:
        """Return `node`, cut or extended to `width` bits."""
        if (node, width) not in self.names:
            if node.op == "const":
                name = self.emit(width, "literal", f"value={node.lo % (1 << width):#x}")
            elif width < self.widths[node]:
                name = self.slice(self.names[node, self.widths[node]], 0, width)
            else:
                extend = "sign_ext" if node.signed else "zero_ext"
                whole = self.names[node, node.width]
                name = self.emit(width, extend, whole, f"new_bit_count={width}")
            self.names[node, width] = name
        return self.names[node, width]

    def slice(self, name: str, start: int, width: int) -> str:
        return self.emit(width, "bit_slice", name, f"start={start}", f"width={width}")

    def concat(self, parts: list[tuple[Node, int]]) -> str:
        names = [self.bits(node, size) for node, size in reversed(parts) if size > 0]
        return self.emit(sum(max(size, 0) for _, size in parts), "concat", *names)

    def operation(self, node: Node, width: int) -> str:
        args, signed = node.args, any(arg.signed for arg in node.args)
        match node.op:
            case "wrap":
                return self.bits(args[0], width)
            case "concat":
                return self.concat(list(operand_widths(node, width)))
            case "select":
                cases = f"cases=[{self.bits(args[2], width)}, {self.bits(args[1], width)}]"
                return self.emit(width, "sel", self.bits(args[0], 1), cases)
            case "mul":
                sizes = (min(width, arg.width + (signed and not arg.signed)) for arg in args)
                factors = (self.bits(arg, size) for arg, size in zip(args, sizes, strict=True))
                return self.emit(width, "smul" if signed else "umul", *factors)
            case "less" | "equal":
                common = range_width(min(arg.lo for arg in args), max(arg.hi for arg in args))
                op = "eq" if node.op == "equal" else "slt" if signed else "ult"
                return self.emit(1, op, *(self.bits(arg, common) for arg in args))
            case "table":
                return self.table(node, width)
            case "fence":
                channel = f"{FENCE}{node.id}"
                token = self.send(channel + OPERAND, self.step.graph.one, [(args[0], width)])
                return self.receive_data(channel, width, token)
            case "shl" | "shr":
                return self.shift(node, width)
        return self.emit(width, node.op, *(self.bits(arg, width) for arg in args))

    def table(self, node: Node, width: int) -> str:
        (index,), channel = node.args, f"table__{len(self.tables)}"
        self.tables[channel] = [entry % (1 << width) for entry in node.sizes[: index.hi + 1]]
        token = self.send(channel + OPERAND, self.step.graph.one, [(index, index.width)])
        return self.receive_data(channel, width, token)

    def shift(self, node: Node, width: int) -> str:
        value, places = node.args
        if node.op == "shl":
            if width <= places.lo:
                return self.bits(self.step.graph.zero, width)
            if places.constant is not None:
                return self.concat([(self.step.graph.zero, places.lo), (value, width - places.lo)])
            # Bits that the least shift moves out are not built: pad where they would be.
            padded = self.concat([(value, width - places.lo), (self.step.graph.zero, places.lo)])
            return self.emit(width, "shll", padded, self.bits(places, places.width))
        if places.constant is not None:
            return self.slice(self.bits(value, width + places.lo), places.lo, width)
        whole = max(width, min(value.width, width + places.hi))
        op = "shra" if value.signed else "shrl"
        shifted = self.emit(whole, op, self.bits(value, whole), self.bits(places, places.width))
        return self.slice(shifted, 0, width)
