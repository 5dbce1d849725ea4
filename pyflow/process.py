"""The one module that starts processes."""

import os
import signal
import subprocess
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from pyflow.errors import StageError, ToolTimeout, ToolUnavailable


@dataclass(frozen=True)
class Completed:
    returncode: int
    log: Path

    @property
    def output(self) -> str:
        return self.log.read_text(encoding="utf-8", errors="replace")


def run_tool(
    tool: str,
    argv: Sequence[str | Path],
    *,
    cwd: Path,
    log: Path,
    env: Mapping[str, str] | None = None,
    timeout_s: float | None = None,
    check: bool = True,
) -> Completed:
    """Run `argv` with stdin closed and both output streams in `log`.

    `tool` is the name under which limits apply and errors speak. `env` adds to the environment.
    Whatever way the call ends, the tool's whole process group has ended too.
    """
    with log.open("wb") as sink:
        try:
            child = subprocess.Popen(
                [str(word) for word in argv],
                cwd=cwd,
                env={**os.environ, **(env or {})},
                stdin=subprocess.DEVNULL,
                stdout=sink,
                stderr=subprocess.STDOUT,
                start_new_session=True,
            )
        except (FileNotFoundError, PermissionError) as error:
            raise ToolUnavailable(f"cannot start {tool}: {error}") from error
        try:
            child.wait(timeout_s)
        except subprocess.TimeoutExpired:
            raise ToolTimeout(f"{tool} ran longer than {timeout_s:g} s", log) from None
        finally:
            with suppress(ProcessLookupError):
                os.killpg(child.pid, signal.SIGKILL)
            child.wait()
    done = Completed(child.returncode, log)
    if check and done.returncode != 0:
        raise StageError(f"{tool} exited with status {done.returncode}: {_cause(done)}", log)
    return done


def _cause(done: Completed) -> str:
    lines = [line.strip() for line in done.output.splitlines() if line.strip()]
    errors = [line for line in lines if "error" in line.lower()]
    return (errors[:1] or lines[-1:] or ["it printed nothing"])[0][:400]
