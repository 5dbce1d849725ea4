"""The three experiments behind `pyflow paper`. Each gives a table for one channel."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pyflow import analysis
from pyflow.mimo.floating import Complex, Inputs, Reals, at_level, surrogate
from pyflow.mimo.link.adc import best_clip
from pyflow.mimo.link.calibrate import central_interval
from pyflow.mimo.link.curves import tabulate
from pyflow.mimo.link.drop import Condition, Drop
from pyflow.mimo.link.receivers import Receiver
from pyflow.mimo.link.settings import Detector, LinkSettings
from pyflow.mimo.link.simulate import Workers, simulate
from pyflow.paper.kernels import compiled, kernels_receiver
from pyflow.paper.setup import (
    COARSE_BITS,
    FINE_BITS,
    HIGH_SNR_DB,
    MEDIUM_SNR_DB,
    NEAR_FAR_DB,
    Setup,
)

_DETECTORS: dict[int, tuple[Detector, ...]] = {
    COARSE_BITS: ("zf", "pcg", "pcg_dynamic", "cg", "gauss_seidel", "kernels"),
    FINE_BITS: ("mmse", "pic_mmse"),
}
# The paper does not say at which SNR it took its step sizes.
_STEP_CONDITION = Condition(MEDIUM_SNR_DB, COARSE_BITS, best_clip(COARSE_BITS))


def step_sizes(setup: Setup, channel: str, workers: Workers) -> pd.DataFrame:
    """Measure Table I and the condition numbers, for each near-far range."""
    return pd.DataFrame([_step_row(setup, channel, db, workers) for db in setup.near_far_db])


def curves(setup: Setup, channel: str, workers: Workers) -> pd.DataFrame:
    """Run the paper's detectors against SNR, with ZF, the kernels and one heavily clipped point."""
    trials: dict[Condition, list[Receiver]] = {}
    for bits, names in _DETECTORS.items():
        receivers = [
            kernels_receiver(setup.design) if name == "kernels" else Receiver.of(name, setup.design)
            for name in names
        ]
        trials |= {Condition(snr, bits, best_clip(bits)): receivers for snr in setup.snr_db}
    clipped = Condition(HIGH_SNR_DB, COARSE_BITS, setup.heavy_clip)
    trials[clipped] = [Receiver.of("zf", setup.design), Receiver.of("pcg", setup.design)]
    return tabulate(simulate(setup.link(channel), trials, workers, f"{channel}: detectors"))


def kernel_descent(setup: Setup, channel: str, workers: Workers) -> pd.DataFrame:
    """Measure Remark 1 on the compiled kernels, for each word length."""
    designs = [setup.design.model_copy(update={"bits": bits}) for bits in setup.word_bits]
    advance, kernels = workers.progress("compiling the kernels", len(designs)), []
    for design in designs:
        kernels.append(compiled(design))
        advance()

    def shares(index: int) -> Iterator[list[float]]:
        given, sent = _draw(setup, setup.link(channel), index, level=1)
        for equalizer in kernels:
            estimates = equalizer(*given)
            descent = analysis.measure_descent(*given, estimates, setup.design.delta_w)
            wrong = ~np.isclose(estimates.decision, sent, rtol=0, atol=0.02)
            yield [float(np.mean(flags)) for flags in (*descent, wrong)]

    drops = workers.over_drops(f"{channel}: Remark 1", setup.few_drops, len(kernels), shares)
    table = pd.DataFrame(np.mean(drops, axis=0), columns=["direction", "step", "ser"])
    table.insert(0, "bits", list(setup.word_bits))
    return table.assign(vectors=setup.few_drops * setup.link(channel).tones * setup.design.symbols)


def _draw(setup: Setup, link: LinkSettings, index: int, level: float) -> tuple[Inputs, Complex]:
    drop = Drop(link, setup.design.U, setup.design.N_beam, setup.design.symbols, index)
    (slot,) = drop.receive([_STEP_CONDITION])
    return at_level(slot.inputs(soft=False), level), drop.x


def _step_row(setup: Setup, channel: str, near_far_db: float, workers: Workers) -> dict[str, float]:
    drops = setup.drops if near_far_db == NEAR_FAR_DB else setup.few_drops
    link, alpha = setup.link(channel, near_far_db=near_far_db), setup.design.alpha

    def samples(index: int) -> Iterator[dict[str, Reals]]:
        given, _ = _draw(setup, link, index, link.gram_level)
        problem = surrogate(*given, setup.design.delta_w)
        A = problem.matrix(symbol=0)
        yield {
            "cg": problem.line_search(problem.r),
            "pcg": problem.line_search(problem.r / problem.M),
            "kappa": np.linalg.cond(A),
            "kappa_jacobi": np.linalg.cond(analysis.jacobi_normalised(A)),
            "epsilon": analysis.coherence(given.H),
        }

    label = f"{channel}: steps at {near_far_db:g} dB near-far"
    parts = [part for (part,) in workers.over_drops(label, drops, 1, samples)]
    seen = {name: np.concatenate([part[name].ravel() for part in parts]) for name in parts[0]}
    row = {"near_far_db": near_far_db, "vectors": seen["pcg"].size}
    # As in the paper, CG is judged at its own mean step and PCG at the implemented one.
    for name, fixed in (("cg", seen["cg"].mean()), ("pcg", alpha)):
        low, high = central_interval(seen[name])
        row |= {f"{name}_mean": seen[name].mean(), f"{name}_low": low, f"{name}_high": high}
        row[f"{name}_worst_loss"] = float(analysis.worst_loss(fixed, low, high))
    return row | {
        "alpha_auto": float(analysis.minimax_step(row["pcg_low"], row["pcg_high"]).alpha),
        "descending": _share(analysis.descends(alpha, seen["pcg"])),
        "guaranteed": _share(analysis.guarantee(seen["epsilon"], alpha).descends),
        "epsilon_below_1": _share(seen["epsilon"] < 1),
        **{name: float(seen[name].mean()) for name in ("epsilon", "kappa", "kappa_jacobi")},
    }


def _share(flags: NDArray[np.bool_]) -> float:
    return float(flags.mean())
