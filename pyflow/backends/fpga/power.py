"""Estimates an FPGA's power from its resources and its clock.

docs/fpga-power.md gives the method and its error.
"""

from pathlib import Path

import pyflow
from pyflow.backends.fpga import parts
from pyflow.outcome import Outcome, Source, Value
from pyflow.templates import render

_REPORT = "power.rpt"
_MARKS: dict[str, Value] = {"activity": "vectorless", "power_from": "estimate"}


def add_power(outcome: Outcome, part: str, target_ns: float, folder: Path) -> None:
    """Add each kernel's dynamic power and the die's static power to the outcome of synthesis.

    Where timing is missed, the clock is the achieved one. What has no data gets a note instead.
    """
    family = parts.family(part)
    assert family
    energies = family.energies
    if energies is None:
        advice = ". `synth: vivado` gives Vivado's figure" if family.has_vivado else ""
        outcome.notes.append(f"power is empty: pyflow has no power data for {family.title}{advice}")
        return

    clock_ns = max(target_ns, float(outcome.total.get("clock_achieved_ns", target_ns)))
    rows = []
    for name, figures in (*outcome.kernels.items(), ("total", outcome.total)):
        by_resource = energies.dynamic_mw(figures, clock_ns)
        figures["power_dynamic_mw"] = sum(by_resource.values())
        figures.update(_MARKS)
        rows.append((name, by_resource))

    columns = ["power_dynamic_mw"]
    static_mw = parts.static_mw(part)
    if static_mw is None:
        outcome.notes.append(
            f"only dynamic power is estimated: pyflow has no static power for the die of {part}"
        )
    else:
        outcome.total["power_static_mw"] = static_mw
        outcome.total["power_total_mw"] = float(outcome.total["power_dynamic_mw"]) + static_mw
        columns += ["power_static_mw", "power_total_mw"]

    report = render(
        "fpga/power.rpt.j2",
        part=part,
        clock_ns=clock_ns,
        energies=energies._asdict(),
        rows=rows,
        static_mw=static_mw,
    )
    (folder / _REPORT).write_text(report, encoding="utf-8")
    outcome.sources.append(
        Source("pyflow power estimate", pyflow.__version__, _REPORT, (*columns, *_MARKS))
    )
