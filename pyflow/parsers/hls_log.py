"""Reads the last run in a log of Vitis HLS or Vivado HLS, as far as the log goes."""

import re
from contextlib import suppress

from pyflow.parsers.hls_results import short_export
from pyflow.parsers.hls_runs import BANNER, last_run
from pyflow.parsers.record import Report, Row, Truncated, all_ii_met, clock_figures
from pyflow.parsers.values import NUMBER, count, find, last_match, nanoseconds, number

SIGNATURE = (
    r"^ *\*{4,} (?:(?:Vitis|Vivado)(?:\(TM\))? HLS |HLS Build v)"
    r"|^(?:INFO|WARNING|ERROR): \[HLS 200-\d+\]|^@[IWE] \[HLS-\d+\]"
)
# A crash writes no line that starts with ERROR. `grep -E` reads this pattern too.
ERROR_LINE = r"^((ERROR:|LLVM ERROR:|@E \[|Abnormal program termination|Stack dump:).*)"
_PIPELINING = re.compile(
    r"Implementing module '(?P<module>[^']*)'"
    r"|Pipelining (?:loop|function) '(?P<loop>.*)'"
    r"|Target II ?[=:] (?P<target>\w+), Final II ?[=:] (?P<ii>\d+), Depth ?[=:] (?P<depth>\d+)"
    r"(?:, (?:loop|function) '(?P<named>.*)')?"
    r"|(?P<refused>Unable to satisfy pipeline directive)(?: for \w+ '(?P<which>[^']*)')?"
)


def parse(text: str) -> list[Report]:
    if not re.search(r"^(?:INFO|WARNING|ERROR): |^@[IWE] ", text, re.MULTILINE):
        raise Truncated("everything after the banner")
    # Settings outlast a run: a later one need not name the part or the top function again.
    setup, text = last_run(text)
    loops = _loops(text)
    constraints = _last(r"Loop Constraint Status: All loop constraints were (NOT )?satisfied", text)
    ii_met = all_ii_met(loops)
    if constraints is not None:
        ii_met = not constraints and ii_met is not False
    cosim = _last(r"C/RTL co-simulation finished: (PASS|FAIL)", text)
    megahertz = number(_last(rf"Estimated Fmax: ({NUMBER}) MHz", text))
    figures = {
        "version": _last(rf"{BANNER}(?:.* v)?(\d{{4}}\.[\d.]*\d)", setup),
        "top": _last(r"(?:Running: set_top |syn\.top=|\] Synthesizing ')(\w+)[\s']", setup),
        "part": _last(r"Setting target device to '([^'\n]+)'", setup),
        **clock_figures(
            nanoseconds(_last(rf"Setting up clock .* period of ({NUMBER} ?[munp]s)", setup)),
            round(1000 / megahertz, 3) if megahertz else None,
        ),
        "ii_met": ii_met,
        "cosim_passed": None if cosim is None else cosim == "PASS",
        "error": find(ERROR_LINE, text),
    }
    _, exported, results = text.rpartition("\nImplementation tool:")
    if exported:
        with suppress(Truncated):
            figures |= short_export(results)
    return [Report("hls_log", figures, loops=loops)]


def _last(pattern: str, text: str) -> str | None:
    match = last_match(pattern, text)
    return match[1] or "" if match else None


def _loops(text: str) -> list[Row]:
    loops: list[Row] = []
    module = loop = None
    for match in _PIPELINING.finditer(text):
        if match["module"]:
            module, loop = match["module"], None
        elif match["loop"]:
            loop = match["loop"]
        elif match["refused"]:
            name = match["which"] or loop
            loops.append({"module": module, "loop": name, "pipelined": False, "ii_met": False})
        else:
            ii, target = count(match["ii"]), count(match["target"]) or None
            loops.append(
                {
                    "module": module,
                    "loop": match["named"] or loop,
                    "iteration_cycles": count(match["depth"]),
                    "ii": ii,
                    "ii_target": target,
                    "pipelined": True,
                    "ii_met": ii <= target if ii and target else None,
                }
            )
    return loops
