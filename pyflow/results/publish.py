"""Writes a sweep's tables and page."""

from collections import Counter
from dataclasses import replace

import pandas as pd

from pyflow.flow.row import Row, with_rates
from pyflow.flow.sweep import Sweep
from pyflow.flow.table_files import TABLE_FILES
from pyflow.outputs import Outputs
from pyflow.results import tables
from pyflow.results.loops import loops_table, shared_loops
from pyflow.results.overview import Overview, overview
from pyflow.results.page import render_page
from pyflow.results.pareto import find_fronts
from pyflow.results.results import Results


def publish(sweep: Sweep) -> Results:
    """Write the tables and the page for the rows that have finished, and return the tables."""
    flow, plan, engine = sweep.flow, sweep.plan, sweep.engine
    records = tables.point_records(plan)
    fronts = find_fronts(records, flow.design)
    about = overview(flow, records, fronts)
    results = Results(
        points=tables.points_table(flow, records, fronts),
        kernels=tables.kernels_table(flow, plan),
        sources=tables.sources_table(flow, plan),
        search=tables.search_table(flow, plan),
        out=sweep.out,
        notes=(*sweep.notes, *_target_notes(sweep), *_step_notes(plan.rows(), about)),
        tools={tool.name: found.version for tool, found in engine.probes.items() if found.version},
        rows_planned=plan.size,
        steps_run=engine.ran,
        steps_reused=engine.reused,
        metrics=flow.metrics,
        overview=about,
        loops=loops_table(plan),
        shared_loops=shared_loops(plan, about),
    )
    _write(sweep.outputs, results, render_page(results, flow, [*plan.rows(), *plan.trials]))
    return replace(results, notes=(*sweep.outputs.notes, *results.notes))


def _write(outputs: Outputs, results: Results, page: str) -> None:
    texts = {
        "results.csv": to_csv(results.points),
        "kernels.csv": to_csv(results.kernels),
        "sources.csv": to_csv(results.sources),
        "report.html": page,
    }
    if len(results.search):
        texts["search.csv"] = to_csv(results.search)
    if len(results.loops):
        texts["loops.csv"] = to_csv(results.loops)
    contents = {name: text.encode(errors="replace") for name, text in texts.items()}
    outputs.replace(contents, outdated=TABLE_FILES)


def to_csv(table: pd.DataFrame) -> str:
    """Return CSV, with an apostrophe before text that a spreadsheet would take for a formula."""
    texts = {
        name: column.map(_as_text, "ignore")
        for name, column in table.items()
        if not pd.api.types.is_numeric_dtype(column)
    }
    safe = pd.DataFrame({**dict(table.items()), **texts})
    return safe.to_csv(index=False, float_format="%.10g", lineterminator="\n")


def _as_text(value: object) -> object:
    return f"'{value}" if str(value).lstrip().startswith(("=", "+", "-", "@")) else value


def _target_notes(sweep: Sweep) -> list[str]:
    notes: dict[str, None] = {}
    for row in sweep.plan.rows():
        metrics, name = with_rates(row.metrics, row.metrics), row.target
        if metrics.get("clock_from") == "assumed":
            clock = f"{metrics['clock_target_ns']:g} ns"
            cause = "The clock that is reached comes from `synth`, which did not run"
            if any(job.step.stage == "synth" for job, _ in row.results()):
                cause = "`synth` gave no clock"
            notes[f"{name}: {cause}, so time figures assume the target clock of {clock}."] = None
        if row.status == "ok":
            capacity = sweep.plan.routes[name].capacity
            if unchecked := sorted(sweep.plan.pruner.unchecked(metrics, capacity)):
                notes[f"{name}: not measured, so not checked: {', '.join(unchecked)}."] = None
    return list(notes)


def _step_notes(rows: list[Row], about: Overview) -> list[str]:
    """Return each step's notes, giving once a note that several steps make."""
    places: dict[str, Counter[str]] = {}
    for row, names in zip(rows, about.rows, strict=True):
        for job, result in row.results():
            for note in result.outcome.notes:
                place = f"{job.place.partition('/')[2]} of {names.label}"
                places.setdefault(note, Counter())[place] += 1
    return [
        f"{next(iter(where))}{f' and {len(where) - 1} more' if len(where) > 1 else ''}: {note}"
        for note, where in places.items()
    ]
