"""Lists what must keep the program's order, although several steps are in the pipeline at once.

Steps pass the stages in order, and the gap between two never shrinks. So it is enough to hold a
step at the first stage until those before it are far enough ahead.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise, product

from pyflow.compiler.loops.machine.dependences import promised_rounds, proved_rounds
from pyflow.compiler.loops.machine.resources import Machine, RamUses, RegisterUses, Use
from pyflow.compiler.loops.machine.states import State
from pyflow.compiler.loops.passes.merging import exclude_each_other, word_gap
from pyflow.compiler.operations import Op, producers
from pyflow.compiler.scheduler import Rule

# A loop of fewer rounds compares addresses, rather than let the pipeline run empty after each run.
_FEWEST_ROUNDS_TO_DRAIN = 32


@dataclass(frozen=True)
class Hazard:
    """`first`, in a step of `source`, must be `slack` cycles before `second` in one of `target`.

    Within one run of a loop it holds only for steps that are at least `rounds` apart. A hazard
    of the state counter holds the very next step, whichever state that will have.
    """

    source: State
    target: State
    first: Op
    second: Op
    slack: int
    cause: str
    rounds: float = 1
    is_of_counter: bool = False

    def gap(self, stage: Mapping[Op, int]) -> int:
        """Return how many stages ahead the earlier step must be."""
        return stage[self.first] + self.slack - stage[self.second]


@dataclass(frozen=True)
class Check:
    """A read that waits whenever an earlier step of its state has yet to write the same word."""

    state: State
    array: str
    write: Op
    read: Op

    @property
    def address_width(self) -> int:
        return len(self.read.args[1])


class Hazards:
    """`rules` order the operations of one step. `between_steps` and `checks` order two steps."""

    def __init__(self, machine: Machine, ops: Mapping[str, Sequence[Op]]) -> None:
        """`ops` has each channel's operations: none if it was optimised away, or several reads."""
        self._ops = ops
        self.rules: list[Rule] = []
        self.between_steps: list[Hazard] = []
        self.checks: list[Check] = []
        for stream in machine.streams:
            verb = "reads" if stream.is_input else "writes"
            self._add_port(stream.uses, f"the stream {stream.name} has one port for {{}} {verb}")
        for ram in machine.rams:
            self._add_ram(ram)
        for register in machine.registers:
            self._add_register(register)
        self._add_counter(machine)

    def _present(self, uses: Sequence[Use]) -> Iterator[tuple[Use, Op]]:
        return ((use, op) for use in uses for op in self._ops.get(use.channel, ()))

    def _add_port(self, uses: Sequence[Use], cause: str) -> None:
        """Let a port serve its uses one a cycle, in order."""
        by_state: dict[State, list[Op]] = defaultdict(list)
        for use, op in self._present(uses):
            by_state[use.state].append(op)
        for ops in by_state.values():
            self.rules += [Rule(early, late, 1) for early, late in pairwise(ops)]
        for (source, ours), (target, theirs) in product(by_state.items(), repeat=2):
            hazard = Hazard(source, target, ours[-1], theirs[0], 1, cause.format(len(ours)))
            self.between_steps.append(hazard)

    def _add_register(self, register: RegisterUses) -> None:
        cause = (
            f"feedback through the variable {register.variable}"
            if register.variable
            else "feedback"
        )
        writes, found = list(self._present(register.writes)), self.between_steps
        for write, writer in writes:
            rounds = math.inf if write.on_exit else 1
            for read, reader in self._present(register.reads):
                found.append(Hazard(write.state, read.state, writer, reader, 1, cause, rounds))
                if read.state is write.state:
                    self.rules.append(Rule(reader, writer, 0))
                else:
                    found.append(Hazard(read.state, write.state, reader, writer, 0, cause))
            for later, op in writes:
                if op is not writer:
                    found.append(Hazard(write.state, later.state, writer, op, 1, cause, rounds))

    def _add_counter(self, machine: Machine) -> None:
        """The counter shows a state until its last step has written the next one."""
        (start,) = self._ops[machine.counter.reads[0].channel]
        self.rules += [Rule(start, op, 0) for ops in self._ops.values() for op in ops]
        cause = "the test that ends the loop"
        for use, op in self._present(machine.counter.writes):
            self.between_steps.append(
                Hazard(use.state, use.state, op, start, 1, cause, math.inf, True)
            )
        for state, channel in machine.exits.items():
            self.between_steps.append(Hazard(state, state, self._ops[channel][0], start, 1, cause))

    def _add_ram(self, ram: RamUses) -> None:
        name = ram.ram.name
        for reads in ram.copies.values():
            self._add_port(reads, f"the array {name} has one read port for {{}} reads")
        self._add_port(ram.writes, f"the array {name} has one write port for {{}} writes")
        for read, address in self._present(ram.reads):
            (word,) = self._ops[read.word]
            self.rules += [Rule(address, word, 1), Rule(word, address, -1)]
            for write, writer in self._present(ram.writes):
                self._add_pair(ram, write, writer, read, address)

    def _add_pair(self, ram: RamUses, write: Use, writer: Op, read: Use, reader: Op) -> None:
        cause, state = f"feedback through the array {ram.ram.name}", write.state
        after_write: float | None = 1
        after_read: float | None = 1
        if state is read.state:
            self._order_in_a_step(write, writer, read, reader)
        if state is read.state and state.loop and write.access and read.access:
            loop = state.loop
            after_write = proved_rounds(loop, write.access, read.access)
            after_read = proved_rounds(loop, read.access, write.access)
            runs_again_at_once = any(not t.repeats and t.target is state for t in state.transitions)
            is_short = (loop.info.most_trips or math.inf) < _FEWEST_ROUNDS_TO_DRAIN
            if after_write == math.inf and runs_again_at_once and is_short:
                after_write = None
            after_write = promised_rounds(loop, ram.ram, "raw") or after_write
            after_read = promised_rounds(loop, ram.ram, "war") or after_read
        found = self.between_steps
        found.append(Hazard(read.state, state, reader, writer, 1, cause, after_read or 1))
        if after_write is not None:
            found.append(Hazard(state, read.state, writer, reader, 1, cause, after_write))
            return
        check = Check(state, ram.ram.name, writer, reader)
        self.checks.append(check)
        # The next step can compare addresses only once this one knows its own.
        for source in producers(writer.args[1][-check.address_width :]):
            found.append(Hazard(state, state, source, reader, 1, cause))

    def _order_in_a_step(self, write: Use, writer: Op, read: Use, reader: Op) -> None:
        a, b = write.access, read.access
        assert a and b
        if not word_gap(a, b) and not exclude_each_other(a.enable, b.enable):
            order = list(write.state.accesses)
            is_write_first = order.index(a) < order.index(b)
            self.rules.append(
                Rule(writer, reader, 1) if is_write_first else Rule(reader, writer, 1)
            )
