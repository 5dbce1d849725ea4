"""Fits the FPGA power estimate to public Vivado reports, and measures its error."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.figure import Figure
from benchmarks.runs import ROOT
from pyflow.backends.fpga.family import Energies

# The table is not part of the repository. It has a row for each report, with its owner as `group`.
REPORTS = ROOT.parent / "shared" / "fpga-power.csv"
FAMILIES = {"7series": "7 series", "ultrascale_plus": "UltraScale+"}

# The rows of Vivado's table that each resource pays for.
_WATTS = {"lut": "luts_w", "ff": "clocks_w", "dsp": "dsp_w", "bram_18k": "bram_w"}
_RESOLUTION_W = 0.001  # Vivado prints anything less as "<0.001"
_LEAST_CLOCK_SHARE = 0.8
_DSP_HEAVY_SHARE = 0.2


def estimate_power(folder: Path) -> Iterator[Figure]:
    """Give the fitted figures, and the errors with each owner left out of the fit in turn."""
    if not REPORTS.is_file():
        print(f"estimate_power: not run: it needs the table of Vivado reports, {REPORTS}")
        return
    table = pd.read_csv(REPORTS)
    for key, family in FAMILIES.items():
        reports = usable_reports(table, key)
        yield Figure(f"{family}, reports", len(reports), "")
        yield Figure(f"{family}, owners", reports["group"].nunique(), "")
        for resource, pj in fit(reports)._asdict().items():
            yield Figure(f"{family}, fitted energy of one {resource}", pj, "pJ")
        yield from _dynamic_errors(family, reports.assign(ratio=left_out_ratios(reports)))
    yield from _static_errors(static_by_owner(table))


def usable_reports(table: pd.DataFrame, family: str) -> pd.DataFrame:
    """Return a family's vectorless reports with one main clock, with pyflow's resource columns."""
    has_main_clock = table["dominant_share"] >= _LEAST_CLOCK_SHARE
    reports = table[(table["family"] == family) & (table["saif"] == 0) & has_main_clock]
    return reports.assign(
        lut=reports["lut_n"] + reports["lutram_n"] + reports["srl_n"],
        ff=reports["ff_n"],
        dsp=reports["dsp_n"],
        bram_18k=2 * reports["bram_n"],
        luts_w=reports["logic_w"] + reports["signals_w"],
    )


def fit(reports: pd.DataFrame) -> Energies:
    """Return each resource's energy a cycle, as the geometric mean over the owners."""
    energies = {}
    for resource, watts in _WATTS.items():
        used = reports[(reports[resource] > 0) & (reports[watts] > _RESOLUTION_W)]
        pj = 1e6 * used[watts] / used[resource] / used["dominant_mhz"]
        energies[resource] = float(np.exp(np.average(np.log(pj), weights=_weights(used))))
    return Energies(**energies)


def ratios(energies: Energies, reports: pd.DataFrame) -> "pd.Series[float]":
    """Return each report's estimate over Vivado's dynamic power in the fabric."""
    estimates_mw = []
    for _, report in reports.iterrows():
        counts = {resource: report[resource] for resource in _WATTS}
        by_resource = energies.dynamic_mw(counts, 1000 / report["dominant_mhz"])
        estimates_mw.append(sum(by_resource.values()))
    return pd.Series(estimates_mw, index=reports.index) / (1000 * reports["fabric_w"])


def left_out_ratios(reports: pd.DataFrame) -> "pd.Series[float]":
    """Return those ratios, each by a fit to the reports of the other owners."""
    return pd.concat(
        ratios(fit(reports[reports["group"] != owner]), own)
        for owner, own in reports.groupby("group")
    )


def static_by_owner(table: pd.DataFrame) -> pd.DataFrame:
    """Return each owner's median static power of each device, without a Zynq's processors."""
    without_processors = table["static_w"].where(table["ps_w"] == 0)
    reports = table.assign(
        device=table["part"].str.extract(r"^xc(7[sz]\d+|7[akv]x?\d+t|[a-z]+\d+[a-z]*)")[0],
        mw=1000 * table["pl_static_w"].fillna(without_processors),
    )
    return reports.groupby(["device", "group"])["mw"].median().dropna().reset_index()


def _dynamic_errors(family: str, reports: pd.DataFrame) -> Iterator[Figure]:
    errors = 100 * (reports["ratio"] - 1).abs()
    weights = _weights(reports)
    yield Figure(f"{family}, median error", _quantile(errors, weights, 0.5), "%")
    yield Figure(f"{family}, 90th percentile of the error", _quantile(errors, weights, 0.9), "%")
    is_near = reports["ratio"].between(0.5, 2)
    yield Figure(f"{family}, within a factor of 2", 100 * np.average(is_near, weights=weights), "%")
    yield Figure(f"{family}, median error with every report weighed alike", errors.median(), "%")
    heavy = reports[reports["dsp_w"] >= _DSP_HEAVY_SHARE * reports["fabric_w"]]
    ratio = _quantile(heavy["ratio"], _weights(heavy), 0.5)
    yield Figure(f"{family}, median over Vivado's where DSPs take a fifth or more", ratio, "times")
    largest = reports.sort_values("dsp").iloc[-1]
    name = f"{family}, over Vivado's with the most DSPs, {largest['dsp']:.0f}"
    yield Figure(name, largest["ratio"], "times")


def _static_errors(owners: pd.DataFrame) -> Iterator[Figure]:
    errors = []
    for device, same in owners.groupby("device"):
        yield Figure(f"static power of {device}", same["mw"].median(), "mW")
        if len(same) > 1:
            errors += [abs(same["mw"].drop(k).median() / same["mw"][k] - 1) for k in same.index]
    yield Figure("static power, median error", 100 * float(np.median(errors)), "%")
    yield Figure("static power, largest error", 100 * max(errors), "%")


def _weights(reports: pd.DataFrame) -> "pd.Series[float]":
    """Give each owner the same weight, as many reports are revisions of one project."""
    return 1 / reports.groupby("group")["group"].transform("size")


def _quantile(values: "pd.Series[float]", weights: "pd.Series[float]", share: float) -> float:
    return float(np.quantile(values, share, weights=weights, method="inverted_cdf"))
