"""A few kernels of the shared folder. `python -m tests.loops.public_kernels` runs them all."""

import pytest

from tests.loops import public_kernels
from tests.loops.kernel_table import AMD, OWN
from tests.rtl.kit import needs_verilator, needs_yosys


def test_the_table_has_every_kernel(shared_dir):
    kernels = shared_dir / "kernels"
    assert {path.name for path in (kernels / "amd").iterdir() if path.is_dir()} == set(AMD)
    assert {path.name for path in (kernels / "own").iterdir()} == {k.source for k in OWN.values()}


@needs_verilator
@needs_yosys
@pytest.mark.parametrize("name", ["basic_arithmetic", "simple_fifos", "variable_bound_loops"])
def test_the_rtl_of_an_unchanged_kernel_equals_gcc(name, shared_dir, ap_types_dir, tmp_path):
    rows = public_kernels.run(name, tmp_path)
    assert not public_kernels.faults(name, rows)
