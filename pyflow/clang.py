"""clang, as the `ziglang` package bundles it."""

import importlib.metadata
import importlib.util
import os
import re
from collections.abc import Sequence
from pathlib import Path

from pyflow.errors import StageError, ToolUnavailable
from pyflow.process import describe_exit, run_tool

_MISSING = "clang is missing: it comes with `pip install 'ziglang==0.17.*'`"

# What every build of the kernels needs. `zig cc` would otherwise add its own sanitizer.
KERNEL_FLAGS = (
    "-x",
    "c++",
    "-std=c++14",
    "-g0",
    "-fno-sanitize=all",
    "-fno-exceptions",
    "-fno-rtti",
    "-Wno-unknown-pragmas",
)


def version() -> str:
    try:
        return f"zig {importlib.metadata.version('ziglang')}"
    except importlib.metadata.PackageNotFoundError:
        raise ToolUnavailable(_MISSING) from None


def command() -> list[str]:
    """Return the C driver, which compiles C++ under `-x c++` without first building libc++."""
    spec = importlib.util.find_spec("ziglang")
    if spec is None or spec.origin is None:
        raise ToolUnavailable(_MISSING)
    return [str(Path(spec.origin).with_name("zig.exe" if os.name == "nt" else "zig")), "cc"]


def compile(argv: Sequence[str], *, cwd: Path, log: Path, tool: str = "clang") -> None:
    """Run a compiler. An error inside a template also names the lines that instantiate it."""
    done = run_tool(tool, argv, cwd=cwd, log=log, check=False)
    if done.returncode:
        first_error = "".join(done.output.split("error:")[1:2])
        callers = re.findall(r"(\S+:\d+):\d+: note: in instantiation", first_error)
        named = [place for place in dict.fromkeys(callers) if "pyflow_harness" not in place]
        trace = f" (instantiated from {', '.join(named[:4])})" if named else ""
        raise StageError(f"{tool} {describe_exit(done)}{trace}", log)
