"""Runs one step: `python -m pyflow.flow.worker WORK`.

Each step has a process to itself, so that a crash in compiled code fails one point only.
"""

import gc
import json
import re
import resource
import shutil
import signal
import sys
import time
import traceback
import warnings
from contextlib import suppress
from pathlib import Path
from pkgutil import resolve_name

from pyflow.errors import DiskFull, PyflowError, StageError, ToolTimeout, describe
from pyflow.files import is_disk_full
from pyflow.flow.arguments import call, located
from pyflow.flow.code_digest import code_files
from pyflow.flow.reads import Reads
from pyflow.flow.result import COMMANDS_FILE, INPUTS, LOG_FILE, Result, Task
from pyflow.outcome import Outcome
from pyflow.process import limit_tool, record_commands

DISK_FULL_STATUS = 28
CACHE_FULL_STATUS = 29
# Modules, graphs and netlists are many objects that stay, so frequent collections find nothing.
_OBJECTS_PER_COLLECTION = 200_000
_RUSAGE_UNITS_PER_MIB = 2**20 if sys.platform == "darwin" else 2**10


def main(work: Path) -> Result:
    task = Task(**json.loads((work / "task.json").read_bytes()))
    for tool, limits in task.limits.items():
        limit_tool(
            tool,
            one_at_a_time=limits["seats"] is not None,  # the sweep gave this step one seat
            memory_gib=limits["memory_gib"],
            timeout_s=limits["timeout_s"],
        )
    record_commands(work / "out" / COMMANDS_FILE)

    def time_out(*_: object) -> None:
        raise ToolTimeout(f"the step ran longer than {task.timeout_s:g} s")

    signal.signal(signal.SIGALRM, time_out)
    signal.setitimer(signal.ITIMER_REAL, task.timeout_s)
    start = time.monotonic()
    result = _attempt(task, work / "in", work / "out")
    signal.setitimer(signal.ITIMER_REAL, 0)
    result.cost = _cost(time.monotonic() - start)
    # Steps compute with numpy, whose scalars are not JSON until `item` unwraps them.
    text = json.dumps(result.to_json(), default=lambda scalar: scalar.item())
    (work / "result.json").write_text(text, encoding="utf-8")
    return result


def _attempt(task: Task, inputs: Path, folder: Path) -> Result:
    try:
        outcome = _call(task, inputs, folder)
    except DiskFull:
        raise SystemExit(CACHE_FULL_STATUS) from None
    except (Exception, SystemExit) as error:
        if is_disk_full(error):
            raise SystemExit(DISK_FULL_STATUS) from None
        return _failure(error, inputs, folder)
    if outcome.failure is None:
        return Result("ok", outcome, reusable=True)
    print(outcome.failure)
    reports = (source.report for source in outcome.sources if (folder / source.report).is_file())
    return Result("failed", outcome, outcome.failure, next(reports, LOG_FILE), reusable=True)


def _call(task: Task, inputs: Path, folder: Path) -> Outcome:
    paths = {argument: inputs / name for argument, name in task.inputs.items()}
    reads = None
    if "design" in paths:
        resolve_name(task.function)  # first, so that what pyflow imports is not the design's
        reads = Reads(inputs.parent, code_files(task.backends).values())
    with warnings.catch_warnings(record=True) as caught:
        outcome = call(
            task.function, folder, paths, located(task.settings, inputs), task.design_keys
        )
    if reads:
        outcome.outside_files = reads.digests() | outcome.outside_files
    if (listing := inputs / "sources/pyflow-outside.json").is_file():
        from pyflow.backends.csim.outside import check_unchanged

        check_unchanged(listing.read_text("utf-8"))
    for warning in caught:
        print(f"{warning.filename}:{warning.lineno}: {warning.message}")
        if warning.category is UserWarning and "design" in paths:
            outcome.notes.append(str(warning.message).replace(f"{inputs}/", ""))
    return outcome


def _failure(error: BaseException, inputs: Path, folder: Path) -> Result:
    """Return the result of a step that raised, with the user's file and line where there is one."""
    in_design = describe(error, inputs / "design")
    ours = isinstance(error, PyflowError)
    if in_design or error.__cause__ or not ours:
        traceback.print_exception(error)
    reason = in_design or (str(error) if ours else f"{type(error).__name__}: {error}")
    if (origins := inputs / "sources/pyflow-origins.json").is_file():
        from pyflow.design.sources import with_origins

        reason = with_origins(reason, origins.read_text("utf-8"), f"{INPUTS}/kernels")
    print(reason)
    if not isinstance(error, StageError):
        return Result("failed", reason=reason, log=LOG_FILE)
    log = error.log if error.log and error.log.is_file() else None
    if log and not log.is_relative_to(folder):
        log = Path(shutil.copy(log, folder / "tool.log"))
    name = log.relative_to(folder).as_posix() if log else LOG_FILE
    return Result(error.status, reason=reason, log=name)


def _cost(seconds: float) -> dict[str, float]:
    own, tools = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return {
        "wall_s": round(seconds, 2),
        "cpu_s": round(own.ru_utime + own.ru_stime + tools.ru_utime + tools.ru_stime, 2),
        "peak_mib": round(max(_own_peak_mib(own), tools.ru_maxrss / _RUSAGE_UNITS_PER_MIB)),
    }


def _own_peak_mib(own: resource.struct_rusage) -> float:
    # Linux starts ru_maxrss at the peak of the parent, which may be a large notebook.
    with suppress(OSError):
        if peak := re.search(rb"^VmHWM:\s*(\d+) kB", Path("/proc/self/status").read_bytes(), re.M):
            return int(peak[1]) / 2**10
    return own.ru_maxrss / _RUSAGE_UNITS_PER_MIB


if __name__ == "__main__":
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    ended = main(Path(sys.argv[1]))
    gc.freeze()  # spares the collections at exit
    if "--replay" in sys.argv:
        print(f"{ended.status}: {ended.reason or ended.outcome.total}")
        sys.exit(ended.status != "ok")
