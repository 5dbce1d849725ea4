"""Builds an hls folder. Each process is lowered once, and scheduled as often as wanted."""

import shutil
from pathlib import Path

from pyflow import __version__, clang
from pyflow.compiler import wrappers, xls
from pyflow.compiler.lowering import lower
from pyflow.compiler.manifest import MANIFEST, Manifest, ProcessRtl, write_manifest
from pyflow.compiler.pipeline import Pipeline, build_pipeline
from pyflow.compiler.refusal import Refusal
from pyflow.compiler.technology import Technology
from pyflow.compiler.xls_ir import Proc
from pyflow.design.network import Network, Process
from pyflow.errors import StageError
from pyflow.outcome import Outcome, Source
from pyflow.templates import render

# One target on every host gives one layout. Names and line tables serve the messages.
_CLANG_FLAGS = (
    *("-target", "x86_64-linux-gnu", "-O0", "-S", "-emit-llvm", "-DPYFLOW_LOWERING"),
    *("-gline-tables-only", "-fno-discard-value-names", "-fno-stack-protector"),
)


class RtlBuild:
    def __init__(
        self, network: Network, sources: Path, folder: Path, technology: Technology
    ) -> None:
        """Lower and optimise every process of `network`, from the C++ in `sources`."""
        self.network, self.folder, self._technology = network, folder, technology
        self._work = folder / "lowering"
        self._work.mkdir()
        self.procs = {
            process.name: xls.optimize(self._lower(process, sources), self._work)
            for process in network.processes
        }

    def schedule(self, process: Process, period_ns: float) -> Pipeline:
        """Pipeline `process` for `period_ns`, or else for the shortest period that can be met."""
        fifos = [wrappers.Fifo(stream) for stream in self.network.streams]
        rams = {fifo.stream.name: (fifo.depth, fifo.stream.width) for fifo in fifos if fifo.in_ram}
        return build_pipeline(self.procs[process.name], self._technology, period_ns, rams)

    def write(self, pipelines: dict[str, Pipeline]) -> Outcome:
        """Write `rtl/` and `rtl.json` with these pipelines, by process name."""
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
        outcome = Outcome(sources=[Source("pyflow", __version__, MANIFEST, ("hls",))])
        for name, proc in self.procs.items():
            outcome.notes += [f"{name}: {note}" for note in proc.notes]
        if xls.version() == xls.ABSENT:
            outcome.notes.append(xls.ADVICE)
        else:
            outcome.sources.append(Source("xls", xls.version(), MANIFEST, ("hls",)))
        return outcome

    def _lower(self, process: Process, sources: Path) -> Proc:
        entry = self._work / f"{process.name}.cpp"
        llvm, log = entry.with_suffix(".ll"), entry.with_suffix(".clang.log")
        entry.write_text(
            render("compiler/entry.cpp.j2", network=self.network, process=process), encoding="utf-8"
        )
        command = [*clang.command(), *clang.KERNEL_FLAGS, *_CLANG_FLAGS, f"-I{sources.resolve()}"]
        clang.compile([*command, entry.name, "-o", llvm.name], cwd=self._work, log=log)
        try:
            proc = lower(llvm.read_text("utf-8", errors="replace"), self.network, process)
        except Refusal as refusal:
            raise StageError(f"{process.name}: the open flow cannot translate {refusal}") from None
        llvm.unlink()
        return proc
