"""The errors that pyflow reports to its user without a traceback."""

import traceback
from pathlib import Path


class PyflowError(Exception):
    """Base of every error whose message is written for the user."""


class InputError(PyflowError, ValueError):
    """Bad input, found before any work: exit status 2."""


class StageError(PyflowError):
    """A step could not finish. The point keeps its row, with `status` and this reason."""

    status = "failed"

    def __init__(self, reason: str, log: Path | None = None) -> None:
        super().__init__(reason)
        self.log = log


class ToolTimeout(StageError):
    """A tool ran past its time limit."""

    status = "timeout"


class ToolUnavailable(StageError):
    """A tool or library is missing. The reason says how to get it."""

    status = "unavailable"


class OutOfMemory(StageError):
    """A tool ran past its memory limit."""


class DiskFull(PyflowError):
    """A place other than the output folder has no room left. This ends the sweep."""

    def __init__(self, place: str) -> None:
        super().__init__(f"cannot write in {place}: No space left on device")


def describe(error: BaseException, folder: Path) -> str | None:
    """Return `file:line: cause` for the innermost call that lies in `folder`, if one does."""
    places = [(f.filename, f.lineno) for f in traceback.extract_tb(error.__traceback__)]
    cause = f"{type(error).__name__}: {error}"
    if isinstance(error, SyntaxError):
        places.append((error.filename or "", error.lineno))
        cause = f"{type(error).__name__}: {error.msg}"
    inside = [(file, line) for file, line in places if Path(file).is_relative_to(folder)]
    if not inside:
        return None
    if isinstance(error, PyflowError):
        # A design's own refusal is written for the user, and needs no line.
        if inside[-1] == places[-1] or error.__cause__:
            return None
        cause = str(error)
    if isinstance(error, ModuleNotFoundError) and (folder / f"{error.name}.py").is_file():
        cause += f"; a module beside design.py is imported with `from . import {error.name}`"
    if isinstance(error, FileNotFoundError) and f"{folder}/kernels/" in str(error):
        cause += (
            "; the design's Python is not given kernels/. Put the file beside design.py, and a "
            "link to it into kernels/"
        )
    return f"{inside[-1][0]}:{inside[-1][1]}: {cause}"
