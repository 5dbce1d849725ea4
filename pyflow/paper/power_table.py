"""The paper's power table: PCG against MMSE, unit by unit, at equal throughput."""

from collections.abc import Iterator, Mapping
from typing import Any, Protocol

import pandas as pd

KERNELS = ("pcu", "miu", "vspu")
DETECTORS = ("mmse", "pcg")

# Table II of Wang, Liu, Wang, Tian and Chen, in mW, for SMIC 55 nm.
_PAPER = {
    "mmse": {"pcu": 171.6, "miu": 98.3, "vspu": 1.0},
    "pcg": {"pcu": 171.6, "miu": 98.3, "vspu": 164.3},
}
PAPER_FRONT_END_MW = 452.4

COLUMNS = (
    *("point", "target", "row", "mmse_mw", "pcg_mw", "basis"),
    *("paper_mmse_mw", "paper_pcg_mw", "throughput_mbps"),
    *("mmse_um2", "pcg_um2", "sram_from"),
)
_ROWS = {
    **{kernel.upper(): "simulated" for kernel in KERNELS},
    "Baseband total": "simulated",
    "DSP overhead": "simulated",
    "Front end": "input, not measured",
    "Net change": "projected",
}


class Results(Protocol):
    """The two tables of a sweep."""

    @property
    def points(self) -> pd.DataFrame: ...

    @property
    def kernels(self) -> pd.DataFrame: ...


def power_table(results: Mapping[str, Results], front_end_mw: float) -> pd.DataFrame:
    """Return the table for each point and target at which both detectors have a power.

    The faster design is clocked down to the other's throughput, at the same supply: its dynamic
    power falls in proportion, and its static power stays.
    """
    return pd.DataFrame(list(_records(results, front_end_mw)), columns=list(COLUMNS))


def _records(results: Mapping[str, Results], front_end_mw: float) -> Iterator[dict[str, Any]]:
    finished = {
        detector: {
            (row["point"], row["target"]): row
            for row in results[detector].points.to_dict("records")
            if row["status"] == "ok"
        }
        for detector in DETECTORS
    }
    kernels = {
        (detector, row["point"], row["target"], row["kernel"]): row
        for detector in DETECTORS
        for row in results[detector].kernels.to_dict("records")
    }
    paper = _columns(_PAPER, PAPER_FRONT_END_MW)
    for place in (place for place in finished["pcg"] if place in finished["mmse"]):
        totals = {detector: finished[detector][place] for detector in DETECTORS}
        throughput = min(row["throughput_mbps"] for row in totals.values())
        origins = {row.get("sram_from") for row in totals.values()}
        origin = next((name for name in ("model", "user", "cells") if name in origins), None)
        power: dict[str, dict[str, float]] = {}
        area: dict[str, dict[str, float]] = {}
        for detector in DETECTORS:
            slowed = throughput / totals[detector]["throughput_mbps"]
            rows = {kernel: kernels[detector, *place, kernel] for kernel in KERNELS}
            power[detector] = {
                kernel: row["power_dynamic_mw"] * slowed + row["power_static_mw"]
                for kernel, row in rows.items()
            }
            area[detector] = {kernel: row["area_um2"] for kernel, row in rows.items()}
        ours = _columns(power, front_end_mw)
        areas = [*_columns(area, 0)[:-2], (None, None), (None, None)]  # the front end has none
        for (row, basis), own, printed, um2 in zip(_ROWS.items(), ours, paper, areas, strict=True):
            values = (*place, row, *own, basis, *printed, throughput, *um2, origin)
            yield dict(zip(COLUMNS, values, strict=True))


def _columns(
    power: Mapping[str, Mapping[str, float]], front_end_mw: float
) -> list[tuple[float | None, float]]:
    """Return MMSE's and PCG's figure for each row. The last three are PCG's less MMSE's."""
    mmse, pcg = (sum(power[detector].values()) for detector in DETECTORS)
    return [
        *((power["mmse"][kernel], power["pcg"][kernel]) for kernel in KERNELS),
        (mmse, pcg),
        (None, pcg - mmse),
        (None, -front_end_mw),
        (None, pcg - mmse - front_end_mw),
    ]
