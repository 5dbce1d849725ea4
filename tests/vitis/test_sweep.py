"""`hls: vitis` from the flow file to the tables."""

import os

import pytest

import pyflow
from pyflow.backends.vitis.install import find_vitis, find_vivado
from pyflow.design.network import from_json
from pyflow.errors import ToolUnavailable

DEEPEST_PIPELINE = 60
FLOW = """
design: {U: 2, N_beam: 4, bits: 12, symbols: 2}
link: {B: 16, blocks: 3}
targets:
  amd: {kind: fpga, hls: vitis, part: xc7z020clg400-1, clock_ns: 10, saif: true}
"""


@pytest.fixture
def flow(tmp_path):
    (tmp_path / "flow.yaml").write_text(FLOW)
    return tmp_path / "flow.yaml"


def test_without_vitis_the_row_is_unavailable_and_the_project_is_there(flow, no_vitis, tmp_path):
    assert list(pyflow.run(flow, until="render").points.status) == ["ok"]
    (script,) = (tmp_path / "reports" / "build").glob("*/amd/vitis/run.sh")
    assert os.access(script, os.X_OK)
    assert (script.parent / "vectors" / "estimates.dat").stat().st_size

    (row,) = pyflow.run(flow).points.itertuples()
    assert row.status == "unavailable"
    assert "looked for vitis-run or vitis_hls on PATH" in row.reason


def test_later_stages_replace_estimates_and_each_figure_is_marked(flow, tools, fault):
    fault("missed")
    results = pyflow.run(flow, overrides=["targets.amd.hls=auto", "design.pivot_cycles=20"])
    row = results.points.iloc[0]
    assert (row.status, row.hls, row.cosim_mismatches) == ("ok", "vitis", 0), row.reason
    assert (row.lut, row.cost_from) == (440, "impl")
    assert (row.interval_cycles, row.cycles_from) == (7100, "cosim")
    assert (row.clock_achieved_ns, row.clock_from) == (11.25, "impl")
    assert [row.ii_met, row.timing_met] == [False, False]
    miu = results.kernels.set_index("kernel").loc["miu"]
    assert (miu.lut, miu.cost_from, miu.cycles_from, miu.power_dynamic_mw) == (
        160,
        "impl",
        "hls",
        23,
    )


def test_a_missed_interval_raises_the_distances_in_the_row_and_in_the_project(
    flow, tools, fault, tmp_path
):
    fault("short_distance")
    row = pyflow.run(flow, until="hls").points.iloc[0]
    assert (row.status, row.ii_met, row.pivot_cycles) == ("ok", True, 40)
    (config,) = (tmp_path / "reports" / "build").glob("*/amd/vitis/src/config.hpp")
    assert "kPivotCycles = 40" in config.read_text()


@pytest.mark.vitis
def test_the_smallest_point_on_a_real_installation(flow):
    try:
        find_vitis()
        find_vivado()
    except ToolUnavailable as error:
        pytest.skip(str(error))
    results = pyflow.run(flow)
    row = results.points.iloc[0]
    assert (row.status, row.cosim_mismatches) == ("ok", 0), row.reason
    assert min(row.lut, row.ff, row.interval_cycles, row.power_dynamic_mw) > 0
    assert (row.cost_from, row.activity) == ("impl", "simulated")
    assert (results.kernels.lut > 0).sum() == 3
    assert (row.ii_met, row.cycles_from) == (True, "cosim"), results.notes
    assert not [note for note in results.notes if "ignored a pragma" in note]
    # A loop drains once a block. A guard that cleared the RAMs, or a missed interval, takes more.
    (network,) = (results.out / "build").glob("*/csim/network.json")
    steps = max(process.steps for process in from_json(network.read_text()).processes)
    assert steps <= row.interval_cycles <= steps + DEEPEST_PIPELINE
    assert row.latency_cycles > row.interval_cycles
    # No RAM has become flip-flops.
    assert row.ff < 20_000
