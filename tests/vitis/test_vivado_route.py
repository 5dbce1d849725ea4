"""`synth: vivado` from the flow file to the tables: the real open flow, then the stand-in."""

import shutil
import subprocess
from pathlib import Path

import pytest

import pyflow
from pyflow.backends.fpga.target import FpgaTarget
from pyflow.backends.step import Probe
from tests.rtl.kit import needs_verilator, needs_yosys

pytestmark = [needs_verilator, needs_yosys]

FLOW = """
use: fir
design: {taps: 4, bits: 10, length: 8}
targets:
  amd: {kind: fpga, hls: xls, synth: vivado, part: xczu7ev-ffvc1156-2-e, clock_ns: 4, saif: true}
"""


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    """A folder whose sweep has run as far as cosim."""
    folder = tmp_path_factory.mktemp("vivado")
    shutil.copytree(Path(__file__).parents[1] / "designs" / "stepped" / "fir", folder / "fir")
    (folder / "flow.yaml").write_text(FLOW)
    assert pyflow.run(folder / "flow.yaml", until="cosim").ok
    return folder


@pytest.fixture
def flow(simulated, tmp_path):
    return shutil.copytree(simulated, tmp_path / "sweep") / "flow.yaml"


def test_vivado_gives_resources_clock_and_power(flow, install):
    install("vivado")
    results = pyflow.run(flow)
    row = results.points.iloc[0]
    assert (row.status, row.hls, row.cosim_mismatches) == ("ok", "xls", 0), row.reason
    assert (row.lut, row.cost_from, row.interval_cycles) == (440, "impl", 8)
    assert (row.clock_achieved_ns, row.timing_met, row.clock_from) == (3.5, True, "impl")
    assert (row.power_dynamic_mw, row.activity) == (60, "simulated")
    (kernel,) = results.kernels.itertuples()
    assert (kernel.lut, kernel.power_dynamic_mw) == (80, 11.5)
    assert {"xls", "verilator", "vivado"} <= set(results.sources.tool)


def test_missed_timing_shows_and_power_is_rated_at_the_clock_reached(flow, install, fault):
    install("vivado")
    fault("missed")
    results = pyflow.run(flow)
    row = results.points.iloc[0]
    assert (row.status, row.clock_achieved_ns, row.timing_met) == ("ok", 5.25, False)
    assert any("Vivado reaches 5.25 ns" in note for note in results.notes)
    (log,) = (results.out / "build").glob("*/amd/power/power.log")
    assert "clock of 5.250 ns" in log.read_text()


@pytest.mark.parametrize(
    ("name", "reason"), [("crash", "vivado crashed"), ("licence", "vivado has no licence")]
)
def test_a_failure_is_named_and_the_cosim_figures_stay(name, reason, flow, install, fault):
    install("vivado")
    fault(name)
    row = pyflow.run(flow).points.iloc[0]
    assert (row.status, row.interval_cycles) == ("failed", 8)
    assert reason in row.reason


def test_without_vivado_the_project_builds_elsewhere(flow, install, tmp_path):
    results = pyflow.run(flow)
    row = results.points.iloc[0]
    assert (row.status, row.interval_cycles, row.clock_from) == ("unavailable", 8, "assumed")
    assert "Vivado not found" in row.reason
    (target,) = (results.out / "build").glob("*/amd")
    moved = shutil.copytree(target, tmp_path / "another machine")

    install("vivado")
    assert subprocess.run([moved / "vivado" / "run.sh"], capture_output=True).returncode == 0
    assert {"vivado_timing", "vivado_power"} <= set(pyflow.parse_reports(moved / "vivado").kind)

    batch = ["vivado", "-mode", "batch", "-nojournal", "-nolog", "-notrace", "-source"]
    done = subprocess.run([*batch, moved / "ip" / "package_ip.tcl"], stdin=subprocess.DEVNULL)
    assert done.returncode == 0
    buses = (moved / "ip" / "packaged" / "component.xml").read_text().split()
    assert [bus[:6] for bus in buses] == ["s_axis", "m_axis"]


def test_vivado_is_found_at_vitis_path_without_vitis(flow, install, tmp_path):
    install("vivado", folder=tmp_path / "Xilinx" / "2025.1" / "Vivado" / "bin")
    assert pyflow.run(flow, overrides=[f"targets.amd.vitis_path={tmp_path / 'Xilinx'}"]).ok


@pytest.mark.parametrize(
    ("keys", "ignored"),
    [
        ({"hls": "xls"}, []),
        ({"hls": "xls", "saif": True, "vivado": "synth"}, ["vivado", "saif"]),
        ({"hls": "xls", "vitis_path": "."}, ["vitis_path"]),
        ({"hls": "xls", "synth": "vivado", "saif": True, "vitis_path": "."}, []),
        ({"hls": "vitis", "synth": "yosys", "saif": True}, ["synth"]),
    ],
)
def test_a_key_that_the_route_ignores_gets_a_note(keys, ignored):
    notes = FpgaTarget(**keys).route(lambda _: Probe("1")).notes
    assert [note.split("`")[1] for note in notes] == ignored


def test_vivado_takes_no_lattice_part():
    with pytest.raises(ValueError, match="cannot build for LFE5U-85F-8BG756, which is not AMD"):
        FpgaTarget(synth="vivado", part="LFE5U-85F-8BG756")
