"""What a process does in one step: the values that it reads, and those that it leaves behind."""

from dataclasses import dataclass, field

from pyflow.compiler.graph import Graph, Node
from pyflow.design.network import Stream


@dataclass
class Cell:
    """A scalar that outlives the step: its value as read, and as written."""

    read: Node
    written: Node


@dataclass
class Register(Cell):
    name: str
    reset: int


@dataclass
class StreamAccess:
    stream: Stream
    is_input: bool
    enable: Node
    fields: list[Node] = field(default_factory=list)
    uses: list[Node] = field(default_factory=list)  # the condition of each read() or write()


@dataclass
class RamPort:
    enable: Node
    address: Node


@dataclass
class RamAccess:
    name: str
    depth: int
    distance: int
    read: RamPort
    write: RamPort
    word: list[Cell]

    @property
    def address_width(self) -> int:
        return max(1, (self.depth - 1).bit_length())


@dataclass
class StepGraph:
    graph: Graph
    streams: list[StreamAccess]
    registers: list[Register] = field(default_factory=list)
    rams: list[RamAccess] = field(default_factory=list)
