"""The open flow's synth steps for an FPGA: resources, the clock that is reached, and power."""

import json
import shutil
from collections import Counter
from pathlib import Path

import pyflow
from pyflow.backends import yosys
from pyflow.backends.fpga import nextpnr, parts
from pyflow.backends.fpga.mapping import CELLS, MAPPED, PERIODS, REPORT, map_whole
from pyflow.backends.fpga.power import add_power
from pyflow.compiler.manifest import read_manifest
from pyflow.design.network import Network
from pyflow.fpga_cells import COLUMNS, count_resources
from pyflow.outcome import Outcome, Source, Value

_CLOCK = ("clock_achieved_ns", "timing_met", "clock_from")


def fpga_synth(
    network: Network, mapping: Path, part: str, clock_ns: float, folder: Path
) -> Outcome:
    """Give the resources and the clock that timing closure has measured, and estimate power."""
    for name in (CELLS, REPORT):
        shutil.copyfile(mapping / MAPPED / name, folder / name)
    by_process = json.loads((folder / CELLS).read_text(encoding="utf-8"))
    periods = json.loads((mapping / MAPPED / PERIODS).read_text(encoding="utf-8"))
    cells: dict[str, Counter[str]] = {}
    slowest: dict[str, float] = {}
    for process in network.processes:
        cells.setdefault(process.kernel, Counter()).update(by_process[process.name])
        slowest[process.kernel] = max(slowest.get(process.kernel, 0), periods[process.name])
    outcome = _resources(cells, part)
    for kernel, period in slowest.items():
        outcome.kernels[kernel] |= _clock(period, clock_ns, "estimate")
    outcome.total |= _clock(max(slowest.values()), clock_ns, "estimate")
    outcome.sources.append(Source("pyflow", pyflow.__version__, REPORT, _CLOCK))
    add_power(outcome, part, clock_ns, folder)
    return outcome


def routed_synth(rtl: Path, part: str, clock_ns: float, folder: Path) -> Outcome:
    """Map the whole design to a family that has a router, and place and route it if it fits."""
    family = parts.family(part)
    assert family and family.router
    manifest = read_manifest(rtl)
    netlist = map_whole(rtl, family, folder)
    modules = json.loads((folder / CELLS).read_text(encoding="utf-8"))["modules"]
    cells = {
        kernel: Counter(modules[f"\\{module}"]["num_cells_by_type"])
        for kernel, module in manifest.kernels.items()
    }
    outcome = _resources(cells, part)
    if not _excess(outcome, part):
        achieved_ns = nextpnr.route(family.router, folder, part, clock_ns)
        outcome.total |= _clock(achieved_ns, clock_ns, "impl")
        outcome.sources.append(Source("nextpnr", family.router.version(), nextpnr.REPORT, _CLOCK))
    netlist.unlink()
    add_power(outcome, part, clock_ns, folder)
    return outcome


def _resources(cells: dict[str, Counter[str]], part: str) -> Outcome:
    """Count each kernel's cells. The top level is wires alone, so they add up to the whole."""
    outcome = Outcome(
        total={**count_resources(sum(cells.values(), Counter()))},
        kernels={kernel: {**count_resources(counts)} for kernel, counts in cells.items()},
        sources=[Source("yosys", yosys.version(), CELLS, COLUMNS)],
    )
    if excess := _excess(outcome, part):
        outcome.notes.append(f"the design does not fit {part}: {', '.join(excess)}")
    return outcome


def _excess(outcome: Outcome, part: str) -> list[str]:
    room, used = parts.capacity(part) or {}, outcome.total
    return [f"{used[name]} {name} of {room[name]}" for name in room if int(used[name]) > room[name]]


def _clock(achieved_ns: float, clock_ns: float, origin: str) -> dict[str, Value]:
    return dict(zip(_CLOCK, (achieved_ns, achieved_ns <= clock_ns, origin), strict=True))
