"""Lowers a process from LLVM IR to an XLS proc, once for all targets and sweeps."""

import json
import re
from dataclasses import asdict, replace
from pathlib import Path

from pyflow.compiler.frontend.step_class import trace_step
from pyflow.compiler.promises import promise_notes
from pyflow.compiler.xls_ir import Proc, RamChannels, write_proc
from pyflow.design.network import Network, Process
from pyflow.files import file_digest
from pyflow.user_cache import cached_folder

_PROC = "proc.json"
# Source paths change from step to step, and serve only the message of a refusal.
_SOURCE_PATH = re.compile(r"!DI(File|Subprogram)\(.*")


def lower(llvm_ir: str, network: Network, process: Process) -> Proc:
    """Return the proc of one `step()`. Raises Refusal for an unsupported construct."""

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
