"""A whole sweep: it checks the flow, plans, runs the jobs and has the rows published."""

import os
import time
import warnings
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, closing, nullcontext, suppress
from pathlib import Path
from typing import TypeVar

from pyflow.backends.step import STAGES, Route
from pyflow.design.checks import checked_stimulus
from pyflow.design.loading import design_point, user_code
from pyflow.errors import DiskFull, InputError, PyflowError
from pyflow.files import Bundle, tree
from pyflow.flow.cache import Cache
from pyflow.flow.engine import Engine
from pyflow.flow.executor import Executor, LocalExecutor
from pyflow.flow.file import Flow
from pyflow.flow.job import prepare
from pyflow.flow.plan import Plan
from pyflow.flow.point_folder import update_folder
from pyflow.flow.progress import Observer
from pyflow.flow.row import Row
from pyflow.flow.table_files import take_over
from pyflow.outputs import Outputs

T = TypeVar("T")
_PUBLISH_EVERY_S = 20
_GO_ON = "What had finished is kept: run the same command again to go on"


class Sweep:
    """One run of a flow file. `plan` and `engine` exist once `run` or `dry_run` has started."""

    plan: Plan
    engine: Engine

    def __init__(
        self,
        flow: Flow,
        out: Path | None = None,
        until: str = STAGES[-1],
        jobs: int | None = None,
        scheduler: str | None = None,
        observer: Observer | None = None,
    ) -> None:
        if until.casefold() not in STAGES:
            raise InputError(f"no stage is called {until!r}; the stages are {', '.join(STAGES)}")
        if jobs is not None and jobs < 1:
            raise InputError(f"jobs must be at least 1, got {jobs}")
        self.flow = flow
        self.out = out or flow.default_out
        self.cache = Cache(Path(os.path.realpath(self.out)))
        self.outputs = Outputs(self.out)
        self.notes: list[str] = []
        self._until = until.casefold()
        self._jobs = jobs
        self._scheduler = scheduler
        self._observer = observer or Observer()
        self._dry = False

    def run(self, publish: Callable[["Sweep"], T]) -> T:
        """Run what is not cached. `publish` is called as rows finish, and gives the result."""
        with self._executor() as executor, ExitStack() as stack:
            given = self._prepare(executor)
            was_used = self.cache.exists
            try:
                stack.enter_context(self.cache.owned(self._announce_wait))
            except OSError as error:
                raise InputError(f"cannot write in {self.out}: {error.strerror}") from None
            self.engine.forget()  # `pyflow clean` may have held the lock
            try:
                flow_name = os.path.relpath(self.flow.path.resolve(), self.cache.build.parent)
                take_over(self.outputs, flow_name, was_used=was_used)
                # Copies, so that the design can be edited while a long sweep runs.
                given |= {name: self.cache.keep(name, files) for name, files in given.items()}
                with user_code(self.flow.folder.path):
                    return self._work(publish)
            except OSError as error:
                cause = error.strerror or error
                raise PyflowError(f"cannot write in {self.out}: {cause}. {_GO_ON}") from None
            except DiskFull as error:
                raise PyflowError(f"{error}. {_GO_ON}") from None

    def dry_run(self) -> None:
        """Plan every row as far as the cache goes, and write nothing."""
        self._dry = True
        with self._executor() as executor:
            self._prepare(executor)
            self.engine.plan(self.plan.chains(), dry=True)

    def _executor(self) -> AbstractContextManager[Executor]:
        if self._scheduler is None:
            return nullcontext(LocalExecutor(self._jobs))
        from pyflow.flow.cluster import connect

        return connect(self._scheduler, self._jobs, self._observer)

    def _prepare(self, executor: Executor) -> dict[str, Bundle]:
        """Plan, and check what only the user's files can tell. Return the design's files."""
        flow = self.flow
        self.engine = Engine(self.cache, executor, flow.limits, self._observer)
        self.engine.homes = {"design": flow.folder.path, "kernels": flow.kernels}
        routes = {name: self._route(name) for name in flow.targets}
        try:
            given = {"design": flow.folder.files(), "kernels": tree(flow.kernels)}
            bundles = {name: Bundle.of(files) for name, files in given.items()}
            with user_code(flow.folder.path):
                self.plan = Plan(flow, routes, bundles, self._until, self._row_ended)
            for step in self.plan.steps():
                prepare(step)
                # Now, because on a cluster a later question would wait behind long steps.
                self.engine.missing(step.tools)
        except OSError as error:
            raise InputError(f"{error.filename}: {error.strerror}") from None
        if prepare(self.plan.stimulus).files:
            self._check_stimulus_files()
        notes = [f"Target {name}: {note}" for name, route in routes.items() for note in route.notes]
        for note in (*flow.sections.notes(), *notes):
            self._observer.note(note)
        return bundles

    def _route(self, name: str) -> Route:
        try:
            return self.flow.targets[name].route(self.engine.probe)
        except InputError as error:
            raise InputError(f"{self.flow.path}: targets.{name}: {error}") from None

    def _check_stimulus_files(self) -> None:
        """Make each stimulus that is not cached, so that a bad file is refused before any work."""
        distinct = {repr(point.stimulus_keys): point for point in self.flow.points}
        for job in map(self.plan.stimulus_job, distinct.values()):
            if self.engine.look_up(job).status != "ok":
                with user_code(self.flow.folder.path), warnings.catch_warnings(action="ignore"):
                    design = design_point(self.flow.design, job.design_keys or {})
                    checked_stimulus(design, self.flow.sections.for_run())

    def _announce_wait(self) -> None:
        self._observer.note(f"Waiting for another run to finish with {self.out}.")

    def _row_ended(self, row: Row) -> None:
        if not self._dry:
            self.notes += update_folder(self.cache.build, row)
            self._observer.rows_finished(self.plan.finished, self.plan.size)

    def _work(self, publish: Callable[["Sweep"], T]) -> T:
        engine, plan = self.engine, self.plan
        engine.plan(plan.chains())
        if engine.has_work:
            publish(self)  # from here on, no row of an earlier sweep is in the tables
            self._observer.rows_finished(plan.finished, plan.size)
        due, rows = time.monotonic() + _PUBLISH_EVERY_S, plan.finished
        try:
            with closing(engine.work()) as jobs:
                for _ in jobs:
                    start = time.monotonic()
                    if plan.finished > rows and start > due:
                        publish(self)
                        # Large tables are written less often, so that they never hold up the sweep.
                        due = start + max(_PUBLISH_EVERY_S, 20 * (time.monotonic() - start))
                        rows = plan.finished
        except BaseException:
            with suppress(OSError):
                publish(self)
            raise
        self.cache.set_used(engine.keys)
        return publish(self)
