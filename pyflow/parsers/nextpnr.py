"""Reads nextpnr's log and its `--report` JSON. Of a log of several runs, the last counts."""

import json
import re
from collections.abc import Iterable

from pyflow.fpga_cells import resources
from pyflow.parsers.record import ForeignFile, Report, ReportError, Row, clock_figures
from pyflow.parsers.values import NUMBER, count, find, last_match

JSON_SIGNATURE = r'\A\s*\{\s*"(?:critical_paths|detailed_net_timings|fmax|utilization)": *[\[{]'
LOG_SIGNATURE = (
    r"^Info: (?:Device utilisation:|Logic utilisation before packing|Packing constants\.\.)"
    r"|^(?:Info|Warning|ERROR): Max frequency for clock"
)
_END_OF_RUN = r"^Info: Program finished normally|^\d+ warnings?, \d+ errors?$"
_CLOCK = rf"Max frequency for clock +'(.*)': ({NUMBER}) MHz \((?:PASS|FAIL) at ({NUMBER}) MHz\)"
_ROUTED = r"^Info: (?:Routing complete|Router\d time|Critical path report)"


def parse_json(text: str) -> list[Report]:
    try:
        document = json.loads(text)
        used = {cell: int(n["used"]) for cell, n in document.get("utilization", {}).items()}
        clocks = [
            (float(clock["achieved"]), float(clock["constraint"]))
            for clock in document.get("fmax", {}).values()
        ]
    except json.JSONDecodeError as error:
        raise ReportError(f"truncated or malformed JSON: {error}") from None
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError):
        raise ForeignFile from None
    if not used and not clocks:
        raise ForeignFile
    return [Report("nextpnr_json", _resources(used) | _worst_clock(clocks))]


def parse_log(text: str) -> list[Report]:
    runs = re.split(_END_OF_RUN, text, flags=re.MULTILINE)
    run = next(
        (run for run in reversed(runs) if re.search(f"{LOG_SIGNATURE}|^ERROR: ", run, re.M)), text
    )
    # A run that was killed has no last line, so the next one shows only by packing again.
    if table := last_match(r"^Info: Device utilisation:\n((?:Info: +\S+: +\d+/.*%\n)*)", run):
        rows = re.findall(r"(\S+): +(\d+)/", table[1])
        is_whole = run[table.end() :].startswith(("\n", "Info: Placed", "ERROR", "Warning"))
        figures = _resources({cell: int(n) for cell, n in rows}) if is_whole else {}
        figures |= _packed(run[: table.start()], figures)
        run = run[table.start() :]
    else:
        figures = {}
    # The placer prints its estimate in the same words as the router its result.
    routed = last_match(_ROUTED, run)
    final = run[routed.start() :] if routed else "" if table else run
    if clocks := _clocks(final):
        figures |= _worst_clock(clocks)
    else:
        figures["clock_target_ns"] = _worst_clock(_clocks(run)).get("clock_target_ns")
    return [Report("nextpnr_log", figures | {"error": find(r"^(ERROR: .*)", run)})]


def _resources(used: dict[str, int]) -> Row:
    # nextpnr-xilinx names a place after its site and its primitive, as `DSP48E1_DSP48E1`.
    used = {re.sub(r"\A(\w+)_\1\Z", r"\1", cell): n for cell, n in used.items()}
    # Gowin's adders and LUT RAMs have rows of their own; `lut` is the row LUT4, as printed.
    used = {cell: n for cell, n in used.items() if not re.fullmatch(r"ALU|RAM16S\w*", cell)}
    figures = resources(used)
    # Where the table counts whole slices or logic cells, it has no row for what is inside them.
    for name in ("lut", "ff"):
        if not resources(dict.fromkeys(used, 1)).get(name, 1):
            figures[name] = None
    return {name: count(str(n)) for name, n in figures.items()}


def _packed(text: str, figures: Row) -> Row:
    """Return the LUTs and flip-flops that the packer counted, where `figures` lacks them."""

    def last(pattern: str) -> int | None:
        match = last_match(pattern, text)
        return count(match[1]) if match else None

    shared, alone = last(r"(\d+) LCs used as LUT4 and DFF"), last(r"(\d+) LCs used as DFF only")
    ice40 = None if shared is None or alone is None else shared + alone
    packed = {"lut": last(r"Total LUT4s: +(\d+)/"), "ff": last(r"Total DFFs: +(\d+)/") or ice40}
    return {name: n for name, n in packed.items() if figures.get(name) is None}


def _clocks(text: str) -> list[tuple[float, float]]:
    latest = {name: (float(got), float(asked)) for name, got, asked in re.findall(_CLOCK, text)}
    return list(latest.values())


def _worst_clock(megahertz: Iterable[tuple[float, float]]) -> Row:
    """Return the figures of the clock with the least slack, of (achieved, target) frequencies."""
    periods = [(1000 / asked, 1000 / got) for got, asked in megahertz if got > 0 and asked > 0]
    if not periods:
        return {}
    target, achieved = min(periods, key=lambda pair: pair[0] - pair[1])
    return clock_figures(round(target, 3), round(achieved, 3)) | {"timing_met": achieved <= target}
