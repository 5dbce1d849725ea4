"""The pipelines for FPGAs: their bits against the host's, and what their schedules keep to."""

import re

import numpy as np
import pytest

from pyflow.backends.verilator.steps import cosim
from pyflow.compiler.manifest import read_manifest
from pyflow.design.network import Network
from tests.rtl import programs
from tests.rtl.kit import (
    FPGA,
    alone,
    assert_verilog_equals_cpp,
    made,
    needs_verilator,
    process,
    run_cases,
    source_texts,
    stream,
    synthesize,
)

pytestmark = needs_verilator

CONSTRUCTS = re.findall(r"^struct (\w+)", source_texts()["constructs.hpp"], re.M)
SEEDS = [4, 5]
CASES = [*CONSTRUCTS, *(f"Random{seed}" for seed in SEEDS)]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    header = '#include "constructs.hpp"\n' + programs.header(SEEDS)
    folder = tmp_path_factory.mktemp("pipelines")
    return run_cases(CASES, "made.hpp", folder, technology=FPGA, made=header)


@pytest.mark.parametrize("case", CASES)
def test_verilog_equals_cpp(results, case):
    assert_verilog_equals_cpp(*results[case])


def test_a_multiplier_gets_its_registers_where_the_ram_leaves_room(tmp_path):
    def stages(distance):
        network, folder = alone(f"Feedback<{distance}>"), tmp_path / str(distance)
        return read_manifest(synthesize(network, folder, 50, FPGA)).processes["unit"].stages

    # The address, the word, and three products.
    assert stages(16) >= 6
    assert stages(2) <= 3


def test_an_enable_that_depends_on_the_last_beat_keeps_a_beat_a_cycle(tmp_path):
    unit = process("unit", "WaitAsTold", "given", "taken", 20)
    network = Network("top", (unit,), (stream("given", 16), stream("taken", 20)))
    given = np.tile([0, 1, 0, 0], (3, 4))[..., None]
    taken = np.tile([0, 1, 7, 0, 0], (3, 4))[..., None]
    rtl = synthesize(network, tmp_path, 4, FPGA)
    outcome = cosim(network, rtl, {"given": given, "taken": taken}, made(tmp_path / "sim"))
    assert (outcome.failure, outcome.total["interval_cycles"]) == (None, 20)
