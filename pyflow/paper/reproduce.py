"""Everything that `pyflow paper` measures, on each channel in turn."""

from collections import defaultdict

import pandas as pd

from pyflow.mimo.link.simulate import Workers
from pyflow.paper import measure
from pyflow.paper.claims import judge
from pyflow.paper.setup import CHANNELS, Setup


def reproduce(setup: Setup, workers: Workers) -> dict[str, pd.DataFrame]:
    """Tables by name. Each starts with the column `channel`, and with standard CDL-B's rows."""
    parts: dict[str, dict[str, pd.DataFrame]] = defaultdict(dict)
    for channel in CHANNELS:
        parts["kernel_descent"][channel] = measure.kernel_descent(setup, channel, workers)
        parts["steps"][channel] = steps = measure.step_sizes(setup, channel, workers)
        parts["curves"][channel] = curves = measure.curves(setup, channel, workers)
        parts["claims"][channel] = judge(steps, curves, setup.design.alpha)
    return {
        name: pd.concat(tables, names=["channel"]).reset_index(0).reset_index(drop=True)
        for name, tables in parts.items()
    }
