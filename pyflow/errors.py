"""The errors that pyflow reports to its user without a traceback."""

from pathlib import Path


class PyflowError(Exception):
    """Base of every error whose message is written for the user."""


class InputError(PyflowError, ValueError):
    """Bad input, found before any work: exit status 2."""


class StageError(PyflowError):
    """A stage could not finish. The point keeps its row, with `status` and this reason."""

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
