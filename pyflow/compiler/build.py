"""Builds an hls folder. Each process is lowered once, and scheduled as often as wanted."""

import json
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, replace
from pathlib import Path

from pyflow import __version__
from pyflow.compiler import wrappers, xls
from pyflow.compiler.loop_table import LOOPS_FILE
from pyflow.compiler.loops.hardware import Hardware, compile_function
from pyflow.compiler.loops.machine.pipeline import MachinePipeline, build_machine_pipeline
from pyflow.compiler.loops.table import loop_table
from pyflow.compiler.lowering import lower
from pyflow.compiler.manifest import MANIFEST, Manifest, ProcessRtl, write_manifest
from pyflow.compiler.pipeline import Pipeline, build_pipeline
from pyflow.compiler.refusal import Refusal
from pyflow.compiler.technology import Technology
from pyflow.compiler.xls_ir import Proc
from pyflow.design.network import NETWORK_FILE, Network, Process, to_json
from pyflow.errors import StageError
from pyflow.outcome import Outcome, Source


class RtlBuild:
    """For a function, `network` has the processes and inner streams that it was compiled to."""

    def __init__(
        self, network: Network, sources: Path, folder: Path, technology: Technology
    ) -> None:
        """Lower and optimise every process of `network`, from the C++ in `sources`."""
        self.network, self.folder, self._technology = network, folder, technology
        self._hardware: Hardware | None = None
        work = folder / "lowering"
        work.mkdir()
        procs: dict[str, Proc] = {}
        for process in network.processes:
            with _refusals_of(process):
                if network.function:
                    self._hardware = compile_function(network, sources, work)
                    self.network = self._hardware.network
                    procs = {name: each.proc for name, each in self._hardware.machines.items()}
                else:
                    procs[process.name] = lower(network, process, sources, work)
        self.procs = {name: xls.optimize(proc, work) for name, proc in procs.items()}

    def schedule(self, process: Process, period_ns: float) -> Pipeline:
        """Pipeline `process` for `period_ns`, or else for the shortest period that can be met."""
        proc = self.procs[process.name]
        fifos = [wrappers.Fifo(stream) for stream in self.network.streams]
        rams = {fifo.stream.name: (fifo.depth, fifo.stream.width) for fifo in fifos if fifo.in_ram}
        if self._hardware is None:
            return build_pipeline(proc, self._technology, period_ns, rams)
        machine = replace(self._hardware.machines[process.name], proc=proc)
        return build_machine_pipeline(machine, self._technology, period_ns, rams)

    def write(self, pipelines: dict[str, Pipeline]) -> Outcome:
        """Write `rtl/`, `rtl.json` and `network.json` with these pipelines, by process name."""
        modules = {self.procs[name].name: each.verilog for name, each in pipelines.items()}
        modules |= wrappers.wrapper_modules(self.network, self.procs)
        shutil.rmtree(self.folder / "rtl", ignore_errors=True)
        (self.folder / "rtl").mkdir()
        for name, text in modules.items():
            (self.folder / "rtl" / f"{name}.v").write_text(text, encoding="utf-8")
        processes = {
            process.name: ProcessRtl(
                process.kernel,
                wrappers.unit_module(process),
                pipelines[process.name].stages,
                pipelines[process.name].period_ns,
                self.procs[process.name].state_bits,
                self.procs[process.name].multipliers,
                pipelines[process.name].table_entries,
            )
            for process in self.network.processes
        }
        manifest = Manifest(
            top=self.network.name,
            files=[f"rtl/{name}.v" for name in modules],
            kernels={kernel: kernel for kernel in wrappers.by_kernel(self.network)},
            processes=processes,
            rams=wrappers.list_rams(self.network, self.procs),
        )
        write_manifest(self.folder, manifest)
        (self.folder / NETWORK_FILE).write_text(to_json(self.network), encoding="utf-8")
        outcome = Outcome(sources=[Source("pyflow", __version__, MANIFEST, ("hls",))])
        if self._hardware:
            self._write_loops(self._hardware, pipelines)
            outcome.notes += self._hardware.findings.all_notes()
        for name, proc in self.procs.items():
            outcome.notes += [f"{name}: {note}" for note in proc.notes]
        if xls.version() == xls.ABSENT:
            outcome.notes.append(xls.ADVICE)
        else:
            outcome.sources.append(Source("xls", xls.version(), MANIFEST, ("hls",)))
        return outcome

    def _write_loops(self, hardware: Hardware, pipelines: Mapping[str, Pipeline]) -> None:
        machines = {
            name: each for name, each in pipelines.items() if isinstance(each, MachinePipeline)
        }
        rows = [asdict(row) for row in loop_table(hardware, machines)]
        (self.folder / LOOPS_FILE).write_text(json.dumps(rows, indent=2) + "\n", encoding="utf-8")


@contextmanager
def _refusals_of(process: Process) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        raise StageError(f"{process.name}: the open flow cannot translate {refusal}") from None
