"""The stages' rarer paths, on the toy network."""

import shutil
from pathlib import Path

import pytest

from pyflow.backends.asic import opensta
from pyflow.backends.asic.closure import Meter, asic_hls
from pyflow.backends.asic.library import library_files, read_library
from pyflow.backends.asic.memory import choose_macro
from pyflow.backends.asic.netlist_file import CELLS
from pyflow.backends.asic.settings import AsicSettings
from pyflow.backends.asic.steps import asic_power, asic_synth
from pyflow.compiler.manifest import Manifest, ProcessRtl, write_manifest
from pyflow.design.vectors import save_vectors
from pyflow.errors import StageError, ToolUnavailable
from tests.asic import round_cells, toy

MACROS = {"tiny": toy.MACRO}


def _run(folder, **keys):
    """Return the outcomes of the synthesis and the power stage."""
    settings = AsicSettings(**keys)
    hls, synth, power = folder / "hls", folder / "synth", folder / "power"
    shutil.copytree(toy.RTL, hls / "rtl")
    processes = {name: ProcessRtl("", module, 1, 1, 0, 0) for module, name in toy.UNITS.items()}
    files = [f"rtl/{path.name}" for path in toy.RTL.iterdir()]
    write_manifest(hls, Manifest("toy", files, {}, processes, []))
    meter = Meter(read_library(settings), settings, folder / "mapping")
    meter.finish(*meter.measure(hls)[1], hls / CELLS)
    vectors = folder / "vectors.npz"
    save_vectors(vectors, toy.vectors())
    synth.mkdir()
    power.mkdir()
    timed = asic_synth(toy.NETWORK, hls, vectors, settings, synth)
    return timed, asic_power(toy.NETWORK, synth, vectors, settings, power)


def _makers(outcome, column):
    return [source.tool for source in outcome.sources if column in source.columns]


@pytest.mark.usefixtures("osu018")
def test_the_users_macros_count_with_every_access(tmp_path):
    area, power = _run(tmp_path, sram=MACROS)
    # Two macros side by side; a block of 16 cycles writes and reads 8 words.
    assert (area.total["area_sram_um2"], area.total["sram_from"]) == (100, "user")
    assert power.total["power_sram_mw"] == pytest.approx(2 * (2 + 3) / 2 / 10 + 2 * 7e-3)
    assert power.kernels["miu"]["power_sram_mw"] == power.total["power_sram_mw"]
    assert power.kernels["pcu"]["power_sram_mw"] == area.kernels["pcu"]["area_sram_um2"] == 0
    assert "sram_from" not in area.kernels["pcu"]
    assert power.total["power_static_mw"] > 2 * 7e-3
    assert _makers(area, "area_sram_um2") == ["the flow file's sram"]
    assert _makers(power, "power_total_mw") == ["pyflow power model", "the flow file's sram"]
    assert (area.total["clock_from"], power.total["power_from"]) == ("synth", "synth")


def test_a_macro_with_no_times_takes_the_models_and_marks_the_clock(osu018, tmp_path):
    untimed = toy.MACRO.model_dump(exclude={"access_ns", "setup_ns"})
    area, _ = _run(tmp_path, sram={"tiny": untimed}, clock_ns=4)
    modelled_ns = choose_macro(32, 32, osu018, None).access_ns
    assert area.kernels["miu"]["clock_achieved_ns"] == modelled_ns > 4
    assert (area.total["timing_met"], area.total["clock_from"]) == (False, "model")
    assert area.total["sram_from"] == "user"
    assert _makers(area, "timing_met") == ["opensta", "pyflow memory model"]
    assert f"a read of 2 x tiny takes {modelled_ns} ns, so no schedule" in area.notes[-1]


def test_a_small_ram_is_built_from_cells_and_measured(osu018, tmp_path):
    area, power = _run(tmp_path)
    assert (area.total["sram_from"], area.total["sram_bits"]) == ("cells", 128)
    assert area.total["clock_from"] == "synth"
    flip_flops = (8 + 1) * 16 * osu018.cells["DFFPOSX1"].area
    assert flip_flops < area.total["area_sram_um2"] < 1.8 * flip_flops
    parts = power.total["power_sram_mw"], power.total["power_glitch_mw"]
    assert 0 < min(parts) < sum(parts) < power.total["power_total_mw"]
    assert _makers(area, "area_sram_um2") == ["yosys"]
    assert area.notes == [
        "the library gives no area for LATCH: it counts as 57.6 um2, estimated from a flip-flop"
    ]


@pytest.mark.usefixtures("osu018")
def test_the_hand_offs_clock_is_in_the_librarys_unit(tmp_path):
    path = tmp_path / "ps.lib"
    path.write_text(round_cells.text(small_units=True), encoding="utf-8")
    _run(tmp_path, liberty=path, clock_ns=25, sram=MACROS)
    sdc = (tmp_path / "synth/handoff/constraints.sdc").read_text()
    assert "set_units -time ps\ncreate_clock -name clk -period 25000 " in sdc

    (tmp_path / "toy.v").write_text("module toy (clk); input clk; endmodule")
    (tmp_path / "read.tcl").write_text(f"""
        read_liberty ps.lib; read_verilog toy.v; link_design toy
        {sdc.partition("set_input_delay")[0]}
        puts "pyflow: finished [[get_clocks clk] period]"
    """)
    seconds = opensta.run_script(tmp_path / "read.tcl", tmp_path / "read.log")[1]
    assert float(seconds) == pytest.approx(25e-9)


@pytest.mark.usefixtures("osu018")
@pytest.mark.parametrize(
    "name",
    [
        "cases/liberty/three_buffers.lib",
        "cases/liberty/picoseconds.lib",
        "cases/liberty/default_conditions_first.lib",
        "cells/sky130hdll_tt.lib.gz",
    ],
)
def test_awkward_libraries_give_a_power_with_no_cell_left_out(shared_dir, tmp_path, name):
    area, power = _run(tmp_path, liberty=shared_dir / name, clock_ns=5)
    assert 0 < power.total["power_static_mw"] < power.total["power_total_mw"] < 100
    assert not any("counts as" in note for note in area.notes + power.notes)
    assert "BUF32" not in (tmp_path / "synth/area.rpt").read_text()


@pytest.mark.usefixtures("osu018")
def test_a_missed_clock_is_flagged_and_power_uses_the_achieved_one(tmp_path):
    runs = [_run(tmp_path / str(ns), clock_ns=ns, sram=MACROS) for ns in (10, 1.5)]
    (met, slow), (missed, fast) = ((timed, power.total) for timed, power in runs)
    assert (met.total["timing_met"], missed.total["timing_met"]) == (True, False)
    assert [missed.kernels[kernel]["timing_met"] for kernel in ("pcu", "miu")] == [False, True]
    speed_up = 10 / missed.total["clock_achieved_ns"]
    assert fast["power_dynamic_mw"] == pytest.approx(slow["power_dynamic_mw"] * speed_up, rel=1e-4)
    assert fast["power_static_mw"] == slow["power_static_mw"]
    assert slow["energy_nj_per_slot"] == pytest.approx(slow["power_total_mw"] * 16 * 10 / 1000)


@pytest.mark.usefixtures("osu018")
def test_a_fault_that_only_a_tool_finds_names_the_file(tmp_path):
    path = tmp_path / "faulty.lib"
    path.write_text(
        round_cells.text().replace('clocked_on : "CK"', 'clocked_on : "CK D"'), encoding="utf-8"
    )
    with pytest.raises(StageError, match=r"cannot use the cell library faulty\.lib"):
        asic_hls(toy.NETWORK, tmp_path, AsicSettings(liberty=path), tmp_path)


@pytest.mark.usefixtures("osu018")
def test_a_tcl_error_is_not_taken_for_success(tmp_path):
    (tmp_path / "bad.tcl").write_text('link_design nothing\nputs "pyflow: finished 1"\n')
    with pytest.raises(StageError, match="OpenSTA failed: Error"):
        opensta.run_script(tmp_path / "bad.tcl", tmp_path / "bad.log")


def test_missing_tools_say_how_to_get_them(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(ToolUnavailable, match=r"OpenSTA is missing. Run `pyflow setup`"):
        opensta.version()
    with pytest.raises(ToolUnavailable, match=r"`pyflow setup nangate45`.*`liberty:`"):
        library_files(AsicSettings(library="nangate45"))
    if Path("/usr/share/qflow/tech/osu018").is_dir():
        pytest.skip("osu018 is installed for all users")
    with pytest.raises(ToolUnavailable, match=r"osu018 is missing. Run `pyflow setup`"):
        library_files(AsicSettings())
