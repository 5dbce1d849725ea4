"""What a step measured, and where each value came from."""

from dataclasses import dataclass, field

Value = bool | int | float | str


@dataclass(frozen=True)
class Source:
    """The tool run behind some columns. `report` is relative to the step's folder."""

    tool: str
    version: str
    report: str
    columns: tuple[str, ...]


@dataclass(frozen=True)
class Loop:
    """One loop of the C++. II is its initiation interval, and `limit` says what sets that."""

    kernel: str | None = None
    label: str | None = None
    file: str | None = None
    line: int | None = None
    trip_count: int | None = None
    max_trip_count: int | None = None
    ii_target: int | None = None
    ii_achieved: int | None = None
    limit: str | None = None

    @property
    def misses_ii(self) -> bool:
        return bool(self.ii_target and self.ii_achieved and self.ii_achieved > self.ii_target)


@dataclass
class Outcome:
    """Metrics by column name, for the whole design and by kernel.

    A metric that no tool produced has no key. Names that start with `_` are for the flow alone.
    """

    total: dict[str, Value] = field(default_factory=dict)
    kernels: dict[str, dict[str, Value]] = field(default_factory=dict)
    sources: list[Source] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    # Set where the step has metrics to show and yet fails the point, as a mismatch does.
    failure: str | None = None
    # Files that the step read beyond its inputs, with their digests. An edit makes it run again.
    outside_files: dict[str, str] = field(default_factory=dict)
    loops: list[Loop] = field(default_factory=list)
