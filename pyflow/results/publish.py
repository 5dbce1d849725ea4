"""Writes a sweep's tables and page."""

from collections import Counter

import pandas as pd

from pyflow.files import write_durably
from pyflow.flow.row import Row, with_rates
from pyflow.flow.sweep import Sweep
from pyflow.results import tables
from pyflow.results.overview import Overview, overview
from pyflow.results.page import render_page
from pyflow.results.pareto import find_fronts
from pyflow.results.results import Results

_FILES = ("results.csv", "kernels.csv", "sources.csv", "search.csv", "report.html")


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
    )
    _write(results, render_page(results, flow, [*plan.rows(), *plan.trials]))
    return results


def _write(results: Results, page: str) -> None:
    """Replace the output folder's files. A fault leaves none of them, rather than stale ones."""
    contents = {
        "results.csv": to_csv(results.points),
        "kernels.csv": to_csv(results.kernels),
        "sources.csv": to_csv(results.sources),
        **({"search.csv": to_csv(results.search)} if len(results.search) else {}),
        "report.html": page,
    }
    drafts = {name: results.out / f".{name}.new" for name in contents}
    try:
        for name, text in contents.items():
            write_durably(drafts[name], text.encode(errors="replace"))
    except OSError:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
        raise
    finally:
        # All go before any comes, so that the files of two sweeps never stand side by side.
        for name in _FILES:
            (results.out / name).unlink(missing_ok=True)
    for name, draft in drafts.items():
        draft.replace(results.out / name)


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
            note = f"No clock was timed, so time figures assume the target clock of {clock}"
            notes[f"{name}: {note}."] = None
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
