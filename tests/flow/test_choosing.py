import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pyflow.flow.search import narrowest_words
from tests.flow.bench import ONE_POINT


@pytest.mark.parametrize(
    ("constraint", "last_step", "reason"),
    [
        ("min_throughput_mbps=600", "render", "throughput_mbps is at most 500, below"),
        ("max_loss_db=1", "csim", "loss_db is 4, above max_loss_db 1"),
        ("min_throughput_mbps=300", "cosim", "throughput_mbps is 250, below"),
        ("max_dsp=19", "synth", "dsp is 20, above max_dsp 19"),
    ],
)
def test_a_constraint_prunes_at_the_first_stage_that_can_tell(bench, constraint, last_step, reason):
    results = bench.run(ONE_POINT, f"constraints.{constraint}")
    (row,) = results.points.itertuples()
    assert (row.status, bench.journal()[-1][1], results.ok) == ("pruned", last_step, True)
    assert reason in row.reason


def test_a_target_gets_the_distance_that_its_clock_needs_unless_the_user_set_it(bench):
    bench.control(pivot_cycles_needed=27)
    points = bench.run(ONE_POINT, "points=[{pivot_cycles: 22}]", until="cosim").points
    assert list(points["pivot_cycles"]) == [28, 22]
    assert '"pivot_cycles": 28' in (bench.out / "build/U2_N8_b12/fpga/rtl/top.v").read_text()
    assert bench.run(ONE_POINT, until="cosim").steps_run == 0


def test_one_point_goes_ahead_through_every_step(bench):
    bench.run("design.U=[2, 4, 8]", jobs=1)
    steps = [step for event, step, _, _ in bench.journal() if event == "start"]
    assert steps[-9:] == ["hls", "cosim", "synth", "hls", "hls", "cosim", "cosim", "synth", "synth"]


def test_fits_part_prunes(bench):
    results = bench.run(
        "design.U=[2, 8]",
        "points=[{U: 2, bits: 13}, {U: 2, bits: 13, g_bits: 12}]",
        "targets.fpga.part=xc7z020clg400-1",
        "constraints={fits_part: true, max_power_total_mw: 1}",
    )
    points = results.points
    assert list(points["status"]) == ["ok", "pruned", "ok", "ok"]
    assert points["reason"][1] == "lut is 96000, and the part has 53200"
    assert "fpga: not measured, so not checked: max_power_total_mw." in results.notes


def test_a_run_that_stops_before_synthesis_says_that_the_fit_is_unchecked(bench):
    results = bench.run("design.U=2", "constraints.fits_part=true", until="csim")
    assert "fpga: not measured, so not checked: fits_part." in results.notes


def test_the_search_finds_the_narrowest_word(bench):
    # The stand-in's loss is 2 ** (14 - bits).
    auto = (ONE_POINT, "design.bits=auto", "design.alpha=auto")
    results = bench.run(*auto, "constraints.max_loss_db=0.3")
    (row,) = results.points.itertuples()
    assert (row.status, row.bits, row.loss_db, row.alpha, row.lut) == ("ok", 16, 0.25, 1.25, 32000)
    assert {15, 16} <= set(pd.read_csv(bench.out / "search.csv")["bits"])
    assert sum(step.startswith("synth") for step in bench.started()) == 1

    (row,) = bench.run(*auto, "constraints.max_loss_db=0").points.itertuples()
    assert (row.status, row.bits) == ("pruned", 24)

    bench.control(csim="error")
    (row,) = bench.run(*auto, "constraints.max_loss_db=1", "link.seed=1").points.itertuples()
    assert row.status == "failed" and pd.isna(row.bits) and pd.isna(row.g_bits)
    assert (bench.out / row.log).is_file()
    bench.run(ONE_POINT, until="render")
    assert not (bench.out / "search.csv").exists()


@given(st.dictionaries(st.sampled_from("abcde"), st.integers(6, 24), min_size=1))
def test_each_word_is_narrowed_to_its_own_need(needs):
    def meets(widths):
        yield
        return all(widths[key] >= need for key, need in needs.items())

    def search():
        found.update((yield from narrowest_words(dict.fromkeys(needs, range(8, 25)), meets)))

    found = {}
    trials = len(list(search()))
    assert found == {key: max(need, 8) for key, need in needs.items()}
    assert trials <= 1 + 5 * (1 + len(needs))
