"""Carries a mapped netlist and its timing from one stage to the next."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path

import numpy as np

from pyflow.backends.asic.cells import Cell
from pyflow.backends.asic.netlist import Netlist, Nets, Ram
from pyflow.backends.asic.timing import Timing

CELLS = "cells"  # the folder of a step that holds these files
_NETLIST = "netlist.npz"
_TIMING = "timing.json"


def save_netlist(folder: Path, netlist: Netlist) -> None:
    rest = {
        "name": netlist.name,
        "types": [cell.name for cell in netlist.types],
        "owners": netlist.owners,
        "labels": netlist.labels,
        "net_count": int(netlist.net_count),
        "inputs": netlist.inputs,
        "outputs": netlist.outputs,
        "rams": [(ram.owner, ram.depth, ram.width, ram.ports) for ram in netlist.rams],
    }
    text = np.frombuffer(json.dumps(rest, default=np.ndarray.tolist).encode(), np.uint8)
    np.savez_compressed(
        folder / _NETLIST,
        kind=netlist.kind,
        owner=netlist.owner,
        ram=netlist.ram,
        pins=netlist.pins,
        rest=text,
    )


def load_netlist(folder: Path, cells: Mapping[str, Cell]) -> Netlist:
    with np.load(folder / _NETLIST, allow_pickle=False) as archive:
        rest = json.loads(archive["rest"].tobytes())
        return Netlist(
            name=rest["name"],
            types=tuple(cells[name] for name in rest["types"]),
            owners=tuple(rest["owners"]),
            kind=archive["kind"],
            owner=archive["owner"],
            ram=archive["ram"],
            pins=archive["pins"],
            labels=rest["labels"],
            net_count=rest["net_count"],
            inputs=_ports(rest["inputs"]),
            outputs=_ports(rest["outputs"]),
            rams=tuple(Ram(ram[0], ram[1], ram[2], _ports(ram[3])) for ram in rest["rams"]),
        )


def save_timing(folder: Path, timing: Timing) -> None:
    (folder / _TIMING).write_text(json.dumps(asdict(timing)), encoding="utf-8")


def load_timing(folder: Path) -> Timing:
    return Timing(**json.loads((folder / _TIMING).read_text(encoding="utf-8")))


def _ports(ports: dict[str, list[int]]) -> dict[str, Nets]:
    return {name: np.array(nets, np.int32) for name, nets in ports.items()}
