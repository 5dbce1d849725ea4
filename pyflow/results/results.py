"""What a sweep returns."""

from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from pyflow.design import Metric
from pyflow.results.loops import SharedLoop
from pyflow.results.overview import Overview


@dataclass(frozen=True)
class Results:
    """The tables of a sweep.

    `points` is results.csv; `kernels`, `loops`, `sources` and `search` are the files of those
    names.
    """

    points: pd.DataFrame
    kernels: pd.DataFrame = field(repr=False)
    sources: pd.DataFrame = field(repr=False)
    search: pd.DataFrame = field(repr=False)
    out: Path
    notes: tuple[str, ...] = field(repr=False)
    tools: dict[str, str] = field(repr=False)
    rows_planned: int = field(repr=False)
    steps_run: int = field(repr=False)
    steps_reused: int = field(repr=False)
    metrics: dict[str, Metric] = field(repr=False)  # what each measured column holds
    overview: Overview = field(repr=False)  # private: for the terminal and the page
    loops: pd.DataFrame = field(repr=False)
    shared_loops: list[SharedLoop] = field(repr=False)  # private, as `overview` is

    @property
    def ok(self) -> bool:
        """Whether every row is `ok` or `pruned`."""
        return bool(self.points["status"].isin(["ok", "pruned"]).all())
