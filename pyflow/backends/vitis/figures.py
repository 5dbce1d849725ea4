"""Turns the reports of each step into the columns of the results tables."""

import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from pyflow.backends.vitis.intervals import add_missed_intervals
from pyflow.backends.vitis.loops import loop_table
from pyflow.backends.vitis.modules import by_kernel, process_of
from pyflow.backends.vitis.pace import pace
from pyflow.backends.vitis.project import steps
from pyflow.backends.vitis.runner import read_log
from pyflow.backends.vitis.settings import VitisSettings
from pyflow.design.network import Network
from pyflow.errors import StageError
from pyflow.outcome import Outcome, Source, Value
from pyflow.parsers import Report, ReportError, read_file
from pyflow.parsers.record import POWER, Row, all_ii_met, clock_figures

COST = ("lut", "ff", "dsp", "bram_18k")
CLOCK = ("clock_target_ns", "clock_achieved_ns", "timing_met")
CYCLES = ("latency_cycles", "interval_cycles")
# Shares of the nets that have simulated activity. Vivado may count the nets inside each DSP slice,
# which no functional netlist has, so only next to none is a failure: the path is then wrong.
_LEAST_MATCHED_PERCENT = 5
_WELL_MATCHED_PERCENT = 50
_IGNORED_PRAGMA = re.compile(
    r"^WARNING: (?=.*\b(?:pragma|directive))(?=.*(?:ignor|unknown|unexpected|invalid))(.*\S)",
    re.MULTILINE | re.IGNORECASE,
)
_TRANSACTIONS = "cosim/solution/sim/report/verilog/result.transaction.rpt"


def of_hls(network: Network, settings: VitisSettings, folder: Path) -> Outcome:
    path = steps(network)["hls"].reports[0]
    report = _read(folder, path, "csynth_rpt", ("lut", "clock_achieved_ns"))
    log = _read(folder, "hls.log", "hls_log")
    all_loops, ii_met, ii_from = log.loops, log.figures["ii_met"], "hls.log"
    if not all_loops:
        # A quiet log names no loop. Each module's own report has the targets, and no XML has.
        all_loops = _loops_of_modules(folder, path)
        if ii_met is None:
            ii_met, ii_from = all_ii_met(all_loops), path
    marks = {"cycles_from": "hls", "clock_from": "hls", "cost_from": "hls"}
    outcome = Outcome(
        _known(
            _pick(report.figures, COST)
            | clock_figures(settings.clock_ns, report.figures["clock_achieved_ns"])
            # No latency: a dataflow region's is only about that of its slowest process.
            | {"interval_cycles": report.figures.get("interval_min_cycles")}
            | {"ii_met": ii_met, **marks}
        )
    )
    for kernel, modules in by_kernel(network, report.modules).items():
        # Only a module's own report has its clock.
        own = [(folder / path).with_name(f"{module['module']}_csynth.rpt") for module in modules]
        periods = [_period(folder, file) for file in own]
        processes = [process for process in network.processes if process.kernel == kernel]
        loops = [loop for loop in all_loops if process_of(network, loop["module"]) in processes]
        outcome.kernels[kernel] = _known(
            _sum(modules, COST)
            | clock_figures(settings.clock_ns, _largest(periods))
            | _cycles(modules)
            | {"ii_met": all_ii_met(loops)}
            | marks
        )
    add_missed_intervals(outcome, network, all_loops, folder)
    text, with_trips = read_log(folder / "hls.log"), []
    with suppress(StageError):  # the log's loops are worth a table without their trip counts
        with_trips = _loops_of_modules(folder, path)
    outcome.loops = loop_table(network, [*with_trips, *log.loops], text)
    ignored = dict.fromkeys(_IGNORED_PRAGMA.findall(text))
    outcome.notes += [f"Vitis ignored a pragma: {line[:300]}" for line in ignored]
    _note_clock(outcome, "Vitis estimates")
    outcome.sources = [
        _source("vitis", report, path, (*COST, *CLOCK, *CYCLES)),
        Source("vitis", report.figures["version"] or "", ii_from, ("ii_met",)),
    ]
    return outcome


def mismatches(folder: Path) -> Outcome | None:
    """Return what the test bench found on its last run, which is that on the RTL's outputs."""
    log = read_log(folder / "cosim.log")
    counts = re.findall(r"^test bench: (\d+) mismatches", log, re.MULTILINE)
    if not counts:
        return None
    first = re.search(r"^test bench: (signal .*\S)", log, re.MULTILINE)
    version = re.search(r" v(\d{4}\.[\d.]*\d)", log)
    return Outcome(
        {"cosim_mismatches": int(counts[-1])},
        sources=[
            Source("vitis", version[1] if version else "", "cosim.log", ("cosim_mismatches",))
        ],
        failure=f"cosim mismatch: {first[1]}" if first else None,
    )


def of_cosim(network: Network, folder: Path) -> Outcome:
    path = steps(network)["cosim"].reports[0]
    figures = _read(folder, path, "cosim_rpt", ("cosim_passed",)).figures
    outcome = mismatches(folder)
    if outcome is None:
        raise StageError(
            "vitis reports a pass, but the test bench never ended", folder / "cosim.log"
        )
    version, measured = outcome.sources[0].version, pace(network, read_log(folder / _TRANSACTIONS))
    # The first block meets an empty pipeline, so no other is faster, unless its data makes it so.
    latency = figures["latency_min_cycles"]
    if latency is not None and "latency_cycles" not in measured.total:
        outcome.total["latency_cycles"] = latency
        outcome.sources.append(Source("vitis", version, path, ("latency_cycles",)))
    if measured.total:
        outcome.total |= measured.total | {"cycles_from": "cosim"}
        outcome.notes += measured.notes
        columns = tuple(name for name in CYCLES if name in measured.total)
        outcome.sources.append(Source("vitis", version, _TRANSACTIONS, columns))
    else:
        outcome.notes.append(
            "co-simulation reached no steady state: interval_cycles is Vitis's estimate"
        )
    return outcome


def of_synth(
    network: Network, settings: VitisSettings, folder: Path, open_rtl: bool = False
) -> Outcome:
    usage_path, hierarchy_path, timing_path, _ = steps(network)["synth"].reports
    usage = _read(folder, usage_path, "vivado_utilization", COST)
    hierarchy = _read(folder, hierarchy_path, "vivado_utilization")
    timing = _read(folder, timing_path, "vivado_timing", ("slack_ns",))
    achieved = round(settings.clock_ns - timing.figures["slack_ns"], 3)
    outcome = Outcome(
        _known(
            _pick(usage.figures, COST)
            | clock_figures(settings.clock_ns, achieved)
            | {"clock_from": settings.vivado, "cost_from": settings.vivado}
        )
    )
    if settings.vivado == "impl":
        # Vivado's own verdict counts hold times too, which mean nothing before routing.
        outcome.total["timing_met"] = timing.figures["timing_met"]
    for kernel, modules in by_kernel(network, hierarchy.modules, open_rtl).items():
        outcome.kernels[kernel] = _known(_sum(modules, COST) | {"cost_from": settings.vivado})
    if usage.figures["uram"]:
        outcome.notes.append(f"Vivado also used {usage.figures['uram']} UltraRAM blocks")
    _note_clock(outcome, "Vivado reaches")
    outcome.sources = [
        _source("vivado", usage, usage_path, COST),
        _source("vivado", hierarchy, hierarchy_path, COST),
        _source("vivado", timing, timing_path, CLOCK),
    ]
    return outcome


def of_power(
    network: Network, settings: VitisSettings, folder: Path, open_rtl: bool = False
) -> Outcome:
    path = steps(network)["power"].reports[0]
    report = _read(folder, path, "vivado_power", POWER)
    matched = report.figures.get("nets_matched_percent") or 0
    if settings.saif and matched < _LEAST_MATCHED_PERCENT:
        raise StageError(
            f"vivado matched only {matched:g} % of the nets to the simulated activity",
            folder / "power.log",
        )
    marks = {"activity": "simulated" if settings.saif else "vectorless", "power_from": "vivado"}
    outcome = Outcome(_known(_pick(report.figures, POWER) | marks))
    if settings.saif and matched < _WELL_MATCHED_PERCENT:
        outcome.notes.append(
            f"Vivado matched {matched:g} % of the nets to the simulated activity, and estimated "
            "that of the others. Its count may include the nets inside DSP slices"
        )
    for kernel, modules in by_kernel(network, report.modules, open_rtl).items():
        if dynamic := _known(_sum(modules, ["power_dynamic_mw"])):
            outcome.kernels[kernel] = dynamic | marks
    outcome.sources = [_source("vivado", report, path, (*POWER, *marks))]
    return outcome


def _read(folder: Path, path: str, kind: str, needs: Iterable[str] = ()) -> Report:
    log = folder / f"{Path(path).parts[0].removesuffix('.log')}.log"
    try:
        report = read_file(folder / path)[0]
    except ReportError as error:
        raise StageError(f"cannot read {path}: {error}", log) from None
    if report.kind != kind:
        raise StageError(f"{path} is a {report.kind} report, not {kind}", log)
    if missing := [name for name in needs if report.figures.get(name) is None]:
        raise StageError(f"{path} does not give {', '.join(missing)}", log)
    return report


def _loops_of_modules(folder: Path, top_report: str) -> list[Row]:
    files = sorted((folder / top_report).parent.glob("*_csynth.rpt"))
    reports = [_read(folder, str(file.relative_to(folder)), "csynth_rpt") for file in files]
    return [loop for report in reports for loop in report.loops]


def _period(folder: Path, file: Path) -> float | None:
    if not file.exists():
        return None
    return _read(folder, str(file.relative_to(folder)), "csynth_rpt").figures.get(
        "clock_achieved_ns"
    )


def _cycles(modules: list[Row]) -> Row:
    """Return a kernel's cycles. Its slowest process sets the pace, and latencies do not add up."""
    return {
        "latency_cycles": modules[0].get("latency_max_cycles") if len(modules) == 1 else None,
        "interval_cycles": _largest([module.get("interval_min_cycles") for module in modules]),
    }


def _note_clock(outcome: Outcome, who: str) -> None:
    if outcome.total["timing_met"] is False:
        achieved, target = outcome.total["clock_achieved_ns"], outcome.total["clock_target_ns"]
        outcome.notes.append(f"timing is not met: {who} {achieved} ns for a target of {target} ns")


def _largest(values: list[float | None]) -> float | None:
    return None if None in values else max(value or 0 for value in values)


def _sum(modules: list[Row], columns: Iterable[str]) -> Row:
    known = (name for name in columns if all(row.get(name) is not None for row in modules))
    return {name: round(sum(row[name] for row in modules), 6) for name in known}


def _pick(row: Row, columns: Iterable[str]) -> Row:
    return {name: row.get(name) for name in columns}


def _known(row: Row) -> dict[str, Value]:
    return {name: value for name, value in row.items() if value is not None}


def _source(tool: str, report: Report, path: str, columns: tuple[str, ...]) -> Source:
    return Source(tool, report.figures["version"] or "", path, columns)
