"""A detector's metrics: what a decoder gets from the hardware, and what finite words cost."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pyflow import InputError
from pyflow.design import Measured, Metric
from pyflow.mimo.floating import Complex, Inputs, Reals, solvable
from pyflow.mimo.link.metrics import gmi, llr_gmi
from pyflow.mimo.qam import OFF, decide

METRICS = (
    Metric("loss_db", "loss", "dB", better="lower"),
    Metric("ser", "SER", better="lower"),
    Metric("gmi", "GMI", "bits/symbol", better="higher", on_front=True),
)

_OUTAGE = 0.5  # an error power, over the symbol's energy, at which no QAM order is of any use
_ORDINARY_SPREAD = 2  # of the channel's quality, among blocks that always count together


@dataclass(frozen=True)
class Detected:
    """What a detector put out, with the users in the order of H and symbols of unit energy.

    `x`, `x0` and `decision` are (blocks, U, symbols). Only `x` is required.
    """

    x: Complex  # the final estimates, for `gmi`
    x0: Complex | None = None  # earlier estimates, which `loss_db` then takes in place of x
    decision: Complex | None = None  # for `ser`; default the constellation point nearest to x
    singular: NDArray[np.bool_] | None = None  # (blocks,): flagged as not to be trusted
    llr: Reals | None = None  # (blocks, U, symbols, 10): ln P(0)/P(1), which `gmi` then takes


def measure(
    given: Inputs, x: Complex | None, got: Detected, reference: Callable[[Inputs], Complex]
) -> Measured:
    """Return the metrics of a detector's outputs. `x` is what was sent, if that is known."""
    on = given.qam != OFF
    flagged = np.zeros(len(on), bool) if got.singular is None else np.asarray(got.singular, bool)
    metrics: dict[str, float] = {}
    notes, by_user = [], None
    if flagged.any():
        notes.append(f"{flagged.sum()} of {len(on)} blocks raised the singular flag")
    if x is None:
        notes.append("the stimulus lacks the sent x, so ser, gmi and loss_db are empty")
    elif not on.any():
        notes.append("every user is off, so ser, gmi and loss_db are empty")
        metrics = {metric.name: math.nan for metric in METRICS}
    else:
        sent = decide(x, given.qam)
        decision = decide(got.x, given.qam) if got.decision is None else got.decision
        estimates = got.x if got.x0 is None else got.x0
        losses = loss_by_user_db(given, sent, estimates, flagged, reference)
        metrics["ser"] = np.mean(~np.isclose(decision, sent)[on])
        metrics["gmi"] = mean_gmi(got, flagged, sent, given.qam)
        metrics["loss_db"] = np.fmax.reduce(losses)
        by_user = [None if np.isnan(db) else db for db in losses.tolist()]
    return Measured(metrics, notes, {"loss_db_by_user": by_user})


def mean_gmi(
    got: Detected, flagged: NDArray[np.bool_], sent: Complex, qam: NDArray[np.int64]
) -> float:
    """Return the bits a sent symbol that a decoder can get. A flagged block gives none.

    They come from the LLRs as they are, or else from x, at the best variance for each user and
    QAM order.
    """
    bits = 0.0
    for user, orders in enumerate(qam.T):
        for order in np.unique(orders[(orders != OFF) & ~flagged])[:, None]:
            own = np.s_[(orders == order) & ~flagged, user : user + 1]
            if got.llr is None:
                power = np.maximum(np.mean(np.abs(got.x[own] - sent[own]) ** 2, axis=(0, 2)), 1e-30)
                rate = gmi(got.x[own], sent[own], order, power)
            else:
                rate = llr_gmi(got.llr[own], sent[own], order)
            bits += rate.item() * len(sent[own])
    return bits / int(np.count_nonzero(qam))


def loss_by_user_db(
    given: Inputs,
    sent: Complex,
    estimates: Complex,
    flagged: NDArray[np.bool_],
    reference: Callable[[Inputs], Complex],
) -> Reals:
    """Return each user's error power over that of floating point, or NaN where there is none.

    A flagged block can raise the loss and cannot lower it.
    """
    sound, losses = solvable(given), np.full(sent.shape[1], np.nan)
    given, sent, trusted = given.blocks(sound), sent[sound], ~flagged[sound]
    if not trusted.any():
        return losses
    ideal = reference(given)
    if np.shape(ideal) != sent.shape:
        raise InputError(f"reference() gave the shape {np.shape(ideal)}, not {sent.shape}")
    fixed, floating = (np.mean(np.abs(x - sent) ** 2, axis=-1) for x in (estimates[sound], ideal))
    for user, on in enumerate(given.qam.T != OFF):
        with_and_without_flagged = [
            rise_db(fixed[blocks, user], floating[blocks, user], sent.shape[-1])
            for blocks in (on, on & trusted)
        ]
        losses[user] = np.max(with_and_without_flagged)
    return losses


def rise_db(fixed: Reals, floating: Reals, symbols: int) -> float:
    """Return the rise of one user's error power, from its power in each block.

    In a plain ratio of sums, one faded block hides all the others. It even shows a gain, as
    floating point errs without bound where hardware saturates. So the bad blocks are added to the
    ordinary ones one at a time, the worst last, and the largest ratio counts.
    """
    if not (fixed.any() and floating.any()):
        return math.nan
    order = np.argsort(floating, kind="stable")
    fixed_sums, floating_sums = np.cumsum(fixed[order]), np.cumsum(floating[order])
    ordinary = np.count_nonzero(floating <= _most_ordinary_power(floating[floating > 0], symbols))
    ratios = fixed_sums[ordinary - 1 :] / floating_sums[ordinary - 1 :]
    # A few ordinary blocks can show a small gain by chance. A gain from saturation never counts.
    may_saturate = ordinary < len(floating) or floating.max() >= _OUTAGE
    ratio = max(ratios.max(), 1) if may_saturate else ratios.max()
    return 10 * math.log10(ratio)


def _most_ordinary_power(powers: Reals, symbols: int) -> float:
    """Return the error power above which a block is bad, and not just unlucky in its noise."""
    from scipy.special import gammaincinv  # slow to import

    usable = powers[powers < _OUTAGE]
    quartile = np.quantile(usable if usable.size else powers, 0.25)
    # The mean power of a block's Gaussian errors has a gamma distribution.
    by_chance = gammaincinv(symbols, 0.9999) / gammaincinv(symbols, 0.25)
    return float(_ORDINARY_SPREAD * by_chance * quartile)
