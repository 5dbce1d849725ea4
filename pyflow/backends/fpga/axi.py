"""Writes the AXI4-Stream wrapper of the open flow's RTL, and a script that packages it as IP."""

from pathlib import Path

from pyflow.backends.fpga import parts
from pyflow.design.network import Network
from pyflow.templates import render


def write_ip(network: Network, part: str, folder: Path) -> None:
    """Fill `folder`, which must lie beside `rtl/`."""
    folder.mkdir()
    files = {f"{network.name}_axis.v": "axis.v"}
    if parts.has_vivado(part):
        files["package_ip.tcl"] = "package_ip.tcl"
    for name, template in files.items():
        text = render(f"fpga/{template}.j2", network=network, part=part)
        (folder / name).write_text(text, encoding="utf-8")
