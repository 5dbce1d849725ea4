"""Bad blocks never lower `loss_db`."""

import numpy as np
import pytest

from pyflow.designs.equalizer.design import EqualizerDesign
from pyflow.mimo.accuracy import rise_db
from pyflow.mimo.sections import MimoSections

SYMBOLS = 14


def ordinary(blocks):
    """Return the error powers of hardware that loses about 3 dB, and of floating point."""
    floating = 1e-4 * np.random.default_rng(0).gamma(SYMBOLS, 1 / SYMBOLS, blocks)
    return floating + 1e-4, floating


def test_ordinary_blocks_give_the_plain_ratio():
    fixed, floating = ordinary(100)
    plain = 10 * np.log10(fixed.sum() / floating.sum())
    assert rise_db(fixed, floating, SYMBOLS) == pytest.approx(plain)


@pytest.mark.parametrize("count", [1, 5, 30])
@pytest.mark.parametrize("power", [1e-3, 1e-2, 0.3, 10, 1e6])
def test_faded_blocks_do_not_hide_the_loss(count, power):
    fixed, floating = ordinary(16)
    faded = np.full(count, power)
    both = np.r_[np.minimum(faded, 4), fixed], np.r_[faded, floating]
    assert rise_db(*both, SYMBOLS) == pytest.approx(rise_db(fixed, floating, SYMBOLS))


def test_a_block_that_only_the_hardware_fails_counts_beside_an_outage():
    fixed, floating = ordinary(16)
    assert rise_db(np.r_[fixed, 1, 4], np.r_[floating, 0.01, 1e3], SYMBOLS) > 19


def test_saturation_is_no_gain_where_every_block_is_faded():
    assert rise_db(np.full(4, 4.0), np.full(4, 50.0), SYMBOLS) == 0


def test_the_shared_files(shared_dir):
    def loss(name, bits):
        design = EqualizerDesign(U=4, N_beam=16, bits=bits).resolved()
        stimulus = design.stimulus(MimoSections(stimulus=shared_dir / "cases/open/stimulus" / name))
        return design.measure(stimulus, design.golden(stimulus).streams).metrics["loss_db"]

    assert loss("no_outage.npz", 11) == pytest.approx(0.85, abs=0.05)
    assert loss("one_outage.npz", 11) > 0.8  # its noise is another draw
    assert 0 <= loss("deep_fades.npz", 24) < 0.01
