"""Differential tests on random programs, which reach mixtures that no written case does."""

import numpy as np
import pytest

from tests.rtl import programs
from tests.rtl.kit import needs_verilator, run_cases

pytestmark = needs_verilator

SEEDS = [0, 1, 2, 3, 157]  # Verilator's data-flow optimiser gets the last one wrong


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    cases, folder = [f"Random{seed}" for seed in SEEDS], tmp_path_factory.mktemp("random")
    return run_cases(cases, "made.hpp", folder, period_ns=5, made=programs.header(SEEDS))


@pytest.mark.parametrize("seed", SEEDS)
def test_verilog_equals_cpp(results, seed):
    host, plain, stalled = results[f"Random{seed}"]
    assert len(np.unique(host, axis=0)) > 10
    np.testing.assert_array_equal(plain, host)
    np.testing.assert_array_equal(stalled, host)
