"""Which tools there are, and in what version."""

from pathlib import Path
from pkgutil import resolve_name
from typing import NamedTuple

from pyflow.errors import ToolUnavailable

PROBES = {
    "clang": "pyflow.tools.clang:version",
    "xls": "pyflow.tools.xls:version",
    "verilator": "pyflow.tools.verilator:version",
    "yosys": "pyflow.tools.yosys:version",
    "opensta": "pyflow.tools.opensta:version",
    "nextpnr": "pyflow.tools.nextpnr:version",
    "vitis": "pyflow.vitis.install:find_vitis",
    "vivado": "pyflow.vitis.install:find_vivado",
}


class Tool(NamedTuple):
    """`home` is where a flow file says that the tool is installed."""

    name: str
    home: str | None = None


class Probe(NamedTuple):
    """A version, or else why there is none and how to get the tool."""

    version: str = ""
    missing: str = ""


def probe(tool: Tool, function: str) -> Probe:
    find = resolve_name(function)
    try:
        if tool.name in ("vitis", "vivado"):
            return Probe(find(Path(tool.home) if tool.home else None).version)
        return Probe(find())
    except ToolUnavailable as error:
        return Probe(missing=str(error))
