import re
from functools import partial
from pathlib import Path

import pandas as pd
import pytest

from pyflow.cli.paper import command
from pyflow.designs.equalizer.design import EqualizerDesign
from pyflow.paper import setup
from pyflow.paper.claims import judge

ROOT = Path(__file__).resolve().parents[2]


def as_the_paper_tells_it():
    steps = pd.DataFrame(
        {"near_far_db": [0, 20, 40], "kappa": [30, 300, 3000], "kappa_jacobi": [23.7, 30, 41]}
    )
    for name, row in setup.TABLE_I.items():
        steps = steps.assign(**{f"{name}_{key}": value for key, value in row._asdict().items()})
    se = {"zf": 8.0, "cg": 8.3, "gauss_seidel": 8.3, "pcg_dynamic": 8.55, "pcg": 8.558}
    se |= {"mmse": 8.58, "pic_mmse": 8.6}
    curves = pd.DataFrame(
        {
            "detector": name,
            "snr_db": snr,
            "adc_bits": 6,
            "clip": 3.3,
            "se": value,
            "ser": 8.6 - value,
        }
        for name, value in se.items()
        for snr in (26, 32)
    )
    return steps, curves


def test_the_papers_own_values_are_judged_reproduced():
    assert set(judge(*as_the_paper_tells_it(), 1.075)["verdict"]) == {"reproduced"}


@pytest.mark.parametrize(
    ("column", "values", "claim", "verdict"),
    [
        ("pcg_mean", 1.03, "PCG: mean", "close"),
        ("pcg_mean", 1.0, "PCG: mean", "not reproduced"),
        ("cg_high", 0.9, ", CG: 95 %", "not reproduced"),
        ("cg_worst_loss", 0.08, ", CG: worst", "close"),
        ("kappa", [30, 31, 32], "grows strongly", "not reproduced"),
        ("kappa_jacobi", [24, 100, 30], "does not grow", "not reproduced"),
        ("kappa_jacobi", [15, 15, 15], "Range", "close"),
    ],
)
def test_verdicts_follow_the_step_table(column, values, claim, verdict):
    steps, curves = as_the_paper_tells_it()
    claims = judge(steps.assign(**{column: values}), curves, 1.075)
    assert claims[claims["claim"].str.contains(claim)]["verdict"].item() == verdict


def test_a_step_that_does_nothing_fails_every_claim_about_its_gain():
    steps, curves = as_the_paper_tells_it()
    curves.loc[curves["detector"] == "pcg", ["se", "ser"]] = 8.0, 8.6 - 8.0
    claims = judge(steps, curves, 1.075).iloc[10:]
    kept = claims[claims["verdict"] != "not reproduced"]
    assert kept["claim"].tolist() == ["GS and CG have nearly the same SE"]


def test_the_command_on_a_small_system(tmp_path, monkeypatch, capsys):
    small = {"design": EqualizerDesign(U=4, N_beam=16, bits=18), "B": 64, "snr_db": (26, 32)}
    small |= {"near_far_db": (0, 20), "word_bits": (8, 18)}
    monkeypatch.setattr(setup, "Setup", partial(setup.Setup, **small))
    command(tmp_path, drops=2)

    printed = capsys.readouterr().out
    assert printed.index("Standard CDL-B") < printed.index("Fitted to the paper")
    assert len(list(tmp_path.glob("*.png"))) == 3
    tables = {path.stem: pd.read_csv(path) for path in tmp_path.glob("*.csv")}
    for table in tables.values():
        assert table["channel"].unique().tolist() == ["CDL-B", "fitted"]
    steps, descent = tables["steps"], tables["kernel_descent"].set_index(["channel", "bits"])
    assert steps["alpha_auto"].between(steps["pcg_low"], steps["pcg_high"]).all()
    assert (steps["kappa_jacobi"] < steps["kappa"]).all()
    assert (steps["guaranteed"] <= steps["descending"]).all()
    assert descent["ser"]["CDL-B", 18] < descent["ser"]["CDL-B", 8]


def test_the_manual_shows_the_committed_verdicts():
    page = (ROOT / "docs" / "paper.md").read_text(encoding="utf-8")
    claims = pd.read_csv(ROOT / "reports" / "paper" / "claims.csv")
    for row in claims.itertuples():
        line = re.search(rf"^\| {re.escape(row.claim)} \|.*", page, re.MULTILINE)[0]
        assert f"| {row.ours} | {row.verdict} |" in line
