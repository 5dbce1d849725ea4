"""Runs Yosys, which the `pyosys` package holds as a library, in a child process."""

import sys
from importlib import metadata
from pathlib import Path

from pyflow.errors import ToolUnavailable
from pyflow.process import Completed, run_tool

_CHILD = Path(__file__).with_name("yosys_child.py")

# The script's folder, by a name that is safe. Yosys makes relative paths absolute for ABC, which
# then trips over any space, quote or semicolon in them.
HERE = "/proc/self/cwd" if sys.platform == "linux" else "."


def version() -> str:
    try:
        return metadata.version("pyosys")
    except metadata.PackageNotFoundError:
        raise ToolUnavailable(
            "Yosys is missing. It comes as a Python package for Linux: pip install 'pyosys==0.70.*'"
        ) from None


def share() -> Path:
    """Return the folder that a script names as `+/`."""
    version()
    return Path(str(metadata.distribution("pyosys").locate_file("pyosys/share")))


def run_script(script: Path, log: Path, *plugins: Path) -> Completed:
    """Run a Yosys script in its own folder, which also takes its temporary files.

    Each plugin is a Python file that adds commands to Yosys.
    """
    version()
    # -P keeps this folder, whose modules are named after tools, off the child's import path.
    argv = [sys.executable, "-P", str(_CHILD), script.name, *map(str, plugins)]
    return run_tool("yosys", argv, cwd=script.parent, log=log, env={"TMPDIR": HERE})
