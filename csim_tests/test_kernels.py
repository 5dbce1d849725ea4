"""The compiled kernels against the bit-true model."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from csim_tests.bench import CORNERS, assert_bit_exact, compiled, edited, hard_inputs, rayleigh
from pyflow.backends.csim.build import FAST, Compiler, bundled_compiler
from pyflow.backends.csim.steps import csim
from pyflow.backends.csim.verify import verify
from pyflow.design.sources import render_sources, write_sources
from pyflow.designs.equalizer.design import EqualizerDesign
from pyflow.designs.equalizer.golden import expected_streams
from pyflow.designs.equalizer.parameters import DETECTORS
from pyflow.errors import StageError

KERNELS = ("pcu", "miu", "vspu")
SMALL = EqualizerDesign(U=4, N_beam=8, symbols=3)
QUICK_BUILD = bundled_compiler("-O0")
words = st.sampled_from([8, 9, 12, 15, 16, 17, 23, 24])


@st.composite
def designs(draw):
    users, vspu_lanes = draw(st.integers(2, 11)), draw(st.integers(1, 3))
    keys = ("h_bits", "y_bits", "g_bits", "z_bits", "x_bits")
    return EqualizerDesign(
        U=users,
        N_beam=draw(st.integers(users, 37)),
        symbols=draw(st.integers(1, 15)),
        bits=draw(words),
        detector=draw(st.sampled_from(list(DETECTORS))),
        llr_bits=draw(st.none() | st.integers(4, 16)),
        input_scaling=draw(st.sampled_from(["static", "block"])),
        alpha=draw(st.floats(0, 3.99)),
        delta_w=draw(st.floats(1e-6, 1)),
        pcu_rows=draw(st.integers(1, 5)),
        pcu_cols=draw(st.integers(1, 6)),
        pcu_lanes=draw(st.integers(1, 3)),
        miu_lanes=vspu_lanes * draw(st.integers(1, 4)),
        vspu_lanes=vspu_lanes,
        pivot_cycles=draw(st.integers(4, 40)),
        **draw(st.dictionaries(st.sampled_from(keys), words, max_size=3)),
    )


@settings(max_examples=25)
@given(designs(), st.integers(0, 2**16))
def test_any_design_matches_the_model(design, seed):
    assert_bit_exact(design, hard_inputs(design, seed), QUICK_BUILD)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("design", CORNERS.values(), ids=CORNERS)
def test_each_kernel_alone_matches_the_model(design, kernel):
    verdict = verify(compiled(design), *expected_streams(design, hard_inputs(design)), (kernel,))
    assert verdict.streams
    assert (verdict.mismatches, verdict.first) == (0, None)


def test_the_largest_design_matches_the_model():
    design = EqualizerDesign(U=64, N_beam=1024, bits=24, symbols=3)
    verdict = assert_bit_exact(design, hard_inputs(design))
    # Full scale on every beam: the accumulators are filled to their top bit.
    assert verdict.streams["energy_0"].max() == 2 * 1024 * 2**46


WIDE_LANES = {
    f"{bits}_bits": EqualizerDesign(U=17, N_beam=40, bits=bits, pcu_kind="broadcast", miu_lanes=16)
    for bits in (15, 24)
}


@pytest.mark.parametrize("design", (CORNERS | WIDE_LANES).values(), ids=CORNERS | WIDE_LANES)
def test_the_simulators_padded_and_vectorised_build_matches_the_model(design):
    assert_bit_exact(design, hard_inputs(design), bundled_compiler(*FAST))


def test_parallelism_changes_no_bit():
    wide = SMALL.model_copy(update={"pcu_rows": 3, "pcu_cols": 3, "pcu_lanes": 2, "miu_lanes": 3})
    outputs = [
        assert_bit_exact(design, hard_inputs(SMALL)).streams["estimates"]
        for design in (SMALL, wide)
    ]
    np.testing.assert_array_equal(*outputs)


def test_hard_inputs_saturate_in_every_kernel():
    counts = assert_bit_exact(SMALL, hard_inputs(SMALL)).saturations
    assert {"diag", "g", "z", "w", "xs", "x0"} <= set(counts)


@pytest.mark.parametrize("corner", ["smallest", "ragged", "mixed_words"])
def test_gcc_with_ap_int_gives_the_same_bits(corner, ap_types_dir):
    design = CORNERS[corner]
    flags = ("-std=c++14", "-O0", "-w", "-DPYFLOW_AP_INT", f"-I{ap_types_dir}")
    assert_bit_exact(design, hard_inputs(design), Compiler("g++", "any", ("g++", *flags)))


def run_sanitized(corner, planted=False):
    """In a process of its own, as the sanitizer ends the one that it finds a fault in."""
    argv = [sys.executable, "-m", "csim_tests.sanitized", corner, *["planted"] * planted]
    return subprocess.run(argv, cwd=Path(__file__).parents[1], capture_output=True, text=True)


@pytest.mark.parametrize("corner", CORNERS)
def test_no_undefined_behaviour(corner):
    done = run_sanitized(corner)
    assert (done.returncode, done.stdout) == (0, "built\n0 mismatches\n"), done.stderr


def test_the_sanitizer_sees_an_accumulator_that_is_too_narrow():
    done = run_sanitized("one_tile", planted=True)
    assert done.stdout == "built\n"
    assert done.returncode < 0


@pytest.mark.parametrize(
    ("file", "write", "value", "signal"),
    [
        ("pcu_totals.hpp", "energy.write(", "total.re", "energy_0"),
        ("miu_solve.hpp", "if (last_term) Stage::put(", "estimates.lane[0].im", "solution"),
        ("vspu.hpp", "estimates.write(", "out.lane[0].x.re", "estimates"),
    ],
)
def test_csim_fails_on_a_one_bit_error(tmp_path, file, write, value, signal):
    kernel = file.removesuffix(".hpp").partition("_")[0]
    write_sources(edited(SMALL, file, write, f"{value}.raw ^= 1; {write}"), tmp_path)
    outcome = csim(SMALL, tmp_path, vars(rayleigh(SMALL)), tmp_path)
    assert f"kernel {kernel}, signal {signal}." in outcome.failure
    assert "block 0, index 0: got" in outcome.failure
    got, expected = (int(part.split()[-1]) for part in outcome.failure.split(",")[-2:])
    assert got ^ expected == 1
    assert outcome.total["csim_mismatches"] > 0
    assert [name for name in KERNELS if outcome.kernels[name]["csim_mismatches"]] == [kernel]


def test_csim_checks_the_declared_ram_distance():
    sources = edited(SMALL, "miu_cursor.hpp", "left_ = Steps - 1", "left_ = Steps - 2")
    golden, _ = expected_streams(SMALL, hard_inputs(SMALL))
    with pytest.raises(StageError, match="miu_factor read a RAM word sooner after its write"):
        compiled(SMALL, QUICK_BUILD, sources).run(golden)


def test_csim_honours_a_members_initialiser():
    sources = edited(SMALL, "vspu.hpp", " private:", " private:\n  int one_ = 1;")
    sources["vspu.hpp"] = sources["vspu.hpp"].replace(
        "estimates.write(", "if (one_) estimates.write("
    )
    golden, saturations = expected_streams(SMALL, hard_inputs(SMALL))
    assert verify(compiled(SMALL, QUICK_BUILD, sources), golden, saturations).mismatches == 0


def test_a_compiler_error_is_named():
    with pytest.raises(StageError, match=r"vspu\.hpp:\d+.*error"):
        compiled(SMALL, QUICK_BUILD, edited(SMALL, "vspu.hpp", "estimates.write", "estimates.rite"))


def test_an_unchanged_library_is_not_built_again(monkeypatch):
    compiled(SMALL)
    monkeypatch.setattr("pyflow.clang.run_tool", lambda *_, **__: pytest.fail("rebuilt"))
    assert compiled(SMALL, sources=render_sources(SMALL)).network.name == "equalizer"
