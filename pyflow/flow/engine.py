"""Drives chains of jobs: takes what is cached, shares what is equal, and runs the rest."""

import gc
import heapq
import itertools
import math
import os
import sys
import threading
from collections import Counter
from collections.abc import Generator, Iterable, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import replace
from functools import cache
from pathlib import Path

from pyflow.backends.step import Probe, Tool
from pyflow.errors import StageError
from pyflow.files import Bundle, digest_of
from pyflow.flow.arguments import call
from pyflow.flow.cache import Cache
from pyflow.flow.code_digest import code_digest
from pyflow.flow.executor import Executor, stage_inputs
from pyflow.flow.file.limits import STEP, ToolLimits
from pyflow.flow.job import Job, prepare
from pyflow.flow.progress import Observer
from pyflow.flow.result import INPUTS, PENDING, Result, Task

# A chain yields one job at a time, and goes on once that has its result. When it ends, it may
# hand over to several others.
Chain = Generator[Job, None, Iterable["Chain"]]


class Engine:
    def __init__(
        self, store: Cache, executor: Executor, limits: Mapping[str, ToolLimits], observer: Observer
    ) -> None:
        self.ran = 0
        self.reused = 0
        self.probes: dict[Tool, Probe] = {}
        self.failed_before: set[str] = set()  # keys
        self.homes: dict[str, Path] = {}  # the user's folder behind an artefact, for messages
        self._cache = store
        self._executor = executor
        self._limits = limits
        self._observer = observer
        self._code = cache(code_digest)
        self._import_path = digest_of((sys.prefix, os.environ.get("PYTHONPATH")))
        self._missing: dict[tuple[Tool, ...], str] = {}
        self._dry = False
        self._results: dict[str, Result] = {}
        self._unrecorded: list[str] = []  # keys that `pyflow clean` does not know of yet
        self._waiting: dict[str, list[tuple[Chain, Job]]] = {}
        # One queue for each set of tools, so that a tool with no free seat holds up no other.
        self._ready: dict[tuple[Tool, ...], list[tuple[float, int, Job]]] = {}
        self._order = itertools.count()
        self._queued_functions: set[str] = set()
        self._seats_taken: Counter[str] = Counter()
        self._stopping = threading.Event()

    def probe(self, tool: Tool) -> Probe:
        if tool not in self.probes:
            self.probes[tool] = self._executor.call(tool.probe)
        return self.probes[tool]

    def missing(self, tools: tuple[Tool, ...]) -> str:
        """Return how to get those of `tools` that are missing, or an empty text if none is."""
        if tools not in self._missing:
            self._missing[tools] = "; ".join(filter(None, (self.probe(t).missing for t in tools)))
        return self._missing[tools]

    def forget(self) -> None:
        """Drop what was looked up, as the cache may have changed since."""
        self._results.clear()
        self.reused = 0

    def plan(self, chains: Iterable[Chain], *, dry: bool = False) -> None:
        """Take each chain as far as the cache goes."""
        self._dry = dry
        # All that is made here stays alive, so the collector would only walk it again and again.
        collecting = gc.isenabled()
        gc.disable()
        try:
            for chain in chains:
                self._advance(chain)
        finally:
            if collecting:
                gc.enable()

    def look_up(self, job: Job) -> Result:
        """Give the job its key and its result, which is pending unless cached or unavailable."""
        step, prepared = job.step, prepare(job.step)
        if missing := self.missing(step.tools):
            job.result = Result("unavailable", reason=missing)
            return job.result
        job.ingredients = {
            "settings": digest_of((prepared.settings_digest, job.design_keys)),
            "pyflow's code": self._code(prepared.backends),
            **{tool.name: self.probes[tool].version for tool in step.tools},
            **{name: bundle.digest for name, bundle in (job.inputs | prepared.files).items()},
        }
        if step.environment:
            job.ingredients["the machine"] = digest_of(step.environment)
        if "design" in step.needs:  # another path may hold other modules of the same names
            job.ingredients["Python's import path"] = self._import_path
        digest = digest_of((step.function, prepared.products, job.ingredients))
        job.key = f"{step.function.rpartition(':')[2]}-{digest[:24]}"
        if job.key not in self._results:
            self._unrecorded.append(job.key)
            stored = self._cache.load(job.key)
            self._results[job.key] = Result(PENDING)
            if stored and stored.reusable:
                self._results[job.key] = self._read(job, stored)
                self.reused += 1
            elif stored and stored.status != "ok":
                self.failed_before.add(job.key)
        job.result = self._results[job.key]
        return job.result

    def work(self) -> Generator[None, None, None]:
        """Run every job that is left, yielding after each. Closing this stops the tools."""
        running: dict[Future[Result], Job] = {}
        with ThreadPoolExecutor(self._executor.slots) as pool:
            try:
                while self._waiting:
                    self._cache.add_used(self._unrecorded)
                    self._unrecorded.clear()
                    while len(running) < self._executor.slots and (job := self._next_job()):
                        self._observer.step_started(job.place)
                        running[pool.submit(self._perform, job)] = job
                    for future in wait(running, return_when=FIRST_COMPLETED).done:
                        self._finish(running.pop(future), future.result())
                        yield
            finally:
                self._stopping.set()

    @property
    def keys(self) -> list[str]:
        return list(self._results)

    @property
    def has_work(self) -> bool:
        return bool(self._waiting)

    def _advance(self, chain: Chain) -> None:
        try:
            job = next(chain)
            while self.look_up(job).status != PENDING or self._dry:
                job = next(chain)
        except StopIteration as end:
            for successor in end.value:
                self._advance(successor)
            return
        if job.key not in self._waiting:
            queue = self._ready.setdefault(job.step.tools, [])
            heapq.heappush(queue, (-self._urgency(job), next(self._order), job))
        self._waiting.setdefault(job.key, []).append((chain, job))

    def _urgency(self, job: Job) -> float:
        """Put the first job of each kind ahead. It builds what the others would all wait for."""
        is_first = job.step.function not in self._queued_functions
        self._queued_functions.add(job.step.function)
        return math.inf if is_first else job.priority

    def _next_job(self) -> Job | None:
        queues = [
            queue
            for tools, queue in self._ready.items()
            if queue and all(map(self._has_seat, tools))
        ]
        if not queues:
            return None
        most_urgent = min(queues, key=lambda queue: queue[0][:2])
        _, _, job = heapq.heappop(most_urgent)
        self._seats_taken.update(tool.name for tool in job.step.tools)
        return job

    def _has_seat(self, tool: Tool) -> bool:
        seats = self._limits[tool.name].seats if tool.name in self._limits else None
        return seats is None or self._seats_taken[tool.name] < seats

    def _finish(self, job: Job, result: Result) -> None:
        self.ran += 1
        self._seats_taken.subtract(tool.name for tool in job.step.tools)
        result = self._results[job.key] = self._read(job, result)
        self._observer.step_finished(job.place, result)
        for chain, equal_job in self._waiting.pop(job.key):
            equal_job.result = result
            self._advance(chain)

    def _read(self, job: Job, result: Result) -> Result:
        """Return the result with the metrics that the step's reader finds in its folder."""
        if job.step.reader is None or result.status != "ok":
            return result
        prepared = prepare(job.step)
        files = {
            artefact: job.inputs[artefact].files[only][0]
            for artefact in job.step.needs
            if (only := _only_file(job.inputs[artefact]))
        }
        try:
            outcome = call(job.step.reader, result.folder, files, prepared.settings)
        except StageError as error:
            log = error.log.relative_to(result.folder).as_posix() if error.log else ""
            return replace(result, status=error.status, reason=str(error), log=log)
        return replace(result, outcome=outcome)

    def _perform(self, job: Job) -> Result:
        task, bundles = self._task(job), job.inputs | prepare(job.step).files
        files = {
            f"{artefact}/{name}": file
            for artefact, bundle in bundles.items()
            for name, file in bundle.files.items()
        }
        with self._cache.workspace() as work:
            if changed := stage_inputs(work, files, self._cache.is_large_copy):
                result = Result("failed", reason=f"{changed} changed while the sweep ran")
            else:
                result = self._executor.run(task, work, job.priority, self._stopping.is_set)
            # The step saw copies. A message must name the user's own file.
            for artefact, home in self.homes.items():
                result.reason = result.reason.replace(f"{INPUTS}/{artefact}/", f"{home}/")
            for name, (origin, _) in files.items():
                shown = origin.name if origin.is_relative_to(self._cache.build) else str(origin)
                result.reason = result.reason.replace(f"{INPUTS}/{name}", shown)
            origins = {name: origin for name, (origin, _) in files.items()}
            has_reader = job.step.reader is not None
            self._cache.save(job.key, task, result, work, origins, has_reader=has_reader)
        return result

    def _task(self, job: Job) -> Task:
        step, prepared = job.step, prepare(job.step)
        limits = {name: limit.model_dump() for name, limit in self._limits.items()}
        timeouts = {name: limit.timeout_s or 0 for name, limit in self._limits.items()}
        # A tool that the user has given a long time must not be cut short by its step's default.
        longest = max((2 * timeouts.get(tool.name, 0) for tool in step.tools), default=0)
        return Task(
            function=step.function,
            settings=prepared.settings,
            design_keys=job.design_keys,
            inputs={
                artefact: f"{artefact}/{_only_file(job.inputs[artefact]) or ''}"
                for artefact in step.needs
            },
            products=prepared.products,
            backends=prepared.backends,
            code=self._code(prepared.backends),
            tools=[(*tool, self.probes[tool].version) for tool in step.tools],
            limits=limits,
            timeout_s=timeouts.get(STEP) or max(step.timeout_s, longest),
            memory_gib=self._limits[STEP].memory_gib if STEP in self._limits else None,
        )


def _only_file(bundle: Bundle) -> str | None:
    """Return the name of an artefact's file, if the artefact is one .npz or .json."""
    names = list(bundle.files)
    return names[0] if len(names) == 1 and names[0].endswith((".npz", ".json")) else None
