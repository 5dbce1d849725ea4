"""Cycles, cost and energy of the example designs."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.figure import Figure
from benchmarks.runs import EXAMPLES, timed_run
from pyflow.backends.fpga.parts import capacity
from pyflow.fpga_cells import COLUMNS


def fast_128x8(folder: Path) -> Iterator[Figure]:
    return _throughput("fast_128x8.yaml", folder, most_cycles=112)


def fast_256x32(folder: Path) -> Iterator[Figure]:
    return _throughput("fast_256x32.yaml", folder, most_cycles=720)


def _throughput(example: str, folder: Path, most_cycles: int) -> Iterator[Figure]:
    row = timed_run(EXAMPLES / example, folder).rows.iloc[0]
    yield Figure("interval", row.interval_cycles, "cycles a block", most=most_cycles)
    yield Figure("latency", row.latency_cycles, "cycles")
    yield Figure("estimated clock", row.clock_achieved_ns, "ns", most=4)
    yield Figure("throughput", row.throughput_mbps, "Mb/s")
    useful = row.N_beam * (row.U * (row.U + 1) / 2 + row.U * row.symbols)
    offered = row.pcu_rows * row.pcu_cols * row.pcu_lanes * row.interval_cycles
    yield Figure("PCU multipliers doing useful work", 100 * useful / offered, "%", least=75)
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
        ("energy_pj_per_bit", "pJ a bit", None),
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
