"""Runs steps on Dask. Files travel with their task, so the workers need no shared disk."""

import json
import logging
import shutil
import tempfile
import time
import uuid
import zlib
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from pyflow.backends.step import Tool
from pyflow.errors import DiskFull, InputError, PyflowError, StageError
from pyflow.files import is_disk_full, walk
from pyflow.flow.cache import products
from pyflow.flow.code_digest import code_digest
from pyflow.flow.executor import Cancelled, execute
from pyflow.flow.progress import Observer
from pyflow.flow.result import Result, Task
from pyflow.paths import user_path

if TYPE_CHECKING:
    from distributed import Client, Future

CONNECT_TIMEOUT_S = 10
_POLL_S = 0.1
# Enough of a backlog for an adaptive cluster to grow on, and few enough to hold their files.
_STEPS_IN_FLIGHT = 256
# Larger files that are neither products nor reports, such as a simulator's build, stay behind.
_LARGEST_BYPRODUCT_BYTES = 2**20

T = TypeVar("T")
Parcel = dict[str, tuple[int, bytes]]  # by name, the mode and the compressed content


@contextmanager
def connect(address: str, jobs: int | None, observer: Observer) -> Iterator["DaskExecutor"]:
    try:
        import dask.config
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask: install pyflow with its `cluster` extra, "
            'as in pip install ".[cluster]"'
        ) from None
    try:
        client = Client(_checked(address), timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError, KeyError) as error:
        raise InputError(f"--scheduler {address}: cannot reach a Dask scheduler: {error}") from None
    # Each fault that Dask would log with a traceback reaches the user as an error of ours.
    logger = logging.getLogger("distributed.client")
    was_disabled, logger.disabled = logger.disabled, True
    try:
        if not client.nthreads():
            observer.note(f"Waiting for a worker to join {address}.")
        # A cell library alone passes the size at which Dask warns of a large task.
        with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1TB"}):
            yield DaskExecutor(client, jobs or _STEPS_IN_FLIGHT)
    finally:
        with suppress(OSError):
            client.close()
        logger.disabled = was_disabled


def _checked(given: str) -> str:
    """Return the address if it is well formed. A Client with any other hangs as it closes."""
    from distributed.comm import get_address_host_port

    address = _address_in(given) if given.endswith(".json") else given
    with suppress(ValueError):
        if address.startswith("inproc://") or 0 < get_address_host_port(address)[1] < 2**16:
            return address
    raise InputError(
        f"--scheduler {given}: expected a host and a port, as in tcp://127.0.0.1:8786, "
        "or the scheduler's .json file"
    )


def _address_in(file: str) -> str:
    try:
        return str(json.loads(user_path(file).read_bytes())["address"])
    except OSError as error:
        raise InputError(f"--scheduler {file}: {error.strerror}") from None
    except (ValueError, KeyError, TypeError):
        raise InputError(f"--scheduler {file}: it holds no scheduler's address") from None


class DaskExecutor:
    def __init__(self, client: "Client", slots: int) -> None:
        self.slots = slots
        self._client = client

    def run(self, task: Task, work: Path, priority: float, cancelled: Cancelled) -> Result:
        from distributed import KilledWorker

        inputs = _pack(work / "in", walk(work / "in"))
        key = f"{task.function.partition(':')[2]}-{uuid.uuid4().hex}"
        with self._scheduler_alive():
            # As one opaque argument, so that Dask looks for no keys or tasks inside it.
            future = self._client.submit(_RemoteStep(key, task, inputs), key=key, priority=priority)
            try:
                result, outputs = _result(future, cancelled)
            except KilledWorker:
                return Result("failed", reason="each worker that took it died; is memory short?")
        _unpack(outputs, work / "out")
        return result

    def call(self, function: Callable[..., T], *arguments: object) -> T:
        with self._scheduler_alive():
            future = self._client.submit(function, *arguments, pure=False, priority=float("inf"))
            answer: T = _result(future, lambda: False)
            return answer

    @contextmanager
    def _scheduler_alive(self) -> Iterator[None]:
        try:
            yield
        except PyflowError:
            raise
        except Exception as error:
            lost = isinstance(error, CancelledError) or self._client.status != "running"
            cause = "the scheduler is gone" if lost else f"{type(error).__name__}: {error}"
            raise PyflowError(
                f"Dask failed: {cause}. The scheduler and each worker need this release of pyflow. "
                "What had finished is kept: run the same command again to go on"
            ) from None


def _result(future: "Future[T]", cancelled: Cancelled) -> T:
    # Not `result(timeout)`: that would abort a slow download, which other threads may share.
    try:
        while not future.done():
            if cancelled():
                raise StageError("cancelled")
            time.sleep(_POLL_S)
        return future.result()
    finally:
        future.release()


class _RemoteStep:
    """A step with its input files, which a worker calls."""

    def __init__(self, key: str, task: Task, inputs: Parcel) -> None:
        self._key, self._task, self._inputs = key, task, inputs

    def __call__(self) -> tuple[Result, Parcel]:
        from distributed import get_worker

        if difference := _difference(self._task):
            return Result("failed", reason=f"a worker {difference}"), {}
        worker = get_worker()

        def cancelled() -> bool:
            # Dask cannot stop a running thread. It marks the task when no client wants it any more.
            state = worker.state.tasks.get(self._key)
            return state is None or state.state == "cancelled"

        work = Path(tempfile.mkdtemp(dir=worker.local_directory)).resolve()
        try:
            _unpack(self._inputs, work / "in")
            result = execute(self._task, work, cancelled)
            return result, _pack(work / "out", _worth_sending(work / "out", self._task, result))
        except StageError as error:
            return Result("failed", reason=str(error)), {}
        except DiskFull as error:
            return Result("failed", reason=f"a worker {error}"), {}
        except OSError as error:
            if not is_disk_full(error):
                raise
            return Result("failed", reason="the disk of a worker is full"), {}
        finally:
            shutil.rmtree(work, ignore_errors=True)


def _difference(task: Task) -> str | None:
    """Return how this machine differs from the one whose code and tools are in the task's key."""
    if code_digest(task.backends) != task.code:
        return "has other pyflow code than this machine; install the same release everywhere"
    for name, find, home, version in task.tools:
        found = Tool(name, find, home).probe()
        if found.version != version:
            has = f"has {name} {found.version}" if found.version else f"lacks {name}"
            return f"{has}, where another has {version}; give all workers the same tools"
    return None


def _worth_sending(folder: Path, task: Task, result: Result) -> list[str]:
    needed = {*products(folder, task.products), result.log}
    needed |= {source.report for source in result.outcome.sources}
    return [
        name
        for name in walk(folder)
        if name in needed
        or name.endswith((".log", ".rpt"))
        or (folder / name).stat().st_size <= _LARGEST_BYPRODUCT_BYTES
    ]


def _pack(folder: Path, names: Iterable[str]) -> Parcel:
    paths = {name: folder / name for name in names}
    return {name: (p.stat().st_mode, zlib.compress(p.read_bytes(), 1)) for name, p in paths.items()}


def _unpack(parcel: Parcel, folder: Path) -> None:
    for name, (mode, content) in parcel.items():
        if name.startswith("/") or ".." in name.split("/"):
            raise PyflowError(f"a worker sent the file {name}, which lies outside its folder")
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(zlib.decompress(content))
        path.chmod(mode & 0o777)
