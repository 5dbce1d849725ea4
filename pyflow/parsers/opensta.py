"""OpenSTA's `report_power` and `report_checks`, which OpenROAD and OpenLane also write."""

import re

from pyflow.parsers import paths
from pyflow.parsers.record import Report
from pyflow.parsers.values import find, milliwatts, need, sections, total

_POWER = r"^ *Group +Internal +Switching +Leakage +Total"
SIGNATURE = rf"{_POWER}|{paths.START}"


def parse(text: str) -> list[Report]:
    """One report for each power table, as a file may hold several corners, and one for timing."""
    reports = [_power(table) for table in sections(_POWER, text)]
    if re.search(paths.START, text, re.MULTILINE):
        reports.append(Report("opensta_timing", paths.worst_setup(text)))
    return reports


def _power(text: str) -> Report:
    row = need(r"^ *Total +(\S+) +(\S+) +(\S+) +(\S+) +\S+%", text, "the row Total")
    unit = find(r"Power +\((\w+)\)", text) or "Watts"
    internal, switching, leakage, whole = (
        milliwatts(cell, unit.replace("Watts", "W")) for cell in row.groups()
    )
    figures = {
        "power_total_mw": whole,
        "power_dynamic_mw": total([internal, switching]),
        "power_static_mw": leakage,
    }
    return Report("opensta_power", figures)
