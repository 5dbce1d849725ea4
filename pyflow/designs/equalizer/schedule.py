"""How many steps each process takes for one block. csim checks these counts against the C++."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property


def ceil_div(a: int, b: int) -> int:
    return -(-a // b)


@dataclass(frozen=True)
class Schedule:
    users: int
    beams: int
    symbols: int
    pcu_rows: int
    pcu_cols: int
    pcu_lanes: int
    miu_lanes: int
    vspu_lanes: int
    pivot_cycles: int
    scale_lanes: int = 1
    miu_stages: int = 1
    solve_stages: int = 1
    pcu_kind: str = "systolic"
    miu_kind: str = "folded"
    feeds_back: bool = False
    soft_bits: bool = False
    variance_lanes: int = 0  # 0 without soft bits

    @property
    def columns(self) -> int:
        """The number of columns of [H y]."""
        return self.users + self.symbols

    @property
    def beat_beams(self) -> int:
        return self.pcu_rows * self.pcu_lanes

    @property
    def beam_groups(self) -> int:
        return ceil_div(self.beams, self.beat_beams)

    @property
    def panel_slots(self) -> int:
        """Steps per beam group: each panel of users meets the columns from its own on."""
        return sum(self.columns - first for first in range(0, self.users, self.pcu_cols))

    def entry_beats(self, user: int) -> int:
        """Return the beats that carry a row of [G z], right of its diagonal, out of the array."""
        lanes = self.scale_lanes
        in_gram = ceil_div(self.users, lanes) - (user + 1) // lanes if user + 1 < self.users else 0
        return in_gram + ceil_div(self.symbols, lanes)

    @property
    def gram_groups(self) -> int:
        return ceil_div(self.users, self.miu_lanes)

    @property
    def symbol_groups(self) -> int:
        return ceil_div(self.symbols, self.miu_lanes)

    @property
    def solve_lanes(self) -> int:
        return min(self.miu_lanes, self.output_beats_per_user * self.vspu_lanes)

    @property
    def solve_cycles(self) -> int:
        """Cycles between two rows of the back substitution. Feedback adds the slicer's."""
        return self.pivot_cycles if self.feeds_back else self.pivot_cycles // 2

    @property
    def variance_cycles(self) -> int:
        return self.pivot_cycles // 2

    @property
    def output_beats_per_user(self) -> int:
        return ceil_div(self.symbols, self.vspu_lanes)

    def row_groups(self, user: int) -> int:
        return self.gram_groups - user // self.miu_lanes + self.symbol_groups

    @property
    def row_beats(self) -> int:
        return self.solve_beats(self.users)

    def solve_beats(self, unsolved: int) -> int:
        """Return the beats into a stage of the back substitution, with so many rows to solve."""
        solved_beats = (self.users - unsolved) * self.symbol_groups
        return sum(map(self.row_groups, range(unsolved))) + solved_beats

    @property
    def chains_factor(self) -> bool:
        return self.miu_kind == "chain"

    @property
    def can_stage_solve(self) -> bool:
        return not (self.feeds_back or self.soft_bits)

    @property
    def chains_solve(self) -> bool:
        return self.miu_kind == "chain" and self.can_stage_solve

    @property
    def drain_steps(self) -> int:
        return self.pcu_rows + self.pcu_cols - 1 if self.pcu_kind == "systolic" else 0

    @property
    def array_steps(self) -> int:
        return self.beam_groups * self.panel_slots + self.drain_steps

    @property
    def scale_steps(self) -> int:
        lanes = self.scale_lanes
        groups = ceil_div(self.users, lanes) + ceil_div(self.symbols, lanes)
        return sum(1 + groups - user // lanes for user in range(self.users))

    def stage_steps(self, own: range) -> int:
        """Return the steps of the stage of the factorisation that works out these rows."""
        if self.chains_factor:
            return self.row_beats
        now = ready = 0
        for user in range(self.users):
            terms = max(user, 1) if user in own else 1
            if user not in own or user == 0:
                first_group_done = now + 1
            elif user == own.start:
                first_group_done = max(now + 1, ready) + terms - 1
            else:
                first_group_done = max(now + terms, ready)
            next_row_skips_a_group = (user + 1) % self.miu_lanes == 0
            ready = first_group_done + terms * next_row_skips_a_group + self.pivot_cycles
            now = first_group_done + terms * (self.row_groups(user) - 1)
        return now

    def stages_within(self, steps: int) -> list[range] | None:
        """Return the rows of the fewest stages that each take at most `steps`, if any do."""
        stages, last = [], self.users
        while last:
            # The first stage has no rows to wait for, so it may be quicker than a shorter one.
            first = 0 if self.stage_steps(range(last)) <= steps else last
            while first > 2 and self.stage_steps(range(first - 1, last)) <= steps:
                first -= 1
            if first == last:
                return None
            stages.append(range(first, last))
            last = first
        return stages[::-1]

    @cached_property
    def stages(self) -> list[range]:
        """The rows of each stage of the factorisation."""
        if self.chains_factor:
            return [range(user, user + 1) for user in range(self.users)]
        return self._shared_out(self.miu_stages, self.stage_steps, self.stages_within)

    @property
    def factor_steps(self) -> int:
        return max(map(self.stage_steps, self.stages))

    def solver_steps(self, own: range) -> int:
        """Return the steps of the stage of the back substitution that solves these rows."""
        now = self.solve_beats(own.stop)
        if self.chains_solve:
            return now + self.symbol_groups
        ready = now + self.solve_cycles
        for user in reversed(own):
            terms = self.users - user
            # The first row waits before its first term, and the others before their last.
            first_group_done = ready + terms - 1 if user == own[-1] else max(now + terms, ready)
            ready = first_group_done + self.solve_cycles
            now = first_group_done + terms * (self.symbol_groups - 1)
        return now

    def solvers_within(self, steps: int) -> list[range] | None:
        """Return the rows of the fewest such stages that each take at most `steps`, if any do."""
        stages, last = [], self.users
        while last:
            first = last
            while first and self.solver_steps(range(first - 1, last)) <= steps:
                first -= 1
            if first == last:
                return None
            stages.append(range(first, last))
            last = first
        return stages

    @cached_property
    def solvers(self) -> list[range]:
        """The rows of each stage of the back substitution, which starts with the last user."""
        if self.chains_solve:
            return [range(user, user + 1) for user in reversed(range(self.users))]
        return self._shared_out(self.solve_stages, self.solver_steps, self.solvers_within)

    @property
    def solve_steps(self) -> int:
        return max(map(self.solver_steps, self.solvers))

    def _shared_out(
        self,
        most_stages: int,
        steps_of: Callable[[range], int],
        within: Callable[[int], list[range] | None],
    ) -> list[range]:
        """Return the rows of each stage, such that the slowest is as quick as can be."""
        best, too_few = [range(self.users)], 0
        enough = steps_of(best[0])
        while most_stages > 1 and enough - too_few > 1:
            middle = (too_few + enough) // 2
            if (stages := within(middle)) and len(stages) <= most_stages:
                best, enough = stages, middle
            else:
                too_few = middle
        return best

    @property
    def variance_steps(self) -> int:
        lanes, rows = self.variance_lanes, range(self.users)
        terms = sum(row - column + 1 for row in rows for column in range(0, row + 1, lanes))
        pauses = self.users - (lanes >= self.users)
        return terms + pauses * (self.variance_cycles - 1)

    @property
    def vspu_steps(self) -> int:
        return self.users * self.output_beats_per_user

    @property
    def steps_by_unit(self) -> dict[str, int]:
        """The steps of each process. Processes overlap, so the slowest sets the interval."""
        steps = {
            "pcu_array": self.array_steps,
            "pcu_scale": self.scale_steps,
            "miu_factor": self.factor_steps,
            "miu_solve": self.solve_steps,
            "vspu": self.vspu_steps,
        }
        return steps | ({"miu_variance": self.variance_steps} if self.variance_lanes else {})
