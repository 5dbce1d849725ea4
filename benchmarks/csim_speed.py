"""csim at the paper's size against the same kernels on AMD's `ap_int` headers."""

import importlib.util
import math
import os
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import pyflow
from benchmarks.figure import Figure
from pyflow.backends.csim.build import Compiler, build_library
from pyflow.backends.csim.library import Library
from pyflow.design.sources import render_sources
from pyflow.designs.equalizer.golden import expected_streams
from pyflow.designs.equalizer.models.agc import to_words
from pyflow.designs.equalizer.network import build_network
from pyflow.mimo.link.settings import LinkSettings
from pyflow.mimo.link.stimulus import make_stimulus

BLOCKS = 16


def csim(_: Path) -> Iterator[Figure]:
    equalizer = pyflow.Equalizer(U=32, N_beam=256)
    design = equalizer.design
    network, sources = build_network(design), render_sources(design)
    stimulus = make_stimulus(LinkSettings(B=2048, blocks=BLOCKS), 32, 256, 14)
    golden = expected_streams(design, to_words(design, stimulus.inputs(soft=design.soft)))[0]

    def ms_per_block(compiler: Compiler | None) -> float:
        library = Library(network, build_library(network, sources, compiler))
        if not np.array_equal(library.run(golden).streams["estimates"], golden["estimates"]):
            raise RuntimeError("the build under test is not bit-exact")
        return 1000 * _fastest(lambda: library.run(golden, wanted=["estimates"])) / BLOCKS

    ours, theirs = ms_per_block(None), ms_per_block(_gcc_with_ap_int())
    yield Figure("clang with _BitInt, one core", ours, "ms a block")
    yield Figure("g++ -O3 with ap_int, one core", theirs, "ms a block")
    yield Figure("speed-up", theirs / ours, "times", least=20)

    given = (stimulus.H, stimulus.y, stimulus.noise_var, stimulus.qam)
    H, y, noise_var, qam = (np.concatenate([array] * 64) for array in given)
    batch = (H, y, noise_var, qam)
    # A shared machine's speed drifts, so the two take turns.
    fixed = floating = math.inf
    for _turn in range(4):
        fixed = min(fixed, _fastest(lambda: equalizer(*batch), time.process_time))
        with threadpool_limits(1):  # idle threads of BLAS spin, and would count as its CPU time
            floating = min(floating, _fastest(lambda: pyflow.equalize(*batch), time.process_time))
    yield Figure("Equalizer, CPU time", 1000 * fixed / len(batch[0]), "ms a block")
    yield Figure("equalize, CPU time", 1000 * floating / len(batch[0]), "ms a block")
    yield Figure("Equalizer over equalize", fixed / floating, "times", most=2)

    cores = os.sched_getaffinity(0)
    rates = []
    for allowed in ({min(cores)}, cores):
        os.sched_setaffinity(0, allowed)
        rates.append(len(batch[0]) / _fastest(lambda: equalizer(*batch)))
    yield Figure("Equalizer on 1,024 blocks, one core", rates[0], "blocks/s")
    if len(cores) > 1:
        yield Figure(f"Equalizer on 1,024 blocks, {len(cores)} cores", rates[1], "blocks/s")


def _gcc_with_ap_int() -> Compiler:
    spec = importlib.util.find_spec("hls4ml")
    if spec is None or spec.origin is None:
        raise pyflow.PyflowError("AMD's open headers come with the `dev` extra")
    headers = Path(spec.origin).parent / "templates" / "vivado" / "ap_types"
    flags = ("-std=c++14", "-O3", "-w", "-DPYFLOW_AP_INT", f"-I{headers}")
    return Compiler("g++", "any", ("g++", *flags))


def _fastest(call: Callable[[], object], clock: Callable[[], float] = time.perf_counter) -> float:
    seconds = []
    for _ in range(5):
        start = clock()
        call()
        seconds.append(clock() - start)
    return min(seconds)
