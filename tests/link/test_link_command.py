import sys
import threading

import numpy as np
import pandas as pd
import pytest

from pyflow.cli import main
from pyflow.flow.file import load_flow
from pyflow.mimo.link.calibrate import calibrate_alpha
from pyflow.mimo.link.curves import DEFAULT_SNR_DB, link_curves
from pyflow.mimo.link.simulate import Workers
from pyflow.mimo.link.stimulus import make_stimulus

FLOW = """
design: {U: 4, N_beam: 16, bits: 18}
link: {snr_db: [14, 26], drops: 3, tones: 16, pilot_comb: 2, qam: {16: 1, 256: 1}}
"""


@pytest.fixture
def flow(tmp_path):
    path = tmp_path / "flow.yaml"
    path.write_text(FLOW)
    return path


@pytest.fixture
def link(flow, monkeypatch):
    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["pyflow", "link", str(flow), *map(str, arguments)])
        monkeypatch.setattr("signal.signal", lambda *_: None)
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code

    return run


def curves(flow, *overrides, jobs=1):
    return link_curves(load_flow(flow, overrides), Workers(jobs))


def test_the_command_writes_every_detector_and_shows_what_the_step_does(link, flow, capsys):
    out = flow.parent / "reports"
    assert link() == 0
    assert {path.name for path in out.glob("[!.]*")} == {"link.csv", "link_snr_db.png"}
    assert (out / "link_snr_db.png").read_bytes().startswith(b"\x89PNG")
    assert "U=4 N_beam=16: 100%" in capsys.readouterr().err

    table = pd.read_csv(out / "link.csv")
    assert " ".join(table.columns[:9]) == "detector adc_bits snr_db ser ber evm_db se gmi symbols"
    assert len(table) == 10 * 2
    assert (table["symbols"] == 3 * 16 * 4 * 14).all()
    for name in ("ser", "ber", "evm_db", "se", "gmi"):
        assert table[name].between(table[f"{name}_low"], table[f"{name}_high"]).all()

    zf, pcg, kernels = (
        table[table["detector"] == name].set_index("snr_db") for name in ("zf", "pcg", "kernels")
    )
    assert zf["ser"][14] > zf["ser"][26] > 0
    assert (pcg["changed"] == 0).all()
    assert (pcg["symbol_errors"] == zf["symbol_errors"]).all()
    assert pcg["evm_db"][26] < zf["evm_db"][26] - 1
    assert (pcg["gmi"] < zf["gmi"]).all()
    np.testing.assert_allclose(kernels["evm_db"], pcg["evm_db"], atol=0.1)


def test_a_row_depends_on_neither_the_jobs_nor_the_other_rows(flow):
    alone = curves(flow, "link.detectors=mmse", "link.snr_db=26")
    among = curves(flow, "link.detectors=[zf, mmse]", "link.adc_bits=[4, 6]", jobs=3)
    among = among.query("detector == 'mmse' and snr_db == 26 and adc_bits == 6")
    pd.testing.assert_frame_equal(among.reset_index(drop=True), alone, check_exact=True)
    assert not alone.equals(curves(flow, "link.detectors=mmse", "link.snr_db=26", "link.seed=1"))


def test_resolution_and_clipping_sweep(link, tmp_path):
    keys = ("detectors=zf", "snr_db=40", "adc_bits=[4, 10]", "clip=[1, 4]")
    assert link("--out", tmp_path / "a b", *(f"--set=link.{key}" for key in keys)) == 0
    ser = pd.read_csv(tmp_path / "a b" / "link.csv").set_index(["adc_bits", "clip"])["ser"]
    assert ser[10, 4] < min(ser[4, 4], ser[10, 1]) / 10
    figures = {path.name for path in (tmp_path / "a b").glob("*.png")}
    assert figures == {"link_adc_bits.png", "link_clip.png"}


def test_a_swept_design_gives_a_curve_for_each_value_that_a_detector_reads(flow):
    design = ("design.U=[2, 3]", "design.alpha=[0, 1]", "design.bits=[12, 15]")
    table = curves(flow, *design, "link.detectors=[zf, pcg]", "link.snr_db=20")
    rows = table.set_index(["detector", "design"])
    assert list(rows.loc["zf"].index) == ["U=2", "U=3"]
    assert len(rows.loc["pcg"]) == 4
    assert rows["evm_db"]["pcg", "U=3 alpha=0.0"] == rows["evm_db"]["zf", "U=3"]


def test_alpha_auto_is_the_step_that_a_run_would_build(flow):
    table = curves(flow, "design.alpha=auto", "link.detectors=pcg")
    expected = calibrate_alpha(make_stimulus(load_flow(flow).sections.link, 4, 16, 14), 0.01)
    assert set(table["alpha"]) == {expected} != {1.075}


def test_a_flow_that_names_no_snr_gets_a_curve(flow):
    table = curves(flow, "link={detectors: zf, drops: 1, tones: 16}")
    assert tuple(table["snr_db"]) == DEFAULT_SNR_DB


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "keys", ["snr_db: 120, adc_bits: 16, qam: 4, csi: perfect", "snr_db: -30, adc_bits: 1, B: 2"]
)
def test_extreme_links_give_finite_figures(link, flow, keys):
    flow.write_text(
        "design: {U: 2, N_beam: 2, symbols: 1}\n"
        f"link: {{drops: 1, detectors: [zf, cg, exact, pic_mmse], {keys}}}"
    )
    assert link() == 0
    table = pd.read_csv(flow.parent / "reports" / "link.csv")
    assert np.isfinite(table[["ser", "ber", "evm_db", "se", "gmi"]]).all(axis=None)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--set=stimulus=flow.yaml"], "--set stimulus=null"),
        (["--set=link.B=8"], "must be at least design.N_beam"),
        (["--set=design.bits=auto", "--set=constraints.max_loss_db=1"], "design.bits=15"),
        ([f"--set=link.snr_db={list(range(99))}", f"--set=link.clip={list(range(1, 30))}"], "rows"),
        (["--out=flow.yaml"], "cannot write results in flow.yaml"),
    ],
)
def test_bad_input_is_refused_before_any_work(link, flow, capsys, monkeypatch, arguments, message):
    monkeypatch.chdir(flow.parent)
    assert link(*arguments) == 2
    assert message in capsys.readouterr().err
    assert list(flow.parent.iterdir()) == [flow]


def test_a_failing_drop_stops_the_others():
    running = threading.Event()

    def work(index):
        if index == 0:
            running.wait()
            raise ValueError("broken")
        while True:
            running.set()
            yield None

    with pytest.raises(ValueError, match="broken"):
        Workers(2).over_drops("", 100, 1, work)


def test_a_code_adds_block_errors_and_changes_no_other_column(link, flow, capsys):
    pytest.importorskip("sionna")
    keys = ["link.detectors=[zf, sic, kernels]", "design.detector=sic", "link.snr_db=[0, 40]"]
    coded = [*keys, "link.code_rate=0.5", "points=[{llr_bits: 8}]"]
    assert link(*(word for key in coded for word in ("--set", key))) == 0
    printed = capsys.readouterr().out
    assert "required_snr_db" in printed and "their bler is empty" in printed

    table = pd.read_csv(flow.parent / "reports" / "link.csv")
    hard = table["design"] == "llr_bits=None"
    assert table[hard][["bler", "llr_gmi", "required_snr_db"]].isna().all(axis=None)
    soft = table[~hard].set_index(["snr_db", "detector"])
    assert (soft["code_blocks"] == 12).all() and soft["required_snr_db"].between(0, 40).all()
    assert (soft["bler"][0] > 0.5).all() and (soft["bler"][40] == 0).all()
    assert soft["llr_gmi"][40, "kernels"] == pytest.approx(soft["llr_gmi"][40, "sic"], abs=0.02)
    np.testing.assert_allclose(curves(flow, *keys)["ser"], table[~hard]["ser"], rtol=1e-5)


def test_design_keys_that_no_detector_reads_are_named(link, capsys):
    assert link("--set", "link.detectors=pcg", "--set", "design.detector=sic") == 0
    assert "No detector here reads design.bits, design.detector." in capsys.readouterr().out


def test_users_who_are_off_are_left_out_of_every_figure(flow):
    table = curves(flow, "link.qam={0: 1, 16: 1}", "link.snr_db=40")
    assert (table["symbols"] == 3 * 16 * 14 * 2).all() and not table["ser"].any()
    np.testing.assert_allclose(table["gmi"], 4, atol=1e-3)
