"""Means over drops, with 95 % confidence intervals.

Symbols of one drop share a channel, so the drops are the independent samples, not the symbols.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaincinv, ndtri, stdtrit

from pyflow.mimo.link.metrics import Score

_TAIL = 0.025


def summarise(drops: Sequence[Score]) -> dict[str, float]:
    """Return the measured columns of one row of link.csv. A single drop gives no intervals."""
    column = dict(zip(Score._fields, map(np.array, zip(*drops, strict=True)), strict=True))
    figures = {
        "ser": rate_interval(column["symbol_errors"], drops[0].symbols),
        "ber": rate_interval(column["bit_errors"], drops[0].bits),
    } | {name: mean_interval(column[name]) for name in ("evm_db", "se", "gmi")}
    counts = ["symbols", "symbol_errors", "bit_errors", "changed"]
    if not math.isnan(drops[0].llr_gmi):
        figures["llr_gmi"] = mean_interval(column["llr_gmi"])
    if drops[0].code_blocks:
        figures["bler"] = rate_interval(column["block_errors"], drops[0].code_blocks)
        counts += ["code_blocks", "block_errors"]
    row = {name: mean for name, (mean, _, _) in figures.items()}
    for name in counts:
        row[name] = int(column[name].sum())
    for name, (_, low, high) in figures.items():
        row |= {f"{name}_low": low, f"{name}_high": high}
    return row | {"drops": len(drops)}


def mean_interval(samples: ArrayLike) -> tuple[float, float, float]:
    """Return the mean and the ends of Student's interval."""
    samples = np.asarray(samples)
    mean, count = float(samples.mean()), samples.size
    if count < 2:
        return mean, math.nan, math.nan
    reach = float(stdtrit(count - 1, 1 - _TAIL) * samples.std(ddof=1) / math.sqrt(count))
    return mean, mean - reach, mean + reach


def rate_interval(errors: ArrayLike, trials_per_drop: int) -> tuple[float, float, float]:
    """Return the rate and the ends of Korn and Graubard's interval.

    That is Clopper and Pearson's, on the number of independent trials that would scatter as much
    as the drops do. It stays above 0 and has width even where no error was seen.
    """
    rates = np.asarray(errors) / trials_per_drop
    rate, drops = float(rates.mean()), rates.size
    if drops < 2:
        return rate, math.nan, math.nan
    trials = float(drops * trials_per_drop)
    if variance := float(rates.var(ddof=1)) / drops:
        trials = min(trials, rate * (1 - rate) / variance)
    trials *= (ndtri(1 - _TAIL) / stdtrit(drops - 1, 1 - _TAIL)) ** 2
    hits, misses = rate * trials, (1 - rate) * trials
    low = betaincinv(hits, misses + 1, _TAIL) if hits else 0
    high = betaincinv(hits + 1, misses, 1 - _TAIL) if misses else 1
    return rate, float(low), float(high)
