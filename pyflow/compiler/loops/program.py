"""A function as blocks of logic and rolled loops, in the order that they run.

There are no branches. Each access to a RAM or a stream has an enable, each loop has a condition
to enter it, and a value that depends on the path taken is a multiplexer. This is the predicated
SSA form of Chen, Mendis and Amarasinghe, "All You Need Is Superword-Level Parallelism" (2022).
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from pyflow.compiler.graph import Graph, Node


class Column(NamedTuple):
    """One integer of a word or a beat. A width of 0 means that nothing reads it."""

    width: int
    signed: bool = False


@dataclass(eq=False)
class Channel:
    """A FIFO of `depth` beats between two processes, or a port of the top level if that is 0."""

    name: str
    columns: list[Column]
    depth: int = 0
    is_trimmed: bool = True  # its columns are final, and no longer follow from what is read
    key: object = None  # the declaration of a user's stream


class Partition(NamedTuple):
    """How one dimension of an array is split: `cyclic` or `block`, into `factor` banks."""

    kind: str
    factor: int


class Queue(NamedTuple):
    """A stream's declared depth or 0, and the number of loops around its declaration."""

    depth: int
    outer_loops: int


@dataclass(eq=False)
class Ram:
    """A memory with one write port. `array` is the same for all the RAMs of one C++ array."""

    name: str
    array: object
    depth: int
    columns: list[Column]
    dimensions: tuple[int, ...] = ()
    partitions: dict[int, Partition] = field(default_factory=dict)  # by index into `dimensions`
    read_ports: int = 1
    is_static: bool = False  # it keeps its words from call to call
    starts_at_zero: bool = False  # on every call, as an output does
    fifo_depth: int = 0  # from a `stream` pragma, for where it passes between processes
    queue: Queue | None = None  # set where it stands for a stream inside one process
    # Set for a small array, which is registers unless it can be streamed: its variable's key.
    on_trial: tuple[str, str] | None = None

    @property
    def address_width(self) -> int:
        return max(1, (self.depth - 1).bit_length())


@dataclass(eq=False)
class Access:
    """A read or a write. The `data` of a read are sources.

    With several `beats` it moves a whole array of registers through a channel, and `data` holds
    one beat after another.
    """

    store: Channel | Ram
    is_write: bool
    enable: Node
    data: list[Node]
    address: Node | None = None
    beats: int = 1


class Slot(NamedTuple):
    """Where a column of beat `n` is kept: at the address `n * stride + offset` of a RAM."""

    ram: Ram
    stride: int = 1
    offset: int = 0


@dataclass(eq=False)
class Buffer:
    """An array in RAMs that a channel fills before each call, or empties after it."""

    channel: Channel
    is_input: bool
    beats: int
    slots: list[Slot]


class Site(NamedTuple):
    """Where a loop stands in the C++. A loop that pyflow adds has no file."""

    label: str
    file: str = ""
    line: int = 0


class Promise(NamedTuple):
    """A `dependence` pragma: no round of the loop meets another within `distance` in `array`.

    `array` is None for all arrays, and `direction` is `raw`, `war`, `waw` or empty for all.
    """

    array: object
    direction: str
    distance: float
    place: str

    def covers(self, ram: Ram, direction: str) -> bool:
        return self.array in (None, ram.array) and self.direction in ("", direction)


@dataclass
class LoopInfo:
    """What the user asked of a loop, and how many rounds it is known to take."""

    site: Site
    ii: int | None = None
    is_pipelined: bool = True
    promises: list[Promise] = field(default_factory=list)
    dataflow_places: set[str] = field(default_factory=set)  # of the pragmas of its regions
    most_trips: int | None = None
    is_exact: bool = False  # every run takes `most_trips` rounds


@dataclass(eq=False)
class Phi:
    """A variable that a loop carries: `initial` at first, then the round before's `next`."""

    name: str
    value: Node
    initial: Node
    next: Node
    step: int | None = None  # what each round adds, where it is known never to wrap around


@dataclass(eq=False)
class Block:
    """Logic that runs straight through. It owns the graph's nodes whose ids are in `nodes`."""

    nodes: range
    accesses: list[Access]
    process: int = 0


@dataclass(eq=False)
class Loop:
    """If `enter` holds, `body` runs once, and again for as long as `repeat` holds at its end.

    Code after the loop sees the values of its last round. Enables inside it leave `enter` out.
    """

    info: LoopInfo
    enter: Node
    phis: list[Phi]
    body: list["Block | Loop"]  # starts and ends with a block
    repeat: Node
    nodes: range
    process: int = 0


Item = Block | Loop


@dataclass
class Program:
    """What runs after a reset: code that sets up state, then the endless loop of calls."""

    graph: Graph
    body: list[Item]
    buffers: list[Buffer] = field(default_factory=list)

    @property
    def calls(self) -> Loop:
        return next(item for item in reversed(self.body) if isinstance(item, Loop))

    @property
    def rams(self) -> list[Ram]:
        accessed = (access.store for access, _ in accesses(self.body))
        buffered = (slot.ram for buffer in self.buffers for slot in buffer.slots)
        return [store for store in dict.fromkeys((*accessed, *buffered)) if isinstance(store, Ram)]


def walk(
    body: list[Item], around: tuple[Loop, ...] = ()
) -> Iterator[tuple[Item, tuple[Loop, ...]]]:
    """Yield each block and loop in order, with the loops around it, the outermost first."""
    for item in body:
        yield item, around
        if isinstance(item, Loop):
            yield from walk(item.body, (*around, item))


def blocks(body: list[Item]) -> Iterator[tuple[Block, tuple[Loop, ...]]]:
    return ((item, around) for item, around in walk(body) if isinstance(item, Block))


def loops(body: list[Item]) -> Iterator[Loop]:
    return (item for item, _ in walk(body) if isinstance(item, Loop))


def accesses(body: list[Item]) -> Iterator[tuple[Access, tuple[Loop, ...]]]:
    return ((access, around) for block, around in blocks(body) for access in block.accesses)


def most_rounds(nest: Iterable[Loop]) -> float:
    """Return how often a nest runs its innermost body at most, which may be infinite."""
    return math.prod(loop.info.most_trips or math.inf for loop in nest)


def operands(access: Access) -> list[Node]:
    """Return the values that an access takes."""
    address = [] if access.address is None else [access.address]
    return [access.enable, *address, *(access.data if access.is_write else ())]
