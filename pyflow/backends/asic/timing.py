"""The shortest clock period of each process, by OpenSTA."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pyflow.backends.asic.library import Library
from pyflow.backends.asic.memory import Macro
from pyflow.backends.asic.netlist import Netlist, Ram
from pyflow.backends.asic.session import analyse
from pyflow.errors import StageError

_ENDPOINT = re.compile(r"^(\S+) \(\w+\) +\S+ +\S+ +(-?[\d.]+) \((?:MET|VIOLATED)\)", re.MULTILINE)

# The period in ns that a path needs, where it ends, and the index of the process that it is of.
_Path = tuple[float, str, int]


@dataclass(frozen=True)
class Timing:
    """Each process's shortest period, over the paths that end in it, and OpenSTA's report."""

    periods_ns: dict[str, float]
    report: str
    version: str


def measure_timing(
    netlist: Netlist,
    library: Library,
    clock_ns: float,
    folder: Path,
    macros: Sequence[Macro | None] = (),
) -> Timing:
    """Time the netlist. `macros` has an entry for each RAM, which is None for one of cells.

    OpenSTA sees a macro's pins as ports, with its access and setup times as their delays.
    """
    built = [(ram, macro) for ram, macro in zip(netlist.rams, macros, strict=True) if macro]
    access_ns = {net: m.access_ns for ram, m in built for net in ram.ports["rd_data"].tolist()}
    setup_ns = _setup_by_net(netlist, built)
    sections, version = analyse("timing", netlist, library, clock_ns, folder, access_ns, setup_ns)

    paths = list(_timed_paths(netlist, sections["endpoints"], clock_ns))
    paths += [_direct_path(ram, macro, setup_ns) for ram, macro in built]
    worst: dict[str, tuple[float, str]] = {}
    for period, endpoint, index in paths:
        owner = netlist.owners[index]
        worst[owner] = max(worst.get(owner, (0, "")), (round(period, 3), endpoint))
    if untimed := [owner for owner in netlist.owners if owner not in worst]:
        raise StageError(f"OpenSTA timed no path of {untimed[0]}", folder / "timing.log")
    summary = [f"{owner} needs {ns:.3f} ns, at {end}" for owner, (ns, end) in worst.items()]
    summary += [_describe(netlist, index, *each) for index, each in enumerate(built)]
    periods = {owner: worst[owner][0] for owner in netlist.owners}
    return Timing(periods, "\n".join([*summary, "", sections["paths"]]), version)


def _setup_by_net(netlist: Netlist, built: list[tuple[Ram, Macro]]) -> dict[int, float]:
    """Return the longest setup time on each net that feeds a macro or an output of the design."""
    setup_ns = {net: 0.0 for nets in netlist.outputs.values() for net in nets.tolist()}
    for ram, macro in built:
        inputs = [nets for port, nets in ram.ports.items() if port != "rd_data"]
        for net in np.concatenate(inputs).tolist():
            setup_ns[net] = max(macro.setup_ns, setup_ns.get(net, macro.setup_ns))
    return setup_ns


def _timed_paths(netlist: Netlist, endpoints: str, clock_ns: float) -> Iterator[_Path]:
    """Yield the slowest path to each endpoint of OpenSTA's report."""
    ports = netlist.port_nets()
    driver = np.full(netlist.net_count, -1)
    driver[netlist.pins[netlist.is_output]] = np.nonzero(netlist.is_output)[0]
    for endpoint, slack in _ENDPOINT.findall(endpoints):
        index = re.match(r"g(\d+)_.*/", endpoint)
        instance = int(index[1]) if index else driver[ports[endpoint][1]]
        if instance < 0:
            continue  # a wire from one port to another
        cell = netlist.types[netlist.kind[instance]]
        is_latch = cell.storage and cell.storage.kind == "latch" and not cell.gate
        if is_latch and float(slack) >= 0:
            continue  # the path goes on through the latch, and ends at its clock gate
        yield clock_ns - float(slack), endpoint, int(netlist.owner[instance])


def _direct_path(ram: Ram, macro: Macro, setup_ns: dict[int, float]) -> _Path:
    """Return the path from a macro straight to an output or a macro, which OpenSTA cannot see."""
    setups = [setup_ns.get(net, 0.0) for net in ram.ports["rd_data"].tolist()]
    endpoint = f"the read data of its {ram.depth} x {ram.width} RAM"
    return macro.access_ns + max(0.0, *setups), endpoint, ram.owner


def _describe(netlist: Netlist, index: int, ram: Ram, macro: Macro) -> str:
    origin = ", by pyflow's memory model" if macro.has_modelled_times else ""
    return (
        f"ram{index} of {netlist.owners[ram.owner]} is {macro.description}: "
        f"access {macro.access_ns:g} ns, setup {macro.setup_ns:g} ns{origin}"
    )
