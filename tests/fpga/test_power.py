"""The FPGA power estimate: the row that it fills, and its figures against Vivado's reports."""

import numpy as np
import pandas as pd
import pytest

from benchmarks import fpga_power as benchmark
from pyflow.backends.fpga import parts
from pyflow.backends.fpga.power import add_power
from pyflow.outcome import Outcome

ZCU104 = "xczu7ev-ffvc1156-2-e"
TOTAL = {"lut": 1000, "ff": 2000, "dsp": 10, "bram_18k": 5}
KERNELS = {
    "logic": {"lut": 1000, "ff": 2000, "dsp": 0, "bram_18k": 0},
    "blocks": {"lut": 0, "ff": 0, "dsp": 10, "bram_18k": 5},
}


def _estimate(folder, part, **clock):
    outcome = Outcome(TOTAL | clock, {name: dict(counts) for name, counts in KERNELS.items()})
    add_power(outcome, part, 4, folder)
    return outcome


def test_the_kernels_add_up_and_the_die_adds_its_static_power(tmp_path):
    outcome = _estimate(tmp_path, ZCU104)
    marks = {"activity": "vectorless", "power_from": "estimate"}
    logic_mw, blocks_mw = (61.8 + 60.2) / 4, (28.8 + 15.8) / 4
    for kernel, mw in (("logic", logic_mw), ("blocks", blocks_mw)):
        expected = KERNELS[kernel] | {"power_dynamic_mw": mw} | marks
        assert outcome.kernels[kernel] == pytest.approx(expected)
    whole = {"power_dynamic_mw": 41.65, "power_static_mw": 606, "power_total_mw": 647.65}
    assert outcome.total == pytest.approx(TOTAL | whole | marks)
    assert "41.650" in (tmp_path / outcome.sources[0].report).read_text()
    assert not outcome.notes


def test_a_missed_clock_lowers_only_the_dynamic_power(tmp_path):
    met, missed = (_estimate(tmp_path, ZCU104, clock_achieved_ns=ns).total for ns in (3, 8))
    assert missed["power_dynamic_mw"] == pytest.approx(met["power_dynamic_mw"] / 2)
    assert missed["power_static_mw"] == met["power_static_mw"]


@pytest.mark.parametrize(
    ("part", "family"), [("LFE5U-85F-6BG756", "ECP5"), ("xcku040-ffva1156-2-e", "UltraScale.")]
)
def test_a_family_with_no_data_has_no_power_and_a_note(tmp_path, part, family):
    outcome = _estimate(tmp_path, part)
    assert (outcome.total, outcome.kernels) == (TOTAL, KERNELS)
    assert "no power data" in outcome.notes[0] and family in outcome.notes[0]


@pytest.mark.parametrize("part", ["xc7k325tffg900-2", "xczu3teg-sfvc784-1-e"])
def test_a_die_with_no_data_has_dynamic_power_only(tmp_path, part):
    outcome = _estimate(tmp_path, part)
    assert outcome.total.keys() - TOTAL == {"power_dynamic_mw", "activity", "power_from"}
    assert f"no static power for the die of {part}" in outcome.notes[0]


@pytest.mark.parametrize("part", ["XCZU7EV-FFVC1156-2-E", "xazu7ev-fbvb900-1-i", "xczu7cg-fbvb900"])
def test_parts_of_one_die_share_its_static_power(part):
    assert parts.static_mw(part) == parts.static_mw(ZCU104) > 0


@pytest.fixture(scope="module")
def reports(shared_dir):
    return pd.read_csv(shared_dir / benchmark.REPORTS.name)


@pytest.mark.parametrize("key", benchmark.FAMILIES)
def test_the_figures_are_those_of_the_fit_and_predict_owners_outside_it(reports, key):
    usable = benchmark.usable_reports(reports, key)
    shipped = parts.family(usable["part"].iloc[0]).energies
    assert shipped == pytest.approx(benchmark.fit(usable), rel=0.003)
    by_owner = benchmark.left_out_ratios(usable).groupby(usable["group"]).median()
    assert by_owner.between(0.5, 2).mean() > 2 / 3
    assert by_owner.median() == pytest.approx(1, abs=0.2)


def test_the_static_power_agrees_with_the_reports_of_every_die(reports):
    for device, owners in benchmark.static_by_owner(reports).groupby("device"):
        assert parts.static_mw(f"xc{device}") == pytest.approx(np.median(owners["mw"]), rel=0.06)


def test_the_benchmark_says_when_it_has_no_reports(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(benchmark, "REPORTS", tmp_path / "absent.csv")
    assert not list(benchmark.estimate_power(tmp_path))
    assert "not run" in capsys.readouterr().out
