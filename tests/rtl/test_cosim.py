import shutil

import numpy as np
import pytest

from pyflow.backends.verilator.bench import Bench
from pyflow.backends.verilator.steps import cosim
from pyflow.design.network import Network
from tests.rtl.kit import (
    alone,
    beats_of,
    made,
    needs_verilator,
    on_host,
    process,
    random_inputs,
    stream,
    synthesize,
)

pytestmark = needs_verilator


def shuffle(even_depth):
    """`even` must hold four beats before `gather` takes any. `spread` is the slowest, at 24."""
    processes = (
        process("deal", "Deal", "given", "even odd", 8),
        process("gather", "Gather", "even odd", "mixed", 8, kernel="miu"),
        process("spread", "Spread", "mixed", "taken", 24, kernel="vspu"),
    )
    streams = (
        *(stream("given", 8), stream("even", 4, even_depth), stream("odd", 4, 1)),
        *(stream("mixed", 8, 60), stream("taken", 24)),
    )
    return Network("top", processes, streams)


@pytest.fixture(scope="module")
def design(tmp_path_factory):
    network = shuffle(even_depth=5)
    rtl = synthesize(network, tmp_path_factory.mktemp("shuffle"), 5)
    return network, rtl, on_host(network, random_inputs(network))


def with_edit(design, folder, file, old, new):
    network, rtl, vectors = design
    edited = shutil.copytree(rtl, folder / "hls") / "rtl" / file
    assert old in edited.read_text()
    edited.write_text(edited.read_text().replace(old, new))
    return cosim(network, folder / "hls", vectors, made(folder / "sim"))


def test_cycles_are_counted(design, tmp_path):
    outcome = cosim(*design, tmp_path)
    assert (outcome.failure, outcome.notes) == (None, [])
    # The first odd beat is taken in cycle 1. It spends 1, 2 and 1 cycles in the three FIFOs, and
    # so the 24 beats of output take cycles 5 to 28.
    assert outcome.total == {"cosim_mismatches": 0, "latency_cycles": 29, "interval_cycles": 24}
    assert outcome.kernels["pcu"] == {"cosim_mismatches": 0, "latency_cycles": 8}
    assert outcome.kernels["vspu"]["interval_cycles"] == 24


def test_one_wrong_bit_in_the_vectors_is_named(design, tmp_path):
    network, rtl, vectors = design
    wrong = vectors | {"mixed": vectors["mixed"].copy()}
    wrong["mixed"][2, 5, 0] ^= 1
    outcome = cosim(network, rtl, wrong, tmp_path)
    assert outcome.failure == (
        "cosim: kernel miu, signal mixed.value[0], block 2, index 5: "
        f"got {vectors['mixed'][2, 5, 0]}, expected {wrong['mixed'][2, 5, 0]}"
    )
    assert outcome.total == {"cosim_mismatches": 1}
    assert [figures["cosim_mismatches"] for figures in outcome.kernels.values()] == [0, 1, 0]


def test_one_wrong_bit_in_the_verilog_is_traced_to_its_kernel(design, tmp_path):
    old = ".in_data(even_push_data)"
    outcome = with_edit(design, tmp_path, "deal_unit.v", old, old[:-1] + " ^ 16'h0100)")
    assert outcome.failure.startswith("cosim: kernel pcu, signal even.value[0], block 0, index 0")
    assert outcome.total["cosim_mismatches"] > 0


def test_a_fault_that_needs_a_stall_is_found(design, tmp_path):
    outcome = with_edit(
        design, tmp_path, "spread_unit.v", ".out_ready(taken_ready)", ".out_ready(1'b1)"
    )
    assert outcome.failure.startswith("cosim with random stalls: kernel vspu, signal taken")


def test_a_register_that_only_power_on_clears_is_found(design, tmp_path):
    old = "reg [ADDR_WIDTH-1:0] head, tail;"
    rtl = shutil.copytree(design[1], tmp_path / "edited")
    fifo = rtl / "rtl" / "pyflow_ram_fifo.v"
    fifo.write_text(fifo.read_text().replace(old, "reg [ADDR_WIDTH-1:0] head = 0, tail = 0;"))
    outcome = with_edit(
        (design[0], rtl, design[2]), tmp_path, fifo.name, "head <= {ADDR_WIDTH{1'b0}};", ""
    )
    assert outcome.failure.startswith("cosim after a reset in mid-block: kernel miu, signal mixed")


def test_deadlock_ends_in_a_message(design, tmp_path):
    network = shuffle(even_depth=2)
    outcome = cosim(network, synthesize(network, tmp_path, 5), design[2], made(tmp_path / "sim"))
    assert outcome.failure.startswith("cosim: deadlock at cycle ")
    assert "Full: given (after 4 of 48 beats), even (after 0 of 24 beats)" in outcome.failure
    assert "Empty: odd (after 2 of 24 beats)" in outcome.failure
    assert outcome.total == {}


def test_endless_output_ends_in_a_message(design, tmp_path):
    outcome = with_edit(design, tmp_path, "pyflow_ram_fifo.v", "advance && stored", "1'b0")
    assert "stream mixed carried more than" in outcome.failure


def test_fifos_of_every_kind_keep_a_beat_a_cycle_however_wide(tmp_path):
    depths = [0, 1, 2, 3, 4, 8, 9, 16, 17, 0]
    streams = [stream(f"s{i}", 5, depth, count=1, width=60) for i, depth in enumerate(depths)]
    pairs = [(f"s{i}", f"s{i + 1}") for i in range(len(depths) - 1)] + [("wide", "wide_out")]
    streams += [stream(name, 5, count=150, width=60) for name in pairs[-1]]
    processes = [process(f"p{i}", "Copy", *pair, 5) for i, pair in enumerate(pairs)]
    network = Network("top", tuple(processes), tuple(streams))
    given = random_inputs(network, blocks=40)
    vectors = {s.name: given["wide" if "wide" in s.name else "s0"] for s in streams}
    outcome = cosim(network, synthesize(network, tmp_path, 5), vectors, made(tmp_path / "sim"))
    assert (outcome.failure, outcome.total["interval_cycles"]) == (None, 5)


def test_member_initialisers_are_reset_values(tmp_path):
    network = alone("CountFromSeven")
    given = random_inputs(network, blocks=1)["given"] // 2
    bench = Bench(network, synthesize(network, tmp_path, 5), {"given": given}, made(tmp_path / "s"))
    taken = beats_of(bench.run("plain", 1), network.stream("taken"))
    np.testing.assert_array_equal(taken[:, 0], (7 + np.arange(16)) % 8 - given[0, :, 0])
