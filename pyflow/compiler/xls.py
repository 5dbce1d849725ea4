"""Google's XLS, from the `xls-python` package, which optimises, schedules and writes Verilog."""

import importlib.metadata
import json
import os
import re
import shlex
import shutil
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from pyflow.compiler.xls_ir import Proc
from pyflow.errors import ToolUnavailable
from pyflow.process import run_tool
from pyflow.user_cache import cached_files

_INTERPRETER = "PYFLOW_XLS_PYTHON"
# It is run with -P, which keeps this folder off its path: this module would hide the package.
_WORKER = Path(__file__).with_name("xls_worker.py")
_MISSING = (
    "XLS is missing: `pip install xls-python==0.1.9934` gets it on x86-64 Linux. Elsewhere, set "
    f"{_INTERPRETER} to the command of a Python 3.11+ that has it, such as one under qemu-x86_64"
)


@dataclass(frozen=True)
class Pipeline:
    """A process's Verilog, for the period asked for, or else for the shortest that can be met."""

    verilog: str
    stages: int
    period_ns: float
    too_fast: bool
    # By a RAM's member name, the distance that would have let it meet the period asked for.
    distances_needed: dict[str, int]


def version() -> str:
    """Return the version of `xls-python` in the interpreter that will run it."""
    if os.environ.get(_INTERPRETER, "").strip():
        return _version_under(tuple(_interpreter()))
    try:
        return importlib.metadata.version("xls-python")
    except importlib.metadata.PackageNotFoundError:
        raise ToolUnavailable(_MISSING) from None


def optimize(ir: Path, top: str) -> str:
    """Return the optimised form of the proc in `ir`, which is kept beside it."""
    if not _optimized(ir).exists():
        _run_worker(ir, top, {})
    return _optimized(ir).read_text(encoding="utf-8")


def schedule(ir: Path, proc: Proc, period_ns: float, late_channels: Sequence[str]) -> Pipeline:
    """Pipeline the proc in `ir` at one step a cycle, by the delays of standard cells.

    The data of `late_channels` comes out of a RAM, which takes part of the cycle.
    """
    constraints = []
    for ram in proc.rams:
        # When a step reads, the one `distance` before it is at least so many stages further on,
        # whatever stalls there were. Its write must lie behind it by then.
        address, word, write = ram.channels
        constraints += [
            f"{address}:send:{word}:recv:1:1",
            f"{address}:send:{write}:send:1:{ram.distance - 1}",
        ]
    answer = ir.with_suffix(".answer.json")
    request = {
        "answer": answer.name,
        "period_ps": max(1, round(1000 * period_ns)),
        "constraints": constraints,
        "late_channels": list(late_channels),
    }
    _run_worker(ir, proc.name, request, answer)
    result = json.loads(answer.read_text(encoding="utf-8"))
    answer.unlink()
    needed = dict(re.findall(r"(\w+)→\w+ with maximum latency ≥ (\d+)", result["objection"] or ""))
    return Pipeline(
        result["verilog"],
        stages=1 + len(set(re.findall(r"reg p(\d+)_inputs_valid;", result["verilog"]))),
        period_ns=result["period_ps"] / 1000,
        too_fast=result["objection"] is not None,
        distances_needed={
            ram.member: int(needed[ram.channels[0]]) + 1
            for ram in proc.rams
            if ram.channels[0] in needed
        },
    )


def log_of(ir: Path) -> Path:
    return ir.with_suffix(".xls.log")


def _optimized(ir: Path) -> Path:
    return ir.with_suffix(".opt.ir")


def _run_worker(ir: Path, top: str, fields: dict[str, object], *answers: Path) -> None:
    request = ir.with_suffix(".request.json")
    fields = {"ir": ir.name, "optimized": _optimized(ir).name, "top": top, **fields}
    request.write_text(json.dumps(fields, indent=2), encoding="utf-8")
    command = [*_interpreter(), "-P", str(_WORKER), request.name]
    cached_files(
        "xls",
        (version(), _WORKER.read_bytes(), ir.read_bytes(), fields),
        [_optimized(ir), log_of(ir), *answers],
        lambda: run_tool("xls", command, cwd=ir.parent, log=log_of(ir)),
    )


@cache
def _version_under(interpreter: tuple[str, ...]) -> str:
    with tempfile.TemporaryDirectory() as scratch:
        command = [*interpreter, "-P", str(_WORKER), "--version"]
        log = Path(scratch) / "version.log"
        done = run_tool("xls", command, cwd=log.parent, log=log, timeout_s=120, check=False)
        output = done.output.strip()
    found = re.search(r"^xls-python (\S+)$", output, re.MULTILINE)
    if done.returncode or found is None:
        reason = output.rpartition("\n")[2] or f"it ended with status {done.returncode}"
        raise ToolUnavailable(
            f"{_INTERPRETER} names {shlex.join(interpreter)}, which cannot run XLS: {reason}"
        )
    return found[1]


def _interpreter() -> list[str]:
    try:
        command = shlex.split(os.environ.get(_INTERPRETER, "")) or [sys.executable]
    except ValueError as error:
        raise ToolUnavailable(f"{_INTERPRETER} is not a command: {error}") from None
    program = shutil.which(command[0])
    if program is None:
        raise ToolUnavailable(f"{_INTERPRETER} names {command[0]}, which was not found")
    return [str(Path(program).absolute()), *command[1:]]
