"""Inputs that could be taken in two ways, or only in part, are refused."""

import numpy as np
import pytest

import pyflow
from pyflow.design import Format
from pyflow.designs.fir.design import Fir


def test_a_header_beside_its_template_is_refused(fir):
    (fir.folder / "kernels/filter.hpp").write_text("#error my edit\n")
    reason = fir.refusal()
    assert f"{fir.folder}/kernels/filter.hpp and {fir.folder}/kernels/filter.hpp.j2" in reason


def test_the_simulator_neither_wraps_nor_truncates_its_inputs():
    simulator = pyflow.Simulator(Fir(taps=3, bits=10, length=8))
    assert simulator({"samples": np.full((1, 8, 2), 511)})[0]["filtered"].any()
    for value, cause in ((600, "10 bits cannot hold"), (0.9, "integers"), (np.nan, "integers")):
        with pytest.raises(pyflow.InputError, match=cause):
            simulator({"samples": np.full((1, 8, 2), value)})


def test_an_unsigned_word_with_a_fraction_is_refused():
    with pytest.raises(pyflow.InputError, match=r"use Format\(9, frac=4\)"):
        Format(8, frac=4, signed=False)
