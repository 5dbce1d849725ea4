"""The open flow's hls step for an FPGA: RTL that meets the clock."""

import json
from pathlib import Path

from pyflow.backends.fpga import nextpnr, parts
from pyflow.backends.fpga.axi import write_ip
from pyflow.backends.fpga.family import Family, Router
from pyflow.backends.fpga.mapping import CELLS, MAPPED, PERIODS, REPORT, map_process
from pyflow.backends.fpga.operation_delays import FpgaTechnology
from pyflow.backends.fpga.timing import TimedPath, Unit, read_unit, worst_paths
from pyflow.compiler.build import RtlBuild
from pyflow.compiler.closure import close_timing
from pyflow.compiler.loop_table import add_loops
from pyflow.compiler.manifest import read_manifest
from pyflow.design.network import Network
from pyflow.outcome import Outcome
from pyflow.templates import render

_ROUNDS = 3


def fpga_hls(network: Network, sources: Path, part: str, clock_ns: float, folder: Path) -> Outcome:
    """Write the RTL, and close its timing: by the family's router, or else by the estimate."""
    family = parts.family(part)
    build = RtlBuild(network, sources, folder, FpgaTechnology(family or parts.NEAREST_TO_UNKNOWN))
    write_ip(build.network, part, folder / "ip")
    if family is None:
        # Only Vivado can time this part, so until then the schedule's own period has to do.
        outcome, _ = close_timing(build, clock_ns, _scheduled_periods)
    elif family.router:
        outcome = _close_by_routing(build, family, family.router, part, clock_ns)
    else:
        outcome = _close_by_estimate(build, family, clock_ns)
    add_loops(outcome, folder, sources)
    return outcome


def _scheduled_periods(rtl: Path) -> tuple[dict[str, float], None]:
    return {name: each.schedule_ns for name, each in read_manifest(rtl).processes.items()}, None


def _close_by_routing(
    build: RtlBuild, family: Family, router: Router, part: str, clock_ns: float
) -> Outcome:
    def route_each_alone(rtl: Path) -> tuple[dict[str, float], None]:
        periods = {}
        for name in build.procs:
            netlist = map_process(rtl, name, family, rtl / "closure" / name)
            periods[name] = nextpnr.route(router, netlist.parent, part, clock_ns)
            netlist.unlink()
        return periods, None

    first_ns = router.first_schedule * clock_ns
    outcome, _ = close_timing(
        build, clock_ns, route_each_alone, first_schedule_ns=first_ns, rounds=_ROUNDS
    )
    return outcome


def _close_by_estimate(build: RtlBuild, family: Family, clock_ns: float) -> Outcome:
    """Leave each process's cells, its period and its slowest path in `mapped/`."""
    folder = build.folder / MAPPED
    mapped: dict[tuple[str, float], Unit] = {}

    def estimate(
        rtl: Path,
    ) -> tuple[dict[str, float], tuple[dict[str, Unit], dict[str, TimedPath]]]:
        """Time the whole design, since paths lead from one process into the next."""
        units = {}
        for name, process in read_manifest(rtl).processes.items():
            key = name, process.schedule_ns
            if key not in mapped:
                netlist = map_process(rtl, name, family, folder / name / f"{key[1]:g}ns")
                mapped[key] = read_unit(netlist, process.module, family.delays)
                netlist.unlink()
            units[name] = mapped[key]
        paths = worst_paths(units, family.delays)
        return {name: path.period_ns for name, path in paths.items()}, (units, paths)

    outcome, (units, paths) = close_timing(build, clock_ns, estimate, rounds=_ROUNDS)
    cells = {name: dict(sorted(unit.cells.items())) for name, unit in units.items()}
    periods = {name: path.period_ns for name, path in paths.items()}
    for name, figures in ((CELLS, cells), (PERIODS, periods)):
        (folder / name).write_text(json.dumps(figures, indent=2) + "\n", encoding="utf-8")
    report = render(
        "fpga/timing.rpt.j2",
        paths=sorted(paths.items(), key=lambda item: -item[1].period_ns),
        family=family.name,
        delays=family.delays,
        clock_ns=clock_ns,
    )
    (folder / REPORT).write_text(report, encoding="utf-8")
    return outcome
