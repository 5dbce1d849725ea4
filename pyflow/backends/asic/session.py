"""Runs one OpenSTA script on a netlist."""

import re
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

from pyflow.backends.asic import opensta
from pyflow.backends.asic.library import Library
from pyflow.backends.asic.netlist import CLOCK, Netlist, write_verilog
from pyflow.errors import StageError
from pyflow.templates import render


def analyse(
    script: str,
    netlist: Netlist,
    library: Library,
    clock_ns: float,
    folder: Path,
    input_delays_ns: Mapping[int, float] | None = None,
    output_delays_ns: Mapping[int, float] | None = None,
) -> tuple[dict[str, str], str]:
    """Run `hls/asic/opensta/<script>.tcl.j2`. Return its output by section, and OpenSTA's version.

    The delays of ports are given by net, and are 0 where none is given.
    A line `pyflow: <name>` opens a section. The large inputs are kept only after a failure.
    """
    liberty = library.write(folder)
    (folder / "netlist.v").write_text(write_verilog(netlist), encoding="utf-8")
    path = folder / f"{script}.tcl"
    inputs = [f"{name}*" for name in netlist.inputs if name != CLOCK]
    inputs += ["ram*_rd_data*"] if netlist.macros else []
    text = render(
        f"asic/opensta/{script}.tcl.j2",
        liberty=liberty,
        top=netlist.name,
        inputs=inputs,
        clock_ns=clock_ns,
        period=clock_ns,
        input_delays=_ports_by_delay(netlist, "input", input_delays_ns or {}),
        output_delays=_ports_by_delay(netlist, "output", output_delays_ns or {}),
    )
    path.write_text(text, encoding="utf-8")
    try:
        output, version = opensta.run_script(path, path.with_suffix(".log"))
    except StageError as error:
        error.args = (library.with_own_names(str(error)),)
        raise
    for name in (*liberty, "netlist.v"):
        (folder / name).unlink()
    parts = re.split(r"^pyflow: (.*)\n", output, flags=re.MULTILINE)
    return dict(zip(parts[1::2], parts[2::2], strict=True)), version


def _ports_by_delay(
    netlist: Netlist, direction: str, delays_ns: Mapping[int, float]
) -> dict[float, list[str]]:
    ports = defaultdict(list)
    for name, (way, net) in netlist.port_nets().items():
        if way == direction and delays_ns.get(net):
            ports[delays_ns[net]].append(name)
    return ports
