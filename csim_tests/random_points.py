"""Seeded random points, over all keys and detectors, through csim and cosim with stalls.

python -m csim_tests.random_points [COUNT [FIRST_SEED]]
"""

import math
import random
import sys
import tempfile
from pathlib import Path

from csim_tests.bench import hard_inputs
from pyflow.backends.csim.build import build_library, bundled_compiler
from pyflow.backends.csim.library import Library
from pyflow.backends.csim.verify import verify
from pyflow.backends.verilator.steps import cosim
from pyflow.design.sources import render_sources, write_sources
from pyflow.designs.equalizer.design import EqualizerDesign
from pyflow.designs.equalizer.golden import expected_streams
from pyflow.designs.equalizer.parameters import DETECTORS, PARALLELISM_KEYS, WORD_KEYS
from pyflow.errors import StageError
from tests.rtl.kit import CELLS, FPGA, hls

WORDS = (8, 9, 12, 15, 16, 17, 23, 24)


def random_point(seed):
    draw = random.Random(seed)
    users = draw.randint(2, 9)
    scale_lanes, vspu_lanes = draw.randint(1, min(3, users - 1)), draw.randint(1, 2)
    keys = {
        "U": users,
        "N_beam": draw.randint(users, 24),
        "symbols": draw.randint(1, 7),
        "detector": draw.choice(list(DETECTORS)),
        "alpha": draw.uniform(0, 3.99),
        "delta_w": 10 ** draw.uniform(-6, 0),
        "llr_bits": draw.choice([None, None, draw.randint(4, 16)]),
        "input_scaling": draw.choice(["static", "block"]),
        **{key: draw.choice(WORDS) if draw.random() < 0.3 else None for key in WORD_KEYS},
        "bits": draw.choice(WORDS),
        "cycles_per_block": None,
        "pcu_rows": draw.randint(1, 3),
        "pcu_cols": draw.randint(1, 4),
        "pcu_lanes": draw.randint(1, 2),
        "scale_lanes": scale_lanes,
        "miu_stages": draw.randint(1, min(3, users - 1)),
        "miu_lanes": math.lcm(scale_lanes, vspu_lanes) * draw.choice([1, 1, 2]),
        "vspu_lanes": vspu_lanes,
        "pivot_cycles": draw.randint(8, 40),
    }
    keys["pcu_kind"] = draw.choice(["systolic", "broadcast", "pairs"])
    keys["miu_kind"] = draw.choice(["folded", "folded", "chain"])
    keys["solve_stages"] = draw.randint(1, min(4, users - 1))
    if keys["miu_kind"] == "chain":
        keys["miu_stages"] = keys["solve_stages"] = 1
    if keys["llr_bits"] or DETECTORS[keys["detector"]].feeds_back:
        keys["solve_stages"] = 1
    assert keys.keys() == EqualizerDesign.model_fields.keys()
    if draw.random() < 0.25:
        keys |= {key: None for key in PARALLELISM_KEYS if draw.random() < 0.8}
        keys["cycles_per_block"] = draw.randint(4 * users, 60 * users)
    return EqualizerDesign(**keys).resolved()


def fault_of(seed, *, rtl=True):
    """Return what is wrong with this seed's point, or None."""
    design = random_point(seed)
    network, sources = design.network(), render_sources(design)
    golden, saturations = expected_streams(design, hard_inputs(design, seed))
    library = Library(network, build_library(network, sources, bundled_compiler("-O0")))
    verdict = verify(library, golden, saturations)
    if verdict.first or not rtl:
        return verdict.first
    with tempfile.TemporaryDirectory() as scratch:
        cpp, verilog, bench = (Path(tempfile.mkdtemp(dir=scratch)) for _ in range(3))
        write_sources(sources, cpp)
        # Both technologies in turn, at a clock that the point's RAM distances allow.
        technology = FPGA if seed % 2 else CELLS
        hls(network, cpp, max(5, 240 / design.pivot_cycles), verilog, technology)
        outcome = cosim(network, verilog, verdict.streams | golden, bench)
    interval, slowest = (
        outcome.total.get("interval_cycles"),
        max(p.steps for p in network.processes),
    )
    if outcome.failure is None and interval != slowest:
        return f"a block takes {interval} cycles, and its slowest process {slowest} steps"
    return outcome.failure


def main(count=200, first=0):
    failed = 0
    for seed in range(first, first + count):
        try:
            fault = fault_of(seed)
        except StageError as error:
            fault = str(error)
        failed += fault is not None
        print(f"seed {seed}: {f'{fault}: {random_point(seed)!r}' if fault else 'ok'}", flush=True)
    print(f"{count - failed} passed, {failed} failed")
    return failed > 0


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
