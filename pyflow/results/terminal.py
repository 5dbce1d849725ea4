"""Prints the closing tables of `pyflow run`."""

from collections.abc import Hashable
from typing import Any

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from pyflow.results.overview import RowOverview
from pyflow.results.results import Results

STATUS_STYLES = {
    "ok": "green",
    "failed": "red",
    "timeout": "red",
    "unavailable": "yellow",
    "pruned": "dim",
}
_MOST_ROWS = 40
_MOST_LINES = 12
# The order in which a narrow terminal drops columns. The design's lesser metrics go in between.
_DROPPED_FIRST = ("latency_cycles", "ff")
_DROPPED_LAST = ("interval_cycles", "energy_pj_per_bit", "bram_18k")


def show_results(results: Results, console: Console) -> None:
    points = results.points
    for (target, hls), rows in points.groupby(["target", "hls"], sort=False):
        console.print()
        console.print(Text.assemble((str(target), "bold"), f" ({hls})"))
        shown = rows if len(rows) <= _MOST_ROWS else _best(results, rows)
        console.print(_fitted_table(results, shown, console), crop=False)
        if len(shown) < len(rows):
            console.print(f"and {len(rows) - len(shown):,} more rows in results.csv")
    console.print()
    remarks = (_missed_loops(results), list(results.notes), _problems(results))
    for lines in (_legend(results), _verification(points), *remarks):
        for line in lines[:_MOST_LINES]:
            console.print(Text(line), soft_wrap=True)
        if lines[_MOST_LINES:]:
            console.print(f"and {len(lines) - _MOST_LINES:,} more in report.html")
    counts = points["status"].value_counts()
    summary = ", ".join(f"{counts[name]:,} {name}" for name in STATUS_STYLES if name in counts)
    steps = f"Steps: {results.steps_run:,} run, {results.steps_reused:,} cached"
    console.print(f"Rows: {summary}. {steps}.", style="bold")
    for line in _places(results):
        console.print(Text(line), soft_wrap=True)


def _legend(results: Results) -> list[str]:
    rows = results.overview.rows
    among = " of its target and problem" if len({row.problem for row in rows}) > 1 else ""
    front = [f"* On the Pareto front{among}."] if results.overview.fronts.members else []
    return [*front, *dict.fromkeys(caveat.legend for row in rows for caveat in row.caveats)]


def _missed_loops(results: Results) -> list[str]:
    """Return a line for each loop that misses its II. Those of Vitis have a note instead."""
    by_vitis = set(results.points.loc[results.points["hls"] == "vitis", "target"])
    missed = (each for each in results.shared_loops if each.loop.misses_ii)
    return [each.describe_miss() for each in missed if each.target not in by_vitis]


def _places(results: Results) -> list[str]:
    points, names = results.points, results.points["point"].unique()
    folder = results.out / "build" / (names[0] if len(names) == 1 else "<point>")
    example = f", as in {names[0]}/" if len(names) > 1 else ""
    loops = "loops.csv, " if len(results.loops) else ""
    lines = [
        f"Wrote {results.out / 'results.csv'}, kernels.csv, {loops}sources.csv and report.html.",
        f"Each point's sources, RTL, reports and logs are in {folder}/{example}.",
    ]
    if (points["hls"] == "vitis").any():
        lines.append(f"Its Vitis project, which can be moved, is {folder}/<target>/vitis/.")
    if points["area_um2"].notna().any():
        lines.append(f"Its ASIC hand-off is {folder}/<target>/handoff/.")
    return lines


def _best(results: Results, rows: pd.DataFrame) -> pd.DataFrame:
    """Return as many rows as are shown: the front first, taken from each problem in turn."""
    problems = [results.overview.rows[index].problem for index in rows.index]
    ranks = pd.DataFrame({"off": ~rows["pareto"].fillna(False), "problem": problems})
    ranks["turn"] = ranks.groupby(["off", "problem"]).cumcount()
    return rows.loc[sorted(ranks.sort_values(["off", "turn"], kind="stable").index[:_MOST_ROWS])]


def _fitted_table(results: Results, rows: pd.DataFrame, console: Console) -> Table:
    """Return the table that fits the terminal, by dropping columns and never digits."""
    overview = results.overview
    columns = [name for name in overview.headline if rows[name].notna().any()]
    if not any(overview.rows[index].mark("clock_target_ns") for index in rows.index):
        columns = [name for name in columns if name != "clock_target_ns"]
    if "power_total_mw" in columns:
        columns = [name for name in columns if name != "power_dynamic_mw"]
    unbounded = console.options.update_width(10_000)
    for dropped in (None, *_DROPPED_FIRST, *overview.accuracy[:0:-1], *_DROPPED_LAST):
        columns = [name for name in columns if name != dropped]
        table = _table(results, rows, columns)
        width = console.measure(table, options=unbounded).maximum
        if width <= console.width:
            break
    table.width = width
    return table


def _table(results: Results, rows: pd.DataFrame, columns: list[str]) -> Table:
    """Return a table with a column for each key that varies, and a section for each problem."""
    abouts = [results.overview.rows[index] for index in rows.index]
    keys = [key for key in results.overview.varying if any(key in row.keys for row in abouts)]
    table = Table("", box=box.SIMPLE_HEAD, show_edge=False, padding=(0, 0, 0, 1))
    for key in keys:
        table.add_column(Text(key if len(key) <= 8 else key.replace("_", "_\n")), style="bold")
    table.add_column("status")
    for metric in (results.metrics[name] for name in columns):
        table.add_column(
            Text("\n".join([*metric.label.split(), metric.unit]).strip()), justify="right"
        )
    problems: dict[str, list[tuple[dict[Hashable, Any], RowOverview]]] = {}
    for row, about in zip(rows.to_dict("records"), abouts, strict=True):
        problems.setdefault(about.problem, []).append((row, about))
    marked = {name for name in columns if any(about.mark(name) for about in abouts)}
    for group in problems.values():
        for row, about in group:
            status = Text(row["status"], STATUS_STYLES[row["status"]])
            status.append("".join(f", {warning}" for warning in about.warnings), "yellow")
            table.add_row(
                "*" if row["pareto"] is True else "",
                *(Text(about.keys.get(key, "")) for key in keys),
                status,
                *(_cell(row[name], about.mark(name).ljust(name in marked)) for name in columns),
            )
        if len(problems) < len(rows):
            table.add_section()
    return table


def _cell(value: Any, mark: str) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, int) or abs(value) >= 1000 or value == 0:
        return f"{value:,.0f}{mark}"
    return f"{value:.1e}{mark}" if abs(value) < 0.01 else f"{value:#.4g}{mark}"


def _verification(points: pd.DataFrame) -> list[str]:
    checks = [
        f"{int(counts.sum()):,} in {stage} ({len(counts):,} of {len(points):,} rows checked)"
        for stage in ("csim", "cosim")
        if len(counts := points[f"{stage}_mismatches"].dropna())
    ]
    has_model = points["csim_mismatches"].notna().any()
    reference = "the golden model" if has_model else "the C++"
    return [f"Mismatches against {reference}: {', '.join(checks)}."] if checks else []


def _problems(results: Results) -> list[str]:
    """Return each cause once, with the first row that it stopped."""
    rows = results.points[results.points["status"] != "ok"]
    rows = rows.sort_values("status", key=lambda status: status == "pruned", kind="stable")
    lines = []
    for (status, reason), group in rows.groupby(["status", "reason"], sort=False):
        first, name = group.iloc[0], results.overview.rows[group.index[0]].label
        others = f" and {len(group) - 1:,} more" if len(group) > 1 else ""
        log = f"\n  log: {results.out / first['log']}" if pd.notna(first["log"]) else ""
        lines.append(f"{name} on {first['target']}{others}: {status}: {reason}{log}")
    return lines
