"""Reads Yosys's `stat`, as text or JSON, alone or in a log. Of a log, the last `stat` counts."""

import json
import re
from collections import Counter
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from typing import Any

from pyflow.fpga_cells import resources
from pyflow.parsers.record import ForeignFile, Report, ReportError, Row, Truncated
from pyflow.parsers.values import NUMBER, count, find, last_match, need, number, sections, total

_MODULE = r"^ *=== (.+) ===\n+ *(?:Number of wires:|\+-+(?:Local )?Count|\d+ +(?:- +)?wires)"
_JSON = r'\{\s*"creator": *"Yosys.*\s*"invocation": *"stat'
_LOG = r"^ *\|  yosys -- Yosys Open|^-- (?:Running command|Executing script file) `"
SIGNATURE = rf"{_MODULE}|{_JSON}|{_LOG}"
_SUMMARY = "design hierarchy"
# These cells carry names and checks, and become no hardware.
_NOT_HARDWARE = re.compile(r"\$(?:scopeinfo|print|check|assert|assume|cover|specify\d|specrule)")
# A tristate buffer stays generic until place and route makes it part of an I/O cell.
_TRISTATES = ("$_TBUF_", "$tribuf")


@dataclass
class _Module:
    """One module of a `stat` report.

    `cells` counts the module's own instances by type, of cells and of other modules.
    """

    cells: Counter[str]
    area: float | None
    area_covers_children: bool = False


def parse(text: str) -> list[Report]:
    as_json, as_text = last_match(_JSON, text), last_match(_MODULE, text)
    if as_json and (not as_text or as_json.start() > as_text.start()):
        modules, whole = _from_json(text[as_json.start() :])
    elif as_text:
        modules, whole = _from_text(text[text.rfind("Printing statistics", 0, as_text.end()) + 1 :])
    else:
        raise ForeignFile("a Yosys log in which `stat` did not run")
    _add_children(modules)
    children = {cell for module in modules.values() for cell in module.cells}
    tops = [name for name in modules if name not in children]
    version = find(r"""^[ "]*(?:creator": *")?Yosys (\d+\.\d+(?:\+\d+)?) \(""", text)
    reports = []
    for top in _summed_up(tops, modules, whole):
        if whole:
            # The summary alone will not do: release 0.70 takes white boxes, such as AMD's
            # flip-flops, for submodules, and counts only those of the top.
            modules[top].cells |= whole.cells
            modules[top].area = whole.area or modules[top].area
        rows, figures = _hierarchy(top, modules), _figures(modules[top], modules)
        reports.append(
            Report("yosys_stat", {"version": version, "top": rows[0]["module"], **figures}, rows)
        )
    if left_out := _without_area(text, modules):
        reports[0].warnings.append(f"its area leaves out the cells {', '.join(left_out)}")
    return reports


def _summed_up(tops: list[str], modules: dict[str, _Module], whole: _Module | None) -> list[str]:
    """Return the modules that get a row: the one that the summary is of, else every top."""
    if not tops:
        raise Truncated("the statistics of its modules")
    if whole is None:
        return tops
    counted = _leaves(whole, modules).items()
    return [max(tops, key=lambda top: len(_leaves(modules[top], modules).items() & counted))]


def _from_text(text: str) -> tuple[dict[str, _Module], _Module | None]:
    modules = {}
    for part in sections(r"^ *=== .+ ===$", text):
        name = part.partition("\n")[0].strip()[4:-4].removesuffix(" (partially selected)")
        if name == _SUMMARY or re.match(_MODULE, part):
            modules[name] = _text_module(part)
        elif len(part.split("\n\n")) <= 2 and text.endswith(part):
            raise Truncated(f"the statistics of {name}")
    whole = modules.pop(_SUMMARY, None)
    return modules, whole


def _text_module(text: str) -> _Module:
    area = number(find(r"Chip area for (?:top |this )?module.*: (\d+\.\d{6})$", text))
    has_area = "Area" in text and re.search(r"^ +\d+ +[1-9]\S* .*cells$", text, re.MULTILINE)
    if area is None and (has_area or "Chip area for" in text):
        raise Truncated("the chip area")
    if listed := re.search(r"^ *Number of cells: +(\d+)\n((?: +\S+ +\d+\n)*)", text, re.MULTILINE):
        cells = Counter({name: int(n) for name, n in map(str.split, listed[2].splitlines())})
        if cells.total() < int(listed[1]):
            raise Truncated("the end of a list of cells")
        return _Module(cells, area)

    # From release 0.57 on, the counts come first, in up to four columns.
    figure = rf"(?:{NUMBER}|-)"
    need(rf"^(?: +{figure})+ (?:port bits|cells|submodules)$", text, "the count of cells")
    covers_children = "Count including submodules" in text
    has_both = covers_children and "Local count" in text
    cells = Counter()
    pattern = rf"^ +(\d+)(?: +{figure})* (cells|submodules)\n((?:(?: +{figure})+   \S+\n)*)"
    for stated, kind, lines in re.findall(pattern, text, re.MULTILINE):
        rows = [line.split() for line in lines.splitlines()]
        if sum(count(row[0]) or 0 for row in rows) < int(stated):
            raise Truncated("the end of a list of cells")
        # With `-hierarchy`, the second half of the columns is the module's own.
        is_second = has_both and kind == "cells"
        cells.update({row[-1]: count(row[len(row) // 2 * is_second]) or 0 for row in rows})
    return _Module(+cells, area, area_covers_children=covers_children)


def _from_json(text: str) -> tuple[dict[str, _Module], _Module | None]:
    # Without a top module, some releases leave a comma before the last brace.
    text = re.sub(r",(?=\s*\})", "", text)
    try:
        document, _ = json.JSONDecoder().raw_decode(text)
        modules = {
            name.removeprefix("\\"): _json_module(entry)
            for name, entry in document["modules"].items()
        }
        return modules, _json_module(document["design"]) if "design" in document else None
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise ReportError(f"truncated or malformed JSON: {error}") from None


def _json_module(entry: dict[str, Any]) -> _Module:
    types = entry["num_cells_by_type"]
    if isinstance(entry["num_cells"], dict):  # `stat -hierarchy`
        cells = Counter({name: int(figures["local_count"]) for name, figures in types.items()})
        cells.update(
            {n: int(f["count"]) for n, f in entry.get("num_submodules_by_type", {}).items()}
        )
        return _Module(+cells, float(entry["num_cells"]["area"]) or None, area_covers_children=True)
    cells = Counter({name: int(instances) for name, instances in types.items()})
    area = float(entry["area"]) if "area" in entry else None
    return _Module(cells, area, area_covers_children="num_submodules" in entry)


def _add_children(modules: dict[str, _Module]) -> None:
    """Make each module's cells and area include those of the modules below it."""
    below = {name: _children(module, modules) for name, module in modules.items()}
    try:
        order = list(TopologicalSorter(below).static_order())
    except CycleError as error:
        raise ReportError(f"the module {error.args[1][0]} contains itself") from None
    for name in order:
        module = modules[name]
        children = [(modules[child], module.cells[child]) for child in below[name]]
        if not module.area_covers_children:
            own = [module.area] if module.area or _leaves(module, modules) else []
            areas = own + [child.area and child.area * n for child, n in children if child.cells]
            module.area = total(areas) or None
        for child, n in children:
            module.cells.update({cell: n * each for cell, each in _leaves(child, modules).items()})


def _children(module: _Module, modules: dict[str, _Module]) -> list[str]:
    return [cell for cell in module.cells if cell in modules]


def _leaves(module: _Module, modules: dict[str, _Module]) -> dict[str, int]:
    cells = module.cells.items()
    return {cell: n for cell, n in cells if cell not in modules and not _NOT_HARDWARE.match(cell)}


def _figures(module: _Module, modules: dict[str, _Module]) -> Row:
    cells = _leaves(module, modules)
    # While cells such as `$add` remain, a count of primitives would understate the design.
    is_mapped = not any(cell.startswith("$") and cell not in _TRISTATES for cell in cells)
    fpga = resources(cells) if is_mapped and module.area is None else {}
    return {"cells": count(str(sum(cells.values()))), "area_um2": module.area, **fpga}


def _hierarchy(top: str, modules: dict[str, _Module]) -> list[Row]:
    """Return a row for each module, parent first, at the place where it first appears."""
    rows = {}
    pending = [(top, 0)]
    while pending:
        name, depth = pending.pop()
        if name not in rows:
            # A module with parameters is named `$paramod\fir\W=8` or `$paramod$<hash>\fir`.
            plain = find(r"\A\$paramod[^\\]*\\([^\\]+)", name) or name
            rows[name] = {"module": plain, "depth": depth, **_figures(modules[name], modules)}
            pending += [(child, depth + 1) for child in _children(modules[name], modules)[::-1]]
    return list(rows.values())


def _without_area(text: str, modules: dict[str, _Module]) -> list[str]:
    if all(module.area is None for module in modules.values()):
        return []
    named = set(re.findall(r"Area for cell type \\?(\S+) is unknown", text))
    return sorted({cell for m in modules.values() for cell in _leaves(m, modules)} & named)
