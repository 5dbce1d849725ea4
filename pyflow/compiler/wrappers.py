"""The Verilog around the pipelines: a unit for each process, a module for each kernel, the top."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from pyflow.compiler.manifest import RamRtl
from pyflow.compiler.xls_ir import Proc
from pyflow.design.network import Network, Process, Stream
from pyflow.templates import HLS_DIR, render

_DEEPEST_IN_REGISTERS = 8


@dataclass(frozen=True)
class Fifo:
    stream: Stream

    @property
    def depth(self) -> int:
        # A full rate with a registered ready takes two beats. So does each output of the top.
        return max(2, self.stream.depth)

    @property
    def in_ram(self) -> bool:
        return self.depth > _DEEPEST_IN_REGISTERS

    @property
    def module(self) -> str:
        return "pyflow_ram_fifo" if self.in_ram else "pyflow_fifo"

    @property
    def address_width(self) -> int:
        return max(1, (self.depth - (1 if self.in_ram else 2)).bit_length())


@dataclass(frozen=True)
class _Group:
    """Some processes in one module, instance `u_<name>`, with the streams that cross its edge."""

    name: str
    module: str
    inputs: list[Stream]
    outputs: list[Stream]


def unit_module(process: Process) -> str:
    return f"{process.name}_unit"


def unit_instance(process: Process) -> str:
    return f"u_{process.kernel}.u_{process.name}"


def by_kernel(network: Network) -> dict[str, list[Process]]:
    kernels: dict[str, list[Process]] = {}
    for process in network.processes:
        kernels.setdefault(process.kernel, []).append(process)
    return kernels


def boundary(network: Network, processes: Sequence[Process]) -> tuple[list[Stream], list[Stream]]:
    """Return the streams into and out of these processes."""
    read, written = (
        {name for process in processes for name in process.streams(is_input=is_input)}
        for is_input in (True, False)
    )
    inputs, outputs = read - written, written - read
    return (
        [stream for stream in network.streams if stream.name in inputs],
        [stream for stream in network.streams if stream.name in outputs],
    )


def wrapper_modules(network: Network, procs: Mapping[str, Proc]) -> dict[str, str]:
    """Return the text of each module by its name, inner ones first."""
    shared = {fifo.module for process in network.processes for fifo in _fifos(network, process)}
    if list_rams(network, procs):
        shared.add("pyflow_ram")
    modules = {
        name: (HLS_DIR / "compiler/rtl" / f"{name}.v").read_text("utf-8") for name in sorted(shared)
    }
    kernels = []
    for kernel, processes in by_kernel(network).items():
        units = [_Group(p.name, unit_module(p), *boundary(network, [p])) for p in processes]
        for unit, process in zip(units, processes, strict=True):
            modules[unit.module] = render(
                "compiler/rtl/unit.v.j2",
                unit=unit,
                proc=procs[process.name],
                fifos=_fifos(network, process),
            )
        kernels.append(_Group(kernel, kernel, *boundary(network, processes)))
        modules[kernel] = _render_group(kernels[-1], units)
    top = _Group(network.name, network.name, *boundary(network, network.processes))
    return modules | {top.module: _render_group(top, kernels)}


def list_rams(network: Network, procs: Mapping[str, Proc]) -> list[RamRtl]:
    rams = []
    for process in network.processes:
        found = [(f"u_{ram.prefix}", ram.width, ram.depth) for ram in procs[process.name].rams]
        found += [
            (f"u_fifo_{fifo.stream.name}.u_ram", fifo.stream.width, fifo.depth)
            for fifo in _fifos(network, process)
            if fifo.in_ram
        ]
        rams += [
            RamRtl(process.kernel, process.name, f"{unit_instance(process)}.{name}", width, depth)
            for name, width, depth in found
        ]
    return rams


def _fifos(network: Network, process: Process) -> list[Fifo]:
    return [Fifo(network.stream(name)) for name in process.streams(is_input=False)]


def _render_group(group: _Group, parts: list[_Group]) -> str:
    inner = [stream for part in parts for stream in part.outputs if stream not in group.outputs]
    return render("compiler/rtl/group.v.j2", group=group, parts=parts, inner=inner)
