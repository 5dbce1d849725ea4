"""Finds the process and the kernel that each module or instance in a report belongs to."""

import re

from pyflow.design.network import Network, Process
from pyflow.parsers.record import Row

# The functions that the top level calls beside the processes, and the one that Vitis adds.
_ADAPTERS = ("unpack_block", "pack_block", "entry_proc")


def process_of(network: Network, name: str | None) -> Process | None:
    """Return the process that a module or an instance belongs to.

    Vitis names both after their function, with suffixes. One function's name may start another's,
    so the longest that matches wins.
    """
    owners: dict[str, Process | None] = dict.fromkeys(_ADAPTERS)
    owners |= {process.name: process for process in network.processes}
    matching = [each for each in owners if re.match(rf"(?:grp_)?{each}(?:_|$)", name or "")]
    return owners[max(matching, key=len)] if matching else None


def by_kernel(network: Network, modules: list[Row], open_rtl: bool = False) -> dict[str, list[Row]]:
    """Return the top level's instances of each kernel whose every process is among them."""
    instances = {row["instance"]: row for row in modules if row["depth"] == 1}
    if open_rtl:
        return {k: [instances[f"u_{k}"]] for k in network.kernels if f"u_{k}" in instances}
    kernels: dict[str, list[Row]] = {}
    partial = set()
    for process in network.processes:
        rows = [
            row
            for name, row in instances.items()
            # The FIFOs, `<stream>_U`, belong to the top level.
            if process_of(network, name) is process and not name.endswith("_U")
        ]
        kernels.setdefault(process.kernel, []).extend(rows)
        if not rows:
            partial.add(process.kernel)
    return {kernel: rows for kernel, rows in kernels.items() if kernel not in partial}
