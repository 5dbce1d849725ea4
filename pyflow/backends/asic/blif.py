"""Reads the BLIF that Yosys writes, and flattens its modules into one netlist."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from pyflow.backends.asic.cells import Cell
from pyflow.backends.asic.netlist import HIGH, LOW, Netlist, Nets, Ram
from pyflow.errors import StageError

RAM = "pyflow_ram"


@dataclass
class _Instance:
    module: str
    nets: dict[str, int]
    parameters: dict[str, str] = field(default_factory=dict)


class _Module:
    """A BLIF model. Its nets are numbered as they first appear, after the two constants."""

    def __init__(self) -> None:
        self.nets: dict[str, int] = defaultdict(count(HIGH + 1).__next__)
        self.nets.update({"$false": LOW, "$undef": LOW, "$true": HIGH})
        self.ports: dict[str, dict[str, int]] = {".inputs": {}, ".outputs": {}}
        self.joins: list[tuple[int, int]] = []
        self.instances: list[_Instance] = []
        self.types: list[str] = []
        self.pins: list[list[int]] = []
        self.labels: list[str] = []

    def add_cell(self, cell: Cell, wires: dict[str, str], width: int) -> None:
        loose = f"$loose{len(self.pins)}"
        nets = [self.nets[wires.get(pin, "$false")] for pin in cell.inputs]
        nets += [self.nets[wires.get(pin) or loose + pin] for pin in cell.outputs]
        stored = wires.get(cell.outputs[0], "") if cell.storage else ""
        self.types.append(cell.name)
        self.pins.append(nets + [LOW] * (width - len(nets)))
        self.labels.append("" if "$" in stored else stored)


def link(
    texts: Iterable[str],
    top: str,
    units: Mapping[str, str],
    cells: Mapping[str, Cell],
    build_ram: Callable[[int, int, int], str | None],
) -> Netlist:
    """Flatten `top`. `units` gives, for the modules that hold cells, the name of their owner.

    `build_ram(depth, width, address_width)` returns the BLIF of a RAM, or None for a macro.
    """
    width = max(len(cell.pins) for cell in cells.values())
    modules: dict[str, _Module] = {}
    for text in texts:
        modules |= _parse(text, cells, width)

    placed: list[tuple[_Module, Nets, int, int]] = []
    joins = [np.zeros((0, 2), np.int32)]
    rams: list[Ram] = []
    net_count = HIGH + 1

    def place(name: str, owner: int, ram: int = -1) -> Nets:
        nonlocal net_count
        if name not in modules:
            raise StageError(f"Yosys left a cell of type {name} that is not in the cell library")
        module = modules[name]
        owner = list(units).index(name) if name in units else owner
        if owner < 0 and module.pins:
            raise StageError(f"the module {name} holds logic that belongs to no process")
        nets = np.r_[LOW, HIGH, net_count + np.arange(len(module.nets))].astype(np.int32)
        net_count += len(module.nets)
        placed.append((module, nets, owner, ram))
        joins.append(nets[np.array(module.joins, int).reshape(-1, 2)])
        for instance in module.instances:
            part, inside = instance.module, -1
            if part == RAM:
                buses = _buses(instance.nets, nets)
                depth, bits = int(instance.parameters["DEPTH"], 2), len(buses["wr_data"])
                blif = build_ram(depth, bits, len(buses["wr_addr"]))
                rams.append(Ram(owner, depth, bits, {} if blif else buses))
                if not blif:
                    continue
                [(part, model)] = list(_parse(blif, cells, width))
                modules[part], inside = model, len(rams) - 1
            inner = place(part, owner, inside)
            ports = modules[part].nets
            pairs = [(nets[net], inner[ports[port]]) for port, net in instance.nets.items()]
            joins.append(np.array(pairs).reshape(-1, 2))
        return nets

    top_nets = place(top, -1)
    ends = np.concatenate(joins).T
    graph = coo_array((np.ones(ends.shape[1]), (ends[0], ends[1])), (net_count, net_count))
    # Components are numbered in the order of their first nets, so the constants keep theirs.
    merged_count, merged = connected_components(graph, directed=False)
    index = {name: position for position, name in enumerate(cells)}
    filled, numbers, owners, homes = zip(*(p for p in placed if p[0].pins), strict=True)
    sizes = [len(module.pins) for module in filled]
    pins = [nets[np.array(module.pins)] for module, nets in zip(filled, numbers, strict=True)]
    netlist = Netlist(
        name=top,
        types=tuple(cells.values()),
        owners=tuple(units.values()),
        kind=np.array([index[name] for module in filled for name in module.types], np.int32),
        owner=np.repeat(np.array(owners, np.int32), sizes),
        ram=np.repeat(np.array(homes, np.int32), sizes),
        pins=merged[np.concatenate(pins)],
        labels=[label for module in filled for label in module.labels],
        net_count=merged_count,
        inputs=_buses(modules[top].ports[".inputs"], merged[top_nets]),
        outputs=_buses(modules[top].ports[".outputs"], merged[top_nets]),
        rams=tuple(
            replace(ram, ports={port: merged[nets] for port, nets in ram.ports.items()})
            for ram in rams
        ),
    )
    _check_driven(netlist)
    return netlist


def check_whole(text: str) -> None:
    """Raise StageError for a BLIF file that was cut short."""
    keywords = re.findall(r"^\.(model|end)\b", text, re.MULTILINE)
    if not keywords or keywords != ["model", "end"] * (len(keywords) // 2):
        raise StageError("Yosys wrote a BLIF model with no .end, as it does on a full disk")


def _check_driven(netlist: Netlist) -> None:
    """Raise StageError if a cell, a macro or an output port reads a net that nothing drives."""
    driven = np.zeros(netlist.net_count, bool)
    read_data = [ram.ports["rd_data"] for ram in netlist.macros]
    outputs = netlist.pins[netlist.is_output]
    for nets in (np.array([LOW, HIGH]), outputs, *netlist.inputs.values(), *read_data):
        driven[nets] = True
    floating = np.flatnonzero((netlist.is_input & ~driven[netlist.pins]).any(axis=1))
    readers = [
        f"an input of a {netlist.types[netlist.kind[i]].name} in {netlist.owners[netlist.owner[i]]}"
        for i in floating[:1]
    ]
    ports = [*netlist.outputs.items(), *(p for ram in netlist.macros for p in ram.ports.items())]
    readers += [f"the port {name}" for name, nets in ports if not driven[nets].all()]
    if readers:
        raise StageError(f"the netlist is not whole: nothing drives {readers[0]}")


def _parse(text: str, cells: Mapping[str, Cell], width: int) -> Iterator[tuple[str, _Module]]:
    check_whole(text)
    module = _Module()
    for keyword, *words in (line.split() for line in text.splitlines() if line.startswith(".")):
        if keyword == ".subckt":
            wires = dict(word.split("=", 1) for word in words[1:])
            if words[0] in cells:
                module.add_cell(cells[words[0]], wires, width)
            else:
                nets = {port: module.nets[wire] for port, wire in wires.items()}
                module.instances.append(_Instance(words[0], nets))
        elif keyword == ".conn":
            module.joins.append((module.nets[words[0]], module.nets[words[1]]))
        elif keyword == ".param":
            module.instances[-1].parameters[words[0]] = words[1]
        elif keyword in module.ports:
            module.ports[keyword] |= {port: module.nets[port] for port in words}
        elif keyword == ".model":
            module = _Module()
            yield words[0], module
        elif keyword != ".end":
            raise StageError(f"Yosys left logic that is not mapped to the cell library: {keyword}")


def _buses(bits: Mapping[str, int], nets: Nets) -> dict[str, Nets]:
    """Gather `name[0]`, `name[1]` and so on."""
    buses: dict[str, dict[int, int]] = defaultdict(dict)
    for bit, net in bits.items():
        name, *position = re.split(r"[\[\]]", bit)
        buses[name][int(position[0]) if position else 0] = net
    return {name: nets[[bus[k] for k in sorted(bus)]] for name, bus in buses.items()}
