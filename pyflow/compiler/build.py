"""Builds an hls folder. Each process is lowered once, and scheduled as often as wanted."""

import shutil
from collections.abc import Callable, Sequence
from pathlib import Path

from pyflow import clang
from pyflow.compiler import wrappers, xls
from pyflow.compiler.lowering import lower
from pyflow.compiler.manifest import MANIFEST, Manifest, ProcessRtl, write_manifest
from pyflow.compiler.refusal import Refusal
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

# Given a proc's IR file, the proc, a period in ns and the channels whose data comes out of a RAM.
Pipeliner = Callable[[Path, Proc, float, Sequence[str]], xls.Pipeline]


class RtlBuild:
    def __init__(
        self, network: Network, sources: Path, folder: Path, pipeliner: Pipeliner = xls.schedule
    ) -> None:
        """Lower every process of `network` from the C++ in `sources`."""
        xls.version()
        self.network, self.folder, self._pipeliner = network, folder, pipeliner
        self._work = folder / "lowering"
        self._work.mkdir()
        self.procs = {process.name: self._lower(process, sources) for process in network.processes}

    def schedule(self, process: Process, period_ns: float) -> xls.Pipeline:
        """Pipeline `process` for `period_ns`, or else for the shortest period that can be met."""
        proc = self.procs[process.name]
        late = [f"{ram.prefix}_word" for ram in proc.rams] + [
            name
            for name in process.streams(is_input=True)
            if wrappers.Fifo(self.network.stream(name)).in_ram
        ]
        return self._pipeliner(self._ir(process), proc, period_ns, late)

    def obstacle(self, process: Process, pipeline: xls.Pipeline) -> str:
        """Say why `schedule` gave a longer period than it was asked for."""
        needs = [
            f"RAM {member} needs a distance of {needed} steps and has {given}"
            for member, needed, given in self.short_distances(process, pipeline)
        ]
        return "; ".join(needs) or "one operation, or feedback through its state, takes longer"

    def short_distances(
        self, process: Process, pipeline: xls.Pipeline
    ) -> list[tuple[str, int, int]]:
        """List each RAM that stood in the way, with the distance that it needs and that it has."""
        return [
            (ram.member, needed, ram.distance)
            for ram in self.procs[process.name].rams
            if (needed := pipeline.distances_needed.get(ram.member, 0)) > ram.distance
        ]

    def log(self, process: Process) -> Path:
        return xls.log_of(self._ir(process))

    def write(self, pipelines: dict[str, xls.Pipeline]) -> Outcome:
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
        return Outcome(sources=[Source("xls", xls.version(), MANIFEST, ("hls",))])

    def _ir(self, process: Process) -> Path:
        return self._work / f"{process.name}.ir"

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
        self._ir(process).write_text(proc.text, encoding="utf-8")
        return proc
