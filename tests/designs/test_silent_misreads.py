"""Inputs that could be taken in two ways, or only in part, are refused."""

import numpy as np
import pytest

import pyflow
from pyflow.design import Format
from tests.designs.stepped.fir.design import Fir


def test_a_header_beside_its_template_is_refused(fir):
    (fir.folder / "kernels/filter.hpp").write_text("#error my edit\n")
    reason = fir.refusal()
    assert f"{fir.folder}/kernels/filter.hpp and {fir.folder}/kernels/filter.hpp.j2" in reason


def test_the_simulator_neither_wraps_nor_truncates_its_inputs():
    simulator = pyflow.Simulator(Fir(taps=3, bits=10, length=8))
    assert simulator({"samples": np.full((1, 8, 2), 511)})[0]["filtered"].any()
    for value, cause in ((600, "10 bits cannot hold"), (0.9, "integers"), (np.nan, "integers")):
        with pytest.raises(pyflow.InputError, match=cause):
            simulator({"samples": np.full((1, 8, 2), value)})


def test_an_unsigned_word_with_a_fraction_is_refused():
    with pytest.raises(pyflow.InputError, match=r"use Format\(9, frac=4\)"):
        Format(8, frac=4, signed=False)


def with_key(fir, prelude, key):
    fir.edit("design.py", "class Fir(Design):", f"{prelude}\nclass Fir(Design):\n    {key}")


@pytest.mark.parametrize("kind", ['Literal["auto", "manual"] = "manual"', 'str = "manual"'])
def test_auto_is_a_plain_text_for_a_key_that_the_flow_cannot_find(fir, kind):
    with_key(fir, "from typing import Literal", f"mode: {kind}")
    fir.edit("kernels/filter.hpp.j2", "class Filter", "#error broken\nclass Filter")
    row = fir.row("design.mode=auto")
    assert (row["mode"], row.status) == ("auto", "failed") and "broken" in row.reason


def test_a_key_may_be_an_enum(fir):
    with_key(
        fir,
        "import enum\nMode = enum.Enum('Mode', {'LOW': 1, 'UP': 'up'})",
        "mode: Mode = Mode.LOW",
    )
    fir.edit("design.py", '("length",)', '("length", "mode")')
    fir.edit("design.py", '{"x": re', '{self.mode.name: np.zeros(1), "x": re')
    points = fir.run("design.mode=[1, Up]", until="render").points.drop_duplicates("point")
    assert list(points["mode"]) == [1, "up"] and set(points["status"]) == {"ok"}
    for point, name in zip(points["point"], ("LOW", "UP"), strict=True):
        assert name in np.load(fir.out / "build" / point / "stimulus/stimulus.npz")


@pytest.mark.parametrize("key", ["Decimal = Decimal(1)", "complex = 1j", "Pair = Pair.A"])
def test_a_key_that_no_table_can_hold_is_refused(fir, key):
    prelude = "import enum\nfrom decimal import Decimal\nPair = enum.Enum('Pair', {'A': (1, 2)})"
    with_key(fir, prelude, f"gain: {key}")
    with pytest.raises(pyflow.InputError, match=r"gain.*must be a number"):
        fir.run()


def test_link_blocks_may_not_make_more_than_a_stimulus_file_may_hold(equalizer):
    with pytest.raises(pyflow.InputError, match=r"link\.blocks \(100,000\).*the limit is"):
        equalizer.run(
            "design={U: 64, N_beam: 1024, symbols: 256}", "link={B: 1024, blocks: 100000}"
        )
