"""Lowers a `step()` class to an XLS proc, once for all targets and sweeps."""

import json
import re
from dataclasses import asdict, replace
from pathlib import Path

from pyflow import clang
from pyflow.compiler.frontend.step_class import trace_step
from pyflow.compiler.promises import promise_notes
from pyflow.compiler.xls_ir import Proc, RamChannels, write_proc
from pyflow.design.network import Network, Process
from pyflow.files import file_digest
from pyflow.templates import render
from pyflow.user_cache import cached_folder

# One target on every host gives one layout. Names and line tables serve the messages.
LLVM_FLAGS = (
    *("-target", "x86_64-linux-gnu", "-O0", "-DPYFLOW_LOWERING"),
    *("-gline-tables-only", "-fno-discard-value-names", "-fno-stack-protector"),
)
_PROC = "proc.json"
# Source paths change from step to step, and serve only the message of a refusal.
_SOURCE_PATH = re.compile(r"!DI(File|Subprogram)\(.*")


def lower(network: Network, process: Process, sources: Path, work: Path) -> Proc:
    """Return the proc of one `step()`. Raises Refusal for an unsupported construct."""
    entry = work / f"{process.name}.cpp"
    llvm, log = entry.with_suffix(".ll"), entry.with_suffix(".clang.log")
    text = render("compiler/entry.cpp.j2", network=network, process=process)
    entry.write_text(text, encoding="utf-8")
    command = [*clang.command(), *clang.KERNEL_FLAGS, *LLVM_FLAGS, f"-I{sources.resolve()}"]
    clang.compile([*command, "-S", "-emit-llvm", entry.name, "-o", llvm.name], cwd=work, log=log)
    proc = _cached_proc(llvm.read_text("utf-8", errors="replace"), network, process)
    llvm.unlink()
    return proc


def _cached_proc(llvm_ir: str, network: Network, process: Process) -> Proc:
    def make(folder: Path) -> None:
        step = trace_step(llvm_ir, network, process)
        proc = replace(write_proc(step, f"{process.name}_core"), notes=promise_notes(step))
        (folder / _PROC).write_text(json.dumps(asdict(proc)), encoding="utf-8")

    streams = [network.stream(name) for port in process.ports for name in port.streams]
    code = [file_digest(path) for path in sorted(Path(__file__).parent.rglob("*.py"))]
    ingredients = _SOURCE_PATH.sub("", llvm_ir), repr((process, streams)), code
    with cached_folder("lowering", ingredients, make) as folder:
        kept = json.loads((folder / _PROC).read_bytes())
    return Proc(**kept | {"rams": tuple(RamChannels(**ram) for ram in kept["rams"])})
