"""What the states of a machine share: registers, RAMs and streams.

Each use of one is a channel of its own in the pipeline, so that it can have a stage of its own.
"""

from dataclasses import dataclass, field

from pyflow.compiler.loops.machine.states import State
from pyflow.compiler.loops.program import Access, Ram
from pyflow.compiler.xls_ir import Proc, RamChannels


@dataclass(eq=False)
class Use:
    """One read or write. A read of a RAM sends its address on `channel`, and receives on `word`."""

    channel: str
    state: State
    on_exit: bool = False  # it never happens in a step that its loop's next round follows
    access: Access | None = None  # in the program
    word: str = ""


@dataclass
class RegisterUses:
    """`signal` is its name in Verilog, and `variable` in the C++, if it has one."""

    signal: str
    variable: str
    width: int
    reset: int | None
    reads: list[Use]
    writes: list[Use]


@dataclass
class StreamUses:
    name: str
    width: int
    is_input: bool
    is_inner: bool  # it joins two processes
    uses: list[Use]


@dataclass
class RamUses:
    """Each read port is a copy of the RAM, with its own reads. A write goes to every copy."""

    ram: Ram
    copies: dict[RamChannels, list[Use]]
    writes: list[Use]

    @property
    def reads(self) -> list[Use]:
        return [use for uses in self.copies.values() for use in uses]


@dataclass
class Machine:
    """A process as a proc with no state of its own, and what its channels stand for.

    The register `counter` has one bit for each state. `exits` has the channel on which a loop's
    state sends whether its step is the loop's last.
    """

    proc: Proc
    states: list[State]
    counter: RegisterUses
    registers: list[RegisterUses]
    streams: list[StreamUses]
    rams: list[RamUses]
    exits: dict[State, str] = field(default_factory=dict)

    @property
    def uses(self) -> list[Use]:
        shared: list[RegisterUses | RamUses] = [self.counter, *self.registers, *self.rams]
        on_streams = [use for stream in self.streams for use in stream.uses]
        return on_streams + [use for each in shared for use in (*each.reads, *each.writes)]
