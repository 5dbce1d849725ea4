"""What precedes the ports: a gain for each block, the users' order, and rounding to the words."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from pyflow.design import Format
from pyflow.mimo import Inputs, agc
from pyflow.mimo.qam import OFF, ORDERS

from ..formats import OFF_CODE, numerics
from ..parameters import Parameters

Reals = NDArray[np.float64]


@dataclass(frozen=True)
class Words:
    """The hardware's inputs as raw integers, with the users in the order of the ports."""

    columns: NDArray[np.int32]  # [H y]: (blocks, N_beam, U + symbols, 2)
    noise: NDArray[np.int64]  # (blocks,)
    qam_code: NDArray[np.int64]  # (blocks, U)
    # (blocks, U + 1): each column of H, and then y, has been multiplied by 2^this.
    exponents: NDArray[np.int64]
    order: NDArray[np.int64]  # (blocks, U): the caller's index of each user
    saturations: Counter[str] = field(default_factory=Counter)


def input_formats(design: Parameters) -> dict[str, Format]:
    """Return the words that the AGC must not saturate. The PCU rounds σ² to that of `loaded`."""
    words = numerics(design).words
    noise = Format(words.noise.width - words.noise.frac + words.loaded.frac, words.loaded.frac)
    return {"H": words.h, "y": words.y, "noise_var": noise}


def to_words(design: Parameters, given: Inputs) -> Words:
    """Level, order, scale and round blocks of any overall scale."""
    return levelled_to_words(design, agc(given, input_formats(design)))


def port_order(design: Parameters, given: Inputs) -> NDArray[np.int64]:
    """Return each block's users in the order of the ports. Feedback starts from the last."""
    if design.traits.feeds_back:
        return given.weakest_first()
    return np.broadcast_to(np.arange(design.U), given.qam.shape)


def levelled_to_words(design: Parameters, given: Inputs) -> Words:
    """Order, scale and round blocks that have passed the AGC."""
    numbers, counts = numerics(design), Counter(h=0, y=0, noise=0)
    words = numbers.words
    order = port_order(design, given)
    if design.traits.feeds_back:
        given = given.reordered(order)

    h, y = _rails(given.H), _rails(given.y)
    exponents = np.zeros((len(h), design.U + 1), np.int64)
    if numbers.most_exponent:
        exponents[:, :-1] = _headroom(np.abs(h).max(axis=1).max(axis=-1), words.h)
        exponents[:, -1] = _headroom(np.abs(y).max(axis=(1, 2, 3)), words.y)
        np.clip(exponents, 0, numbers.most_exponent, out=exponents)
        h = h * 2.0 ** exponents[:, None, :-1, None]
        y = y * 2.0 ** exponents[:, -1, None, None, None]

    def rounded(values: Reals, word: Format, signal: str) -> Reals:
        raw = values * 2.0**word.frac
        np.rint(raw, out=raw)
        least, most = -word.largest - 1, word.largest
        if raw.min() < least or raw.max() > most:
            counts[signal] += int(np.count_nonzero((raw < least) | (raw > most)))
            np.clip(raw, least, most, out=raw)
        return raw

    noise_var = given.noise_var
    if words.noise.frac > words.loaded.frac:
        # The PCU rounds it again. After a floor, that equals one rounding to nearest.
        noise_var = np.floor(noise_var * 2.0**words.noise.frac) * 2.0**-words.noise.frac
    columns = [rounded(h, words.h, "h"), rounded(y, words.y, "y")]
    return Words(
        columns=np.concatenate(columns, axis=2, dtype=np.int32, casting="unsafe"),
        noise=rounded(noise_var, words.noise, "noise").astype(np.int64),
        qam_code=np.where(given.qam == OFF, OFF_CODE, np.searchsorted(ORDERS, given.qam)),
        exponents=exponents,
        order=order,
        saturations=counts,
    )


def _headroom(peak: Reals, word: Format) -> NDArray[np.int64]:
    """Return how often `peak` can be doubled and still fit in `word`."""
    _, exponent = np.frexp(word.largest * 2.0**-word.frac / np.maximum(peak, 1e-30))
    return np.asarray(exponent - 1)


def _rails(values: NDArray[np.complex128]) -> Reals:
    return np.ascontiguousarray(values, np.complex128).view(np.float64).reshape(*values.shape, 2)
