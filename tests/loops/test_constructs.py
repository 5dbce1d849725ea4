"""Constructs that the random programs lack, in RTL under stalls against C simulation."""

from pathlib import Path

import numpy as np
import pytest

from tests.loops.kit import Compiled, needs_icarus, numbers

pytestmark = needs_icarus

KERNELS = sorted(Path(__file__).with_name("cpp").glob("*.cpp"))


@pytest.mark.parametrize("kernel", KERNELS, ids=lambda path: path.stem)
def test_the_rtl_equals_the_cpp(kernel, tmp_path):
    compiled = Compiled(kernel.read_text(), tmp_path, x=numbers(32))
    assert len(np.unique(compiled.vectors["y"])) > 4
    assert compiled.difference() is None


def test_an_array_of_thirty_thousand_elements_is_one_ram(tmp_path):
    source = """
        void top(const char x[30000], int& y) {
          for (int i = 0; i < 40; ++i) y = 3 * y + x[(y & 0x7fff) % 30000];
        }"""
    compiled = Compiled(source, tmp_path, x=numbers(30000, bits=8)[:1])
    assert [(ram.depth, ram.width) for ram in compiled.manifest.rams] == [(30000, 8)]


def test_a_dividend_that_is_zero_needs_no_divider(tmp_path):
    source = """
        void top(unsigned char x, int& y) {
          for (int i = 0; i < 4; ++i) y += x ? i / 4 / x + i / 4 % x + x : 1;
        }"""
    assert Compiled(source, tmp_path, x=[0, 1, 7, 255]).difference() is None
