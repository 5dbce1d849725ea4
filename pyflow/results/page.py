"""Renders `report.html`: one file that needs no network."""

import json
from math import isfinite
from pathlib import Path
from typing import Any

import pandas as pd

import pyflow
from pyflow.design import Metric
from pyflow.flow.file import Flow
from pyflow.flow.row import Row
from pyflow.results.overview import label
from pyflow.results.results import Results
from pyflow.templates import environment

_FILES = Path(__file__).with_name("page_files")
_KERNEL_COLUMNS = ("lut", "ff", "dsp", "bram_18k", "area_um2", "power_total_mw", "power_dynamic_mw")


def render_page(results: Results, flow: Flow, tried: list[Row]) -> str:
    """Return the page. `tried` holds every design that ran, those of the word search included."""
    points, overview = results.points, results.overview
    kernels = results.kernels[["point", "target", "kernel", *_KERNEL_COLUMNS]]
    data = {
        "points": _columns(points.dropna(axis="columns", how="all")),
        "about": _about(results),
        "kernels": _columns(kernels.dropna(subset=list(_KERNEL_COLUMNS), how="all")),
        "targets": [{"name": name, "about": target.about} for name, target in flow.targets.items()],
        "metrics": [_metric(metric, flow) for metric in results.metrics.values()],
        "keys": list(flow.design.model_fields),
        "wordKeys": flow.design.word_keys,
        "varying": overview.varying,
        "accuracy": [name for name in overview.accuracy if points[name].notna().any()],
        "headline": overview.headline,
        "fronts": list(overview.fronts.compared.items()),
        "curves": _word_curves(flow, tried, overview.accuracy),
    }
    labelled = points[["target", "status", "reason", "log"]].fillna({"log": ""})
    labelled = labelled.assign(label=[row.label for row in overview.rows])
    return (
        environment(_FILES)
        .get_template("report.html.j2")
        .render(
            flow=flow.path.name,
            data=data,
            counts=points["status"].value_counts().to_dict(),
            unfinished=results.rows_planned - len(points),
            constraints=flow.constraints,
            marks=dict.fromkeys(caveat.legend for row in overview.rows for caveat in row.caveats),
            stopped=labelled[labelled["status"] != "ok"].to_dict("records"),
            loops=results.shared_loops,
            notes=results.notes,
            tools=_tool_versions(results),
            assets={path.name: path.read_text("utf-8") for path in _FILES.glob("*.*s")},
        )
    )


def _columns(table: pd.DataFrame) -> Any:
    return json.loads(table.to_json(orient="split", index=False, double_precision=15))


def _metric(metric: Metric, flow: Flow) -> dict[str, Any]:
    bound = flow.constraints.get(metric.constraint or "")
    return {
        "name": metric.name,
        "label": metric.label,
        "title": f"{metric.label} ({metric.unit})" if metric.unit else metric.label,
        "better": metric.better,
        "bound": None if bound is None else {"name": metric.constraint, "value": bound},
    }


def _about(results: Results) -> list[dict[str, Any]]:
    """Return each row's names, its marks and the reports that its figures came from."""
    reports: dict[tuple[str, str], list[list[str]]] = {}
    for point, target, step, tool, _, report, columns in results.sources.to_numpy().tolist():
        reports.setdefault((point, target), []).append([step, tool, report, columns])
    rows, winners = results.overview.rows, results.overview.fronts.beaten_by
    names = zip(results.points["point"], results.points["target"], strict=True)
    return [
        {
            "label": row.label,
            "problem": row.problem,
            "variant": row.variant,
            "warnings": row.warnings,
            "marks": {name: row.mark(name) for caveat in row.caveats for name in caveat.affects},
            "legend": [caveat.legend for caveat in row.caveats],
            "beaten": rows[winners[index]].label if index in winners else None,
            "reports": reports.get(name, []),
        }
        for index, (row, name) in enumerate(zip(rows, names, strict=True))
    ]


def _tool_versions(results: Results) -> list[tuple[str, str]]:
    """Return the versions that the tools reported, or else those that they were found with."""
    reported = results.sources[["tool", "version"]].drop_duplicates().to_numpy().tolist()
    named = {tool.casefold() for tool, _ in reported}
    found = [(tool, number) for tool, number in results.tools.items() if tool not in named]
    return sorted({("pyflow", pyflow.__version__), *map(tuple, reported), *found})


def _word_curves(flow: Flow, tried: list[Row], metrics: list[str]) -> list[dict[str, Any]]:
    """Return, by word, the accuracy of each set of designs that differ in its width alone."""
    measured = [
        (row.keys, figures)
        for row in tried
        if (figures := {m: v for m in metrics if isfinite(v := float(row.metrics.get(m, "nan")))})
    ]
    curves = []
    for word in flow.design.word_keys:
        sets: dict[tuple[tuple[str, Any], ...], dict[int, dict[str, float]]] = {}
        for keys, figures in measured:
            if keys[word] is not None:
                others = tuple((k, v) for k, v in keys.items() if k != word and v is not None)
                sets.setdefault(others, {})[keys[word]] = {word: keys[word], **figures}
        # Sets that differ in a key that changes no result, such as parallelism, draw one curve.
        distinct = {
            repr(rows): (others, rows)
            for others, widths in reversed(sets.items())
            if len(rows := [widths[width] for width in sorted(widths)]) > 1
        }
        if kept := list(distinct.values())[::-1]:
            shared = set.intersection(*(set(others) for others, _ in kept))
            series = [
                {"name": label(dict(p for p in others if p not in shared)) or word, "rows": rows}
                for others, rows in kept
            ]
            curves.append({"word": word, "series": series})
    return curves
