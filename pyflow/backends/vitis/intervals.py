"""Explains each loop that missed its initiation interval, and asks for longer RAM distances."""

import re
from pathlib import Path, PurePosixPath

from pyflow.backends.vitis.modules import process_of
from pyflow.backends.vitis.runner import read_log
from pyflow.design.network import Network
from pyflow.design.sources import Sources, read_sources
from pyflow.outcome import Outcome
from pyflow.parsers.record import Row

_INCLUDE = re.compile(r'^\s*#\s*include\s*["<]([^">]+)', re.MULTILINE)


def add_missed_intervals(
    outcome: Outcome, network: Network, loops: list[Row], folder: Path
) -> None:
    """Add a note for each missed interval.

    Where a RAM's distance may be the cause, `_distance_short` is the ratio by which it must grow.
    """
    sources, log = read_sources(folder / "src"), read_log(folder / "hls.log")
    ratios = []
    for loop in loops:
        if loop["ii_met"] is not False:
            continue
        reached = f"II {loop['ii']}" if loop["pipelined"] else "no pipeline"
        note = f"Vitis missed the interval of loop {loop['loop']}: {reached}"
        process = process_of(network, loop["module"])
        if loop["pipelined"] and process and _includes_ram(sources, process.header):
            ratio = _distance_ratio(loop, log)
            if ratio > 1:
                ratios.append(ratio)
                note += (
                    f". Its RAMs may need up to {ratio:.2g} times their distance, which in the "
                    "equalizer is pivot_cycles"
                )
        outcome.notes.append(note)
    if ratios:
        outcome.total["_distance_short"] = max(ratios)


def _distance_ratio(loop: Row, log: str) -> float:
    """Return a ratio of distances that is enough for one step a cycle, or 1 if none would help."""
    violation = rf"II Violation in module '{re.escape(loop['module'])}'.*?\bdistance = (\d+)"
    distances = [int(distance) for distance in re.findall(violation, log)]
    if not distances:
        return float(loop["ii"])
    of_rams = [distance for distance in distances if distance > 1]  # registers have a distance of 1
    if not of_rams:
        return 1
    # No path from a read to a write is longer than the pipeline.
    by_depth = loop["iteration_cycles"] / min(of_rams)
    return float(by_depth if 1 < by_depth < loop["ii"] else loop["ii"])


def _includes_ram(sources: Sources, header: str) -> bool:
    """Tell whether `header` includes ram.hpp, itself or through other headers."""
    seen, waiting = set(), [header]
    while waiting:
        file = waiting.pop()
        seen.add(file)
        names = {PurePosixPath(path).name for path in _INCLUDE.findall(sources.get(file, ""))}
        waiting += [f for f in sources if PurePosixPath(f).name in names and f not in seen]
    return "ram.hpp" in seen
