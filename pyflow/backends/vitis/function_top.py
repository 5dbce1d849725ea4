"""Writes the top level that gives a plain function the ports of the open flow."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pyflow.design.call_units import is_cpp, is_header
from pyflow.design.network import Network, Stream
from pyflow.design.signature import Argument, Shape
from pyflow.design.sources import Sources
from pyflow.errors import StageError
from pyflow.templates import HLS_DIR, render

KERNELS = "kernels"  # the folder of the user's files, beside the top level
_HELPERS = "pyflow_ports.hpp"


@dataclass(frozen=True)
class _Part:
    """A scalar or a complex number of an element: its C++ path, and its bits in the word."""

    path: str
    low: int
    width: int  # of a complex number: that of each half
    is_complex: bool


@dataclass(frozen=True)
class _Link:
    """One port of the top level, and the argument behind it."""

    port: Stream
    is_input: bool
    index: int  # of the argument
    argument: Argument
    subscript: str  # within an array of streams


def function_sources(network: Network, sources: Sources) -> Sources:
    """Return the user's files, unchanged, and the top level that calls the function."""
    assert network.function
    if varying := [port.name for port in network.ports if port.lengths]:
        raise StageError(
            f"the length of {varying[0]} differs from block to block, and the top level for Vitis "
            "needs the same in every block; `hls: xls` does not"
        )
    arguments = network.function.arguments
    context = {
        "network": network,
        "function": network.function,
        "is_cpp": is_cpp(network.function.sources[0]),
        "links": list(_links(network, arguments)),
        "parts": [list(_parts(argument.element, "", 0)) for argument in arguments],
    }
    files = {f"{KERNELS}/{name}": text for name, text in sources.items()}
    files[_HELPERS] = (HLS_DIR / "vitis" / "function" / _HELPERS).read_text("utf-8")
    for suffix in ("hpp", "cpp"):
        files[f"{network.name}.{suffix}"] = render(f"vitis/function/top.{suffix}.j2", **context)
    return files


def separate_files(network: Network) -> dict[str, bool]:
    """Return the files that the top level does not include, each with whether it is C++."""
    others = network.function.sources[1:] if network.function else ()
    return {f"{KERNELS}/{file}": is_cpp(file) for file in others if not is_header(file)}


def _links(network: Network, arguments: tuple[Argument, ...]) -> Iterator[_Link]:
    for index, argument in enumerate(arguments):
        subscripts = dict.fromkeys((argument.name, argument.output), "")
        if argument.is_stream:
            positions = np.ndindex(argument.dimensions)
            subscripts = {
                name: "".join(f"[{each}]" for each in position)
                for name, position in zip(argument.ports, positions, strict=True)
            }
        for port in (port for port in network.ports if port.name in subscripts):
            yield _Link(port, port in network.inputs, index, argument, subscripts[port.name])


def _parts(shape: Shape, path: str, low: int) -> Iterator[_Part]:
    if shape.width or shape.is_complex:
        yield _Part(path, low, next(shape.scalars()).width, shape.is_complex)
        return
    members = [(f".{member.name}", member.shape) for member in shape.members]
    if shape.count is not None:
        members = [(f"[{index}]", shape.members[0].shape) for index in range(shape.count)]
    for step, member in members:
        yield from _parts(member, path + step, low)
        low += sum(scalar.width for scalar in member.scalars())
