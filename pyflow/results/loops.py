"""The loop table: for `loops.csv`, for the page, and for the terminal."""

from dataclasses import asdict, dataclass, fields

import pandas as pd

from pyflow.flow.plan import Plan
from pyflow.outcome import Loop
from pyflow.results.overview import Overview

_NUMBERS = ("line", "trip_count", "max_trip_count", "ii_target", "ii_achieved")


@dataclass(frozen=True)
class SharedLoop:
    """A loop that came out the same at `count` points of one target. `point` names the first."""

    point: str
    count: int
    target: str
    loop: Loop

    @property
    def points(self) -> str:
        return f"{self.point} and {self.count - 1:,} more" if self.count > 1 else self.point

    @property
    def place(self) -> str:
        return ":".join(str(part) for part in (self.loop.file, self.loop.line) if part)

    @property
    def trips(self) -> str:
        if self.loop.trip_count is not None:
            return f"{self.loop.trip_count:,}"
        return "" if self.loop.max_trip_count is None else f"up to {self.loop.max_trip_count:,}"

    def describe_miss(self) -> str:
        loop = self.loop
        name = " ".join(filter(None, ("the loop", loop.label, self.place and f"at {self.place}")))
        cause = f": {loop.limit}" if loop.limit else ""
        return (
            f"{self.points} on {self.target}: {name} has II {loop.ii_achieved}, "
            f"not {loop.ii_target}{cause}"
        )


def loops_table(plan: Plan) -> pd.DataFrame:
    records = [
        {"point": row.point.name, "target": row.target, **asdict(loop)}
        for row in plan.rows()
        for _, result in row.results()
        for loop in result.outcome.loops
    ]
    columns = ["point", "target", *(field.name for field in fields(Loop))]
    table = pd.DataFrame(records, columns=columns, dtype="object")
    return table.astype(dict.fromkeys(_NUMBERS, "Int64"))


def shared_loops(plan: Plan, overview: Overview) -> list[SharedLoop]:
    """Return each distinct loop of each target once, as most do not change over a sweep."""
    found: dict[tuple[str, Loop], dict[str, None]] = {}
    for row, about in zip(plan.rows(), overview.rows, strict=True):
        for loop in (loop for _, result in row.results() for loop in result.outcome.loops):
            found.setdefault((row.target, loop), {})[about.label] = None
    return [
        SharedLoop(next(iter(points)), len(points), target, loop)
        for (target, loop), points in found.items()
    ]
