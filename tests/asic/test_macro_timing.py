"""A macro's access and setup times in the timing, on netlists that can be worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest

from pyflow.backends.asic.memory import Macro
from pyflow.backends.asic.netlist import Ram
from pyflow.backends.asic.timing import measure_timing
from tests.asic import round_cells
from tests.asic.round_cells import DELAY_NS, SETUP_NS

pytestmark = pytest.mark.usefixtures("osu018")

# Net 5 comes from a flip-flop through an inverter. Net 6 goes through one into a flip-flop.
CELLS = [("DFF", 2, 3, 4), ("INV", 4, 5), ("INV", 6, 7), ("DFF", 2, 7, 8)]
TO_MACRO_NS = DELAY_NS["DFF"] + DELAY_NS["INV"]
FROM_MACRO_NS = DELAY_NS["INV"] + SETUP_NS


def _period(folder, *rams, clock_ns=10):
    """Each RAM is its input net, its output net, its access time and its setup time."""
    library = round_cells.library(folder, round_cells.text())
    ports = [{"wr_data": np.array([ram[0]]), "rd_data": np.array([ram[1]])} for ram in rams]
    netlist = replace(
        round_cells.netlist(library.cells, CELLS, 8),
        rams=tuple(Ram(0, 2, 1, nets) for nets in ports),
        net_count=10,
    )
    macros = [Macro("user", "mine", 1, 1, 1, 1, *ram[2:], False) for ram in rams]
    return measure_timing(netlist, library, clock_ns, folder, macros).periods_ns["all"]


@pytest.mark.parametrize("clock_ns", [0.5, 50])
def test_the_access_time_comes_before_the_logic_that_reads(tmp_path, clock_ns):
    assert _period(tmp_path, (5, 6, 3, 0), clock_ns=clock_ns) == pytest.approx(3 + FROM_MACRO_NS)


@pytest.mark.parametrize("setup_ns", [2, -0.05])
def test_the_setup_time_comes_after_the_logic_that_writes(tmp_path, setup_ns):
    assert _period(tmp_path, (5, 6, 0, setup_ns)) == pytest.approx(TO_MACRO_NS + setup_ns)


def test_logic_from_a_macro_back_to_it_has_both_times(tmp_path):
    assert _period(tmp_path, (7, 6, 3, 1)) == pytest.approx(3 + DELAY_NS["INV"] + 1)


@pytest.mark.parametrize("setups_ns", [(1, 2), (2, 1)])
def test_a_net_that_feeds_two_macros_takes_the_longer_setup_time(tmp_path, setups_ns):
    rams = (5, 6, 0, setups_ns[0]), (5, 9, 0, setups_ns[1])
    assert _period(tmp_path, *rams) == pytest.approx(TO_MACRO_NS + 2)


def test_a_wire_from_one_macro_to_another_is_timed(tmp_path):
    assert _period(tmp_path, (5, 9, 3, 0), (9, 6, 1, 2)) == pytest.approx(3 + 2)
