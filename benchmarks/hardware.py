"""Cycles, cost and energy of the example designs."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.figure import Figure
from benchmarks.runs import EXAMPLES, timed_run
from pyflow.backends.fpga.parts import capacity
from pyflow.fpga_cells import COLUMNS

# A 100 MHz carrier of 5G has 3,276 subcarriers in each slot of 0.5 ms.
_REAL_TIME_NS = 152


def fast_128x8(folder: Path) -> Iterator[Figure]:
    return _throughput("fast_128x8.yaml", folder, most_ns=_REAL_TIME_NS)


def fast_256x32(folder: Path) -> Iterator[Figure]:
    return _throughput("fast_256x32.yaml", folder, most_cycles=400)


def every_vector(folder: Path) -> Iterator[Figure]:
    """Measure 128 × 8 with a new channel for every vector, as published detectors take it."""
    return _throughput("every_vector_128x8.yaml", folder)


def _throughput(
    example: str, folder: Path, most_cycles: int | None = None, most_ns: float | None = None
) -> Iterator[Figure]:
    row = timed_run(EXAMPLES / example, folder).rows.iloc[0]
    clock_ns = max(row.clock_target_ns, row.clock_achieved_ns)
    yield Figure("interval", row.interval_cycles, "cycles a block", most=most_cycles)
    yield Figure("time", round(row.interval_cycles * clock_ns, 3), "ns a block", most=most_ns)
    yield Figure("latency", row.latency_cycles, "cycles")
    yield Figure("estimated clock", row.clock_achieved_ns, "ns", most=row.clock_target_ns)
    yield Figure("throughput", row.throughput_mbps, "Mb/s")
    useful = row.N_beam * (row.U * (row.U + 1) / 2 + row.U * row.symbols)
    offered = row.pcu_rows * row.pcu_cols * row.pcu_lanes * row.interval_cycles
    yield Figure("PCU multiply-adds doing useful work", 100 * useful / offered, "%", least=75)
    yield Figure("estimated power", row.power_total_mw, "mW")
    for column, room in (capacity("xczu7ev") or {}).items():
        yield Figure(column, row[column], "", most=room)


def lean(folder: Path) -> Iterator[Figure]:
    """Compare lean_256x32.yaml with the `pcg` of paper.yaml, on the same link and ASIC target."""
    only_pcg = ("--set", "design.detector=pcg", "--set", "targets.fpga=null")
    paper = timed_run(EXAMPLES / "paper.yaml", folder / "paper", *only_pcg).rows.iloc[0]
    row = timed_run(EXAMPLES / "lean_256x32.yaml", folder / "lean").rows.iloc[0]
    for column, unit, most in (
        ("interval_cycles", "cycles a block", paper.interval_cycles),
        ("clock_achieved_ns", "ns", paper.clock_target_ns),
        ("loss_db", "dB", 0.3),
        ("sram_bits", "bits", 240_000),
        ("area_um2", "µm²", None),
        ("power_total_mw", "mW", None),
        ("energy_pj_per_bit", "pJ a bit", 550),
    ):
        yield Figure(f"{column} of paper.yaml", paper[column], unit)
        yield Figure(column, row[column], unit, most=most)
    ratio = row.energy_pj_per_bit / paper.energy_pj_per_bit
    yield Figure("energy over that of paper.yaml", ratio, "times", most=0.6)


def ecp5(folder: Path) -> Iterator[Figure]:
    row = timed_run(EXAMPLES / "ecp5.yaml", folder).rows.iloc[0]
    yield Figure("routed clock", 1000 / row.clock_achieved_ns, "MHz", least=100)
    yield Figure("throughput", row.throughput_mbps, "Mb/s")
    for column in COLUMNS:
        yield Figure(column, row[column], "")
