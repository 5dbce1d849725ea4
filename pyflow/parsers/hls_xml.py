"""Reads the XML reports of Vitis HLS and Vivado HLS: C synthesis and export."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from pyflow.parsers.record import (
    INTERVAL,
    LATENCY,
    ForeignFile,
    Report,
    ReportError,
    Row,
    all_ii_met,
    clock_figures,
    ii_verdict,
)
from pyflow.parsers.values import count, find, nanoseconds, number, span

SIGNATURE = r"<profile[\s>]|<!DOCTYPE\s+profile"
_RESOURCE_TAGS = {
    "lut": ("LUT",),
    "ff": ("FF",),
    "dsp": ("DSP", "DSP48E", "DSP48", "DSP48A"),
    "bram_18k": ("BRAM_18K", "BRAM"),
    "uram": ("URAM",),
}


def parse(text: str) -> list[Report]:
    try:
        # The text is decoded already, so an encoding that it declares no longer holds.
        root = fromstring(re.sub(r"\A\s*<\?xml[^>]*>", "", text))
        if root.find("PerformanceEstimates") is not None:
            return [_csynth(root)]
    except DefusedXmlException:
        raise ReportError("it declares XML entities, which pyflow does not expand") from None
    except (ParseError, RecursionError) as error:
        if not re.match(r"\s*<", text):
            raise ForeignFile from None
        raise ReportError(f"truncated or malformed XML: {error}") from None
    if root.find("AreaReport") is not None:
        return [_export(root)]
    raise ForeignFile


def _csynth(root: Element) -> Report:
    top = _text(root, "UserAssignments/TopModelName")
    estimates = _estimates(root)
    described = {_text(node, "Name"): node for node in root.iterfind("ModuleInformation/Module")}
    described.setdefault(top, root)
    tree = root.find("RTLDesignHierarchy/TopModule")
    places = list(_instances(tree, 0)) if tree is not None else [{"module": top, "depth": 0}]
    placed = {place["module"] for place in places}
    places += [{"module": name} for name in described if name not in placed]
    modules = [
        place | (_estimates(described[place["module"]]) if place["module"] in described else {})
        for place in places
    ]
    lists_issues = any("II" in (issue.text or "") for issue in root.iter("IssueType"))
    loops = [loop for name, node in described.items() for loop in _loops(name, node, lists_issues)]
    target = nanoseconds(_text(root, "UserAssignments/TargetClockPeriod"))
    figures = {
        "version": _text(root, "ReportVersion/Version"),
        "top": top,
        "part": _text(root, "UserAssignments/Part"),
        **estimates,
        **clock_figures(target, estimates["clock_achieved_ns"]),
        "ii_met": all_ii_met(loops),
    }
    return Report("csynth_xml", figures, modules, loops)


def _estimates(node: Element) -> Row:
    def cycles(tag: str) -> str | None:
        return _text(node, f"PerformanceEstimates/SummaryOfOverallLatency/{tag}")

    interval = cycles("PipelineInitiationInterval")
    has_no_latency = cycles("Worst-caseLatency") == "undef"
    if has_no_latency and cycles("Interval-max") == "0":  # as Vitis writes an unknown interval
        interval = None
    elif cycles("Interval-min") is not None:
        interval = f"{cycles('Interval-min')} ~ {cycles('Interval-max')}"
    period = _text(node, "PerformanceEstimates/SummaryOfTimingAnalysis/EstimatedClockPeriod")
    return {
        "clock_achieved_ns": nanoseconds(period),
        **span(LATENCY, f"{cycles('Best-caseLatency')} ~ {cycles('Worst-caseLatency')}"),
        **span(INTERVAL, interval),
        **_resources(node, "AreaEstimates/Resources"),
    }


def _instances(node: Element, depth: int) -> Iterator[Row]:
    yield {"instance": _text(node, "InstName"), "module": _text(node, "ModuleName"), "depth": depth}
    for child in node.iterfind("InstancesList/Instance"):
        yield from _instances(child, depth + 1)


def _loops(module: str | None, node: Element, lists_issues: bool) -> Iterator[Row]:
    # A loop's element is named after the loop, and holds those of its inner loops.
    issues = {
        loop.tag: _text(loop, "IssueType") or ""
        for loop in node.iterfind("PerformanceEstimates//SummaryOfLoopViolations//*[IssueType]")
    }
    for loop in node.iterfind("PerformanceEstimates/SummaryOfLoopLatency//*[TripCount]"):
        ii = count(_text(loop, "PipelineII"))
        iteration = _text(loop, "IterationLatency") or _text(loop, "PipelineDepth") or ""
        met = None
        if ii is not None and loop.tag in issues:
            met = ii_verdict(ii, issues[loop.tag], lists_issues=lists_issues)
        yield {
            "module": module,
            "loop": _text(loop, "Name") or loop.tag,
            **span(("trips_min", "trips_max"), _text(loop, "TripCount")),
            **span(LATENCY, _text(loop, "Latency")),
            "iteration_cycles": count(iteration.rpartition("~")[2]),
            "ii": ii,
            "pipelined": ii is not None,
            "ii_met": met,
        }


def _export(root: Element) -> Report:
    general = {item.get("NAME"): item.get("VALUE") for item in root.iterfind("GeneralInfo/item")}
    modules = [
        {
            "instance": node.get("DISPNAME"),
            "module": node.get("MODULENAME"),
            "depth": count(node.get("DEPTH")),
            **_module_resources(node),
        }
        for node in root.iterfind("RtlModules/RtlModule")
    ]
    version = _text(root, "RunData/VIVADO_VERSION") or general.get("Version") or ""
    figures = {
        "version": find(r"(\d[\d.]+)", version),
        "top": next((module["module"] for module in modules if module["depth"] == 0), None),
        "part": general.get("Target device"),
        **clock_figures(
            nanoseconds(_text(root, "TimingReport/TargetClockPeriod")),
            nanoseconds(_text(root, "TimingReport/AchievedClockPeriod")),
        ),
        "slack_ns": number(_text(root, "TimingReport/WNS_FINAL")),
        **_resources(root, "AreaReport/Resources"),
    }
    if (verdict := (_text(root, "TimingReport/TIMING_MET") or "").upper()) in ("TRUE", "FALSE"):
        figures["timing_met"] = verdict == "TRUE"
    return Report("export_xml", figures, modules)


def _resources(node: Element, path: str) -> Row:
    return {
        name: count(next(filter(None, (_text(node, f"{path}/{tag}") for tag in tags)), None))
        for name, tags in _RESOURCE_TAGS.items()
    }


def _module_resources(module: Element) -> Row:
    """Return a module's resources. It lists only those it uses, and none if it was not counted."""
    used = module.find("Resources")
    if used is None:
        return {}
    return {
        name: count(next(filter(None, map(used.get, tags)), "0"))
        for name, tags in _RESOURCE_TAGS.items()
    }


def _text(node: Element, path: str) -> str | None:
    """Return an element's text, with a nested range written as `min ~ max`."""
    found = node.find(path)
    if found is None:
        return None
    if found.find("range") is not None:
        return f"{found.findtext('range/min')} ~ {found.findtext('range/max')}"
    return (found.text or "").strip() or None
