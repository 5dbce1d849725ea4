"""Writes a project: sources, test benches, vectors, Tcl, and the script that runs them."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pyflow.backends.vitis.function_top import function_sources, separate_files
from pyflow.backends.vitis.install import LAUNCHERS, VARIABLES
from pyflow.backends.vitis.runner import ERROR_LINE
from pyflow.backends.vitis.settings import VitisSettings
from pyflow.design.network import LONGEST_SILENCE, Network
from pyflow.design.signature import FILLING_BLOCKS
from pyflow.design.sources import read_sources, render_top, write_sources
from pyflow.design.vectors import Vectors, hex_lines
from pyflow.errors import StageError
from pyflow.templates import render

# Enough for the FIFOs to fill and the interval to settle. xsim is too slow for many more.
BLOCKS = 8
_MOST_CALLS = 72
WIDEST_STREAM = 4096
VERILOG = "hls/solution/syn/verilog"
OPEN_VERILOG = "rtl"


@dataclass(frozen=True)
class ToolRun:
    """One run of a tool, with the files that it must write."""

    tool: str
    reports: tuple[str, ...]


def steps(network: Network, open_rtl: bool = False) -> dict[str, ToolRun]:
    """Return a project's steps. With `open_rtl` the open flow has made and checked the Verilog."""
    top = network.name
    vitis = {
        "hls": ToolRun(
            "vitis", (f"hls/solution/syn/report/{top}_csynth.rpt", f"{VERILOG}/{top}.v")
        ),
        "cosim": ToolRun("vitis", (f"cosim/solution/sim/report/{top}_cosim.rpt",)),
    }
    reports = ("utilization.rpt", "hierarchy.rpt", "timing.rpt", "design.dcp")
    vivado = {
        "synth": ToolRun("vivado", tuple(f"synth/{name}" for name in reports)),
        "power": ToolRun("vivado", ("power/power.rpt",)),
    }
    return vivado if open_rtl else vitis | vivado


def write_scripts(
    network: Network, settings: VitisSettings, folder: Path, open_rtl: bool = False
) -> None:
    context = {
        "network": network,
        "settings": settings,
        "steps": steps(network, open_rtl),
        "separate_files": separate_files(network),
        "launchers": LAUNCHERS,
        "variables": VARIABLES,
        "open_rtl": open_rtl,
        "verilog": OPEN_VERILOG if open_rtl else VERILOG,
        "clock": "clk" if open_rtl else "ap_clk",
        "error_line": ERROR_LINE,
    }
    names = ["run.sh", "clock.xdc", *(f"{step}.tcl" for step in steps(network, open_rtl))]
    for name in [*names, "activity.tcl"] if settings.saif else names:
        _write(folder / name, render(f"vitis/{name}.j2", **context))
    (folder / "run.sh").chmod(0o755)


def write_kernels(network: Network, sources: Path, folder: Path) -> None:
    widest = max(network.streams, key=lambda stream: stream.width)
    if widest.width > WIDEST_STREAM:
        raise StageError(
            f"the stream {widest.name} is {widest.width} bits wide and Vitis allows "
            f"{WIDEST_STREAM}: use fewer lanes or rows, or `hls: xls`"
        )
    if varying := [process.name for process in network.processes if process.steps_vary]:
        raise StageError(
            f"the steps of {varying[0]} depend on its data, and the top level for Vitis needs the "
            "same number in every block; `hls: xls` does not"
        )
    if network.function:
        files = function_sources(network, read_sources(sources))
    else:  # a design may bring a top level of its own
        files = render_top(network) | read_sources(sources)
    write_sources({n: t for n, t in files.items() if not n.endswith(".json")}, folder / "src")


def write_benches(
    network: Network,
    vectors: Vectors,
    settings: VitisSettings,
    folder: Path,
    open_rtl: bool = False,
) -> None:
    blocks = BLOCKS  # independent blocks may repeat
    if network.function:
        # It may keep state, so it gets only recorded blocks. Its pace takes a whole pass of them.
        wanted = min(max(BLOCKS, FILLING_BLOCKS + network.function.stimulus_blocks), _MOST_CALLS)
        blocks = min(wanted, len(vectors[network.ports[0].name]))
    for port in network.ports:
        beats = np.take(vectors[port.name], range(blocks), axis=0, mode="wrap")
        _write(folder / "vectors" / f"{port.name}.dat", hex_lines(port, beats))
    context = {"network": network, "settings": settings, "blocks": blocks, "open_rtl": open_rtl}
    context["longest_silence"] = LONGEST_SILENCE
    if not open_rtl:
        _write(folder / "src" / f"{network.name}_tb.cpp", render("vitis/tb.cpp.j2", **context))
    if settings.saif:
        bench = render(
            "bench/testbench.v.j2", for_vivado=True, clock_ns=settings.clock_ns, **context
        )
        _write(folder / "netlist_tb.v", bench)


def _write(path: Path, text: str) -> None:
    path.parent.mkdir(exist_ok=True)
    path.write_text(text, encoding="utf-8")
