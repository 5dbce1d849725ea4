"""The hls step for an ASIC: RTL that meets the clock in a cell library."""

from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np

from pyflow.backends.asic import opensta
from pyflow.backends.asic.library import Library, read_library
from pyflow.backends.asic.mapping import Mapper
from pyflow.backends.asic.memory import choose_macro, choose_macros
from pyflow.backends.asic.netlist import Netlist
from pyflow.backends.asic.netlist_file import CELLS, save_netlist, save_timing
from pyflow.backends.asic.operation_delays import PROBES, CellTechnology
from pyflow.backends.asic.settings import AsicSettings
from pyflow.backends.asic.timing import Timing, measure_timing
from pyflow.compiler.build import RtlBuild
from pyflow.compiler.closure import close_timing
from pyflow.compiler.loop_table import add_loops
from pyflow.compiler.manifest import read_manifest
from pyflow.design.network import Network
from pyflow.errors import StageError
from pyflow.outcome import Outcome
from pyflow.templates import render


def asic_hls(network: Network, sources: Path, settings: AsicSettings, folder: Path) -> Outcome:
    """Schedule until OpenSTA meets the clock. The final RTL's netlist is left in `cells/`."""
    opensta.find()
    library = read_library(settings)
    try:
        meter = Meter(library, settings, folder / "mapping")
        technology = meter.technology()
    except StageError as error:
        # The probes are sound, so the fault lies in the library.
        cause = library.with_own_names(str(error))
        error.args = (f"cannot use the cell library {library.name}: {cause}",)
        raise
    build = RtlBuild(network, sources, folder, technology)
    outcome, (netlist, timing) = close_timing(build, settings.clock_ns, meter.measure)
    meter.finish(netlist, timing, folder / CELLS)
    add_loops(outcome, folder, sources)
    return outcome


class Meter:
    """Maps and times RTL, in `folder`."""

    def __init__(self, library: Library, settings: AsicSettings, folder: Path) -> None:
        self._library, self._clock_ns, self._folder = library, settings.clock_ns, folder
        self._sram = settings.sram
        self._mapper = Mapper(library, folder, settings.sram)
        self._timing = folder / "timing"
        self._timing.mkdir()

    def technology(self) -> CellTechnology:
        """Measure the library's delays."""
        rtl = self._folder / "probe"
        rtl.mkdir()
        text = render("asic/yosys/delay_probes.v.j2", probes=PROBES)
        (rtl / "delay_probes.v").write_text(text, encoding="utf-8")
        netlist = self._mapper.map(rtl, "delay_probes", {"delay_probes": "operands"})
        # Timing is reported by owner, so each probe becomes the owner of its result's flip-flops.
        owners = ("operands", *PROBES)
        stored = (label.partition("[")[0] for label in netlist.labels)
        owner = np.array([owners.index(name) if name in PROBES else 0 for name in stored], np.int32)
        netlist = replace(netlist, owners=owners, owner=owner)
        timing = measure_timing(netlist, self._library, self._clock_ns, rtl)
        macro_for = partial(choose_macro, library=self._library, sram=self._sram)
        return CellTechnology(timing.periods_ns, cache(macro_for))

    def measure(self, hls_folder: Path) -> tuple[dict[str, float], tuple[Netlist, Timing]]:
        """Map and time the whole design, since paths lead from one process into the next."""
        manifest = read_manifest(hls_folder)
        units = {process.module: name for name, process in manifest.processes.items()}
        netlist = self._mapper.map(hls_folder / "rtl", manifest.top, units)
        macros = choose_macros(netlist, self._library, self._sram)
        timing = measure_timing(netlist, self._library, self._clock_ns, self._timing, macros)
        return timing.periods_ns, (netlist, timing)

    def finish(self, netlist: Netlist, timing: Timing, folder: Path) -> None:
        """Write the final netlist and its timing, and remove the working files."""
        folder.mkdir()
        save_netlist(folder, netlist)
        save_timing(folder, timing)
        self._mapper.tidy()
