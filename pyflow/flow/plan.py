"""Lists the steps of each point and target, and gathers their results into rows."""

from collections.abc import Callable, Generator, Iterator
from functools import partial

from pyflow.backends.csim.route import CSIM, calibration_step, render_step, stimulus_step
from pyflow.backends.step import STAGES, Route, Step
from pyflow.design.loading import word_range
from pyflow.files import Bundle, folder_name
from pyflow.flow.engine import Chain
from pyflow.flow.file import Flow
from pyflow.flow.file.points import Point, plain_keys
from pyflow.flow.job import Job
from pyflow.flow.pruning import Pruner
from pyflow.flow.result import PENDING
from pyflow.flow.row import Metrics, Row, with_rates
from pyflow.flow.search import Widths, narrowest_words

_MOST_RELAXATIONS = 3


class Plan:
    def __init__(
        self,
        flow: Flow,
        routes: dict[str, Route],
        given: dict[str, Bundle],
        until: str,
        on_end: Callable[[Row], None],
    ) -> None:
        """Plan the rows of a flow.

        `given` holds the design's files. `on_end` is called with each row that has ended.
        """
        self.size = len(flow.points) * len(routes)
        self.finished = 0
        self.routes = routes
        self.trials: list[Row] = []  # the sets of widths that searches have tried
        self.pruner = Pruner(flow.constraints, flow.metrics)
        self.stimulus = stimulus_step(flow.sections.for_run().model_dump())
        self._flow = flow
        self._given = given
        self._stages = STAGES[: STAGES.index(until) + 1]
        self._on_end = on_end
        self._rows: dict[tuple[str, str], Row] = {}
        self._render = render_step()
        shared = (self.stimulus, self._render, CSIM)
        self._shared_steps = [step for step in shared if step.stage in self._stages]
        self._calibrations = {key: calibration_step(key) for key in flow.design.calibrated_keys}
        taken = {"stimulus", "search", "render", "sources", "csim", *self._calibrations}
        self._folders = {name: folder_name(name, frozenset(taken)) for name in routes}
        self._weights = {name: sum(s.weight for s in r.steps) for name, r in routes.items()}

    def chains(self) -> Iterator[Chain]:
        return (self._point_chain(point) for point in self._flow.points)

    def rows(self) -> list[Row]:
        """Return the finished rows, in the order of the flow file."""
        names = ((point.name, target) for point in self._flow.points for target in self.routes)
        return [self._rows[name] for name in names if name in self._rows]

    def steps(self) -> list[Step]:
        """Return each step that may run."""
        routed = (step for route in self.routes.values() for step in route.steps)
        return [*self._shared_steps, *(step for step in routed if step.stage in self._stages)]

    def stimulus_job(self, point: Point) -> Job:
        inputs = {"design": self._given["design"]}
        return Job(self.stimulus, inputs, plain_keys(point.stimulus_keys), f"{point.name}/stimulus")

    def _point_chain(self, point: Point) -> Chain:
        """Take the steps that all of a point's targets share."""
        shared = Row(point, point.name, dict(self._given), priority=float("inf"))
        yield from shared.take(self.stimulus, point.stimulus_keys)
        yield from self._find_auto_keys(shared)
        if unfound := [key for key in point.auto if key not in shared.found]:
            if shared.status == "ok":
                shared.end("failed", f"no step found a value for `{unfound[0]}: auto`")
            del shared.artefacts["kernels"]  # nothing can be rendered
        yield from shared.take(self._render)
        clocks = {name: target.clock_ns for name, target in self._flow.targets.items()}
        slow = {name: self.pruner.out_of_reach(shared.metrics, clocks[name]) for name in clocks}
        if "csim" in self._stages and not all(slow.values()):
            yield from shared.take(CSIM)
            _prune(shared, self.pruner.violation(shared.metrics))
        self._on_end(shared)
        rows = [shared.branch(self._folders[name], target=name) for name in self.routes]
        for row in rows:
            row.metrics["clock_target_ns"] = clocks[row.target]
            _prune(row, slow[row.target])
        return [self._target_chain(row) for row in rows]

    def _target_chain(self, row: Row) -> Chain:
        route = self.routes[row.target]
        steps = [step for step in route.steps if step.stage in self._stages]
        if steps and route.lacks:
            row.end("unavailable", route.lacks)
            steps = []
        # Jobs start in the order of the work that is left after them.
        size, left = float(row.metrics.get("_size", 1)), self._weights[row.target]
        for step in steps:
            row.priority = size * left
            left -= step.weight
            yield from row.take(step)
            yield from self._relax(row, steps[: steps.index(step) + 1])
            if not self.pruner.is_idle:
                is_final = not step.estimates or step is steps[-1]
                known = row.metrics if is_final else _cycles_only(row.metrics)
                _prune(row, self.pruner.violation(with_rates(known, known), route.capacity))
        row.require([*self._shared_steps, *steps])
        self._rows[row.point.name, row.target] = row
        self.finished += 1
        self._on_end(row)
        return ()

    def _relax(self, row: Row, steps_taken: list[Step]) -> Iterator[Job]:
        """Build the row again with longer RAM distances, while those keep it from its clock."""
        ratio, keys = 1.0, row.found
        for _ in range(_MOST_RELAXATIONS):
            short = float(row.metrics.pop("_distance_short", 1))
            ratio *= short
            if short <= 1 or row.status != "ok":
                return
            found = keys | dict(row.point.design.model_copy(update=keys).relaxed(ratio))
            if found == row.found:
                return
            row.found = found
            for again in (self._render, CSIM, *steps_taken):
                yield from row.take(again)

    def _find_auto_keys(self, row: Row) -> Iterator[Job]:
        design, auto = self._flow.design, row.point.auto
        for key in (key for key in design.calibrated_keys if key in auto):
            reads = {name: row.keys[name] for name in design.calibrated_keys[key]}
            yield from row.take(self._calibrations[key], reads)
            if key in row.metrics:
                row.found = row.found | {key: row.metrics[key]}
        ranges = {key: word_range(design, key) for key in design.word_keys if key in auto}
        if ranges and row.status == "ok":
            widths = yield from narrowest_words(ranges, partial(self._meets_budget, row))
            if row.status == "ok":
                row.found = row.found | widths

    def _meets_budget(self, row: Row, widths: Widths) -> Generator[Job, None, bool]:
        if row.status != "ok":
            return False
        name = "_".join(f"{key}{width}" for key, width in widths.items())
        trial = row.branch(f"search/{name}", found=row.found | widths)
        yield from trial.take(self._render)
        yield from trial.take(CSIM)
        if trial.status == PENDING:
            row.jobs = trial.jobs
        if trial.status != "ok":
            self._on_end(trial)
            row.end(trial.status, f"search at {name}: {trial.reason}", trial.log)
            return False
        if absent := [name for name in self._flow.budgets if name not in trial.metrics]:
            notes = [note for _, result in trial.results() for note in result.outcome.notes]
            row.end("failed", "; ".join([f"search: csim gives no {absent[0]}", *notes]))
            return False
        self.trials.append(trial)
        return not self.pruner.violation({n: trial.metrics[n] for n in self._flow.budgets})


def _prune(row: Row, reason: str | None) -> None:
    if reason:
        row.end("pruned", reason)


def _cycles_only(metrics: Metrics) -> Metrics:
    """Return what is certain while cost and clock are estimates: co-simulated cycles."""
    if metrics.get("cycles_from") != "cosim":
        return {}
    names = ("latency_cycles", "interval_cycles", "bits_per_block", "clock_target_ns")
    return {name: metrics[name] for name in names if name in metrics}
