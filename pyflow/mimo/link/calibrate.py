"""`alpha: auto`: the fixed step that suits a given stimulus."""

import numpy as np

from pyflow import InputError
from pyflow.mimo.floating import Reals, at_level, solvable, surrogate
from pyflow.mimo.stimulus import Stimulus

_LARGEST_STEP = 3.999  # design.alpha stays below 4


def calibrate_alpha(stimulus: Stimulus, delta_w: float, level: float = 1) -> float:
    """Return the minimax step over the central 95 % of α*, to three decimals.

    α* depends on the scale of H, so it is taken at mean G_ii = `level`; the hardware's is 1.
    """
    given = at_level(stimulus.inputs(soft=False), level)
    problem = surrogate(*given.blocks(solvable(given)), delta_w)
    steps = problem.line_search(problem.r / problem.M)
    if np.isnan(steps).all():
        raise InputError(
            "`alpha: auto` has nothing to calibrate on: every block is rank-deficient or free "
            "of noise. Give alpha a number"
        )
    low, high = central_interval(steps)
    return min(round(2 * low * high / (low + high), 3), _LARGEST_STEP)


def central_interval(steps: Reals) -> tuple[float, float]:
    low, high = np.nanquantile(steps, [0.025, 0.975])
    return float(low), float(high)
