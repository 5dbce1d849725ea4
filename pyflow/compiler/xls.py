"""Google's XLS, from the `xls-python` package, which optimises the logic. It is optional."""

import importlib.metadata
import os
import re
import shlex
import shutil
import sys
import tempfile
from dataclasses import replace
from functools import cache
from pathlib import Path

from pyflow.compiler.xls_ir import Proc
from pyflow.errors import ToolUnavailable
from pyflow.process import run_tool
from pyflow.user_cache import cached_files

_INTERPRETER = "PYFLOW_XLS_PYTHON"
# It is run with -P, which keeps this folder off its path: this module would hide the package.
_WORKER = Path(__file__).with_name("xls_worker.py")
PACKAGE = "xls-python==0.1.9934"
ABSENT = "not installed"
ADVICE = (
    "XLS is not installed, so the logic is not optimised. The bits are the same, but expect about "
    "10 % more LUTs. `pyflow setup` gets XLS on x86-64 Linux with glibc 2.34 or later. Elsewhere, "
    f"{_INTERPRETER} can name a Python 3.11+ that has {PACKAGE}, such as one in a container"
)


def version() -> str:
    """Return the version of `xls-python` in the interpreter that will run it, or ABSENT."""
    if os.environ.get(_INTERPRETER, "").strip():
        return _version_under(tuple(_interpreter()))
    try:
        return importlib.metadata.version("xls-python")
    except importlib.metadata.PackageNotFoundError:
        return ABSENT


def optimize(proc: Proc, folder: Path) -> Proc:
    """Return the optimised proc, or without XLS the proc itself. Both are left in `folder`."""
    given, optimized, log = (folder / f"{proc.name}.{end}" for end in ("ir", "opt.ir", "xls.log"))
    given.write_text(proc.text, encoding="utf-8")
    if version() == ABSENT:
        return proc
    command = [*_interpreter(), "-P", str(_WORKER), given.name, proc.name, optimized.name]
    cached_files(
        "xls",
        (version(), _WORKER.read_bytes(), proc.text),
        [optimized, log],
        lambda: run_tool("xls", command, cwd=folder, log=log),
    )
    return replace(proc, text=optimized.read_text(encoding="utf-8"))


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
