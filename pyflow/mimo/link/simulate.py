"""Monte Carlo over drops. Every receiver and condition sees the same random draws."""

import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from pyflow.design import usable_cores
from pyflow.mimo.floating import Reals
from pyflow.mimo.link.drop import Condition, Drop
from pyflow.mimo.link.ldpc import block_errors
from pyflow.mimo.link.metrics import Score, llr_gmi, score
from pyflow.mimo.link.receivers import Receiver, detect
from pyflow.mimo.link.settings import LinkSettings
from pyflow.mimo.qam import OFF, bits_of

T = TypeVar("T")
Trials = Mapping[Condition, Sequence[Receiver]]
Scores = dict[tuple[Condition, Receiver], list[Score]]

_MOST_DEFAULT_JOBS = 8  # each holds a drop in memory


@dataclass(frozen=True)
class Workers:
    """Threads that share out drops: numpy and the compiled kernels release the GIL."""

    jobs: int | None = None
    # Given a label and a number of steps, returns what to call after each step.
    progress: Callable[[str, int], Callable[[], None]] = field(default=lambda *_: lambda: None)

    def over_drops(
        self, label: str, drops: int, steps: int, work: Callable[[int], Iterator[T]]
    ) -> list[list[T]]:
        """Return what `work` yields for each drop's index, in order. Each yield is one step."""
        advance, stop = self.progress(label, drops * steps), threading.Event()

        def collect(index: int) -> list[T]:
            results = []
            for result in work(index):
                results.append(result)
                advance()
                if stop.is_set():
                    break
            return results

        pool = ThreadPoolExecutor(self.jobs or min(usable_cores(), _MOST_DEFAULT_JOBS))
        with threadpool_limits(1):
            try:
                return list(pool.map(collect, range(drops)))
            finally:
                stop.set()
                pool.shutdown(cancel_futures=True)


def simulate(
    link: LinkSettings, trials: Trials, workers: Workers, label: str = "", soft_bits: bool = False
) -> Scores:
    """Return the score of each receiver under its conditions, drop by drop. All are of one size."""
    size = next(iter(trials.values()))[0].design

    def scores(index: int) -> Iterator[Score]:
        drop = Drop(link, size.U, size.N_beam, size.symbols, index)
        for receivers, slot in zip(trials.values(), drop.receive(list(trials)), strict=True):
            last_llr, soft = None, {}
            for x, zf, llr in detect(receivers, slot, link, soft_bits=soft_bits):
                if llr is not last_llr:  # decoding is slow, and several detectors share their LLRs
                    last_llr, soft = llr, {} if llr is None else _score_llr(link, drop, index, llr)
                yield score(x, zf, drop.x, drop.qam[0])._replace(**soft)

    rows = [(condition, one) for condition, receivers in trials.items() for one in receivers]
    drops = workers.over_drops(label, link.drops, len(rows), scores)
    return {row: [drop[position] for drop in drops] for position, row in enumerate(rows)}


def _score_llr(link: LinkSettings, drop: Drop, index: int, llr: Reals) -> dict[str, Any]:
    qam = drop.qam[0]
    figures: dict[str, Any] = {"llr_gmi": float(llr_gmi(llr, drop.x, qam)[qam != OFF].mean())}
    if link.code_rate:
        counts = block_errors(llr, bits_of(drop.x, qam), qam, link.code_rate, [link.seed, index])
        figures["block_errors"], figures["code_blocks"] = counts
    return figures
