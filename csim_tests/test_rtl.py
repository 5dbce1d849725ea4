"""The kernels' Verilog against the bit-true model, on inputs that no link would give."""

import pytest

from csim_tests.bench import CORNERS, compiled, edited, hard_inputs
from csim_tests.random_points import fault_of
from pyflow.backends.verilator.steps import cosim
from pyflow.design.sources import render_sources, write_sources
from pyflow.designs.equalizer.golden import expected_streams
from pyflow.designs.equalizer.network import build_network
from tests.rtl.kit import CELLS, hls, needs_verilator

pytestmark = needs_verilator


def cosimulated(design, sources, clock_ns, tmp_path):
    network = build_network(design)
    cpp, rtl, bench = (tmp_path / name for name in ("cpp", "rtl", "bench"))
    for folder in (cpp, rtl, bench):
        folder.mkdir()
    write_sources(sources, cpp)
    hls(network, cpp, clock_ns, rtl, CELLS)
    vectors, _ = expected_streams(design, hard_inputs(design))
    if any(stream.name not in vectors for stream in network.streams):  # those between stages
        vectors = compiled(design).run(vectors).streams | vectors
    return cosim(network, rtl, vectors, bench)


@pytest.mark.parametrize(
    ("corner", "clock_ns"),
    [
        ("smallest", 10),
        ("ragged", 4),
        ("one_tile", 4),
        ("mixed_words", 4),
        ("soft_sic", 4),
        ("soft_mmse", 4),
        ("pairs_chain", 4),
        ("broadcast_stages", 4),
    ],
)
def test_verilog_matches_the_model_at_the_pace_of_its_slowest_process(corner, clock_ns, tmp_path):
    design = CORNERS[corner]
    outcome = cosimulated(design, render_sources(design), clock_ns, tmp_path)
    assert (outcome.total["cosim_mismatches"], outcome.failure) == (0, None)
    slowest = max(process.steps for process in build_network(design).processes)
    assert outcome.total["interval_cycles"] == slowest


def test_cosim_fails_on_a_one_bit_error_in_a_kernel(tmp_path):
    design, write = CORNERS["smallest"], "estimates.write("
    sources = edited(design, "vspu.hpp", write, f"out.lane[0].x.im.raw ^= 1; {write}")
    outcome = cosimulated(design, sources, 10, tmp_path)
    assert "kernel vspu, signal estimates.lane[0].x.im, block 0, index 0" in outcome.failure


@pytest.mark.parametrize("seed", [0, 6, 13, 127])
def test_random_points_pass_csim_and_cosim(seed):
    assert fault_of(seed) is None
