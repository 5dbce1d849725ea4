"""Splits a file into Synopsys reports, and reads Design Compiler's area, power, timing and QoR."""

import re

from pyflow.parsers import paths, primetime
from pyflow.parsers.pieces import read_pieces
from pyflow.parsers.record import Report, Row, Truncated
from pyflow.parsers.values import (
    NUMBER,
    POWER_UNIT,
    find,
    labelled,
    milliwatts,
    need,
    number,
    sections,
    slack_figures,
    total,
)

SIGNATURE = r"^ *\*{10,}\n+ *Report *: *(.*)"
# Options that make a command list cells, nets or endpoints in place of its usual figures.
_OTHER_LAYOUT = r"\s-(?:(?:cell|net)(?:_power)?|summary|path(?:_type)? +(?:end|summary|only))\s"
_QUANTITY = rf"({NUMBER}|N/A) *({POWER_UNIT})"
_CELL_AREA = rf"^ *Cell Area(?: \(netlist\))?: *({NUMBER})\n\s*\S"
_CELL = rf"({NUMBER}|N/A)"


def parse(text: str) -> list[Report]:
    return read_pieces(SIGNATURE, text, _report)


def _report(text: str) -> Report | None:
    readers = {
        "area": _area,
        "power": _power,
        "timing": _timing,
        "qor": _qor,
        "averaged power": primetime.power,
        "time based power": primetime.power,
        "statistical average power": primetime.power,
        "global_timing": primetime.global_timing,
    }
    # A title may end in the mode of the analysis, as in `Time Based Power (Cycle Accurate)`.
    title = (find(SIGNATURE, text) or "").partition("(")[0].strip().lower()
    if title not in readers:
        return None
    header = need(r"\A *\*+\n((?:.*\n)*?) *\*{10,}\n", text, "the end of its header")[1]
    try:
        report = readers[title](text)
    except Truncated:
        # The shell prints a command's result, 1, after a whole report.
        if re.search(_OTHER_LAYOUT, header) or re.search(r"^1\n", text, re.MULTILINE):
            return None
        raise
    report.figures |= {"version": labelled("Version", header), "top": labelled("Design", header)}
    return report


def _area(text: str) -> Report:
    area = need(rf"^ *Total cell area: *({NUMBER})\n\s*\S", text, "the total cell area")[1]
    # With -hierarchy: path, area, share, three local areas, design. A long path has its own line.
    rows = re.findall(
        rf"^(\S+)\s+({NUMBER})(?: +{NUMBER}){{4}}\s+([^\s\d]\S*)$",
        text.partition("Hierarchical area distribution")[2],
        re.MULTILINE,
    )
    modules = [
        {
            "instance": path,
            "module": module,
            "depth": path.count("/") + (index > 0),
            "area_um2": float(cells),
        }
        for index, (path, cells, module) in enumerate(rows)
    ]
    return Report("dc_area", {"area_um2": float(area)}, modules)


def _timing(text: str) -> Report:
    # Design Compiler echoes this option as `-delay`, and IC Compiler II adds `-report_by`.
    is_primetime = "-delay_type" in text and "-report_by" not in text
    return paths.worst_setup("primetime_timing" if is_primetime else "dc_timing", text)


def _qor(text: str) -> Report:
    if re.search(r"\(m(?:ax|in)_delay/\w+\)|Total cell area:", text):
        return primetime.qor(text)
    if re.search(r"^Context +WNS +TNS +NVE$", text, re.MULTILINE):
        return _qor_summary(text)
    figures: Row = {"area_um2": float(need(_CELL_AREA, text, "the cell area")[1])}
    groups = [
        group
        for group in sections(r"^ *Timing Path Group", text)
        if number(labelled("Critical Path Slack", group)) is not None
    ]
    if not groups:
        return Report("dc_qor", figures)
    worst = min(groups, key=lambda group: number(labelled("Critical Path Slack", group)) or 0)
    period = number(labelled("Critical Path Clk Period", worst))
    figures |= {**primetime.verdict_of(groups), "clock_target_ns": period}
    return Report("dc_qor", figures, unitless_period=period or 0)


def _qor_summary(text: str) -> Report:
    """Read `report_qor -summary` of IC Compiler II and Fusion Compiler."""
    table = need(r"^Context +WNS.*\n-+\n((?:.*\n)*?)-{10,}\n", text, "the end of its timing")[1]
    rows = re.findall(r"\(Setup\) +(\S+) +\S+ +(\S+)$", table, re.MULTILINE)
    figures = slack_figures([slack for slack, _ in rows], [failing for _, failing in rows])
    if "Miscellaneous" in text or not re.search(r"^1\n", text, re.MULTILINE):
        figures["area_um2"] = float(need(_CELL_AREA, text, "the cell area")[1])
    return Report("dc_qor", figures, unitless_period=0)


def _power(text: str) -> Report:
    if re.search(r"^ *Hierarchy +Power", text, re.MULTILINE):
        modules = _power_by_hierarchy(text)
        top = {name: value for name, value in modules[0].items() if name.startswith("power")}
        return Report("dc_power", top, modules)

    def stated(label: str) -> float | None:
        match = re.search(rf"^ *{label} *= *{_QUANTITY}", text, re.MULTILINE)
        return milliwatts(match[1], match[2]) if match else None

    dynamic, static = stated("Total Dynamic Power"), stated("Cell Leakage Power")
    whole = total([dynamic, static])
    # Releases before 2011 have no table of power groups, and so print no total.
    # A library that gives its leakage no unit leaves that, and the total, unknown.
    is_unitless = dynamic is not None and re.search(r"Leakage Power Units *= *Unitless", text)
    if not is_unitless and ("Power Group" in text or whole is None):
        cells = need(rf"^ *Total +{_QUANTITY}" + rf" +{_QUANTITY}" * 3, text, "the row Total")
        internal, switching, leakage, whole = (
            milliwatts(cells[index], cells[index + 1]) for index in (1, 3, 5, 7)
        )
        dynamic = total([internal, switching]) if dynamic is None else dynamic
        static = leakage if static is None else static
    figures = {"power_total_mw": whole, "power_dynamic_mw": dynamic, "power_static_mw": static}
    return Report("dc_power", figures)


def _power_by_hierarchy(text: str) -> list[Row]:
    """Read the table of instances, whose units are in the header. Leakage has its own unit."""
    dynamic, leakage = (
        find(rf"{kind} Power Units *= *({NUMBER} *{POWER_UNIT})", text)
        for kind in ("Dynamic", "Leakage")
    )
    rows = re.findall(
        rf"^( *)(\S+)(?: \((\S+)\))?\s+{_CELL} +{_CELL} +{_CELL} +{_CELL} +{_CELL}$",
        text.partition("\nHierarchy")[2],
        re.MULTILINE,
    )
    return primetime.power_by_instance([row[:-1] for row in rows], dynamic, leakage)
