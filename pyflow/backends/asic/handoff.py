"""Writes the folder from which a commercial ASIC flow can take over."""

import shutil
from collections.abc import Mapping
from pathlib import Path

from pyflow.backends.asic.library import Library
from pyflow.backends.asic.memory import Macro
from pyflow.backends.asic.netlist import RESET
from pyflow.compiler.manifest import read_manifest
from pyflow.design.network import LONGEST_SILENCE, Network
from pyflow.design.vectors import Vectors, hex_lines
from pyflow.templates import render


def write_handoff(
    network: Network,
    hls_folder: Path,
    vectors: Vectors,
    folder: Path,
    *,
    clock_ns: float,
    achieved_ns: float,
    library: Library,
    memories: Mapping[tuple[int, int], Macro | None],
) -> None:
    manifest = read_manifest(hls_folder)
    shutil.copytree(hls_folder / "rtl", folder / "rtl")
    (folder / "vectors").mkdir()
    context = {
        "network": network,
        "rams": manifest.rams,
        "blocks": len(vectors[network.ports[0].name]),
        "longest_silence": LONGEST_SILENCE,
        "clock_ns": clock_ns,
        "achieved_ns": achieved_ns,
        "library": library.name,
        "memories": memories,
        "period": f"{clock_ns / library.time_unit_ns:.10g}",
        "time_unit": _time_unit(library.time_unit_ns),
        "inputs": [
            RESET,
            *(f"{stream.name}_{wire}" for stream in network.inputs for wire in ("data*", "valid")),
            *(f"{stream.name}_ready" for stream in network.outputs),
        ],
    }
    files = {
        "README.md": render("asic/handoff/README.md.j2", **context),
        "testbench.sv": render("bench/testbench.v.j2", for_vivado=False, open_rtl=True, **context),
        "constraints.sdc": render("asic/handoff/constraints.sdc.j2", **context),
        "rtl.f": "".join(f"{file}\n" for file in manifest.files),
    }
    for stream in network.ports:
        files[f"vectors/{stream.name}.hex"] = hex_lines(stream, vectors[stream.name])
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")


def _time_unit(ns: float) -> str:
    """Return a unit as SDC writes it, such as `ns` or `10ps`."""
    count, name = (ns * 1000, "ps") if round(ns, 6) < 1 else (ns, "ns")
    return name if round(count, 6) == 1 else f"{count:g}{name}"
