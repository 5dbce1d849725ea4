"""Runs a task on this machine, in a process of its own."""

import errno
import json
import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Protocol, TypeVar

import pyflow
from pyflow.errors import DiskFull, OutOfMemory, ToolTimeout
from pyflow.files import check_room, file_digest, is_disk_full
from pyflow.flow.code_digest import code_digest
from pyflow.flow.result import INPUTS, LOG_FILE, Result, Task
from pyflow.flow.worker import CACHE_FULL_STATUS, DISK_FULL_STATUS
from pyflow.process import describe_exit, run_tool, usable_cores
from pyflow.user_cache import cache_root

_GRACE_S = 30

T = TypeVar("T")
Cancelled = Callable[[], bool]


class Executor(Protocol):
    """Where steps run. `slots` of them may be under way at once."""

    slots: int

    def run(self, task: Task, work: Path, priority: float, cancelled: Cancelled) -> Result:
        """Turn the files in `work/in` into `work/out`."""

    def call(self, function: Callable[..., T], *arguments: object) -> T:
        """Call a quick function where the steps run."""


class LocalExecutor:
    def __init__(self, jobs: int | None) -> None:
        self.slots = jobs or usable_cores()

    def run(self, task: Task, work: Path, priority: float, cancelled: Cancelled) -> Result:
        return execute(task, work, cancelled)

    def call(self, function: Callable[..., T], *arguments: object) -> T:
        return function(*arguments)


def stage_inputs(
    work: Path, files: Mapping[str, tuple[Path, str]], may_link: Callable[[Path], bool]
) -> Path | None:
    """Put files into `work/in`. Return one that has changed since it was hashed, if any has."""
    for name, (origin, digest) in files.items():
        if not origin.is_file():
            return origin
        copy = work / "in" / name
        copy.parent.mkdir(parents=True, exist_ok=True)
        if may_link(origin):
            with suppress(OSError):  # some file systems have no links
                copy.hardlink_to(origin)
        if not copy.exists():
            shutil.copy(origin, copy)
        if file_digest(copy) != digest:
            return origin
    return None


def execute(task: Task, work: Path, cancelled: Cancelled) -> Result:
    folder, log = work / "out", work / LOG_FILE
    folder.mkdir()
    (work / "task.json").write_text(json.dumps(asdict(task)), encoding="utf-8")
    try:
        result = _run_worker(task, work, cancelled)
    except ToolTimeout:  # in compiled code, which the worker's own alarm cannot interrupt
        reason = f"the step ran longer than {task.timeout_s:g} s"
        result = Result("timeout", reason=reason, log=LOG_FILE)
    except OutOfMemory:
        result = _out_of_memory(task)
    # The peak may have come between two readings.
    if task.memory_gib and result.cost.get("peak_mib", 0) > 1024 * task.memory_gib:
        result = _out_of_memory(task)
    if log.stat().st_size or result.log == LOG_FILE:
        log.rename(folder / LOG_FILE)
    result.reason = result.reason.replace(f"{folder}/", "").replace(f"{work}/in/", f"{INPUTS}/")
    # Code that was edited while the step ran is not the code in its key.
    result.reusable &= code_digest(task.backends) == task.code
    return result


def _run_worker(task: Task, work: Path, cancelled: Cancelled) -> Result:
    done = run_tool(
        "pyflow",
        [sys.executable, "-P", "-m", "pyflow.flow.worker", work],
        cwd=work,
        log=work / LOG_FILE,
        env=_environment(),
        timeout_s=task.timeout_s + _GRACE_S,
        memory_gib=task.memory_gib,
        check=False,
        cancelled=cancelled,
    )
    check_room(work)
    if done.returncode in (DISK_FULL_STATUS, CACHE_FULL_STATUS):
        raise _disk_full(done.returncode, work)
    if done.returncode == 0 and (work / "result.json").is_file():
        return Result.from_json(json.loads((work / "result.json").read_bytes()))
    return Result("failed", reason=f"its process {describe_exit(done)}", log=LOG_FILE)


def _out_of_memory(task: Task) -> Result:
    reason = f"the step ran out of memory: its limit is {task.memory_gib:g} GiB"
    return Result("failed", reason=reason, log=LOG_FILE)


def _disk_full(status: int, work: Path) -> Exception:
    """Return the error that names the disk which a worker found full."""
    try:
        check_room(Path(tempfile.gettempdir()))
    except OSError as error:
        if is_disk_full(error):
            return DiskFull(f"the temporary folder {tempfile.gettempdir()} (TMPDIR)")
    if status == CACHE_FULL_STATUS:
        return DiskFull(f"the user's cache {cache_root()} (PYFLOW_CACHE)")
    return OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), str(work))


def _environment() -> dict[str, str]:
    # The sweep fills the cores with steps, so each keeps to one thread of linear algebra.
    env = {"OMP_NUM_THREADS": os.environ.get("OMP_NUM_THREADS", "1"), "PYTHONUTF8": "1"}
    home = Path(pyflow.__file__).resolve().parents[1]
    if not home.name.endswith("-packages"):  # a checkout, which need not be installed
        env["PYTHONPATH"] = os.pathsep.join(filter(None, [str(home), os.getenv("PYTHONPATH")]))
    return env
