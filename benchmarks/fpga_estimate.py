"""The error of the FPGA clock estimate: against nextpnr, and against paths that Vivado routed."""

import csv
from collections.abc import Iterator
from pathlib import Path

from benchmarks.figure import Figure
from benchmarks.runs import EXAMPLES, ROOT, timed_run
from pyflow.backends.fpga import nextpnr
from pyflow.backends.fpga.cell_timing import Route
from pyflow.backends.fpga.delays import Delays
from pyflow.backends.fpga.mapping import map_process, map_whole
from pyflow.backends.fpga.parts import FAMILIES
from pyflow.backends.fpga.timing import net_delay, read_unit, worst_paths
from pyflow.compiler.manifest import read_manifest

_ECP5 = FAMILIES["ecp5"]
_PART, _CLOCK_NS = "LFE5U-85F-8BG756", 10.0
# The ECP5's net delays were fitted to these processes, at another width.
_TUNED_ON = ("pcu_scale", "miu_solve")
_STEPPED_FIR = ROOT / "tests" / "designs" / "stepped" / "flow.yaml"
_VIVADO_PATHS = Path(__file__).with_name("vivado_paths.csv")


def estimate_ecp5(folder: Path) -> Iterator[Figure]:
    """Compare the estimate with nextpnr, on designs that the ECP5's delays were not fitted to."""
    target = f"targets={{ecp5: {{kind: fpga, part: {_PART}, clock_ns: {_CLOCK_NS}}}}}"
    options = ("--until", "hls", "--set", target)
    runs = (
        timed_run(EXAMPLES / "ecp5.yaml", folder / "equalizer", *options),
        timed_run(_STEPPED_FIR, folder / "filter", *options, "--set", "design.bits=14"),
    )
    for run in runs:
        (rtl,) = (run.out / "build").glob("*/ecp5/hls")
        manifest = read_manifest(rtl)
        for name, process in manifest.processes.items():
            if name not in _TUNED_ON and len(manifest.processes) > 1:
                yield from _compare(
                    name, map_process(rtl, name, _ECP5, folder / name), process.module
                )
        whole = map_whole(rtl, _ECP5, folder / f"whole_{manifest.top}")
        yield from _compare(manifest.top, whole, manifest.top)


def _compare(name: str, netlist: Path, module: str) -> Iterator[Figure]:
    delays = _ECP5.delays
    estimate = worst_paths({name: read_unit(netlist, module, delays)}, delays)[name].period_ns
    assert _ECP5.router
    routed = nextpnr.route(_ECP5.router, netlist.parent, _PART, _CLOCK_NS)
    yield Figure(f"{name}, estimated", estimate, "ns")
    yield Figure(f"{name}, routed", routed, "ns")
    yield Figure(f"{name}, size of the error", 100 * abs(estimate / routed - 1), "%", most=25)


def estimate_amd(folder: Path) -> Iterator[Figure]:
    """Apply the AMD delays to the cells and fan-outs of paths in public Vivado reports."""
    with _VIVADO_PATHS.open(encoding="utf-8", newline="") as file:
        for path in csv.DictReader(file):
            estimate = _data_path_ns(path["cells"], FAMILIES[path["family"]].delays)
            name = f"{path['design']} on {path['part']}"
            yield Figure(f"{name}, estimated", estimate, "ns")
            yield Figure(f"{name}, error", 100 * (estimate / float(path["routed_ns"]) - 1), "%")


def _data_path_ns(cells: str, delays: Delays) -> float:
    """Add up a path, given as its cells with the fan-out of each net between them.

    It starts at `FF` and ends at a flip-flop's pin. `SUM:n` and `CARRY:n` ripple through n bits
    of a carry chain, `MULTIPLY` crosses a whole DSP, and `CASCADE` the next one's adder. Like
    Vivado's data path delay, the result has no setup time and no clock skew.
    """
    words = cells.split()
    total, driver = delays.clock_to_q, "FDRE"
    for fanout, word in zip(words[1::2], words[2::2], strict=True):
        kind, _, bits = word.partition(":")
        ripple = delays.carry_enter + delays.carry_bit * max(0, int(bits or 0) - 4)
        multiply = delays.dsp_in + delays.dsp_multiplier + delays.dsp_adder
        cell, route, delay = {
            "LUT": ("LUT6", Route.GENERAL, delays.lut),
            "CARRY": ("CARRY4", Route.FROM_LUT, ripple),
            "SUM": ("CARRY4", Route.FROM_LUT, ripple + delays.carry_leave),
            "MULTIPLY": ("DSP48E1", Route.GENERAL, multiply),
            "CASCADE": ("DSP48E1", Route.DEDICATED, delays.dsp_adder),
            "D": ("FDRE", Route.TO_REGISTER, 0),
            "CE": ("FDRE", Route.GENERAL, 0),
            "R": ("FDRE", Route.GENERAL, 0),
        }[kind]
        total += net_delay(delays, driver, cell, route, int(fanout)) + delay
        driver = cell
    return total / 1000
