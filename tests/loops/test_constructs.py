"""Each kernel of constructs.cpp, in RTL under stalls against its C simulation."""

import re
from pathlib import Path

import numpy as np
import pytest

from tests.loops.kit import Compiled, needs_icarus, numbers

pytestmark = needs_icarus

SOURCE = Path(__file__).with_name("constructs.cpp").read_text()


@pytest.mark.parametrize("name", re.findall(r"^KERNEL\((\w+)\)", SOURCE, re.MULTILINE))
def test_the_rtl_equals_the_cpp(name, tmp_path):
    compiled = Compiled(SOURCE, tmp_path, name=name, x=numbers(32))
    assert len(np.unique(compiled.vectors["y"])) > 4
    assert compiled.difference() is None


def test_an_array_of_thirty_thousand_elements_is_one_ram(tmp_path):
    source = """
        void top(const char x[30000], int& y) {
          for (int i = 0; i < 40; ++i) y = 3 * y + x[(y & 0x7fff) % 30000];
        }"""
    compiled = Compiled(source, tmp_path, x=numbers(30000, bits=8)[:1])
    assert [(ram.depth, ram.width) for ram in compiled.manifest.rams] == [(30000, 8)]
