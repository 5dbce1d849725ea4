"""Maps the RTL of an hls folder to an FPGA's cells, with Yosys."""

import re
import shutil
from collections.abc import Sequence
from pathlib import Path

from pyflow.backends import yosys
from pyflow.compiler.manifest import Manifest, read_manifest
from pyflow.templates import render
from pyflow.user_cache import cached_files

NETLIST = "netlist.json"
CELLS = "cells.json"
_BLOCK_RAM_HEADER = "brams_defs.vh"

# Yosys puts no RAM or table of at most so many words in a block RAM.
_MOST_WORDS_IN_LUTS = 64
_MOST_ENTRIES_IN_LUTS = 256


def map_process(rtl: Path, process: str, family: str, folder: Path) -> Path:
    """Map one process with its RAMs and the FIFOs that it writes, and return the netlist."""
    manifest = read_manifest(rtl)
    top, files = manifest.processes[process].module, _files_of(manifest, process)
    if family == "ecp5":
        return _run(rtl, files, folder, render("fpga/ecp5.ys.j2", files=files, top=top, kept=()))
    words = max((ram.depth for ram in manifest.rams if ram.owner == process), default=0)
    entries = (rtl / files[-2]).read_text(encoding="utf-8").count("_at = ")
    has_table = entries > _MOST_ENTRIES_IN_LUTS
    script = render(
        "fpga/amd.ys.j2",
        files=files,
        top=top,
        family=family,
        # Loading their library takes as long as to map a small process.
        block_rams=words > _MOST_WORDS_IN_LUTS or has_table,
    )
    if not has_table:
        _leave_out_initial_contents(folder)
    return _run(rtl, files, folder, script)


def map_whole_ecp5(rtl: Path, folder: Path) -> Path:
    """Return the flat netlist. `cells.json` beside it counts the cells of each kernel."""
    manifest = read_manifest(rtl)
    files, kept = manifest.files, manifest.kernels.values()
    script = render("fpga/ecp5.ys.j2", files=files, top=manifest.top, kept=kept)
    return _run(rtl, files, folder, script, CELLS)


def _leave_out_initial_contents(folder: Path) -> None:
    """Spare Yosys the seconds that it takes to spell out a block RAM's undefined contents.

    Its block RAM mapping includes a header, which it looks for in the script's folder first.
    """
    header = (yosys.share() / "xilinx" / _BLOCK_RAM_HEADER).read_text(encoding="utf-8")
    folder.mkdir(parents=True, exist_ok=True)
    trimmed = re.sub(r"(?m)^\s*\.INITP?_\w\w\(.*\n", "", header)
    (folder / _BLOCK_RAM_HEADER).write_text(trimmed, encoding="utf-8")


def _files_of(manifest: Manifest, process: str) -> list[str]:
    shared = [name for name in manifest.files if name.startswith("rtl/pyflow_")]
    return [*shared, f"rtl/{process}_core.v", f"rtl/{manifest.processes[process].module}.v"]


def _run(rtl: Path, files: Sequence[str], folder: Path, text: str, *more_outputs: str) -> Path:
    # Copies, so that the script names no outside path and can be replayed where it stands.
    (folder / "rtl").mkdir(parents=True, exist_ok=True)
    for name in files:
        shutil.copyfile(rtl / name, folder / name)
    script, log = folder / "map.ys", folder / "yosys.log"
    script.write_text(text, encoding="utf-8")
    cached_files(
        "yosys",
        (yosys.version(), text, [(folder / name).read_bytes() for name in files]),
        [log, folder / NETLIST, *(folder / name for name in more_outputs)],
        lambda: yosys.run_script(script, log),
    )
    return folder / NETLIST
