"""Reads the reports that PrimeTime lays out in its own way: power, QoR and global timing."""

import re

from pyflow.parsers.record import POWER, Report, Row, Truncated
from pyflow.parsers.values import (
    NUMBER,
    POWER_UNIT,
    count,
    depths,
    find,
    labelled,
    milliwatts,
    need,
    number,
    sections,
    slack_figures,
    total,
)

_CELL = rf"(?:{NUMBER}|N/A)"


def power(text: str) -> Report:
    """Read `report_power`. Its figures are in watts unless the header names other units."""
    chosen = find(rf"^ *-units? +({POWER_UNIT})", text) or "W"
    dynamic, leakage = (
        find(rf"{kind} Power Units *= *({NUMBER} *{POWER_UNIT})", text) or chosen
        for kind in ("Dynamic", "Leakage")
    )
    modules = _hierarchy(text, dynamic, leakage)
    if modules and not re.search(r"^ *Total Power *=", text, re.MULTILINE):
        figures = {name: modules[0][name] for name in POWER}
    else:

        def stated(label: str, unit: str) -> float | None:
            line = need(
                rf"^ *{label} *= *({_CELL}) *({POWER_UNIT})? *\(", text, f"the line {label}"
            )
            return milliwatts(line[1], line[2] or unit)

        parts = [stated("Net Switching Power", dynamic), stated("Cell Internal Power", dynamic)]
        figures = {
            "power_total_mw": stated("Total Power", dynamic),
            "power_dynamic_mw": total(parts),
            "power_static_mw": stated("Cell Leakage Power", leakage),
        }
    if re.search(r"Report *: *Time Based", text):
        figures["activity"] = "simulated"
    return Report("primetime_power", figures, modules)


def _hierarchy(text: str, dynamic: str, leakage: str) -> list[Row]:
    table = re.search(r"^(.*)\n *Hierarchy +Power.*\n *-+\n((?:.+\n)+)", text, re.MULTILINE)
    if not table:
        return []
    # A time-based analysis puts peak power, peak time, glitches and X transitions before the total.
    between = r"(?:\s+\S+){4}" if "Peak" in table[1] else ""
    rows = re.findall(
        rf"^( *)(\S+)(?:\s+\((\S+)\))?\s+({_CELL}) +({_CELL}) +({_CELL}){between}"
        rf"\s+({_CELL}) +{_CELL}(?: +[a-z]+)?$",
        table[2],
        re.MULTILINE,
    )
    return power_by_instance(rows, dynamic, leakage)


def power_by_instance(
    rows: list[tuple[str, ...]], dynamic: str | None, leakage: str | None
) -> list[Row]:
    """Return modules for rows of indent, instance, module, two dynamic parts, leakage and total."""
    if not rows:
        raise Truncated("the row of the top-level design")
    return [
        {
            "instance": instance,
            "module": module or instance,
            "depth": depth,
            "power_total_mw": milliwatts(whole, dynamic),
            "power_dynamic_mw": total([milliwatts(first, dynamic), milliwatts(second, dynamic)]),
            "power_static_mw": milliwatts(leak, leakage) if leakage else None,
        }
        for depth, (_, instance, module, first, second, leak, whole) in zip(
            depths(len(row[0]) for row in rows), rows, strict=True
        )
    ]


def qor(text: str) -> Report:
    area = need(rf"^ *Total cell area: *({NUMBER})\n\s*\S", text, "the total cell area")[1]
    cells = need(r"^ *Leaf Cell Count: *(\d+)\n\s*\S", text, "the leaf cell count")[1]
    figures: Row = {"area_um2": float(area), "cells": count(cells)}
    setups = [
        group
        for group in sections(r"^ *Timing Path Group", text)
        if "min_delay/hold" not in group.partition("\n")[0]
        and number(labelled("Critical Path Slack", group)) is not None
    ]
    if not setups:
        return Report("primetime_qor", figures)
    figures |= verdict_of(setups)
    lengths = [number(labelled("Critical Path Length", group)) or 0 for group in setups]
    return Report("primetime_qor", figures, unitless_period=max(lengths))


def verdict_of(groups: list[str]) -> Row:
    """Return the worst slack and the verdict of the path groups of a QoR report."""
    return slack_figures(
        [labelled("Critical Path Slack", group) for group in groups],
        [labelled(r"No\. of Violating Paths", group) for group in groups],
    )


def global_timing(text: str) -> Report:
    """Read `report_global_timing`, which gives a slack only where there is a violation."""
    if "No setup violations found" in text:
        return Report("primetime_timing", {"timing_met": True})
    row = need(rf"^ *Setup violations\n(?:.+\n){{1,4}}? *WNS +({NUMBER}) ", text, "the row WNS")
    figures = {"slack_ns": number(row[1]), "timing_met": False}
    return Report("primetime_timing", figures, unitless_period=0)
