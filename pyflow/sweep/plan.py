"""Turns a flow into chains of steps, and their ends into rows."""

from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from pyflow.config.flow import Flow
from pyflow.config.points import WORD_KEYS, Point
from pyflow.hardware.design import Design
from pyflow.hardware.parallelism import resolve
from pyflow.sweep import recipes
from pyflow.sweep.engine import PENDING, Chain, Result, Step
from pyflow.sweep.files import Bundle
from pyflow.sweep.pruning import Pruner
from pyflow.sweep.recipes import CLANG, STAGES, Leg
from pyflow.sweep.search import Widths, narrowest_words
from pyflow.sweep.targets import Destination
from pyflow.sweep.trail import Trail, with_rates

Keys = dict[str, Any]
Steps = Generator[Step, Result, None]


@dataclass(frozen=True)
class Row:
    """A point on a target. `design` lacks an `auto` key whose value was not found."""

    point: Point
    target: Destination
    design: Keys
    trail: Trail


@dataclass(frozen=True)
class Trial:
    """One set of widths that a search has tried."""

    point: Point
    design: Keys
    loss_db: float


class Plan:
    def __init__(
        self,
        flow: Flow,
        targets: list[Destination],
        given: dict[str, Bundle],
        until: str,
        on_trail: Callable[[Trail], None],
    ) -> None:
        """`given` holds the user's files. `on_trail` hears of each point and row that ends."""
        self.size = len(flow.points) * len(targets)
        self.finished = 0
        self.trials: list[Trial] = []
        self.pruner = Pruner(flow.constraints)
        self._flow = flow
        self._targets = targets
        self._given = given
        self._stages = STAGES[: STAGES.index(until) + 1]
        self._on_trail = on_trail
        self._rows: dict[tuple[str, str], Row] = {}
        self._link = flow.link.for_run().model_dump(mode="json")
        self._longest = max(target.weight for target in targets)

    def chains(self) -> Iterator[Chain]:
        return (self._point_chain(point) for point in self._flow.points)

    def rows(self) -> list[Row]:
        """The finished rows, in the order of the flow file."""
        names = ((p.name, target.name) for p in self._flow.points for target in self._targets)
        return [self._rows[name] for name in names if name in self._rows]

    def stimulus_leg(self, design: Design) -> Leg:
        recipe = recipes.STIMULUS_FILE if self._flow.stimulus else recipes.STIMULUS
        sizes = {"U": design.U, "N_beam": design.N_beam, "symbols": design.symbols}
        return Leg(recipe, sizes | {"link": self._link}, alias="stimulus")

    def _point_chain(self, point: Point) -> Chain:
        """The steps that all of a point's targets share."""
        # A chain's steps start in the order of the work that is left after them.
        size = point.design.U * point.design.bits**2
        trail = Trail(point.name, dict(self._given), size * (self._longest + 5))
        yield from trail.take(self.stimulus_leg(point.design))
        found = yield from self._find_auto_keys(point, trail)
        design = _resolved(point.design, found)
        if unknown := set(point.auto) - found.keys():
            del trail.artefacts["kernels"]  # nothing can be rendered
            unknown |= (
                set(WORD_KEYS) - point.design.model_fields_set if "bits" in unknown else set()
            )
        yield from trail.take(Leg(recipes.RENDER, {"design": design}))
        slow = [self.pruner.out_of_reach(trail.figures, t.clock_ns) for t in self._targets]
        if "csim" in self._stages and not all(slow):
            yield from trail.take(Leg(recipes.CSIM, {"design": design}, (CLANG,)))
            self._prune(trail, self.pruner.violation(trail.figures))
        self._on_trail(trail)
        known = {key: value for key, value in design.items() if key not in unknown}
        rows = (
            Row(point, t, known, trail.branch(f"{point.name}/{t.folder}")) for t in self._targets
        )
        return [self._row_chain(row, size, reason) for row, reason in zip(rows, slow, strict=True)]

    def _row_chain(self, row: Row, size: float, too_slow: str | None) -> Chain:
        trail, target = row.trail, row.target
        trail.figures["clock_target_ns"] = target.clock_ns
        trail.artefacts |= target.given
        self._prune(trail, too_slow)
        legs = [leg for leg in target.route if leg.recipe.stage in self._stages]
        if legs and target.lacks:
            trail.end("unavailable", target.lacks)
        left = target.weight
        for leg in legs:
            if leg.recipe is recipes.VITIS_RENDER:
                leg = Leg(leg.recipe, leg.settings | {"design": row.design})
            trail.priority = size * left
            left -= leg.recipe.weight
            yield from trail.take(leg)
            # What Vitis HLS says of cost and clock is an estimate, until Vivado has had its say.
            estimate = target.hls == "vitis" and leg.recipe.stage in ("hls", "cosim")
            if not self.pruner.is_idle:
                figures = with_rates(trail.figures, trail.figures)
                if estimate and leg is not legs[-1]:
                    figures = _cycles_only(trail)
                self._prune(trail, self.pruner.violation(figures, target.capacity))
        self._rows[row.point.name, target.name] = row
        self.finished += 1
        self._on_trail(trail)
        return ()

    def _prune(self, trail: Trail, reason: str | None) -> None:
        if reason:
            trail.end("pruned", reason)

    def _find_auto_keys(self, point: Point, trail: Trail) -> Generator[Step, Result, Keys]:
        found: Keys = {}
        if "alpha" in point.auto:
            settings = {"delta_w": point.design.delta_w}
            yield from trail.take(Leg(recipes.CALIBRATE, settings, alias="alpha"))
            if "alpha" in trail.figures:
                found["alpha"] = trail.figures["alpha"]
        words = [key for key in point.auto if key in WORD_KEYS]
        if words and trail.status == "ok":
            widths = yield from narrowest_words(words, partial(self._meets, point, found, trail))
            if trail.status == "ok":
                found |= widths
        return found

    def _meets(
        self, point: Point, found: Keys, trail: Trail, widths: Widths
    ) -> Generator[Step, Result, bool]:
        if trail.status != "ok":
            return False
        design = _resolved(point.design, found | widths)
        name = "_".join(f"{key}{width}" for key, width in widths.items())
        trial = trail.branch(f"{point.name}/search/{name}")
        yield from trial.take(Leg(recipes.RENDER, {"design": design}))
        yield from trial.take(Leg(recipes.CSIM, {"design": design}, (CLANG,)))
        if trial.status == PENDING:
            trail.visits = trial.visits
        if trial.status != "ok":
            self._on_trail(trial)
            trail.end(trial.status, f"search at {name}: {trial.reason}", trial.log)
            return False
        if "loss_db" not in trial.figures:
            trail.end("failed", f"search at {name}: csim measured no loss_db")
            return False
        self.trials.append(Trial(point, design, float(trial.figures["loss_db"])))
        return self.trials[-1].loss_db <= (self._flow.constraints.max_loss_db or 0)


def _resolved(design: Design, found: Keys) -> Keys:
    return resolve(design.model_copy(update=found) if found else design).model_dump()


def _cycles_only(trail: Trail) -> Keys:
    """What is certain before Vivado has run: co-simulated cycles, at the target clock."""
    if trail.figures.get("cycles_from") != "cosim":
        return {}
    keys = ("latency_cycles", "interval_cycles", "bits_per_block", "clock_target_ns")
    certain = {key: trail.figures[key] for key in keys if key in trail.figures}
    return with_rates(certain, certain)
