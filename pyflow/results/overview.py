"""What the terminal and the page say beside the figures: short names, warnings and estimates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pyflow.flow.file import Flow
from pyflow.flow.file.points import AUTO, Point
from pyflow.results.pareto import Fronts, Record

_HEADLINE = (
    *("latency_cycles", "interval_cycles", "clock_target_ns", "clock_achieved_ns"),
    *("throughput_mbps", "lut", "ff", "dsp", "bram_18k", "area_um2", "power_dynamic_mw"),
    *("power_total_mw", "energy_pj_per_bit"),
)
_WARNINGS = {"fits_part": "does not fit", "timing_met": "clock missed", "ii_met": "II missed"}


@dataclass(frozen=True)
class Caveat:
    """A mark on figures that are not measured.

    Where `column` holds `value`, the figures of `affects` are shown with `mark`.
    """

    column: str
    value: str
    mark: str
    meaning: str
    affects: tuple[str, ...]

    @property
    def legend(self) -> str:
        return f"{self.mark} {self.meaning}"


_CAVEATS = (
    Caveat(
        "clock_from",
        "estimate",
        "~",
        "The clock is an estimate from the netlist: nothing was placed or routed.",
        ("clock_achieved_ns", "timing_met", "throughput_mbps"),
    ),
    Caveat(
        "power_from",
        "estimate",
        "~",
        "The power is an estimate from the resources and the clock: no activity was simulated.",
        ("power_total_mw", "power_dynamic_mw", "power_static_mw", "energy_pj_per_bit"),
    ),
    Caveat(
        "clock_from",
        "assumed",
        "?",
        "The target clock is assumed: no step that ran gives the clock that is reached.",
        ("clock_target_ns", "throughput_mbps", "energy_pj_per_bit"),
    ),
    Caveat(
        "clock_from",
        "model",
        "^",
        "The clock rests on SRAM access and setup times from pyflow's memory model.",
        ("clock_achieved_ns", "timing_met", "throughput_mbps"),
    ),
    Caveat(
        "sram_from",
        "model",
        "^",
        "The SRAM's share of area and power is an estimate from pyflow's memory model.",
        (
            *("area_um2", "area_ge", "area_sram_um2", "power_total_mw", "power_dynamic_mw"),
            *("power_static_mw", "power_sram_mw", "energy_pj_per_bit", "energy_nj_per_slot"),
        ),
    ),
)


@dataclass(frozen=True)
class RowOverview:
    """One row as the terminal and the page show it.

    `keys` holds, as text, the row's value of each key that varies and that its point gives.
    """

    keys: dict[str, str]
    label: str
    problem: str  # the part of the label that says which rows it competes with
    variant: str  # the rest of it
    warnings: list[str]
    caveats: list[Caveat]

    def mark(self, column: str) -> str:
        return "".join(caveat.mark for caveat in self.caveats if column in caveat.affects)


@dataclass(frozen=True)
class Overview:
    rows: list[RowOverview]  # one for each row of results.csv
    varying: list[str]  # design keys
    accuracy: list[str]  # the design's metrics that have a better direction, the front's first
    headline: list[str]  # the metrics that a table shows at first
    fronts: Fronts


def overview(flow: Flow, records: Sequence[Record], fronts: Fronts) -> Overview:
    given = {point.name: _given_keys(point) for point in flow.points}
    varying = [
        key
        for key in flow.design.model_fields
        if (values := {keys[key] for keys in given.values()}) == {AUTO} or len(values) > 1
    ]
    rows = [_row(flow, record, given[record["point"]], varying) for record in records]
    ranked = sorted(flow.design.metrics, key=lambda metric: not metric.on_front)
    accuracy = [metric.name for metric in ranked if metric.constraint]
    hardware = list(_HEADLINE)
    # The target clock is the same in all a target's rows, so it shows only to carry its mark.
    if not any(row.mark("clock_target_ns") for row in rows):
        hardware.remove("clock_target_ns")
    # Dynamic power stands in for the total where an FPGA's static power is not known.
    if not any("power_dynamic_mw" in r and "power_total_mw" not in r for r in records):
        hardware.remove("power_dynamic_mw")
    return Overview(rows, varying, accuracy, [*accuracy, *hardware], fronts)


def label(keys: Mapping[str, Any]) -> str:
    return " ".join(f"{key}={as_text(value)}" for key, value in keys.items())


def as_text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _given_keys(point: Point) -> dict[str, Any]:
    """Return the keys as the flow file gives them. One that is left to be derived is None."""
    return point.keys | dict.fromkeys(point.auto, AUTO)


def _row(flow: Flow, record: Record, given: Mapping[str, Any], varying: list[str]) -> RowOverview:
    keys = {key: as_text(given[key]) for key in varying if given[key] is not None}
    keys |= {
        key: f"{AUTO}:{as_text(record[key])}"
        for key in keys
        if given[key] == AUTO and key in record
    }
    is_problem = flow.design.problem_keys.__contains__
    return RowOverview(
        keys=keys,
        label=label(keys) or ("default" if varying else record["point"]),
        problem=label({key: record.get(key, AUTO) for key in varying if is_problem(key)}),
        variant=label({key: value for key, value in keys.items() if not is_problem(key)}),
        warnings=[words for flag, words in _WARNINGS.items() if record.get(flag) is False],
        caveats=[caveat for caveat in _CAVEATS if record.get(caveat.column) == caveat.value],
    )
