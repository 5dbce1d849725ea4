"""The generated blocks that `pyflow run` tests a design on."""

import numpy as np

from pyflow.mimo.link.drop import Drop, conditions
from pyflow.mimo.link.settings import LinkSettings
from pyflow.mimo.stimulus import Stimulus

# Neighbouring tones are nearly the same matrix, so even a few blocks come from several drops.
_FEWEST_DROPS = 4


def make_stimulus(link: LinkSettings, U: int, N_beam: int, symbols: int) -> Stimulus:
    """Return `link.blocks` blocks of the link that `link.for_run()` describes."""
    link = link.for_run()
    drops = max(min(_FEWEST_DROPS, link.blocks), -(-link.blocks // link.tones))
    parts = []
    for index, share in enumerate(np.array_split(np.arange(link.blocks), drops)):
        (slot,) = Drop(link, U, N_beam, symbols, index).receive(conditions(link))
        tones = (2 * np.arange(share.size) + 1) * link.tones // (2 * share.size)
        parts.append({name: array[tones] for name, array in vars(slot).items()})
    return Stimulus(**{name: np.concatenate([part[name] for part in parts]) for name in parts[0]})
