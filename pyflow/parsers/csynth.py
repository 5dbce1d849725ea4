"""Reads the text reports of C synthesis: a module's own, and the summary of the whole design."""

import re

from pyflow.parsers.record import (
    INTERVAL,
    LATENCY,
    RESOURCES,
    ForeignFile,
    Report,
    Row,
    Truncated,
    all_ii_met,
    clock_figures,
    ii_verdict,
)
from pyflow.parsers.tables import Line, hierarchy, read_tables, require_closed, table_with
from pyflow.parsers.values import count, labelled, nanoseconds, need, number, span

MODULE_SIGNATURE = r"^ *== (?:Vitis|Vivado) HLS Report for '(.*)'"
SUMMARY_SIGNATURE = r"^ *== Synthesis Summary Report of '(.*)'"
_RESOURCE_HEADINGS = dict(zip(RESOURCES, ("LUT", "FF", r"DSP\w*", r"BRAM\w*", "URAM"), strict=True))
_FIRST_WITHOUT_ISSUES = "2025.2"
_CYCLES = r"Latency(?: \(cycles\))?"


def resources(row: Line) -> Row:
    """Return a row's resources. In these tables a dash or a blank stands for 0."""
    cells = {name: row[heading] for name, heading in _RESOURCE_HEADINGS.items()}
    return {name: 0 if cell in ("-", "") else count(cell) for name, cell in cells.items()}


def general(text: str) -> Row:
    return {"version": labelled("Version", text), "part": labelled("Target device", text)}


def parse_module(text: str) -> list[Report]:
    # The scheduler's and the binder's reports start like a module's, then go their own way.
    text, verbose, _ = text.partition("+ Verbose Summary")
    if verbose and "== Interface" not in text:
        raise ForeignFile("a scheduling or binding report, which pyflow does not read")
    top = need(MODULE_SIGNATURE, text, "its title")[1]
    start = need(r"^ *== Utilization Estimates", text, "the section Utilization Estimates").start()
    need(r"^ *== Interface\n(?:.*\n)+? *(\+-|N/A)", text, "the section Interface")
    require_closed(text)
    timing, usage = read_tables(text[:start]), read_tables(text[start:])

    totals = [row for row in table_with(usage, "Name", "LUT") if row.name == "Total"]
    if not totals:
        raise Truncated("the row of total resources")
    own = resources(totals[0])
    for row in table_with(timing, "Target", "Estimated")[:1]:
        own |= clock_figures(nanoseconds(row["Target"]), nanoseconds(row["Estimated"]))
    for rows in timing:
        if re.fullmatch(rf"{_CYCLES} min", next(iter(rows[0].headings), "")):
            own |= _cycles(rows[0])

    children = {
        row.name: {"instance": row.name, "module": row["Module"], "depth": 1, **_cycles(row)}
        for row in table_with(timing, "Instance", "Module")
    }
    for row in table_with(usage, "Instance", "Module", "LUT"):
        if row["Module"]:
            place = {"instance": row.name, "module": row["Module"], "depth": 1}
            children.setdefault(row.name, place).update(resources(row))
    loops = [_module_loop(top, row) for row in table_with(timing, "Loop Name")]
    figures = {**general(text), "top": top, **own, "ii_met": all_ii_met(loops)}
    modules = [{"module": top, "depth": 0, **own}, *children.values()]
    return [Report("csynth_rpt", figures, modules, loops)]


def _cycles(row: Line) -> Row:
    return {
        **span(LATENCY, f"{row[f'{_CYCLES} min']} ~ {row[f'{_CYCLES} max']}"),
        **span(INTERVAL, f"{row['Interval.* min']} ~ {row['Interval.* max']}"),
    }


def _module_loop(module: str, row: Line) -> Row:
    ii, target = count(row[".*achieved"]), count(row[".*target"])
    return {
        "module": module,
        "loop": row.name.lstrip("-+ "),
        **span(("trips_min", "trips_max"), row["Trip Count"]),
        **span(LATENCY, f"{row[f'{_CYCLES} min']} ~ {row[f'{_CYCLES} max']}"),
        "iteration_cycles": count((row["Iteration Latency"] or "").rpartition("~")[2]),
        "ii": ii,
        "ii_target": target,
        "pipelined": (row["Pipelined"] or "").startswith("yes"),
        "ii_met": ii <= target if ii and target else None,
    }


def parse_summary(text: str) -> list[Report]:
    require_closed(text)
    rows = table_with(read_tables(text), "Modules.*Loops")
    header = general(text)
    has_issue = any("II" in (row["Issue Type"] or "") for row in rows)
    lists_issues = has_issue or (header["version"] or "") < _FIRST_WITHOUT_ISSUES
    modules: list[Row] = []
    loops = []
    owners: list[tuple[int, str]] = []  # the modules around the current row, with their level
    for level, row in hierarchy(rows):
        owners = [owner for owner in owners if owner[0] < level]
        mark, _, name = row.name.partition(" ")
        name = name.strip().rstrip("*")
        latency, interval = count(row[r"Latency ?\(cycles\)"]), count(row["Interval"])
        if mark == "o":
            pipelined = (row["Pipelined"] or "").startswith("yes")
            met = ii_verdict(interval, row["Issue Type"] or "", lists_issues=lists_issues)
            loops.append(
                {
                    "module": owners[-1][1] if owners else None,
                    "loop": name,
                    "trips_max": count(row["Trip Count"]),
                    "latency_max_cycles": latency,
                    "iteration_cycles": count(row["Iteration Latency"]),
                    "ii": interval,
                    "pipelined": pipelined,
                    "ii_met": met if pipelined else None,
                }
            )
            continue
        modules.append(
            {
                "module": name,
                "depth": len(owners),
                "slack_ns": _slack(row, header["version"] or ""),
                "latency_max_cycles": latency,
                "interval_max_cycles": interval,
                **resources(row),
            }
        )
        owners.append((level, name))
    if not modules:
        raise Truncated("the table of modules and loops")
    own = {name: value for name, value in modules[0].items() if name not in ("module", "depth")}
    top = need(SUMMARY_SIGNATURE, text, "its title")[1]
    figures = {**header, "top": top, **own, "ii_met": all_ii_met(loops)}
    return [Report("csynth_summary", figures, modules, loops)]


def _slack(row: Line, version: str) -> float | None:
    slack = number(row["Slack"])
    if slack and version.startswith("2020"):
        # These releases print spare time as negative, so the verdict beside it gives the sign.
        return -abs(slack) if "Timing" in (row["Issue Type"] or "") else abs(slack)
    return slack
