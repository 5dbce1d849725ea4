"""Reads Vivado's reports of utilisation, timing and power."""

import re

from pyflow.parsers.pieces import read_pieces
from pyflow.parsers.record import POWER, Report, Row
from pyflow.parsers.tables import Line, hierarchy, read_tables, require_closed, table_with
from pyflow.parsers.values import (
    NUMBER,
    POWER_UNIT,
    count,
    find,
    labelled,
    milliwatts,
    need,
    number,
    sections,
    total,
)

SIGNATURE = r"^ *\| *Tool Version *: *Vivado"
# The rows' names in the 7 series, in UltraScale and in Versal.
_SITES = {
    "lut": r"(?:Slice|CLB) LUTs",
    "ff": r"(?:Slice |CLB )?Registers",
    "dsp": r"DSPs|DSP Slices",
    "uram": "URAM",
}
_COMMANDS = r"report_(?:utilization|power|timing(?:_summary)?)\b(?!.* -path_type +(?:end|summary))"
_POWER_ROWS = dict(zip(POWER, ("Total On-Chip Power", "Dynamic", "Device Static"), strict=True))


def parse(text: str) -> list[Report]:
    return read_pieces(SIGNATURE, text, _report)


def _report(text: str) -> Report | None:
    readers = {
        "Utilization Design Information": _utilization,
        "Timing Summary Report": _timing_summary,
        "Timing Report": _timing_paths,
        "Power Report": _power,
    }
    command = find(r"^ *\| *Command *: *(.*)", text) or "report_timing"
    if not re.match(_COMMANDS, command):
        return None
    title = need(r"^ *-{20,}\s+(\S.*)\n", text, "everything after the header")[1].strip()
    report = readers[title](text) if title in readers else None
    if report:
        report.figures |= {
            "version": find(r"Vivado v\.?(\d[\d.]*\d)", text),
            "top": labelled("Design", text),
            "part": labelled("Device", text),
        }
    return report


def _whole_tables(text: str) -> list[list[Line]]:
    """Return a report's tables, if it has every section that its table of contents names."""
    entry = r"^ *\d+\.[\d.]* +\S.*\n"
    contents = need(rf"Table of Contents\n *-+\n+((?:{entry})+)\n", text, "the table of contents")
    last = contents[1].splitlines()[-1].strip()
    need(rf"^ *{re.escape(last)}\n *-+\n\s*\S\S", text[contents.end() :], f"the section {last}")
    require_closed(text)
    return read_tables(text)


def _utilization(text: str) -> Report | None:
    tables = _whole_tables(text)
    if rows := table_with(tables, "Instance", "Total LUTs"):
        modules = [
            {"instance": row.name, "module": row["Module"], "depth": depth, **_instance(row)}
            for depth, row in hierarchy(rows)
        ]
        modules[0]["module"] = modules[0]["instance"]  # printed as `(top)`
        return Report("vivado_utilization", _instance(rows[0]), modules)

    sites = [row for rows in tables if rows[0]["Used"] is not None for row in rows]

    def used(name: str) -> str | None:
        return next((row["Used"] for row in sites if re.fullmatch(rf"({name})\*?", row.name)), None)

    figures = {name: count(used(pattern)) for name, pattern in _SITES.items()}
    if figures["lut"] is None:
        return None  # a whole report of other tables, as `-slr` writes
    tiles = number(used("Block RAM Tile"))
    figures["bram_18k"] = None if tiles is None else round(2 * tiles)
    return Report("vivado_utilization", figures)


def _instance(row: Line) -> Row:
    blocks = total([count(row["RAMB36"]), count(row["RAMB36"]), count(row["RAMB18"])])
    return {
        "lut": count(row["Total LUTs"]),
        "ff": count(row["FFs"]),
        "dsp": count(row["DSP.*"]),
        "bram_18k": None if blocks is None else round(blocks),
        "uram": count(row["URAM"]),
    }


def _power(text: str) -> Report:
    tables = _whole_tables(text)
    figures: Row = {}
    for name, label in _POWER_ROWS.items():
        match = need(rf"^ *\| *{label} \(({POWER_UNIT})\) *\|(.*)\|", text, f"the row {label}")
        figures[name] = milliwatts(match[2], match[1])
    if matched := find(r"^ *\| *Design Nets Matched *\|(.*)\|", text):
        nets = count(find(r"\((\d+)/", matched)) or number(matched)
        figures["activity"] = "simulated" if nets else "vectorless"
        figures["nets_matched_percent"] = number(matched)

    heading = rf"Power \(({POWER_UNIT})\)"
    rows = table_with(tables, "Name", heading)
    unit = find(heading, "\n".join(rows[0].headings)) if rows else None
    modules = [
        {"instance": row.name, "depth": depth, "power_dynamic_mw": milliwatts(row[heading], unit)}
        for depth, row in hierarchy(rows)
    ]
    return Report("vivado_power", figures, modules)


def _timing_summary(text: str) -> Report:
    summary = need(
        r"\| Design Timing Summary\n(?:.*\n)*? *WNS\(ns\).*\n[ -]+\n *(\S+) .*\n\s*(\S.*)\n",
        text,
        "the design timing summary",
    )
    clocks = need(
        r"(?s)\| Clock Summary\n(.*?)\| Intra Clock Table\n(.*?)\| Inter Clock Table",
        text,
        "the clock summary",
    )
    _require_last_path(text)
    periods = dict(re.findall(rf"^ *(\S+) +\{{.*\}} +({NUMBER})", clocks[1], re.MULTILINE))
    # A clock with no setup path leaves those columns blank, and starts with a later one.
    with_setup = rf"^ *(\S+) +({NUMBER}) +{NUMBER} +\d+ +\d+ +\S"
    slacks = {name: float(wns) for name, wns in re.findall(with_setup, clocks[2], re.MULTILINE)}
    # Of several clocks, the target is the one that the worst slack belongs to.
    slack = number(summary[1])
    critical = list(periods) if len(periods) == 1 else [n for n in slacks if slacks[n] == slack]
    figures = {
        "clock_target_ns": number(periods.get(critical[0])) if critical else None,
        "slack_ns": slack,
        "timing_met": None if slack is None else slack >= 0 and "not met" not in summary[2],
    }
    return Report("vivado_timing", figures)


def _timing_paths(text: str) -> Report:
    need(r"^ *Slack\b|No timing paths", text, "its first path")
    _require_last_path(text)
    slacks = re.findall(
        rf"^ *Slack \(\w+\) *: *({NUMBER})ns +\(required time - arrival", text, re.MULTILINE
    )
    slack = min(map(float, slacks), default=None)
    met = None if slack is None else slack >= 0
    return Report("vivado_timing", {"slack_ns": slack, "timing_met": met})


def _require_last_path(text: str) -> None:
    for path in sections(r"^ *Slack \((?:MET|VIOLATED)\)", text)[-1:]:
        need(r"^ +slack +\S", path, "the end of its last path")
