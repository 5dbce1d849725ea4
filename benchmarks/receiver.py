"""Measures the figures of docs/receiver.md at the paper's size, into reports/receiver/."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import pyflow
from pyflow.cli.measuring import measuring, write_table
from pyflow.mimo.link.adc import best_clip
from pyflow.mimo.link.curves import TARGET_BLER, tabulate
from pyflow.mimo.link.drop import Condition
from pyflow.mimo.link.figures import LABELS, save
from pyflow.mimo.link.receivers import Receiver
from pyflow.mimo.link.simulate import Workers, simulate
from pyflow.paper.kernels import kernels_receiver
from pyflow.paper.setup import TITLES, Setup

ROOT = Path(__file__).resolve().parents[1]
OUT = ROOT / "reports" / "receiver"
COST_FLOW = ROOT / "examples" / "receiver.yaml"

# By channel and code rate, SNRs that bracket 10 % block errors for every receiver.
CODED_SNR_DB = {
    ("CDL-B", 0.75): np.arange(14, 19.0),
    ("CDL-B", 0.9): np.arange(18, 23.0),
    ("fitted", 0.75): np.arange(17, 25, 1.5),
}
# Each receiver's detector and ADC bits, and its look in the figure. ZF is in floating point.
RECEIVERS = {
    "12-bit MMSE": ("mmse", 12, "#0072B2", "D"),
    "6-bit ZF": ("zf", 6, "#000000", "s"),
    "6-bit PCG": ("pcg", 6, "#D55E00", "o"),
    "6-bit SIC": ("sic", 6, "#6A3D9A", "*"),
    "12-bit SIC": ("sic", 12, "#009E73", "P"),
}


def errors(workers: Workers) -> pd.DataFrame:
    """Compare the uncoded kernels with floating point, over the 20 drops of `pyflow paper`."""
    tables = []
    for channel, snrs_db, widths in (
        ("CDL-B", range(14, 33, 3), (15,)),
        ("fitted", (20, 26, 32), (15, 18)),
    ):
        receivers = [Receiver.of(name, Setup().design) for name in ("zf", "sic")]
        receivers += [_kernels(name, bits) for name in ("pcg", "sic") for bits in widths]
        trials = {Condition(snr_db, 6, best_clip(6)): receivers for snr_db in snrs_db}
        scores = simulate(Setup().link(channel), trials, workers, channel, soft_bits=True)
        tables.append(tabulate(scores).assign(channel=channel))
    columns = "channel detector design bits snr_db ser gmi llr_gmi symbols symbol_errors drops"
    return pd.concat(tables)[columns.split()]


def coded(workers: Workers) -> pd.DataFrame:
    """Measure each receiver's block error rate around 10 %."""
    built = {name: _kernels(name, 15) for name in ("mmse", "pcg", "sic")}
    built["zf"] = Receiver.of("zf", Setup().design)
    tables = []
    for (channel, rate), snrs_db in CODED_SNR_DB.items():
        trials: dict[Condition, list[Receiver]] = {}
        for detector, bits, _, _ in RECEIVERS.values():
            for snr_db in snrs_db.tolist():
                condition = Condition(snr_db, bits, best_clip(bits))
                trials.setdefault(condition, []).append(built[detector])
        link = Setup(drops=10).link(channel, code_rate=rate)
        scores = simulate(link, trials, workers, f"{channel}, rate {rate}", soft_bits=True)
        for name, (detector, bits, _, _) in RECEIVERS.items():
            own = {
                (condition, receiver): drops
                for (condition, receiver), drops in scores.items()
                if receiver is built[detector] and condition.adc_bits == bits
            }
            tables.append(tabulate(own).assign(channel=channel, code_rate=rate, receiver=name))
    columns = "channel code_rate receiver snr_db bler bler_low bler_high code_blocks block_errors"
    return pd.concat(tables)[[*columns.split(), "llr_gmi", "required_snr_db"]]


def cost(workers: Workers) -> pd.DataFrame:
    """Run examples/receiver.yaml, with each detector behind its own ADCs."""
    rows = []
    for name in ("12-bit MMSE", "6-bit ZF", "6-bit PCG", "6-bit SIC"):
        detector, bits, _, _ = RECEIVERS[name]
        # ZF is `pcg` with no step, whose logic synthesis then removes.
        chosen = ["detector=pcg", "alpha=0"] if detector == "zf" else [f"detector={detector}"]
        keys = [*(f"design.{key}" for key in chosen), f"link.adc_bits={bits}"]
        table = pyflow.run(COST_FLOW, out=OUT / "build", overrides=keys, jobs=workers.jobs)
        rows.append(table.points.assign(receiver=name))
    columns = "receiver status interval_cycles clock_achieved_ns area_um2 power_total_mw"
    return pd.concat(rows)[columns.split()]


def draw(curves: pd.DataFrame, costs: pd.DataFrame) -> Figure:
    """Draw the block error rates, each receiver with its area and power in the legend."""
    figure = Figure(figsize=(11, 4.8), layout="constrained")
    panels = dict(zip(TITLES, figure.subplots(1, 2, sharey=True), strict=True))
    labels = {name: name for name in RECEIVERS}
    for row in costs.to_dict("records"):
        area, power = row["area_um2"] / 1e6, row["power_total_mw"]
        labels[row["receiver"]] += f": {area:.2f} mm², {power:.0f} mW"
    lines: dict[str, Any] = {}
    for curve in (rows for _, rows in curves.groupby(["channel", "code_rate", "receiver"])):
        first, seen = curve.iloc[0], curve[curve["bler"] > 0]
        axes, (_, _, colour, marker) = panels[first["channel"]], RECEIVERS[first["receiver"]]
        style = "--" if first["code_rate"] < curves["code_rate"].max() else "-"
        (lines[first["receiver"]],) = axes.semilogy(
            seen["snr_db"], seen["bler"], ls=style, color=colour, marker=marker, mfc="none", lw=1.2
        )
    for channel, axes in panels.items():
        axes.axhline(TARGET_BLER, color="#7F7F7F", lw=0.8)
        axes.set(title=TITLES[channel], xlabel=LABELS["snr_db"], ylabel=LABELS["bler"])
        axes.grid(visible=True, alpha=0.25)
        axes.label_outer()
    low, high = curves["code_rate"].agg(["min", "max"])
    figure.legend(
        [lines[name] for name in labels],
        labels.values(),
        title=f"Code rate {low:g} dashed, {high:g} solid",
        loc="outside lower center",
        ncols=3,
        frameon=False,
    )
    return figure


def _kernels(detector: str, bits: int) -> Receiver:
    design = Setup().design.model_copy(update={"detector": detector, "bits": bits, "llr_bits": 8})
    return kernels_receiver(design)


def main() -> None:
    parts: dict[str, Callable[[Workers], pd.DataFrame]] = {
        part.__name__: part for part in (errors, coded, cost)
    }
    parser = argparse.ArgumentParser(prog="python -m benchmarks.receiver", description=__doc__)
    parser.add_argument("part", choices=[*parts, "figure"])
    parser.add_argument("-j", "--jobs", type=int)
    given = parser.parse_args()
    if given.part in parts:
        with measuring(OUT, given.jobs) as workers:
            table = parts[given.part](workers)
        print(table.to_string(index=False))
        print("Wrote", write_table(table, OUT / f"{given.part}.csv"))
    else:
        tables = (pd.read_csv(OUT / f"{name}.csv") for name in ("coded", "cost"))
        print("Wrote", save(draw(*tables), OUT / "block_errors.png"))


if __name__ == "__main__":
    main()
