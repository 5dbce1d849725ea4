"""Figures of a link table."""

import re
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

LABELS = {
    "snr_db": "SNR per antenna (dB)",
    "adc_bits": "ADC bits",
    "clip": "ADC full scale / rail rms",
    "ser": "symbol error rate",
    "ber": "bit error rate",
    "evm_db": "EVM (dB)",
    "se": "capped spectral efficiency (bit/s/Hz per user)",
    "gmi": "BICM GMI (bit per symbol)",
    "llr_gmi": "GMI of the LLRs as they are (bit per symbol)",
    "bler": "block error rate",
}
# Several detectors make the same decisions. Open markers of unlike shape show through each other.
_LOOKS = {
    "zf": ("#000000", "s"),
    "pcg": ("#D55E00", "o"),
    "pcg_dynamic": ("#E69F00", "^"),
    "cg": ("#CC79A7", "v"),
    "gauss_seidel": ("#8C6D31", "<"),
    "exact": ("#7F7F7F", ">"),
    "mmse": ("#0072B2", "D"),
    "pic_mmse": ("#009E73", "P"),
    "sic": ("#6A3D9A", "*"),
    "kernels": ("#56B4E9", "x"),
}
_DASHES = ("-", "--", ":", "-.", (0, (5, 1, 1, 1, 1, 1)), (0, (1, 3)))
_METRICS = ("ser", "ber", "evm_db", "se", "gmi", "llr_gmi", "bler")
_SWEEPS = ("snr_db", "adc_bits", "clip")
_SIZE = ["U", "N_beam", "block_symbols"]
_MOST_LEGEND_ENTRIES = 54


def write_figures(table: pd.DataFrame, out: Path) -> list[Path]:
    """Write a figure for each swept key and system size."""
    written, sizes = [], table.groupby(_SIZE, sort=False)
    for (U, N_beam, symbols), rows in sizes:
        suffix = f"_U{U}_N{N_beam}_S{symbols}" if sizes.ngroups > 1 else ""
        swept = _swept(rows)
        for x in swept or ["snr_db"]:
            title = f"U = {U}, N_beam = {N_beam}, {rows['drops'].iloc[0]} drops, 95 % intervals"
            shown = rows
            if x != "snr_db":
                shown = rows[rows["snr_db"] == rows["snr_db"].max()]
                title += f", SNR {rows['snr_db'].max():g} dB"
            others = [key for key in swept if key not in (x, "snr_db")]
            written.append(save(_panels(shown, x, others, title), out / f"link_{x}{suffix}.png"))
    return written


def draw_curve(axes: Axes, rows: pd.DataFrame, x: str, metric: str, **style: Any) -> None:
    """Draw one detector's curve with its confidence band. A log axis leaves out a rate of 0."""
    colour, marker = _LOOKS[rows["detector"].iloc[0]]
    rows, rate = rows.sort_values(x), metric in ("ser", "ber", "bler")
    if rate:
        rows = rows[rows[metric] > 0]
    axes.plot(rows[x], rows[metric], color=colour, marker=marker, mfc="none", lw=1.2, **style)
    low, high = rows[f"{metric}_low"], rows[f"{metric}_high"]
    if rate and len(rows):
        axes.set_yscale("log")
        low = low.clip(lower=rows[metric] / 10)
    axes.fill_between(rows[x], low, high, color=colour, alpha=0.06, lw=0)
    axes.set(xlabel=LABELS[x], ylabel=LABELS[metric])
    if x == "adc_bits":
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.grid(visible=True, alpha=0.25)


def save(figure: Figure, path: Path) -> Path:
    figure.savefig(path, dpi=100, metadata={"Software": None})
    return path


def _swept(rows: pd.DataFrame) -> list[str]:
    """Return the swept keys. A clipping level that only follows the ADC's bits is not one."""
    counts = {key: rows[key].nunique() for key in _SWEEPS}
    counts["clip"] = rows.groupby("adc_bits")["clip"].nunique().max()
    return [key for key, count in counts.items() if count > 1]


def _panels(rows: pd.DataFrame, x: str, others: list[str], title: str) -> Figure:
    metrics = [name for name in _METRICS if name in rows and rows[name].notna().any()]
    columns = len(metrics) // 2 + 1
    figure = Figure(figsize=(14 * columns / 3, 8), layout="constrained")
    figure.suptitle(title)
    *panels, corner = figure.subplots(2, columns).flat
    for spare in panels[len(metrics) :]:
        spare.set_axis_off()
    variants: dict[str, int] = {}
    for _, curve in rows.groupby(["detector", "design", *others], sort=False):
        first = curve.iloc[0]
        words = [
            word for word in first["design"].split() if not re.match("(U|N_beam|symbols)=", word)
        ]
        label = " ".join([first["detector"], *words, *(f"{k}={first[k]:g}" for k in others)])
        variant = variants[first["detector"]] = variants.get(first["detector"], -1) + 1
        for axes, metric in zip(panels, metrics, strict=False):
            draw_curve(axes, curve, x, metric, label=label, ls=_DASHES[variant % len(_DASHES)])
    if not rows["ser"].any():
        for axes in panels[:2]:
            axes.text(0.5, 0.5, "no errors seen", ha="center", transform=axes.transAxes)
    lines, labels = panels[metrics.index("gmi")].get_legend_handles_labels()
    left_out = len(lines) - _MOST_LEGEND_ENTRIES
    legend = corner.legend(
        lines[:_MOST_LEGEND_ENTRIES],
        labels[:_MOST_LEGEND_ENTRIES],
        title=f"{left_out} more curves are not listed" if left_out > 0 else None,
        loc="center",
        ncols=1 if len(lines) <= 14 else 2,
        fontsize=10 if len(lines) <= 14 else 7,
        handlelength=3.5,
        frameon=False,
    )
    legend.set_in_layout(False)
    corner.set_axis_off()
    return figure
