"""What earlier traces of a function have found out. A trace that learns more starts again."""

from dataclasses import dataclass, field

from pyflow.compiler.loops.program import Partition

Key = tuple[str, str]  # a variable's declaration: its function, and its name in the IR


class Restart(Exception):
    """A decision has changed that the trace so far depends on."""


class NotConstant(Exception):
    """A loop that was tried at compile time depends on a run-time value."""


@dataclass
class Decisions:
    """An array is named by its variable's key and the offset at which it starts."""

    rams: set[tuple[Key, int]] = field(default_factory=set)
    # The small arrays that were tried as RAMs, in the hope that they could be streamed.
    not_streamed: set[Key] = field(default_factory=set)
    # By a variable's key and the offset of one scalar of an array: the splits of its dimensions,
    # and the read ports that `bind_storage` asks for.
    partitions: dict[tuple[Key, int], dict[int, Partition]] = field(default_factory=dict)
    read_ports: dict[tuple[Key, int], int] = field(default_factory=dict)
    # The streams that one process both writes and reads.
    inner_streams: set[object] = field(default_factory=set)
    # By a loop and the calls that lead to it: the cells that it changes, and whether it can be
    # evaluated at compile time.
    carried: dict[object, dict[tuple[Key, int], None]] = field(default_factory=dict)
    not_constant: set[object] = field(default_factory=set)
    # The loops that cannot be unrolled, as they end by the data.
    kept_rolled: set[object] = field(default_factory=set)
    # Why the calls of a dataflow region must run one after another, if they must.
    no_dataflow: str = ""
    # The same for a region inside a loop, by the place of its pragma.
    loops_in_turn: dict[str, str] = field(default_factory=dict)
