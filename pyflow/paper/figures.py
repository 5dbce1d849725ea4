"""The paper's two figures with its printed values marked, and one of what the step does."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pyflow.mimo.link.figures import draw_curve, save
from pyflow.paper.claims import at_best_clip, by_snr
from pyflow.paper.setup import (
    FINE_BITS,
    HIGH_SNR_DB,
    KAPPA_BAND,
    SE_AT_HIGH_SNR,
    SE_CEILING,
    TITLES,
)

_NAMES = {
    "zf": "ZF alone",
    "pcg": "fixed-step PCG",
    "pcg_dynamic": "dynamic PCG",
    "cg": "dynamic CG",
    "gauss_seidel": "Gauss-Seidel",
    "kernels": "fixed-point kernels",
    "mmse": "MMSE",
    "pic_mmse": "PIC-MMSE",
}


def write_figures(steps: pd.DataFrame, curves: pd.DataFrame, out: Path) -> list[Path]:
    curves = at_best_clip(curves)
    return [
        save(_condition_number(steps), out / "condition_number.png"),
        save(_spectral_efficiency(curves), out / "spectral_efficiency.png"),
        save(_correction(curves), out / "correction.png"),
    ]


def _condition_number(steps: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(10, 4), layout="constrained")
    panels = figure.subplots(1, len(TITLES), sharey=True)
    for axes, (title, rows) in zip(panels, _channels(steps), strict=True):
        axes.semilogy(rows["near_far_db"], rows["kappa"], "s-", color="black", label="κ(A)")
        axes.semilogy(
            rows["near_far_db"], rows["kappa_jacobi"], "o-", color="#D55E00", label="κ(Ã)"
        )
        axes.axhspan(*KAPPA_BAND, color="#D55E00", alpha=0.15, lw=0, label="κ(Ã) in the paper")
        axes.set(title=title, xlabel="near-far range (dB)", xticks=rows["near_far_db"])
        axes.grid(alpha=0.25)
    panels[0].set(ylabel="mean condition number", ylim=(1, None))
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def _spectral_efficiency(curves: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(10, 8), layout="constrained")
    panels = figure.subplots(2, len(TITLES))
    for (whole, lead), (title, rows) in zip(panels.T, _channels(curves), strict=True):
        rows = rows[rows["detector"] != "kernels"]
        _draw(whole, rows, "se")
        whole.plot(HIGH_SNR_DB, SE_AT_HIGH_SNR, "*", color="red", ms=11, label="the paper's PCG")
        whole.axhline(SE_CEILING, color="grey", ls=":", label="the paper's ceiling")
        whole.set(title=title, ylabel="capped SE (bit/s/Hz per user)")
        # No band: the intervals of single curves say nothing about a paired difference.
        above = rows["se"] - rows["snr_db"].map(by_snr(rows, "se")["zf"])
        _draw(lead, rows.assign(se=above, se_low=above, se_high=above), "se")
        lead.set(ylabel="SE above that of 6-bit ZF, on the same draws")
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def _correction(curves: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(12, 7.5), layout="constrained")
    shown = curves[curves["detector"].isin(["zf", "pcg", "kernels", "mmse"])]
    parts = figure.subfigures(len(TITLES), 1, squeeze=False)[:, 0]
    for part, (title, rows) in zip(parts, _channels(shown), strict=True):
        part.suptitle(title)
        for axes, metric in zip(part.subplots(1, 3), ("evm_db", "ser", "gmi"), strict=True):
            _draw(axes, rows, metric)
        axes.legend(loc="lower right")
    return figure


def _channels(table: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    for channel, title in TITLES.items():
        yield title, table[table["channel"] == channel]


def _draw(axes: Axes, rows: pd.DataFrame, metric: str) -> None:
    for _, curve in rows.groupby("detector", sort=False):
        detector, bits = curve["detector"].iloc[0], curve["adc_bits"].iloc[0]
        label = f"{_NAMES[detector]}, {bits}-bit ADC"
        draw_curve(
            axes, curve, "snr_db", metric, label=label, ls="--" if bits == FINE_BITS else "-"
        )
