"""The paper's Section III as functions.

`H`, `y`, `noise_var`, `qam` and `delta_w` are those of `pyflow.equalize`. Leading axes are batches.
"""

# ruff: noqa: F401
from pyflow.designs.equalizer.analysis import (
    Descent,
    Guarantee,
    Minimax,
    coherence,
    descends,
    guarantee,
    jacobi_identity,
    jacobi_normalised,
    measure_descent,
    minimax_step,
    optimal_step,
    step_loss,
    unpreconditioned_minimax,
    worst_loss,
)
from pyflow.designs.equalizer.compiled import kernel_descent

__all__ = [name for name in dir() if not name.startswith("_")]
