"""The FIR filter that `pyflow init --design fir` writes."""

import numpy as np
import pytest

import pyflow
from pyflow.cli.init import command as init
from pyflow.designs.fir.design import Fir
from tests.designs.stepped.fir.design import Fir as SteppedFir
from tests.rtl.kit import needs_verilator, needs_yosys


@pytest.mark.parametrize(("taps", "bits"), [(2, 4), (8, 10), (8, 14), (64, 24)])
def test_the_model_gives_the_bits_of_the_step_class(taps, bits):
    design, stepped = Fir(taps=taps, bits=bits), SteppedFir(taps=taps, bits=bits)
    stimulus = design.stimulus(None)
    expected = stepped.golden(stimulus).streams["filtered"]
    np.testing.assert_array_equal(design.golden(stimulus)["filtered"], expected)


def test_no_sum_overflows():
    for taps in range(2, 65):
        for bits in range(4, 25):
            design = Fir(taps=taps, bits=bits)
            assert np.abs(design.raw(design.response())).sum() < 4 * 2 ** (bits - 1)


@needs_verilator
@needs_yosys
def test_the_copy_takes_a_sample_a_cycle(tmp_path):
    init(tmp_path, design="fir")
    small = ["design={taps: 3, bits: 10, length: 64}", "targets.fpga.hls=xls", "targets.asic=null"]
    row = pyflow.run(tmp_path / "flow.yaml", overrides=small, until="cosim").points.iloc[0]
    assert (row.status, row.csim_mismatches, row.cosim_mismatches) == ("ok", 0, 0), row.reason
    assert 64 <= row.interval_cycles <= 72
