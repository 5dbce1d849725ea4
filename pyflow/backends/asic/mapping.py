"""Maps RTL to a cell library with Yosys, a module at a time."""

import hashlib
import re
import shutil
from collections.abc import Mapping
from pathlib import Path

from pyflow.backends import yosys
from pyflow.backends.asic.blif import RAM, check_whole, link
from pyflow.backends.asic.buffers import buffer_loads
from pyflow.backends.asic.library import Library
from pyflow.backends.asic.memory import choose_macro
from pyflow.backends.asic.netlist import Netlist
from pyflow.backends.asic.settings import Sram
from pyflow.templates import render
from pyflow.user_cache import cached_files

_CLOCK_GATE = "pyflow_clock_gate"
SUM_TREES = Path(__file__).with_name("sum_trees.py")


class Mapper:
    """Maps modules in `folder`. A module that any run has mapped comes from the user's cache."""

    def __init__(self, library: Library, folder: Path, sram: Sram = None) -> None:
        self.library = library
        self.sram = sram
        self.folder = folder
        (folder / "rtl").mkdir(parents=True)
        self._liberty = library.write(folder)
        self._adder = library.full_adder
        shared = [self._write(name, name) for name in ("cells.abc", "registers.v")]
        if self._adder:
            shared.append(self._write("adders.v", "adders.v.j2", adder=self._adder))
        if library.can_gate_clocks:
            shared.append(self._write("clock_gate.v", "clock_gate.v.j2", cell=library.clock_gate))
        shared += [SUM_TREES, *(folder / name for name in self._liberty)]
        self._shared = [hashlib.sha256(path.read_bytes()).hexdigest() for path in shared]
        self._clock_gate = []
        if library.can_gate_clocks:
            self._clock_gate = [self._run("clock_gate.ys.j2", _CLOCK_GATE, {})]

    def map(self, rtl: Path, top: str, units: Mapping[str, str]) -> Netlist:
        """Map `rtl`, one module a file. `units` names the owner of each module that holds logic."""
        shutil.copytree(rtl, self.folder / "rtl", dirs_exist_ok=True)
        texts = [self._unit(module) for module in units]
        if top not in units:
            texts.append(self._run("wiring.ys.j2", top, _sources(rtl, top), units=list(units)))
        netlist = link([*self._clock_gate, *texts], top, units, self.library.cells, self._ram)
        return buffer_loads(netlist, self.library)

    def tidy(self) -> None:
        """Leave only the scripts and logs."""
        for name in self._liberty:
            (self.folder / name).unlink()
        for copies in (self.folder / "rtl", *self.folder.glob("yosys-*")):
            shutil.rmtree(copies)

    def _unit(self, module: str) -> str:
        sources = _sources(self.folder / "rtl", module)
        return self._run("unit.ys.j2", module, sources, has_ram=RAM in sources)

    def _ram(self, depth: int, width: int, address_width: int) -> str | None:
        if choose_macro(depth, width, self.library, self.sram):
            return None
        shape = {"DEPTH": depth, "WIDTH": width, "ADDR_WIDTH": address_width}
        sources = _sources(self.folder / "rtl", RAM)
        return self._run("ram.ys.j2", f"{RAM}_{depth}x{width}", sources, shape=shape)

    def _run(self, template: str, module: str, sources: dict[str, str], **context: object) -> str:
        """Return the BLIF that a script makes. `sources` is all the RTL that the script reads."""
        context |= {"adder": self._adder, "gating": self.library.can_gate_clocks}
        script = self._write(
            f"{module}.ys", template, module=module, liberty=self._liberty, **context
        )
        blif, log = script.with_suffix(".blif"), script.with_suffix(".log")
        ingredients = yosys.version(), self._shared, script.read_text(encoding="utf-8"), sources

        def make() -> None:
            yosys.run_script(script, log, SUM_TREES)
            check_whole(blif.read_text(encoding="utf-8"))

        cached_files("cells", ingredients, [blif, log], make)
        text = blif.read_text(encoding="utf-8")
        blif.unlink()
        return text

    def _write(self, name: str, template: str, **context: object) -> Path:
        path = self.folder / name
        path.write_text(
            render(f"asic/yosys/{template}", here=yosys.HERE, **context), encoding="utf-8"
        )
        return path


def _sources(rtl: Path, module: str) -> dict[str, str]:
    """Return the Verilog of `module` and of every module that it names."""
    known = {path.stem for path in rtl.glob("*.v")}
    sources: dict[str, str] = {}
    pending = [module]
    while pending:
        if (name := pending.pop()) not in sources:
            sources[name] = (rtl / f"{name}.v").read_text(encoding="utf-8")
            pending += sorted(known & set(re.findall(r"^\s*(\w+)", sources[name], re.MULTILINE)))
    return sources
