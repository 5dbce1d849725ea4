"""The steps that report on an ASIC's netlist: area and timing, and power."""

import shutil
from collections import Counter
from pathlib import Path

from pyflow import __version__
from pyflow.backends import yosys
from pyflow.backends.asic.costs import measure_area, measure_power
from pyflow.backends.asic.handoff import write_handoff
from pyflow.backends.asic.library import NAND2, Library, read_library
from pyflow.backends.asic.memory import Macro, choose_macros
from pyflow.backends.asic.netlist import Netlist
from pyflow.backends.asic.netlist_file import CELLS, load_netlist, load_timing
from pyflow.backends.asic.settings import AsicSettings
from pyflow.backends.asic.tables import Floats
from pyflow.design.network import Network
from pyflow.design.vectors import load_vectors
from pyflow.outcome import Outcome, Source, Value
from pyflow.templates import render

_CLOCK = ("clock_achieved_ns", "timing_met")


def asic_synth(
    network: Network, mapping: Path, vectors: Path, settings: AsicSettings, folder: Path
) -> Outcome:
    """Report the netlist that closed timing, and write the hand-off folder."""
    shutil.copytree(mapping / CELLS, folder / CELLS)
    library, netlist, macros = _load(folder, settings)
    timing = load_timing(folder / CELLS)
    nand = library.gates(NAND2)[0]
    area = measure_area(netlist, macros)
    total = area.logic + area.sram
    # A path from a macro may end in any kernel, so all of them share the mark.
    has_modelled_times = any(macro.has_modelled_times for macro in macros if macro)

    outcome = _totals(
        network, netlist, area_um2=total, area_ge=total / nand.area, area_sram_um2=area.sram
    )
    for figures, names in _groups(network, outcome):
        achieved = max(timing.periods_ns[name] for name in names)
        own = [k for k, ram in enumerate(netlist.rams) if netlist.owners[ram.owner] in names]
        figures["sram_bits"] = sum(netlist.rams[k].bits for k in own)
        if own:
            figures["sram_from"] = _origin([macros[k] for k in own])
        figures["clock_target_ns"] = settings.clock_ns
        figures["clock_achieved_ns"] = achieved
        figures["timing_met"] = achieved <= settings.clock_ns
        figures["clock_from"] = "model" if has_modelled_times else "synth"

    cells = Counter(netlist.types[kind].name for kind in netlist.kind.tolist())
    context = {"library": library, "netlist": netlist, "macros": macros, "nand": nand}
    report = render("asic/reports/area.rpt.j2", cells=cells, area=area, **context)
    (folder / "area.rpt").write_text(report, encoding="utf-8")
    (folder / "timing.rpt").write_text(timing.report, encoding="utf-8")
    write_handoff(
        network,
        mapping,
        load_vectors(vectors),
        folder / "handoff",
        clock_ns=settings.clock_ns,
        achieved_ns=max(timing.periods_ns.values()),
        library=library,
        memories={(r.depth, r.width): m for r, m in zip(netlist.rams, macros, strict=True)},
    )
    areas = ("area_um2", "area_ge", "area_sram_um2")
    mapped = areas if None in macros or not macros else areas[:2]
    outcome.sources = [
        Source("yosys", yosys.version(), "area.rpt", (*mapped, "sram_bits")),
        *_macro_sources(macros, "area.rpt", areas),
        Source("opensta", timing.version, "timing.rpt", _CLOCK),
    ]
    if has_modelled_times:
        outcome.sources.append(Source("pyflow memory model", __version__, "timing.rpt", _CLOCK))
    outcome.notes = [*library.notes, *_area_notes(library, netlist)]
    outcome.notes += _slow_macro_notes(macros, settings.clock_ns)
    if not library.can_gate_clocks:
        outcome.notes.append(f"clocks are not gated: {library.name} has no usable latch or gate")
    return outcome


def asic_power(
    network: Network, netlist: Path, vectors: Path, settings: AsicSettings, folder: Path
) -> Outcome:
    """Measure power at the target clock or, where that was missed, at the achieved one."""
    library, cells, macros = _load(netlist, settings)
    clock_ns = max(settings.clock_ns, *load_timing(netlist / CELLS).periods_ns.values())
    power = measure_power(cells, macros, library, network, load_vectors(vectors), clock_ns)
    total = power.dynamic + power.static

    outcome = _totals(
        network,
        cells,
        power_dynamic_mw=power.dynamic,
        power_static_mw=power.static,
        power_total_mw=total,
        energy_nj_per_slot=total * power.activity.cycles_per_block * clock_ns / 1e3,
        power_sram_mw=power.sram_dynamic + power.sram_leakage,
        power_glitch_mw=power.glitch,
    )
    for figures, _ in _groups(network, outcome):
        figures["activity"] = "simulated"
        figures["power_from"] = "synth"
    context = {"library": library, "netlist": cells, "macros": macros, "clock_ns": clock_ns}
    report = render("asic/reports/power.rpt.j2", power=power, **context)
    (folder / "power.rpt").write_text(report, encoding="utf-8")

    whole = ("power_dynamic_mw", "power_static_mw", "power_total_mw", "energy_nj_per_slot")
    of_cells = ("power_sram_mw",) if None in macros or not macros else ()
    simulated = (*whole, *of_cells, "power_glitch_mw")
    outcome.sources = [
        Source("pyflow power model", __version__, "power.rpt", simulated),
        *_macro_sources(macros, "power.rpt", (*whole, "power_sram_mw")),
    ]
    outcome.notes = power.notes
    if not power.activity.settled:
        outcome.notes.append(
            f"the buffers were still filling after {power.activity.warm_up_blocks} blocks, "
            "so the power of the first units is slightly high"
        )
    return outcome


def _load(folder: Path, settings: AsicSettings) -> tuple[Library, Netlist, list[Macro | None]]:
    """Return the library, the netlist in `folder`, and each RAM's macro if it has one."""
    library = read_library(settings)
    netlist = load_netlist(folder / CELLS, library.cells)
    return library, netlist, choose_macros(netlist, library, settings.sram)


def _origin(macros: list[Macro | None]) -> str:
    """Return `sram_from`, which is `cells` only where no RAM is a macro."""
    return next((macro.origin for macro in macros if macro), "cells")


def _macro_sources(
    macros: list[Macro | None], report: str, columns: tuple[str, ...]
) -> list[Source]:
    return {
        "cells": [],
        "model": [Source("pyflow memory model", __version__, report, columns)],
        "user": [Source("the flow file's sram", "", report, columns)],
    }[_origin(macros)]


def _slow_macro_notes(macros: list[Macro | None], clock_ns: float) -> list[str]:
    slowest = max(filter(None, macros), key=lambda macro: macro.access_ns, default=None)
    if slowest is None or slowest.access_ns <= clock_ns:
        return []
    return [
        f"a read of {slowest.description} takes {slowest.access_ns:g} ns, so no schedule can "
        f"meet {clock_ns:g} ns: lengthen the clock, or give faster macros under `sram:`"
    ]


def _area_notes(library: Library, netlist: Netlist) -> list[str]:
    return [
        f"the library gives no area for {cell.name}: it counts as {cell.area:g} um2"
        + (", estimated from a flip-flop" if cell.area else "")
        for cell, _ in netlist.by_type()
        if not cell.area or cell.name in library.guessed_areas
    ]


def _groups(network: Network, outcome: Outcome) -> list[tuple[dict[str, Value], list[str]]]:
    """Return the figures of the whole and of each kernel, each with its processes."""
    groups = [(outcome.total, [process.name for process in network.processes])]
    for kernel in dict.fromkeys(process.kernel for process in network.processes):
        names = [process.name for process in network.processes if process.kernel == kernel]
        groups.append((outcome.kernels.setdefault(kernel, {}), names))
    return groups


def _totals(network: Network, netlist: Netlist, **columns: Floats) -> Outcome:
    """Sum each column's figures, one a process, over the whole and over each kernel."""
    outcome = Outcome()
    for column, values in columns.items():
        by_process = dict(zip(netlist.owners, values.tolist(), strict=True))
        for figures, names in _groups(network, outcome):
            figures[column] = sum(by_process[name] for name in names)
    return outcome
