from dataclasses import replace

import numpy as np
import pytest

from pyflow import InputError, analysis
from pyflow.mimo.floating import Inputs, at_level
from pyflow.mimo.link.calibrate import calibrate_alpha
from pyflow.mimo.link.settings import LinkSettings
from pyflow.mimo.link.stimulus import make_stimulus


@pytest.fixture(scope="module")
def correlated():
    return make_stimulus(LinkSettings(user_correlation=0.8, near_far_db=0, qam=16), 4, 16, 14)


def inputs(stimulus):
    return stimulus.H, stimulus.y, stimulus.noise_var, stimulus.qam


def test_the_calibrated_step_beats_the_papers_on_another_channel(correlated):
    alpha = calibrate_alpha(correlated, 0.01)
    best = analysis.optimal_step(*at_level(Inputs(*inputs(correlated))))
    interval = np.quantile(best, [0.025, 0.975])
    for other in (1.075, alpha - 0.002, alpha + 0.002):
        assert analysis.worst_loss(alpha, *interval) < analysis.worst_loss(other, *interval)


def test_neither_the_scale_nor_a_singular_block_changes_it(correlated):
    H, y, noise_var, qam = (np.concatenate([array, array[:1]]) for array in inputs(correlated))
    H[-1, :, 0] = H[-1, :, 1]
    other = replace(correlated, H=1e-5 * H, y=1e-5 * y, noise_var=1e-10 * noise_var, qam=qam)
    assert calibrate_alpha(other, 0.01) == calibrate_alpha(correlated, 0.01)


def test_nothing_to_calibrate_on(correlated):
    with pytest.raises(InputError, match="rank-deficient"):
        calibrate_alpha(replace(correlated, H=0 * correlated.H), 0.01)


def test_wide_kernels_always_descend_and_narrow_ones_do_not():
    stimulus = make_stimulus(LinkSettings(), 4, 16, 14)
    wide, narrow = (analysis.kernel_descent(*inputs(stimulus), bits=bits) for bits in (18, 8))
    assert wide.direction.shape == (16, 14)
    assert wide.direction.all()
    assert wide.step.all()
    assert narrow.step.mean() < narrow.direction.mean()  # rounding makes some steps overshoot
