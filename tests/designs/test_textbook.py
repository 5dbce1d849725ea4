"""The textbook equalizer: its model against floating point, and its C++ against its model."""

import re
from pathlib import Path

import numpy as np
import pytest

import pyflow
from pyflow.designs.textbook import model
from pyflow.designs.textbook.design import Textbook
from pyflow.mimo import Detected, accuracy
from pyflow.mimo.sections import MimoSections
from tests.rtl.kit import needs_verilator

TUTORIAL = Path(__file__).parents[2] / "docs/tutorial.md"
PAPER = {"U": 32, "N_beam": 256}


@pytest.fixture(scope="module")
def paper_blocks():
    return Textbook(**PAPER).stimulus(MimoSections(link={"B": 2048, "snr_db": 20}))


@pytest.mark.parametrize(("step", "detector"), [("fixed", "pcg"), ("dynamic", "pcg_dynamic")])
def test_twenty_bits_give_the_gmi_of_floating_point(paper_blocks, step, detector):
    design = Textbook(**PAPER, bits=20, step=step)
    metrics = design.measure(paper_blocks, design.golden(paper_blocks)).metrics
    blocks = design.blocks(paper_blocks)
    ideal = Detected(design.floating(detector, blocks))
    expected = accuracy.measure(blocks, paper_blocks["x"], ideal, design.reference).metrics
    assert metrics["loss_db"] <= 0.3
    assert metrics["gmi"] == pytest.approx(expected["gmi"], abs=0.01)


def test_the_exact_step_minimises_the_surrogate():
    rng = np.random.default_rng(0)
    H, r = (rng.normal(size=(3, rows, 6, 2)) @ [0.3, 0.3j] for rows in (8, 6))
    A = H.conj().mT @ H + 0.5 * np.eye(6)
    p = r / np.diagonal(A, axis1=1, axis2=2).real[..., None]
    expected = np.vecdot(r, p, axis=1).real / np.vecdot(p, A @ p, axis=1).real
    alpha = model.exact_step(model.Words.of(6, 22), A, r, p)
    np.testing.assert_allclose(alpha[:, 0], expected, atol=1e-4)


def hard_blocks(U, N_beam, symbols):
    """Return blocks with every order, users who are off, equal users, and overdriven inputs."""
    rng, count = np.random.default_rng(1), 60
    H, y = (rng.normal(size=(count, N_beam, columns, 2)) @ [1, 1j] for columns in (U, symbols))
    H *= 10 ** rng.uniform(-2, 0, (count, 1, U))
    H[::5, :, 1] = H[::5, :, 0]
    y *= 10 ** rng.uniform(-2, 1, (count, 1, 1))
    y[::7] = 0
    qam = rng.choice([0, 4, 16, 64, 256, 1024], (count, U))
    return {"H": H, "y": y, "noise_var": 10 ** rng.uniform(-5, 1, count), "qam": qam}


@pytest.mark.parametrize(
    "keys",
    [
        {"U": 2, "N_beam": 3, "bits": 12, "step": "fixed", "lanes": 2},
        {"U": 9, "N_beam": 15, "bits": 22, "step": "dynamic"},
    ],
)
def test_the_cpp_gives_the_bits_of_the_model(keys):
    design = Textbook(**keys, symbols=3)
    blocks = hard_blocks(design.U, design.N_beam, design.symbols)
    outputs, _ = pyflow.Simulator(design)(design.inputs(blocks))
    np.testing.assert_array_equal(outputs["estimates"], design.golden(blocks)["estimates"])


@needs_verilator
def test_the_copy_passes_cosim_as_three_kernels(textbook):
    small = "design={U: 3, N_beam: 8, bits: 12, symbols: 2, step: dynamic, lanes: 2}"
    # Only Vivado could time this part, so no time goes into mapping it to cells.
    target = "targets={fpga: {kind: fpga, hls: xls, synth: vivado, part: xcvc1902, clock_ns: 8}}"
    results = textbook.run(small, target, until="cosim")
    row = results.points.iloc[0]
    assert (row.status, row.csim_mismatches, row.cosim_mismatches) == ("ok", 0, 0), row.reason
    assert list(results.kernels["kernel"]) == ["pcu", "miu", "vspu"]


def test_the_tutorials_change_fails_csim_until_the_model_has_it_too(textbook):
    def apply(file, diff):
        for hunk in diff.split("\n\n"):
            lines = hunk.splitlines()
            old, new = ("\n".join(line[1:] for line in lines if line[0] != sign) for sign in "+-")
            textbook.edit(file, old, new)

    text = TUTORIAL.read_text()
    textbook.flow.write_text(re.search(r"<<END\n(.*?)END", text, re.S)[1])
    cpp, *python = re.findall(r"`textbook/(\S+)`:\n\n```diff\n(.*?)```", text, re.S)
    before = textbook.row()
    apply(*cpp)
    assert "estimates.x0." in textbook.refusal()
    for edit in python:
        apply(*edit)
    after = textbook.row()
    assert (before.status, after.status, after.csim_mismatches) == ("ok", "ok", 0)
    assert after.ser < 0.9 * before.ser


def test_it_is_short(textbook):
    def lines(pattern):
        return sum(len(file.read_text().splitlines()) for file in textbook.folder.glob(pattern))

    assert 0 < lines("kernels/*") <= 250
    assert 0 < lines("*.py") <= 200
