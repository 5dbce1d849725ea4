"""A user's detector, which is the example of the docs, gets the link and the metrics."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pyflow
from pyflow.cli.init import command as init
from pyflow.cli.link import command as link
from pyflow.design import Format
from pyflow.flow.code_digest import code_files
from pyflow.flow.file import load_flow
from pyflow.mimo import from_raw, to_raw
from pyflow.mimo.link.receivers import Receiver, detect
from pyflow.mimo.stimulus import Stimulus

PAGE = Path(__file__).parents[2] / "docs/detectors.md"


@pytest.fixture
def flow(tmp_path):
    for name, text in re.findall(r"`(\S+)`:\n\n```\w+\n(.*?)```", PAGE.read_text(), re.S):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    return tmp_path / "flow.yaml"


def point(flow, *overrides):
    loaded = load_flow(flow, overrides)
    design = loaded.points[-1].design
    return design, design.stimulus(loaded.sections), loaded.sections.link


def test_a_run_gives_the_metrics(flow):
    rows = pyflow.run(flow, until="csim", jobs=1).points.drop_duplicates("bits")
    narrow, wide = rows.itertuples()
    assert (narrow.csim_mismatches, wide.csim_mismatches, wide.bits_per_block) == (0, 0, 16)
    assert narrow.loss_db > wide.loss_db and wide.loss_db < 0.01
    assert wide.gmi == pytest.approx(2) and wide.ser == 0


def test_the_link_draws_its_curve(flow):
    link(flow, jobs=1, overrides=["design.bits=16"])
    table = pd.read_csv(flow.parent / "reports/link.csv").set_index("detector")
    # A matched filter leaves the other user's interference, which zero forcing removes.
    assert table["evm_db"]["zf"] + 5 < table["evm_db"]["kernels"] < -5


def test_it_takes_a_stimulus_file_and_its_words_do_not_saturate(flow):
    H = np.zeros((3, 16, 2), complex)
    H[:, 0, 0], H[:, 1, 1] = 1e6, 1e6j
    np.savez(flow.parent / "mine.npz", H=H, y=100 * H @ np.ones((2, 4)), noise_var=1, qam=4)
    design, stimulus, _ = point(flow, "stimulus=mine.npz")
    assert abs(design.blocks(stimulus).y).max() == pytest.approx(4, rel=1e-3)
    assert not design.measure(stimulus, design.golden(stimulus)).metrics


@pytest.mark.parametrize("name", ["zf", "pcg", "pcg_dynamic", "exact", "mmse", "pic_mmse", "sic"])
def test_a_reference_by_name_is_the_links_detector(flow, name):
    design, stimulus, settings = point(flow, "link.assumed_noise=thermal")
    ((x, _, _),) = detect([Receiver.of(name, design)], Stimulus.of(stimulus), settings)
    np.testing.assert_allclose(design.floating(name, design.blocks(stimulus)), x, atol=1e-9)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("-1, self.U, self.symbols", "-1, self.symbols, self.U", r"x the shape \(16, 4, 2\)"),
        ("return Detected(", "return (", "must return a Detected"),
        ("blocks.H.conj().mT @ blocks.y", "blocks.y", r"reference\(\) gave the shape"),
        ("blocks.H.conj().mT @ blocks.y", "self.floating('ml', blocks)", "they are zf, pcg"),
        ('{"H": self.word', '{"h": self.word', "H, y and noise_var, not h"),
    ],
)
def test_a_mistake_is_named(flow, old, new, message):
    source = flow.parent / "matched/design.py"
    source.write_text(source.read_text().replace(old, new))
    design, stimulus, _ = point(flow)
    with pytest.raises(pyflow.InputError, match=message):
        design.measure(stimulus, design.golden(stimulus))


def test_raw_integers_round_and_saturate():
    word = Format(4, frac=2)
    assert to_raw([0.3 - 9j, 9 + 0.4j], word).tolist() == [[1, -8], [7, 2]]
    assert to_raw([-1, 9], Format(4, signed=False)).tolist() == [0, 9]
    assert from_raw([[1, -8]], word).tolist() == [0.25 - 2j]


def test_the_link_refuses_a_design_that_is_no_detector(tmp_path):
    init(tmp_path, design="fir")
    with pytest.raises(pyflow.InputError, match=r"derives from pyflow\.mimo\.MimoDesign"):
        link(tmp_path / "flow.yaml")


def test_a_copy_of_the_equalizer_holds_its_own_files_and_its_version(tmp_path):
    init(tmp_path, design="equalizer")
    copy = tmp_path / "equalizer"
    assert {path.name for path in copy.iterdir() if path.is_dir()} == {"kernels", "models"}
    assert (copy / ".pyflow-version").read_text().strip() == pyflow.__version__


def test_the_shared_code_is_in_the_key_of_a_designs_steps():
    assert "mimo/accuracy.py" in code_files(["csim"])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("blocks: 129", "which is 128 blocks of this design"),
        ("tones: 512, B: 1024", "link.tones × design.N_beam × design.symbols"),
    ],
)
def test_the_link_makes_no_more_data_than_a_file_may_hold(tmp_path, keys, message):
    flow = tmp_path / "flow.yaml"
    flow.write_text("design: {U: 64, N_beam: 1024, symbols: 256}\nlink: {blocks: 128}")
    load_flow(flow)
    with pytest.raises(pyflow.InputError, match=message):
        load_flow(flow, [f"link={{{keys}}}"])
