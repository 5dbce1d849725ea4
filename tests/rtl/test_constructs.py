"""Differential tests: each construct compiled for the host against the Verilog made from it."""

import re

import pytest

from tests.rtl.kit import (
    assert_verilog_equals_cpp,
    needs_verilator,
    run_cases,
    source_texts,
    without_xls,
)

pytestmark = needs_verilator

CASES = re.findall(r"^struct (\w+)", source_texts()["constructs.hpp"], re.M)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """Without XLS. tests/fpga/test_pipeliner.py has the same cases with it."""
    with without_xls():
        return run_cases(CASES, "constructs.hpp", tmp_path_factory.mktemp("a space"), period_ns=4)


@pytest.mark.parametrize("case", CASES)
def test_verilog_equals_cpp(results, case):
    assert_verilog_equals_cpp(*results[case])
