import itertools
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pyflow.compiler.build import RtlBuild
from pyflow.compiler.wrappers import Fifo
from pyflow.design.sources import render_sources, write_sources
from pyflow.designs.equalizer import throughput
from pyflow.designs.equalizer.design import EqualizerDesign
from pyflow.designs.equalizer.parallelism import schedule_of
from tests.rtl.kit import CELLS, made, without_xls


def interval(design):
    return max(process.steps for process in design.network().processes)


def cost(design):
    schedule = schedule_of(design)
    return throughput._array_cost(schedule)[1] + throughput._solver_cost(schedule)


@pytest.mark.parametrize("cycles", [30, 55, 75, 400])
def test_no_other_parallelism_reaches_the_interval_for_less(cycles):
    size = {"U": 5, "N_beam": 12, "symbols": 6}
    chosen = EqualizerDesign(**size, cycles_per_block=cycles).resolved()
    assert interval(chosen) <= cycles

    def least(**counts):
        costs = []
        for values in itertools.product(*counts.values()):
            keys = vars(chosen) | dict(zip(counts, values, strict=True), cycles_per_block=None)
            if (
                keys["miu_lanes"] % keys["scale_lanes"] == 0
                and keys["miu_lanes"] % keys["vspu_lanes"] == 0
            ):
                other = EqualizerDesign(**keys)
                if max(schedule_of(other).steps_by_unit.values()) <= cycles:
                    costs.append(cost(other))
        return min(costs, default=math.inf)

    shapes = {"pcu_rows": range(1, 5), "pcu_cols": range(1, 6), "pcu_lanes": range(1, 13)}
    lanes = {"scale_lanes": range(1, 5), "miu_lanes": range(1, 9), "vspu_lanes": (1, 2)}
    arrays = least(pcu_kind=["systolic", "pairs"], **shapes)
    folded = least(miu_kind=["folded"], miu_stages=range(1, 5), solve_stages=range(1, 5), **lanes)
    chained = least(miu_kind=["chain"], miu_stages=[1], solve_stages=[1], **lanes)
    assert cost(chosen) == arrays == min(folded, chained)


def test_the_cost_grows_with_the_multipliers_that_are_built(tmp_path):
    def cost_and_multipliers(name, **counts):
        least = {"pcu_rows": 1, "pcu_cols": 1, "pcu_lanes": 1, "miu_lanes": 2, "miu_stages": 1}
        least |= {"scale_lanes": 1, "vspu_lanes": 1}
        design = EqualizerDesign(U=4, N_beam=8, symbols=2, **least | counts).resolved()
        sources = made(tmp_path / name / "cpp")
        write_sources(render_sources(design), sources)
        with without_xls():
            build = RtlBuild(design.network(), sources, made(tmp_path / name / "hls"), CELLS)
        return cost(design), sum(proc.multipliers for proc in build.procs.values())

    least_cost, least_multipliers = cost_and_multipliers("least")
    wider = {
        "array": {"pcu_rows": 2, "pcu_cols": 2, "pcu_lanes": 2},
        "solver": {"miu_lanes": 4, "miu_stages": 2, "vspu_lanes": 2},
    }
    for name, counts in wider.items():
        more_cost, more_multipliers = cost_and_multipliers(name, **counts)
        # The rest of the cost stands for RAMs, FIFOs and shifters.
        assert 1 <= (more_cost - least_cost) / (more_multipliers - least_multipliers) <= 1.5


@given(st.integers(2, 20), st.integers(1, 20), st.integers(1, 3000), st.sampled_from([None, 6]))
def test_an_interval_is_reached_or_else_is_the_best_there_is(users, symbols, cycles, llr_bits):
    keys = {"U": users, "N_beam": 4 * users, "symbols": symbols, "llr_bits": llr_bits}
    design = EqualizerDesign(**keys, cycles_per_block=cycles)
    best = interval(EqualizerDesign(**keys, cycles_per_block=1))
    assert best <= interval(design) <= max(cycles, best)
    again = EqualizerDesign(**vars(design.resolved()))
    assert again.network() == design.network()


@pytest.mark.parametrize(
    ("users", "beams", "cycles", "choices"),
    [(8, 128, 40, ("pairs", "chain", 1)), (32, 256, 400, ("pairs", "folded", 2))],
)
def test_the_fast_examples_reach_their_intervals(users, beams, cycles, choices):
    design = EqualizerDesign(U=users, N_beam=beams, cycles_per_block=cycles).resolved()
    assert interval(design) <= cycles
    assert (design.pcu_kind, design.miu_kind, design.solve_stages) == choices


@pytest.mark.parametrize(("columns", "in_ram"), [(8, False), (16, True)])
def test_the_energies_of_a_wide_array_go_through_fifos_in_ram(columns, in_ram):
    network = EqualizerDesign(U=32, N_beam=256, pcu_cols=columns).resolved().network()
    assert Fifo(network.stream("energy_0")).in_ram == in_ram


def test_given_keys_are_kept_and_the_slowest_unit_is_named():
    design = EqualizerDesign(U=4, N_beam=8, symbols=3, pcu_cols=3, miu_lanes=1, cycles_per_block=9)
    assert (design.resolved().pcu_cols, design.resolved().miu_lanes) == (3, 1)
    stimulus = design.stimulus(design.sections())
    measured = design.measure(stimulus, design.golden(stimulus).streams)
    unit = measured.metrics["paced_by"]
    (steps,) = {p.steps for p in design.network().processes if p.name == unit}
    assert steps == interval(design)
    assert f"9 cycles are out of reach: {unit} sets the pace, at {steps}" in measured.notes[-1]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"scale_lanes": 4}, "must be below U"),
        ({"miu_stages": 4}, "must be below U"),
        ({"solve_stages": 4}, "must be below U"),
        ({"miu_kind": "chain", "solve_stages": 2}, "solve_stages is for a folded MIU"),
        ({"detector": "sic", "solve_stages": 2}, "solve_stages must be 1 with decision feedback"),
        ({"scale_lanes": 3, "miu_lanes": 4}, r"must be a multiple of scale_lanes \(3\)"),
        ({"scale_lanes": 3, "vspu_lanes": 23}, "a common multiple of at most 64"),
    ],
)
def test_counts_that_do_not_fit_together_are_refused(keys, cause):
    with pytest.raises(ValueError, match=cause):
        EqualizerDesign(U=4, N_beam=8, **keys)
