"""Fills the loop table from Vitis's log and reports, which name no source file."""

import re

from pyflow.backends.vitis.modules import process_of
from pyflow.design.network import Network
from pyflow.outcome import Loop
from pyflow.parsers.record import Row

_OF_THE_TOP_LEVEL = ("unpack_beats", "pack_beats", "pyflow_")
_VIOLATION = re.compile(r"II Violation in module '([^']*)' \(\w+ '([^']*)'\): (.*\S)")
_LONGEST_LIMIT = 300


def loop_table(network: Network, rows: list[Row], log: str) -> list[Loop]:
    """Return the user's loops. Several of the parsers' `rows` may describe one loop."""
    merged: dict[tuple[str, str], Row] = {}
    for row in rows:
        known = {name: value for name, value in row.items() if value is not None}
        merged.setdefault((row["module"] or "", row["loop"] or ""), {}).update(known)
    # Vitis tries one II after another. What stopped the last attempt is what limits the loop.
    limits = {(module, name): text for module, name, text in _VIOLATION.findall(log)}
    loops = []
    for (module, name), row in merged.items():
        if name.startswith(_OF_THE_TOP_LEVEL):
            continue
        process = network.processes[0] if network.function else process_of(network, module)
        line = re.match(r"VITIS_LOOP_(\d+)_", name)
        most_trips = row.get("trips_max")
        limit = limits.get((module, name), "") if row.get("ii_met") is False else ""
        loops.append(
            Loop(
                kernel=process.kernel if process else None,
                label=name or None,
                line=int(line[1]) if line else None,
                trip_count=most_trips if row.get("trips_min") == most_trips else None,
                max_trip_count=most_trips,
                ii_target=row.get("ii_target"),
                ii_achieved=row.get("ii"),
                limit=limit[:_LONGEST_LIMIT] or None,
            )
        )
    return loops
