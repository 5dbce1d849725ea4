"""Gives each operation of a process its pipeline stage, by the delays of a technology.

Every rule bounds the difference of two stages, so the linear program has a whole-number optimum
(Cong and Zhang's system of difference constraints). It minimises the bits of pipeline registers.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from pyflow.compiler.operations import Op, consumers, producers
from pyflow.compiler.technology import Technology
from pyflow.compiler.xls_ir import RamChannels

# Prices, in flip-flops: of a stage, of a hard multiplier without its register, and of a step too
# many between a RAM's read and its write.
_STAGE = 40
_MULTIPLIER_REGISTER = 1_000
_RAM_STEP = 10_000_000
# Mapping shortens feedback more than the scheduler's delays show, at best to this share.
_FEEDBACK_AT_BEST = 0.7


class Rule(NamedTuple):
    """`late` is `gap` stages after `early`, or more. With a `price`, it may buy each stage off."""

    early: Op
    late: Op
    gap: int
    price: float | None = None


@dataclass(frozen=True)
class Schedule:
    stage: dict[Op, int]
    # The distance that a RAM would need, where it has less. Such a schedule is wrong.
    distances_needed: dict[RamChannels, int]


class Scheduler:
    def __init__(
        self, ops: Sequence[Op], rams: Sequence[RamChannels], technology: Technology
    ) -> None:
        self._ops, self._rams, self._technology = ops, rams, technology
        self._index = {op: index for index, op in enumerate(ops)}
        self._ports = {op.channel: op for op in ops if op.channel}
        self._inputs = {op: self._input_delays(op) for op in ops}
        self._loop = self._feedback_loops()

    def schedule(self, period_ps: float, rules: Iterable[Rule] = ()) -> Schedule | None:
        """Return the cheapest schedule, or None if state depends on a RAM's word too soon.

        Feedback through state, or one operation, that takes longer than the period keeps a stage
        to itself, and the rest is scheduled as asked.
        """
        program = _Program(len(self._ops))
        self._add_dependency_constraints(program)
        self._add_timing_constraints(program, period_ps)
        self._add_lifetime_costs(program)
        if self._technology.multiplier:
            self._prefer_multiplier_registers(program)
        self._prefer_clean_operands(program)
        self._prefer_early_enables(program)
        for early, late, gap, price in rules:
            if price is not None:
                program.prefer(self._index[early], self._index[late], gap, price)
            elif early is not late:
                program.require(self._index[early], self._index[late], gap)
        overruns = {ram: self._add_ram_constraints(program, ram) for ram in self._rams}
        values = program.solve()
        if values is None:
            return None
        return Schedule(
            dict(zip(self._ops, values, strict=False)),
            {ram: ram.distance + values[v] for ram, v in overruns.items() if values[v]},
        )

    def shortest_period_ps(self) -> float:
        """Return the least period that the slowest operation, or feedback through state, allows."""
        longest: dict[Op, float] = {}
        for op in self._ops:
            within = (
                longest[source] + delay
                for source, delay in self._inputs[op].items()
                if self._loop[source] == self._loop[op]
            )
            longest[op] = max(within, default=0 if op.channel else self._own_delay(op))
        return _FEEDBACK_AT_BEST * (self._technology.register_ps + max(longest.values()))

    def _input_delays(self, op: Op) -> dict[Op, float]:
        """Return the delay to the result of `op` from that of each operation that feeds it."""
        delays: dict[Op, float] = {}
        for position, arg in enumerate(op.args):
            through = self._delay(op, position)
            for source in producers(arg):
                delay = through + self._technology.link_delay(source, op, position)
                delays[source] = max(delays.get(source, 0), delay)
        return delays

    def _delay(self, op: Op, position: int) -> float:
        delay = 0 if op.is_register else self._technology.delay(op, position)
        if op.kind == "send" and op.sharers > 1:
            enable, value = op.args
            mux = Op("mux", len(value), (enable, value, value), op.name)
            delay += self._technology.delay(mux, position)
            delay += self._technology.delay(mux, 1) * (math.log2(op.sharers) - 1)
        return delay

    def _own_delay(self, op: Op) -> float:
        """Return the longest delay from the start of a stage to the result of `op`."""
        if op.kind == "receive":
            return self._technology.ram_read_delay(*op.ram) if op.ram else 0
        # A link's delay may be negative, but a register in its place saves nothing.
        registered = (self._delay(op, n) for n, arg in enumerate(op.args) if producers(arg))
        return max([*self._inputs[op].values(), *registered], default=0)

    def _feedback_loops(self) -> dict[Op, int]:
        """Number the operations so that those that must share a stage share a number."""
        edges = [(source, op) for op in self._ops for source in self._inputs[op]]
        for op in self._ops:
            if op.target is not None:
                edges += [(op, op.target), (op.target, op)]
        ends = np.array([[self._index[op] for op in edge] for edge in edges], int).reshape(-1, 2)
        graph = coo_array((np.ones(len(ends)), tuple(ends.T)), shape=(len(self._ops),) * 2)
        labels = connected_components(graph, connection="strong")[1]
        return dict(zip(self._ops, labels.tolist(), strict=True))

    def _add_dependency_constraints(self, program: "_Program") -> None:
        last = program.variable(_STAGE)
        for op, index in self._index.items():
            for source in self._inputs[op]:
                program.require(self._index[source], index, 0)
            if op.target is not None:
                program.fix(self._index[op.target], index, 0)
            if op.channel:
                program.require(index, last, 0)

    def _add_timing_constraints(self, program: "_Program", period_ps: float) -> None:
        budget = period_ps - self._technology.register_ps
        # For each operation: the longest delay to its result from the inputs of each earlier one
        # that may share its stage. A path that starts at a register has the same cuts.
        reach: dict[Op, dict[Op, float]] = {}
        for op in self._ops:
            longest: dict[Op, float] = {}
            for source, delay in self._inputs[op].items():
                for start, before in reach[source].items():
                    if before + delay > longest.get(start, -1):
                        longest[start] = before + delay
            reach[op] = {op: self._own_delay(op)}
            for start, delay in longest.items():
                if delay <= budget or self._loop[start] == self._loop[op]:
                    reach[op][start] = delay
                else:
                    program.require(self._index[start], self._index[op], 1)

    def _add_lifetime_costs(self, program: "_Program") -> None:
        """Charge each bit for every stage from its making to its last use."""
        readers: dict[Op, dict[int, list[int]]] = {op: {} for op in self._ops}
        for op, index in self._index.items():
            for bit in dict.fromkeys(sum(op.args, ())):
                if not isinstance(bit, int):
                    readers[bit[0]].setdefault(bit[1], []).append(index)
        for op, by_bit in readers.items():
            groups = [tuple(users) for users in by_bit.values()]
            for users in dict.fromkeys(groups):
                bits = groups.count(users)
                last_use = users[0] if len(users) == 1 else program.variable(0)
                program.costs[last_use] += bits
                program.costs[self._index[op]] -= bits
                for user in users if len(users) > 1 else ():
                    program.require(user, last_use, 0)

    def _prefer_multiplier_registers(self, program: "_Program") -> None:
        """Ask for a register at a multiplier's inputs, at its product, and behind its adder."""
        for op, users in consumers(self._ops).items():
            index = self._index[op]
            if op.kind == "mul":
                for source in producers(sum(op.args, ())):
                    if source.kind != "state":
                        # Another multiplier keeps one register for itself.
                        gap = 2 if source.kind == "mul" else 1
                        program.prefer(self._index[source], index, gap, _MULTIPLIER_REGISTER)
            if op.kind == "mul" or op.is_fused:
                # The adder's register is merely free.
                price = _MULTIPLIER_REGISTER if op.kind == "mul" else op.width / max(1, len(users))
                for user in users:
                    program.prefer(index, self._index[user], 1, price)
                    if op.kind == "mul" and user.is_fused:
                        # A second register would shut the adder out of the slice.
                        program.prefer(self._index[user], index, -1, 2 * user.width)

    def _prefer_clean_operands(self, program: "_Program") -> None:
        """Ask for a register behind logic whose glitches would be costly in the next operation."""
        for op, index in self._index.items():
            for source in self._inputs[op]:
                if price := self._technology.operand_register_price(source, op):
                    program.prefer(self._index[source], index, 1, price)

    def _prefer_early_enables(self, program: "_Program") -> None:
        """Ask that a stream's enable come from a register, as a stall has far to go from there."""
        price = self._technology.early_enable_price
        for _, port in sorted(self._ports.items()):
            if price and port.waits:
                for source in producers(port.args[0]):
                    program.prefer(self._index[source], self._index[port], 1, price)

    def _add_ram_constraints(self, program: "_Program", ram: RamChannels) -> int:
        """Return the variable that counts the stages by which the RAM's write comes too late."""
        ports = map(self._ports.get, ram.channels)
        address, word, write = (None if port is None else self._index[port] for port in ports)
        if address is None or word is None:
            return program.variable(1)
        program.fix(address, word, 1)
        if write is None:
            return program.variable(1)
        program.require(address, write, 1)
        return program.prefer(write, address, 1 - ram.distance, _RAM_STEP)


class _Program:
    """A linear program over variables that are not negative."""

    def __init__(self, stages: int) -> None:
        # The small cost breaks ties toward the earliest stage.
        self.costs = [1e-3] * stages
        self._entries: list[tuple[int, int, int]] = []
        self._bounds: list[int] = []

    def variable(self, cost: float) -> int:
        self.costs.append(cost)
        return len(self.costs) - 1

    def require(self, early: int, late: int, gap: int) -> None:
        """Hold `late - early >= gap`."""
        self._entries += [(len(self._bounds), early, 1), (len(self._bounds), late, -1)]
        self._bounds.append(-gap)

    def fix(self, early: int, late: int, gap: int) -> None:
        self.require(early, late, gap)
        self.require(late, early, -gap)

    def prefer(self, early: int, late: int, gap: int, price: float) -> int:
        """Charge `price` for each stage that the gap lacks. Return the variable for those."""
        shortfall = self.variable(price)
        self._entries.append((len(self._bounds), shortfall, -1))
        self.require(early, late, gap)
        return shortfall

    def solve(self) -> list[int] | None:
        rows, columns, signs = np.array(self._entries).T
        matrix = coo_array((signs, (rows, columns)), shape=(len(self._bounds), len(self.costs)))
        result = linprog(self.costs, A_ub=matrix, b_ub=self._bounds, method="highs-ds")
        return np.rint(result.x).astype(int).tolist() if result.success else None
