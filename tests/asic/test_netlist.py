"""Mapping, timing and gate simulation, on the toy network."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

from pyflow.backends import yosys
from pyflow.backends.asic.buffers import MAX_FANOUT, buffer_loads
from pyflow.backends.asic.costs import measure_power
from pyflow.backends.asic.library import read_library
from pyflow.backends.asic.mapping import Mapper
from pyflow.backends.asic.memory import choose_macro
from pyflow.backends.asic.netlist import write_verilog
from pyflow.backends.asic.netlist_file import load_netlist, save_netlist
from pyflow.backends.asic.settings import AsicSettings
from pyflow.backends.asic.timing import measure_timing
from pyflow.errors import StageError
from tests.asic import round_cells, toy
from tests.asic.round_cells import DELAY_NS, SETUP_NS


def _used(netlist):
    return {cell.name for cell, _ in netlist.by_type()}


def _clock_rates(netlist):
    """Of each flip-flop, by what it stores."""
    rates = toy.simulated(netlist).rates
    return {
        netlist.labels[i]: rates[netlist.pins[i]][netlist.is_clock[netlist.pins[i]]].item()
        for cell, instances in netlist.by_type()
        if cell.storage and cell.storage.kind == "ff"
        for i in instances
    }


def test_the_netlist_computes_the_golden_beats_at_the_rtls_rate(toy_netlist):
    activity = toy.simulated(toy_netlist)
    assert (activity.cycles_per_block, activity.settled) == (16, True)
    assert [ram.bits for ram in toy_netlist.rams] == [128]


def test_toggles_are_those_of_the_data(toy_netlist):
    vectors = toy.vectors()
    rates = toy.simulated(toy_netlist, vectors).rates
    bits = vectors["products"].reshape(-1, 1) >> np.arange(16) & 1
    expected = (bits != np.roll(bits, 1, axis=0)).sum(axis=0) / 64
    assert rates[toy_netlist.rams[0].ports["wr_data"]].tolist() == expected.tolist()


def test_a_register_that_loads_in_half_the_cycles_gets_half_the_clock(toy_netlist):
    rates = _clock_rates(toy_netlist)
    assert (rates["out_data[3]"], rates["step[0]"]) == (1, 2)


@pytest.mark.parametrize(
    ("ending", "cause"), [("", r"no \.end"), (".end\n", "the netlist is not whole: nothing drives")]
)
def test_a_netlist_that_yosys_cut_short_is_refused(osu018, tmp_path, monkeypatch, ending, cause):
    monkeypatch.setenv("PYFLOW_CACHE", str(tmp_path / "user"))
    run_script = yosys.run_script

    def cut_short(script, *rest):
        run_script(script, *rest)
        if script.stem == "multiply_unit":
            lines = script.with_suffix(".blif").read_text().splitlines(keepends=True)
            script.with_suffix(".blif").write_text("".join(lines[: len(lines) * 2 // 3]) + ending)

    monkeypatch.setattr(yosys, "run_script", cut_short)
    with pytest.raises(StageError, match=cause):
        toy.mapped(osu018, tmp_path)


def test_a_wrong_expected_bit_is_found(toy_netlist):
    vectors = toy.vectors()
    vectors["reversed"][2, 5] ^= 1 << 9
    with pytest.raises(StageError, match="signal reversed, block 2, index 5"):
        toy.simulated(toy_netlist, vectors)


def test_a_wrong_cell_is_found(toy_netlist):
    names = [cell.name for cell in toy_netlist.types]
    kind = toy_netlist.kind.copy()
    kind[np.flatnonzero(kind == names.index("XNOR2X1"))[0]] = names.index("XOR2X1")
    with pytest.raises(StageError, match="differs from the golden model"):
        toy.simulated(replace(toy_netlist, kind=kind))


def test_a_stuck_netlist_ends_in_a_message(toy_netlist):
    outputs = toy_netlist.outputs | {"reversed_valid": np.zeros(1, np.int32)}
    with pytest.raises(StageError, match="stalls after 0 beats of reversed"):
        toy.simulated(replace(toy_netlist, outputs=outputs))


def test_a_saved_netlist_comes_back_the_same(toy_netlist, osu018, tmp_path):
    save_netlist(tmp_path, toy_netlist)
    loaded = load_netlist(tmp_path, osu018.cells)
    assert write_verilog(loaded) == write_verilog(toy_netlist)


def test_a_large_clock_net_becomes_a_tree(tmp_path):
    library = round_cells.library(tmp_path, round_cells.text())
    chain = round_cells.netlist(library.cells, [("DFF", 2, 3 + k, 4 + k) for k in range(300)], 303)
    buffered = buffer_loads(chain, library)
    assert len(buffered.kind) == 300 + 19 + 2
    assert np.bincount(buffered.pins[buffered.is_input]).max() <= MAX_FANOUT
    assert buffered.is_clock[buffered.pins[:300, 0]].all()


@pytest.mark.usefixtures("osu018")
@pytest.mark.parametrize("clock_ns", [0.5, 50])
def test_the_period_is_the_sum_of_the_delays_whatever_the_target(tmp_path, clock_ns):
    library = round_cells.library(tmp_path, round_cells.text())
    cells = [("DFF", 2, 3, 4), ("INV", 4, 5), ("NAND", 4, 5, 6), ("DFF", 2, 6, 7)]
    netlist = round_cells.netlist(library.cells, cells, 7)
    by_hand = DELAY_NS["DFF"] + DELAY_NS["INV"] + DELAY_NS["NAND"] + SETUP_NS
    periods = measure_timing(netlist, library, clock_ns, tmp_path).periods_ns
    assert periods == {"all": pytest.approx(by_hand)}


def test_a_latch_gate_does_not_tie_the_period_to_the_target(toy_netlist, osu018, tmp_path):
    fast, slow = (toy.periods_ns(toy_netlist, osu018, ns, tmp_path) for ns in (2, 100))
    assert fast == pytest.approx(slow, abs=0.002)


@pytest.mark.usefixtures("osu018")
def test_units_and_the_split_into_files_change_nothing(tmp_path):
    logic, storage = ("INV", "BUF", "NAND", "NOR"), ("DFF", "LAT")
    variants = [
        [round_cells.text()],
        [round_cells.text(small_units=True)],
        [round_cells.text(logic, small_units=True), round_cells.text(storage, "storage")],
    ]
    figures, netlist = [], None
    for texts in variants:
        library = round_cells.library(tmp_path, *texts)
        netlist = netlist or toy.mapped(library, tmp_path / "map")
        macro = choose_macro(8, 16, library, {"tiny": toy.MACRO})
        power = measure_power(netlist, [macro], library, toy.NETWORK, toy.vectors(), 10)
        periods = toy.periods_ns(netlist, library, 10, tmp_path).values()
        figures.append([*periods, *power.internal, *power.switching, *power.glitch, *power.leakage])
    assert figures[1:] == [pytest.approx(figures[0], rel=1e-4, abs=0)] * 2


@pytest.mark.usefixtures("osu018")
def test_cells_come_from_every_file_whatever_the_folder_is_called(tmp_path):
    texts = [round_cells.text(("INV", "BUF", "NAND")), round_cells.text(("NOR", "DFF", "LAT"), "b")]
    netlist = toy.mapped(round_cells.library(tmp_path, *texts), tmp_path / 'Ann\'s; "ü" $x')
    assert _used(netlist) == {"INV", "BUF", "NAND", "NOR", "DFF", "LAT"}
    assert _clock_rates(netlist)["out_data[3]"] == 1


@pytest.mark.usefixtures("osu018")
def test_without_a_latch_or_adder_the_netlist_still_works_ungated(tmp_path):
    library = read_library(AsicSettings(dont_use=["LATCH", "FA*", "XOR*"]))
    netlist = toy.mapped(library, tmp_path)
    assert not _used(netlist) & {"LATCH", "FAX1", "XOR2X1"}
    assert set(_clock_rates(netlist).values()) == {2}


@pytest.mark.usefixtures("osu018")
def test_sky130_gates_clocks_with_its_own_cell(shared_dir, tmp_path):
    settings = AsicSettings(liberty=shared_dir / "cells/sky130hd_tt.lib.gz", dont_use="*probe*")
    library = read_library(settings)
    netlist = toy.mapped(library, tmp_path)
    assert "sky130_fd_sc_hd__dlclkp_1" in _used(netlist)
    assert _clock_rates(netlist)["out_data[3]"] == 1
    assert 1 < toy.periods_ns(netlist, library, 10, tmp_path)["multiply"] < 10


@pytest.mark.usefixtures("osu018")
@pytest.mark.parametrize(("flip_flop", "gate"), [("DFFN", "ICGN"), ("DFFQN", "ICGOR")])
def test_adders_flip_flops_and_clock_gates_with_inverted_outputs_are_used(
    tmp_path, flip_flop, gate
):
    names = ("INV", "BUF", "NAND", "NOR", "FAN", flip_flop, gate)
    library = round_cells.library(tmp_path, round_cells.text(names))
    netlist = toy.mapped(library, tmp_path / "map")
    assert _used(netlist) == set(names)
    rates = toy.simulated(netlist).rates
    flip_flops = netlist.pins[netlist.kind == netlist.types.index(library.cells[flip_flop])]
    assert (rates[flip_flops[:, 0]] == 1).sum() == 16  # the product's register
    fast, slow = (toy.periods_ns(netlist, library, ns, tmp_path) for ns in (2, 100))
    assert fast == pytest.approx(slow, abs=0.002)


def test_a_buffer_is_the_smallest_that_drives_its_load(osu018):
    def buffers_for(flip_flops):
        chain = [("DFFPOSX1", 4, 5 + k, 6 + k) for k in range(flip_flops)]
        netlist = round_cells.netlist(osu018.cells, [("CLKBUF3", 2, 4), *chain], 5 + flip_flops)
        return _used(buffer_loads(netlist, osu018)) - {"DFFPOSX1"}

    assert buffers_for(2) == {"BUFX2"}
    assert buffers_for(10) == {"BUFX4"}


def test_forbidding_nangate45s_large_buffers_barely_changes_the_power(nangate45, tmp_path):
    large = ["BUF_X4", "BUF_X8", "BUF_X16", "BUF_X32"]
    small = read_library(AsicSettings(library="nangate45", dont_use=large))
    powers = []
    for index, library in enumerate((nangate45, small)):
        netlist = toy.mapped(library, tmp_path / str(index), macro=False)
        power = measure_power(netlist, [None], library, toy.NETWORK, toy.vectors(), 2.5)
        powers.append((power.dynamic + power.static).sum())
    assert powers[0] == pytest.approx(powers[1], rel=0.05)


def test_only_a_module_that_changed_is_mapped_again(osu018, tmp_path, monkeypatch):
    monkeypatch.setenv("PYFLOW_CACHE", str(tmp_path / "cache"))
    first = toy.mapped(osu018, tmp_path / "first")
    ran, run_script = [], yosys.run_script
    monkeypatch.setattr(
        yosys, "run_script", lambda s, *rest: (ran.append(s.stem), run_script(s, *rest))
    )
    assert write_verilog(toy.mapped(osu018, tmp_path / "again")) == write_verilog(first)
    assert ran == []

    unit = shutil.copytree(toy.RTL, tmp_path / "rtl") / "multiply_unit.v"
    unit.write_text(unit.read_text().replace(") * $", ") + $"))
    edited = Mapper(osu018, tmp_path / "edited", {"tiny": toy.MACRO}).map(
        unit.parent, "toy", toy.UNITS
    )
    assert ran == ["multiply_unit", "toy"]
    assert edited.areas.sum() < first.areas.sum() / 2
