"""Maps the RTL of an hls folder to an FPGA's cells, with Yosys."""

import shutil
from collections.abc import Sequence
from pathlib import Path

from pyflow.backends import yosys
from pyflow.backends.fpga.family import Family
from pyflow.compiler.manifest import read_manifest
from pyflow.templates import render
from pyflow.user_cache import cached_files

NETLIST = "netlist.json"
CELLS = "cells.json"
# The folder in which the hls step leaves CELLS, and these, for the synth step.
MAPPED = "mapped"
PERIODS = "periods.json"
REPORT = "timing.rpt"

# Yosys puts no RAM or table of at most so many words in a block RAM.
_MOST_WORDS_IN_LUTS = 64
_MOST_ENTRIES_IN_LUTS = 256


def map_process(rtl: Path, process: str, family: Family, folder: Path) -> Path:
    """Map one process with its RAMs and the FIFOs that it writes, and return the netlist."""
    manifest = read_manifest(rtl)
    unit = manifest.processes[process]
    shared = [name for name in manifest.files if name.startswith("rtl/pyflow_")]
    files = [*shared, f"rtl/{process}_core.v", f"rtl/{unit.module}.v"]
    words = max((ram.depth for ram in manifest.rams if ram.owner == process), default=0)
    has_table = unit.table_entries > _MOST_ENTRIES_IN_LUTS
    script = render(
        family.script,
        files=files,
        top=unit.module,
        family=family.name,
        kept=(),
        # Loading their library takes as long as to map a small process.
        block_rams=words > _MOST_WORDS_IN_LUTS or has_table,
    )
    return _run(rtl, files, folder, {"map.ys": script} | ({} if has_table else family.shortcuts()))


def map_whole(rtl: Path, family: Family, folder: Path) -> Path:
    """Return the flat netlist for a router. `cells.json` beside it counts each kernel's cells."""
    manifest = read_manifest(rtl)
    files, kept = manifest.files, manifest.kernels.values()
    script = render(
        family.script, files=files, top=manifest.top, family=family.name, kept=kept, block_rams=True
    )
    return _run(rtl, files, folder, {"map.ys": script}, CELLS)


def _run(
    rtl: Path, files: Sequence[str], folder: Path, texts: dict[str, str], *more_outputs: str
) -> Path:
    # Copies, so that the script names no outside path and can be replayed where it stands.
    (folder / "rtl").mkdir(parents=True, exist_ok=True)
    for name in files:
        shutil.copyfile(rtl / name, folder / name)
    for name, text in texts.items():
        (folder / name).write_text(text, encoding="utf-8")
    log = folder / "yosys.log"
    cached_files(
        "yosys",
        (yosys.version(), texts, [(folder / name).read_bytes() for name in files]),
        [log, folder / NETLIST, *(folder / name for name in more_outputs)],
        lambda: yosys.run_script(folder / "map.ys", log),
    )
    return folder / NETLIST
