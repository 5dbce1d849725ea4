"""Defines what a parser returns, and the columns of the three tables."""

from dataclasses import dataclass, field
from typing import Any

from pyflow.errors import PyflowError

# By column name. What the file leaves unknown is None, or has no key.
Row = dict[str, Any]

RESOURCES = ("lut", "ff", "dsp", "bram_18k", "uram")
POWER = ("power_total_mw", "power_dynamic_mw", "power_static_mw")
LATENCY = ("latency_min_cycles", "latency_max_cycles")
INTERVAL = ("interval_min_cycles", "interval_max_cycles")

_COST = dict.fromkeys((*LATENCY, *INTERVAL, *RESOURCES), "Int64") | dict.fromkeys(
    ("area_um2", *POWER), "float64"
)
# The columns of each table, in order, with their pandas types.
COLUMNS = {
    "reports": dict.fromkeys(("file", "kind", "version", "top", "part"), "string")
    | dict.fromkeys(("clock_target_ns", "clock_achieved_ns", "slack_ns"), "float64")
    | _COST
    | dict.fromkeys(("timing_met", "ii_met", "cosim_passed"), "boolean")
    | {"activity": "string", "nets_matched_percent": "float64", "error": "string"}
    | {"cells": "Int64"},
    "modules": dict.fromkeys(("file", "kind", "instance", "module"), "string")
    | {"depth": "Int64", "clock_achieved_ns": "float64", "slack_ns": "float64"}
    | _COST
    | {"cells": "Int64"},
    "loops": dict.fromkeys(("file", "kind", "module", "loop"), "string")
    | dict.fromkeys(("trips_min", "trips_max", *LATENCY, "iteration_cycles"), "Int64")
    | {"ii": "Int64", "ii_target": "Int64", "pipelined": "boolean", "ii_met": "boolean"},
}


class ReportError(PyflowError):
    """A text that is damaged, or no report."""


class ForeignFile(ReportError):
    """A text that is no report of a known kind."""

    def __init__(self, reason: str = "not a report of a kind that pyflow reads") -> None:
        super().__init__(reason)


class Truncated(ReportError):
    def __init__(self, missing: str) -> None:
        super().__init__(f"truncated or incomplete: {missing} is missing")


@dataclass
class Report:
    """One report: the `figures` of its top-level design, and its `modules`, parent first.

    Where the times are in a library's unit that the report does not name, `unitless_period` is
    its clock period or longest path in that unit, or 0 if it shows neither.
    """

    kind: str
    figures: Row
    modules: list[Row] = field(default_factory=list)
    loops: list[Row] = field(default_factory=list)
    unitless_period: float | None = None
    warnings: list[str] = field(default_factory=list)


def all_ii_met(loops: list[Row]) -> bool | None:
    """Return the verdict on all these loops. It is open while that on a loop above II 1 is."""
    verdicts = [loop["ii_met"] for loop in loops if loop.get("ii_met") is not None]
    if not all(verdicts):
        return False
    is_open = any(loop.get("ii_met") is None and (loop.get("ii") or 0) > 1 for loop in loops)
    return True if verdicts and not is_open else None


def ii_verdict(ii: int | None, issue: str, *, lists_issues: bool) -> bool | None:
    """Return the verdict on a pipelined loop, from a report that gives its issue but no target.

    Vitis 2025.2 leaves every issue blank, so a blank clears a loop above II 1 only if the report
    is known to list issues.
    """
    if "II" in issue:
        return False
    return True if ii == 1 or lists_issues else None


def clock_figures(target: float | None, achieved: float | None) -> Row:
    met = None if target is None or achieved is None else achieved <= target
    return {"clock_target_ns": target, "clock_achieved_ns": achieved, "timing_met": met}
