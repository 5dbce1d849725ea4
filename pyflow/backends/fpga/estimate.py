"""Cell counts and an estimated clock for an AMD part, measured while timing is closed."""

import json
from pathlib import Path

from pyflow.backends.fpga.delays import DELAYS
from pyflow.backends.fpga.mapping import CELLS, map_process
from pyflow.backends.fpga.timing import TimedPath, Unit, read_unit, worst_paths
from pyflow.compiler.manifest import read_manifest
from pyflow.templates import render

MAPPED = "mapped"
PERIODS = "periods.json"
REPORT = "timing.rpt"


class Estimator:
    """Maps and times the RTL of one round after another, in `folder`. Nothing is mapped twice."""

    def __init__(self, family: str, folder: Path) -> None:
        self._family, self._delays, self._folder = family, DELAYS[family], folder
        self._mapped: dict[tuple[str, bytes], Unit] = {}
        self._last: tuple[object, dict[str, TimedPath]] | None = None

    def periods(self, rtl: Path, processes: list[str]) -> dict[str, float]:
        paths = self._measure(rtl)[1]
        return {name: paths[name].period_ns for name in processes}

    def finish(self, rtl: Path, clock_ns: float) -> None:
        """Write each process's cells, its period and its slowest path."""
        units, paths = self._measure(rtl)
        cells = {name: dict(sorted(unit.cells.items())) for name, unit in units.items()}
        periods = {name: path.period_ns for name, path in paths.items()}
        for name, figures in ((CELLS, cells), (PERIODS, periods)):
            (self._folder / name).write_text(json.dumps(figures, indent=2) + "\n", encoding="utf-8")
        report = render(
            "fpga/timing.rpt.j2",
            paths=sorted(paths.items(), key=lambda item: -item[1].period_ns),
            family=self._family,
            delays=self._delays,
            clock_ns=clock_ns,
        )
        (self._folder / REPORT).write_text(report, encoding="utf-8")

    def _measure(self, rtl: Path) -> tuple[dict[str, Unit], dict[str, TimedPath]]:
        """Time the whole design, since paths lead from one process into the next."""
        keys = {}
        for name, process in read_manifest(rtl).processes.items():
            keys[name] = key = name, (rtl / "rtl" / f"{name}_core.v").read_bytes()
            if key not in self._mapped:
                attempt = 1 + sum(other == name for other, _ in self._mapped)
                folder = self._folder / name / str(attempt)
                netlist = map_process(rtl, name, self._family, folder)
                self._mapped[key] = read_unit(netlist, process.module, self._delays)
                netlist.unlink()
        units = {name: self._mapped[key] for name, key in keys.items()}
        if self._last is None or self._last[0] != keys:
            self._last = keys, worst_paths(units, self._delays)
        return units, self._last[1]
