"""The one module that starts processes."""

import os
import platform
import shlex
import shutil
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import psutil

from pyflow.errors import OutOfMemory, StageError, ToolTimeout, ToolUnavailable

_POLL_S = 0.2
_START_TOOL = Path(__file__).with_name("start_tool.sh")


@dataclass(frozen=True)
class Completed:
    returncode: int
    log: Path

    @property
    def output(self) -> str:
        return self.log.read_text(encoding="utf-8", errors="replace")


@dataclass(frozen=True)
class _Limits:
    seat: AbstractContextManager[object]
    memory_gib: float | None = None
    timeout_s: float | None = None


_limits: dict[str, _Limits] = {}
_command_logs: list[Path] = []


def usable_cores() -> int:
    """Return how many cores this process may use, which under a batch system is not all."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def processor() -> str:
    """Return this processor's instruction sets, on which compiled code and rounding depend."""
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith(("flags", "Features")):
                return line
    return f"{platform.machine()} {platform.node()}"


def limit_tool(
    tool: str, *, one_at_a_time: bool, memory_gib: float | None, timeout_s: float | None
) -> None:
    """Limit each later run of `tool` in this process. `timeout_s` replaces the caller's own."""
    seat = threading.Lock() if one_at_a_time else nullcontext()
    _limits[tool] = _Limits(seat, memory_gib, timeout_s)


def record_commands(file: Path) -> None:
    """Append each later command of this process to `file`, as a line of shell."""
    _command_logs.append(file)


def run_tool(
    tool: str,
    argv: Sequence[str | Path],
    *,
    cwd: Path,
    log: Path,
    env: Mapping[str, str] | None = None,
    timeout_s: float | None = None,
    memory_gib: float | None = None,
    check: bool = True,
    cancelled: Callable[[], bool] = lambda: False,
) -> Completed:
    """Run `argv` with stdin closed and both output streams in `log`.

    `tool` is the name under which limits apply and errors speak. `env` adds to the environment.
    Whatever way the call ends, the tool's whole process group has ended too.
    """
    limits = _limits.get(tool) or _Limits(nullcontext())
    timeout_s = limits.timeout_s or timeout_s
    memory_gib = limits.memory_gib or memory_gib
    with limits.seat, _started(tool, argv, cwd, log, env or {}) as child:
        start, ended = time.monotonic(), _end_of(child)
        while not ended.wait(min(_POLL_S, timeout_s or _POLL_S)):
            if timeout_s is not None and time.monotonic() - start >= timeout_s:
                raise ToolTimeout(f"{tool} ran longer than {timeout_s:g} s", log)
            if memory_gib and _resident_bytes(child.pid) > memory_gib * 2**30:
                raise OutOfMemory(f"{tool} ran out of memory: its limit is {memory_gib:g} GiB", log)
            if cancelled():
                raise StageError(f"{tool} was cancelled", log)
    done = Completed(child.returncode, log)
    if check and done.returncode != 0:
        raise StageError(f"{tool} {describe_exit(done)}", log)
    return done


def describe_exit(done: Completed) -> str:
    """Return how a failed tool ended, with the line of its output that most likely says why."""
    if done.returncode == -signal.SIGKILL:
        return "was killed, as happens when the machine runs out of memory"
    if done.returncode < 0:
        return f"crashed: {signal.strsignal(-done.returncode)}"
    lines = [line.strip() for line in done.output.splitlines() if line.strip()]
    errors = [line for line in lines if "error" in line.lower()]
    last_line = lines[-1] if lines else "it printed nothing"
    cause = errors[0] if errors else last_line
    return f"exited with status {done.returncode}: {cause[:400]}"


@contextmanager
def _started(
    tool: str, argv: Sequence[str | Path], cwd: Path, log: Path, env: Mapping[str, str]
) -> Iterator["subprocess.Popen[bytes]"]:
    with _reaper_lock:
        reaper = _reaper(os.getpid())
    words, whole_env = [str(word) for word in argv], {**os.environ, **env}
    program = str(cwd / words[0]) if "/" in words[0] else words[0]
    if not shutil.which(program, path=whole_env.get("PATH")):
        raise ToolUnavailable(f"cannot start {tool}: {words[0]} is missing, or is no program")
    _record(words, cwd, env)
    with log.open("wb") as sink:
        child = subprocess.Popen(
            ["/bin/sh", _START_TOOL, *words],
            cwd=cwd,
            env=whole_env,
            stdin=reaper,
            stdout=sink,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )
    try:
        yield child
    finally:
        _end(child)
        with suppress(BrokenPipeError):
            os.write(reaper, f"-{child.pid}\n".encode())


def _record(words: list[str], cwd: Path, env: Mapping[str, str]) -> None:
    for file in _command_logs:
        folder = os.path.relpath(cwd, file.parent)
        settings = [f"{name}={value}" for name, value in env.items()]
        command = shlex.join(["env", *settings, *words] if settings else words)
        with file.open("ab") as lines:
            lines.write(os.fsencode(f"(cd {shlex.quote(folder)} && {command})\n"))


def _end_of(child: "subprocess.Popen[bytes]") -> threading.Event:
    """Return an event that is set as the child ends. `wait(timeout)` would be up to 50 ms late."""
    ended = threading.Event()

    def wait() -> None:
        child.wait()
        ended.set()

    threading.Thread(target=wait, daemon=True).start()
    return ended


def _end(child: "subprocess.Popen[bytes]") -> None:
    """Kill the child's group, and the groups that its descendants have made."""
    groups = {child.pid}
    if child.poll() is None:
        # Stopped, it can start no tool between this listing and its end.
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(child.pid, signal.SIGSTOP)
        for process in _tree(child.pid):
            with suppress(ProcessLookupError):
                groups.add(os.getpgid(process.pid))
    for group in groups:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(group, signal.SIGKILL)
    child.wait()


def _tree(pid: int) -> list[psutil.Process]:
    with suppress(psutil.Error):
        root = psutil.Process(pid)
        return [root, *root.children(recursive=True)]
    return []


def _resident_bytes(pid: int) -> int:
    total = 0
    for process in _tree(pid):
        with suppress(psutil.Error):
            total += process.memory_info().rss
    return total


_reaper_lock = threading.Lock()


@cache
def _reaper(owner: int) -> int:
    """Start the reaper of process `owner`, and return the pipe to it."""
    source, sink = os.pipe()
    script = str(Path(__file__).with_name("reaper.py"))
    os.posix_spawn(
        sys.executable,
        [sys.executable, "-I", "-S", script],
        os.environ,
        file_actions=[
            (os.POSIX_SPAWN_DUP2, source, 0),
            (os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0),
            (os.POSIX_SPAWN_DUP2, 1, 2),
        ],
        setpgroup=0,  # so that a signal to the owner's group leaves it alive
    )
    os.close(source)
    return sink
