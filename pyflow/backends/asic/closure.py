"""Maps and times the RTL of each round of the timing-closure loop."""

import json
import shutil
from dataclasses import asdict
from pathlib import Path

from pyflow.backends.asic.library import Library
from pyflow.backends.asic.mapping import Mapper
from pyflow.backends.asic.netlist import Netlist
from pyflow.backends.asic.netlist_file import save_netlist
from pyflow.backends.asic.settings import AsicSettings
from pyflow.backends.asic.timing import Timing, measure_timing
from pyflow.compiler.manifest import read_manifest
from pyflow.templates import HLS_DIR

NETLIST = "netlist.npz"
_TIMING = "timing.json"

# A stage that XLS schedules for this time takes about as long as the speed probe does.
_PROBE_SCHEDULE_NS = 2.1


class Meter:
    """Maps and times the RTL of one round after another, in `folder`."""

    def __init__(self, library: Library, settings: AsicSettings, folder: Path) -> None:
        self._library, self._clock_ns, self._folder = library, settings.clock_ns, folder
        self._mapper = Mapper(library, folder, settings.sram)
        self._measured: dict[int, tuple[Netlist, Timing]] = {}
        self._timing = folder / "timing"
        self._timing.mkdir()

    def first_schedule_ns(self) -> float:
        """Return the period to ask of XLS so that the real one comes out near the target."""
        rtl = self._folder / "probe"
        rtl.mkdir()
        shutil.copy(HLS_DIR / "asic/yosys/speed_probe.v", rtl)
        netlist = self._mapper.map(rtl, "speed_probe", {"speed_probe": "probe"})
        probe_ns = measure_timing(netlist, self._library, self._clock_ns, rtl).periods_ns["probe"]
        return round(self._clock_ns * _PROBE_SCHEDULE_NS / probe_ns, 3)

    def periods(self, hls_folder: Path, processes: list[str]) -> dict[str, float]:
        periods = self._measure(hls_folder)[1].periods_ns
        return {name: periods[name] for name in processes}

    def finish(self, hls_folder: Path, folder: Path) -> None:
        """Write the netlist and timing of this RTL, which are at hand if it was measured."""
        netlist, timing = self._measure(hls_folder)
        folder.mkdir()
        save_netlist(folder / NETLIST, netlist)
        (folder / _TIMING).write_text(json.dumps(asdict(timing)), encoding="utf-8")
        self._mapper.tidy()

    def _measure(self, hls_folder: Path) -> tuple[Netlist, Timing]:
        """Map and time the whole design, since paths lead from one process into the next."""
        manifest = read_manifest(hls_folder)
        key = hash(tuple((hls_folder / file).read_bytes() for file in sorted(manifest.files)))
        if key not in self._measured:
            units = {process.module: name for name, process in manifest.processes.items()}
            netlist = self._mapper.map(hls_folder / "rtl", manifest.top, units)
            timing = measure_timing(netlist, self._library, self._clock_ns, self._timing)
            self._measured[key] = netlist, timing
        return self._measured[key]


def load_timing(folder: Path) -> Timing:
    return Timing(**json.loads((folder / _TIMING).read_text(encoding="utf-8")))
