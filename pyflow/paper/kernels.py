"""The built-in equalizer as a receiver of the link."""

from dataclasses import replace

import numpy as np

from pyflow.designs.equalizer.design import EqualizerDesign
from pyflow.equalizer import Equalizer
from pyflow.mimo import Detected
from pyflow.mimo.link.receivers import Receiver
from pyflow.mimo.stimulus import Stimulus


def compiled(design: EqualizerDesign) -> Equalizer:
    """Return the design's kernels, with the parallelism that simulates fastest."""
    equalizer = Equalizer(**Receiver.of("kernels", design).keys)
    # A call on no blocks compiles them now, and not in every thread at once.
    H, y = (np.empty((0, design.N_beam, n)) for n in (design.U, design.symbols))
    equalizer(H, y, 0, 4)
    return equalizer


def kernels_receiver(design: EqualizerDesign) -> Receiver:
    equalizer = compiled(design)

    def run(slot: Stimulus) -> Detected:
        result = equalizer(*slot.inputs(soft=design.soft))
        return Detected(result.x, llr=result.llr)

    return replace(Receiver.of("kernels", design), compiled=run)
