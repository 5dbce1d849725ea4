"""`pyflow power-table`."""

import math
import sys
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import typer

from pyflow.cli.options import FlowFile, Jobs, Out, Overrides
from pyflow.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from pyflow.flow.file import Flow
    from pyflow.flow.file.points import Point

FrontEnd = Annotated[
    float | None,
    typer.Option(
        metavar="MW",
        help="The power that PCG's coarser ADCs save. It is your input, and is not measured. "
        "Default: the paper's 452.4, for 6 bits against 12.",
    ),
]
PcgBits = Annotated[int, typer.Option(metavar="BITS", help="ADC resolution of the PCG design.")]
MmseBits = Annotated[int, typer.Option(metavar="BITS", help="ADC resolution of the MMSE design.")]

_PAPER_BITS = {"mmse": 12, "pcg": 6}
_CAVEATS = """\
The last three rows are PCG's difference from MMSE: a negative net change is a saving.
The paper's figures are for SMIC 55 nm. Another process is not comparable in absolute terms.
The paper spreads the whole PCU and MIU over 14 symbols; these figures count all that runs.
Memory and glitches are counted. Left out: placed wires and clock-tree balancing."""


def command(
    flow: FlowFile,
    out: Out = None,
    jobs: Jobs = None,
    overrides: Overrides = None,
    front_end_mw: FrontEnd = None,
    pcg_adc_bits: PcgBits = _PAPER_BITS["pcg"],
    mmse_adc_bits: MmseBits = _PAPER_BITS["mmse"],
) -> None:
    """Compare the power and area of PCG and MMSE on each ASIC target, beside the paper's table."""
    from pyflow.flow.file import load_flow

    adc_bits = {"mmse": mmse_adc_bits, "pcg": pcg_adc_bits}
    if front_end_mw is None and adc_bits != _PAPER_BITS:
        raise InputError(
            "the paper's front-end saving is for 6 bits against 12: give your own, --front-end-mw"
        )
    if front_end_mw is not None and not math.isfinite(front_end_mw):
        raise InputError(f"--front-end-mw must be a number, got {front_end_mw}")
    flows = {
        detector: _variant(
            load_flow(flow, [*(overrides or ()), "design.detector=pcg", f"link.adc_bits={bits}"]),
            detector,
        )
        for detector, bits in adc_bits.items()
    }

    from pyflow.cli.measuring import deliver
    from pyflow.cli.run import sweep
    from pyflow.paper.power_table import PAPER_FRONT_END_MW, power_table
    from pyflow.results.publish import to_csv

    out = out or flows["pcg"].default_out
    results = {
        detector: sweep(variant, out / "power-table" / detector, jobs=jobs)
        for detector, variant in flows.items()
    }
    table = power_table(results, PAPER_FRONT_END_MW if front_end_mw is None else front_end_mw)
    deliver(out, lambda folder: (folder / "power_table.csv").write_text(to_csv(table), "utf-8"))

    if len(table):
        _show(table, None if flows["pcg"].sections.stimulus else adc_bits)
    for detector, result in results.items():
        for note in result.notes:
            print(f"{detector}: {note}")
        for row in result.points[result.points["status"] != "ok"].itertuples():
            where = f"{detector}, {row.point}, {row.target}"
            print(f"{where}: {row.status}: {row.reason}", file=sys.stderr)
    print(f"Wrote {out / 'power_table.csv'}. Both sweeps are in {out / 'power-table'}.")
    raise typer.Exit(0 if all(result.ok for result in results.values()) else 1)


def _variant(flow: "Flow", detector: str) -> "Flow":
    """Return the flow's ASIC targets, with one detector at every point. Points keep their names."""
    from pyflow.backends.asic.settings import AsicSettings

    targets = {name: t for name, t in flow.targets.items() if isinstance(t, AsicSettings)}
    if not targets:
        raise InputError(f"{flow.path} has no target of `kind: asic`")
    points: dict[object, Point] = {}
    for point in flow.points:
        design = point.design.model_copy(update={"detector": detector})
        points.setdefault((design, point.auto), replace(point, design=design))
    return replace(flow, points=tuple(points.values()), targets=dict(targets))


def _show(table: "pd.DataFrame", adc_bits: dict[str, int] | None) -> None:
    from pyflow.cli.measuring import show_table

    headings = {"row": "mW"}
    for detector in _PAPER_BITS:
        bits = f"{adc_bits[detector]}-bit " if adc_bits else ""
        headings[f"{detector}_mw"] = bits + detector.upper()
    headings |= {"basis": "basis", "paper_mmse_mw": "paper MMSE", "paper_pcg_mw": "paper PCG"}
    formats = {name: ">" if key.endswith("_mw") else "" for key, name in headings.items()}
    for (point, target), rows in table.groupby(["point", "target"], sort=False):
        cells = rows[list(headings)].map(_text).rename(columns=headings)
        throughput = rows["throughput_mbps"].iloc[0]
        show_table(cells, f"{point} on {target}, both at {throughput:.4g} Mb/s", formats)
        print(_cost(rows))
    print(_CAVEATS)
    if not adc_bits:
        print("Both detectors ran on the flow's stimulus file, so the ADC resolutions had no part.")


def _cost(rows: "pd.DataFrame") -> str:
    """Return a sentence on what PCG's correction adds to the power and to the area."""
    total = rows.set_index("row").loc["Baseband total"].to_dict()
    power, area = (total[f"pcg_{unit}"] / total[f"mmse_{unit}"] - 1 for unit in ("mw", "um2"))
    sizes = f"{total['mmse_um2'] / 1e6:.3g} to {total['pcg_um2'] / 1e6:.3g} mm²"
    estimate = " SRAM macros are estimated." if total["sram_from"] == "model" else ""
    return f"The correction adds {power:.1%} in power and {area:.1%} in area ({sizes}).{estimate}\n"


def _text(value: str | float) -> str:
    if isinstance(value, str):
        return value
    return "base" if math.isnan(value) else f"{value:.{1 if abs(value) >= 1 else 3}f}"
