"""A few random loop programs. `python -m tests.loops.random_programs` runs 500."""

import shutil
from dataclasses import replace

import pytest

from pyflow.backends.csim.function.probe import read_signature
from tests.loops.generator.programs import program
from tests.loops.random_programs import TOP, fault

CONSTRUCTS = (
    *("while", "do {", "break", "continue", "return", "switch", "static", "helper", "Pair v"),
    *("hls::stream", "ap_fixed<", "int64_t", " / ", " % ", "]["),
    *("HLS pipeline", "HLS unroll", "HLS array_partition", "HLS dataflow"),
)


def test_the_programs_are_seeded_and_have_every_construct():
    sources = [program(seed).source() for seed in range(100)]
    assert sources[7] == program(7).source()
    for construct in CONSTRUCTS:
        assert sum(construct in source for source in sources) >= 5, construct


@pytest.mark.parametrize("seed", [1, 3])
def test_a_program_knows_the_signature_that_pyflow_reads(seed):
    written = program(seed)
    read = read_signature(TOP, {"top.cpp": written.source()})
    unplaced = [replace(each, declaration="", place="") for each in read.arguments]
    assert unplaced == list(written.signature().arguments)


@pytest.mark.skipif(not shutil.which("iverilog"), reason="Icarus Verilog is not installed")
@pytest.mark.parametrize("seed", range(4))
def test_the_rtl_agrees_with_gcc(seed, ap_types_dir, tmp_path):
    assert fault(program(seed), tmp_path / "program") is None
