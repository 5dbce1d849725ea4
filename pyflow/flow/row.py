"""A row of the results in the making: the jobs that it has taken, and their metrics."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from pyflow.backends.step import Step
from pyflow.files import Bundle
from pyflow.flow.file.points import Point, plain_keys
from pyflow.flow.job import Job
from pyflow.flow.result import PENDING, Result
from pyflow.outcome import Value

Metrics = dict[str, Value]
Keys = dict[str, Any]


@dataclass
class Row:
    """A point on a target. With no target yet, it holds what all the point's targets share."""

    point: Point
    folder: str  # under build/
    artefacts: dict[str, Bundle]
    priority: float = 0
    target: str = ""
    found: Keys = field(default_factory=dict)  # the values of keys that were left to the flow
    jobs: list[Job] = field(default_factory=list)
    metrics: Metrics = field(default_factory=dict)
    kernels: dict[str, Metrics] = field(default_factory=dict)
    status: str = "ok"
    reason: str = ""
    log: str = ""  # under build/

    def branch(self, folder: str, **changes: Any) -> "Row":
        """Return a copy that goes on in a folder below this one."""
        copies: dict[str, Any] = {
            "folder": f"{self.folder}/{folder}",
            "artefacts": dict(self.artefacts),
            "jobs": list(self.jobs),
            "metrics": dict(self.metrics),
            "kernels": {kernel: dict(metrics) for kernel, metrics in self.kernels.items()},
        }
        return replace(self, **copies | changes)

    @property
    def keys(self) -> Keys:
        """The design keys as the user gave them, with those that the flow has found."""
        return self.point.keys | self.found

    @cached_property
    def design(self) -> Keys:
        """Every design key's value, but for those that hang on an `auto` key that was not found."""
        design = self.point.design
        unknown = set(self.point.auto) - self.found.keys()
        if not unknown.isdisjoint(design.word_keys):
            unknown |= {key for key in design.word_keys if getattr(design, key) is None}
        if self.found:
            design = design.model_copy(update=self.found)
        values = plain_keys(vars(design.resolved()))
        return {key: value for key, value in values.items() if key not in unknown}

    @property
    def goes_on(self) -> bool:
        """A missing tool stops only the steps that need what it would have made."""
        return self.status in ("ok", "unavailable", PENDING)

    def end(self, status: str, reason: str, log: str = "") -> None:
        """Set the status. `failed` replaces `unavailable`, and nothing replaces `failed`."""
        keeps_first_reason = self.status == status == "unavailable"
        if self.goes_on and not keeps_first_reason:
            self.status, self.reason, self.log = status, reason, log

    def take(self, step: Step, keys: Keys | None = None) -> Iterator[Job]:
        """Yield the step's job if it can run; take in its result. By default it sees all keys."""
        if not self.goes_on:
            return
        needs = step.needs
        job = Job(step, {}, None, f"{self.folder}/{step.label}", self.priority)
        if "design" in needs:
            job.design_keys = plain_keys(self.keys if keys is None else keys)
        if absent := [name for name in needs if name not in self.artefacts]:
            if self.status == PENDING:  # a dry run lists the step as one that may follow
                self.jobs.append(job)
            elif self.status == "ok":
                self.end("failed", f"{step.label}: no earlier step gave its {absent[0]}")
            return
        job.inputs = {name: self.artefacts[name] for name in needs}
        yield job
        assert job.result
        self.jobs.append(job)
        self.metrics |= job.result.outcome.total
        for kernel, metrics in job.result.outcome.kernels.items():
            self.kernels.setdefault(kernel, {}).update(metrics)
        if job.result.status == "ok":
            self.artefacts |= {name: job.result.bundle(p) for name, p in step.gives.items()}
        else:
            log = f"{job.place}/{job.result.log}" if job.result.log else ""
            self.end(job.result.status, f"{step.label}: {job.result.reason}", log)

    def require(self, steps: Iterable[Step]) -> None:
        """Fail a row that is `ok` although one of these steps has no result."""
        done = {job.step for job in self.jobs if job.result and job.result.status == "ok"}
        for step in steps:
            if self.status == "ok" and step not in done:
                self.end("failed", f"{step.label}: the step was planned, and did not run")

    def results(self) -> Iterator[tuple[Job, Result]]:
        """Yield the last job at each place that ran, now or earlier."""
        for job in {job.place: job for job in self.jobs}.values():
            if job.result and job.key and job.result.status != PENDING:
                yield job, job.result


def with_rates(metrics: Metrics, whole: Metrics) -> Metrics:
    """Return `metrics` with throughput and energy per bit. A kernel is part of the `whole`."""
    known = whole | metrics
    rates: Metrics = {}
    bits = float(known.get("bits_per_block", 0))
    missed = whole.get("timing_met") is False
    clock_ns = whole.get("clock_achieved_ns" if missed else "clock_target_ns")
    if not (bits and clock_ns and whole.get("interval_cycles")):
        return metrics
    if metrics.get("interval_cycles"):
        block_ns = _interval(metrics) * float(clock_ns)
        rates["throughput_mbps"] = 1e3 * bits / block_ns
        if "clock_achieved_ns" not in whole:
            rates["clock_from"] = "assumed"
    if "power_total_mw" in metrics:
        block_ns = _interval(whole) * float(clock_ns)
        rates["energy_pj_per_bit"] = float(metrics["power_total_mw"]) * block_ns / bits
    if "energy_nj_per_slot" in metrics:
        rates["energy_pj_per_bit"] = 1e3 * float(metrics["energy_nj_per_slot"]) / bits
    return metrics | rates


def _interval(metrics: Metrics) -> float:
    """Return the cycles a block. Where that is a mean, the column has it rounded up."""
    return float(metrics.get("_mean_interval_cycles", metrics["interval_cycles"]))
