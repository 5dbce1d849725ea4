"""The real kernels at their smallest, from the command line to the hand-off folder."""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pyflow
from pyflow.backends.asic.mapping import Mapper
from pyflow.backends.asic.settings import AsicSettings
from pyflow.backends.asic.steps import asic_power
from pyflow.backends.verilator import verilator
from pyflow.design.network import Network
from pyflow.design.vectors import load_vectors, save_vectors
from pyflow.designs.equalizer.network import build_network
from pyflow.designs.equalizer.parallelism import resolve
from pyflow.designs.equalizer.parameters import Parameters
from pyflow.errors import ToolUnavailable
from pyflow.mimo.stimulus import Stimulus
from tests.asic import icarus, toy
from tests.rtl.kit import golden_vectors

DESIGN = {"U": 2, "N_beam": 4, "bits": 8, "symbols": 2, "pcu_rows": 1, "pcu_cols": 1}
FLOW = f"""
design: {DESIGN}
link: {{B: 16}}
targets:
  fpga: {{kind: fpga, hls: xls, clock_ns: 10}}
  asic: {{kind: asic, clock_ns: 10}}
"""


def _pyflow(folder, *arguments):
    (folder / "flow.yaml").write_text(FLOW)
    argv = [sys.executable, "-m", "pyflow", *arguments]
    return subprocess.run(argv, cwd=folder, capture_output=True, text=True, check=False)


@pytest.fixture(scope="module")
def hls_tools():
    try:
        verilator.version()
    except ToolUnavailable as error:
        pytest.skip(str(error))


@pytest.fixture(scope="module")
def compared(osu018, hls_tools, tmp_path_factory):
    folder = tmp_path_factory.mktemp("compared")
    done = _pyflow(folder, "power-table", "flow.yaml", "--front-end-mw", "100")
    assert done.returncode == 0, done.stderr
    return folder / "reports", done.stdout


@pytest.fixture(scope="module")
def build(compared):
    sweep = compared[0] / "power-table/pcg"
    return sweep / "build" / pd.read_csv(sweep / "results.csv")["point"].item()


@pytest.mark.parametrize("detector", ["mmse", "pcg"])
def test_a_row_has_area_a_met_clock_and_power_that_its_kernels_add_up_to(compared, detector):
    sweep = compared[0] / "power-table" / detector
    [row] = pd.read_csv(sweep / "results.csv").to_dict("records")
    kernels = pd.read_csv(sweep / "kernels.csv")
    assert (row["detector"], row["cosim_mismatches"], row["activity"]) == (detector, 0, "simulated")
    assert row["timing_met"]
    assert row["clock_from"] == ("model" if row["sram_from"] == "model" else "synth")
    assert {row["power_from"], *kernels["power_from"]} == {"synth"}
    assert row["clock_achieved_ns"] == kernels["clock_achieved_ns"].max() <= 10
    assert row["area_ge"] == pytest.approx(row["area_um2"] / 24)
    for column in ("area_sram_um2", "power_sram_mw"):
        assert kernels[column].sum() == pytest.approx(row[column])
        assert row[column] > 0
    for column in (
        *("area_um2", "power_dynamic_mw", "power_static_mw"),
        *("power_glitch_mw", "energy_pj_per_bit"),
    ):
        assert (kernels[column] > 0).all()
        assert kernels[column].sum() == pytest.approx(row[column])
    # The gate simulation and the co-simulation each counted the cycles of a block.
    by_throughput = 1e3 * row["power_total_mw"] / row["throughput_mbps"]
    assert row["energy_pj_per_bit"] == pytest.approx(by_throughput, rel=0.01)


def test_the_power_table_stands_beside_the_papers(compared):
    table = pd.read_csv(compared[0] / "power_table.csv", index_col="row")
    assert table["paper_pcg_mw"].tolist() == [171.6, 98.3, 164.3, 434.2, 163.3, -452.4, -289.1]
    assert table.loc["VSPU", "pcg_mw"] > table.loc["VSPU", "mmse_mw"] > 0
    assert table.loc["Front end", ["pcg_mw", "basis"]].tolist() == [-100, "input, not measured"]
    assert table.loc["DSP overhead", "pcg_um2"] > 0
    assert "in power and" in compared[1]
    assert "6-bit PCG" in compared[1]
    assert "not comparable" in compared[1]


def test_constant_input_takes_less_power_than_link_data(build, tmp_path):
    design = resolve(Parameters(**DESIGN))
    ones = Stimulus(
        np.ones((1, 4, 2), complex),
        np.ones((1, 4, 2), complex),
        np.ones(1),
        np.full((1, 2), 4),
        None,
    )
    vectors = tmp_path / "constant.npz"
    save_vectors(vectors, golden_vectors(design, ones))
    constant = asic_power(
        build_network(design), build / "asic/synth", vectors, AsicSettings(), tmp_path
    ).total
    link = pd.read_csv(build.parents[1] / "results.csv").iloc[0]
    assert 0 < constant["power_dynamic_mw"] < 0.8 * link["power_dynamic_mw"]
    assert constant["power_static_mw"] == pytest.approx(link["power_static_mw"])


def test_a_whole_process_glitches_as_in_icarus(osu018, build, tmp_path):
    whole = build_network(resolve(Parameters(**DESIGN)))
    process = next(process for process in whole.processes if process.name == "miu_factor")
    names = [name for port in process.ports for name in port.streams]
    network = Network("miu_factor_unit", [process], [whole.stream(name) for name in names])
    too_large = {"none": toy.MACRO.model_copy(update={"area_um2": 1e9})}
    mapper = Mapper(osu018, tmp_path / "map", too_large)
    netlist = mapper.map(build / "asic/rtl", network.name, {network.name: process.name})
    vectors = load_vectors(build / "csim/vectors.npz")
    ours, theirs = icarus.compare(netlist, osu018, network, vectors, tmp_path)
    print(f"{len(netlist.kind)} cells; settled and glitch toggles: {ours}, in Icarus {theirs}")
    assert ours[0] == pytest.approx(theirs[0], rel=0.01)
    assert ours[1] == pytest.approx(theirs[1], rel=0.15)


def test_the_hand_off_bench_passes_and_fails_on_a_corrupted_vector(build, tmp_path):
    folder = shutil.copytree(build / "asic/handoff", tmp_path / "moved")
    readme = (folder / "README.md").read_text().splitlines()
    _, *arguments = next(line for line in readme if line.startswith("    verilator")).split()
    program = shutil.which("verilator-cli", path=Path(sys.executable).parent) or "verilator"
    quick = ["-MAKEFLAGS", "OPT_FAST=-O0 OPT_GLOBAL=-O0"]
    subprocess.run([program, *arguments, *quick], cwd=folder, check=True)

    def simulate(*options):
        argv = ["obj_dir/Vtestbench", *options]
        return subprocess.run(argv, cwd=folder, capture_output=True, text=True, check=False)

    steady, stalled = simulate(), simulate("+stalls")
    assert (steady.returncode, stalled.returncode) == (0, 0)
    assert "PASS" in steady.stdout
    assert "PASS" in stalled.stdout

    expected = folder / "vectors/estimates.hex"
    *beats, last = expected.read_text().split()
    expected.write_text("\n".join([*beats, f"{int(last, 16) ^ 1:x}\n"]))
    corrupted = simulate()
    assert corrupted.returncode != 0
    assert f"beat {len(beats)} of estimates is" in corrupted.stdout


@pytest.mark.usefixtures("hls_tools")
def test_without_opensta_the_asic_row_is_unavailable_and_the_fpga_row_finishes(
    tmp_path, monkeypatch
):
    if shutil.which("sta"):
        pytest.skip("OpenSTA is on PATH")
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    (tmp_path / "flow.yaml").write_text(FLOW)
    rows = pyflow.run(tmp_path / "flow.yaml").points.set_index("target")
    assert rows["status"].to_dict() == {"fpga": "ok", "asic": "unavailable"}
    assert "pyflow setup" in rows.loc["asic", "reason"]
    assert rows.loc["fpga", "lut"] > 0
    assert rows.loc["fpga", "power_from"] == "estimate"
    assert rows.loc["fpga", "energy_pj_per_bit"] > 0


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--set", "targets.asic=null"], "no target of `kind: asic`"),
        (["--pcg-adc-bits", "4"], "give your own, --front-end-mw"),
        (["--front-end-mw", "nan"], "must be a number"),
    ],
)
def test_a_comparison_that_cannot_be_made_is_refused_before_any_work(tmp_path, arguments, cause):
    done = _pyflow(tmp_path, "power-table", "flow.yaml", *arguments)
    assert (done.returncode, cause in done.stderr) == (2, True)
    assert not (tmp_path / "reports").exists()
