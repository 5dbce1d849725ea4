"""The steady state, on traces made by hand."""

from fractions import Fraction
from itertools import accumulate, cycle, islice

from pyflow.backends.verilator.bench import Traffic
from pyflow.backends.verilator.cycles import mean_interval, steady_interval
from pyflow.design.network import Network
from tests.rtl.kit import stream

NETWORK = Network("top", (), (stream("given", 1), stream("taken", 1)))


def trace(given, taken, blocks=24):
    return {
        name: Traffic(read=list(accumulate(islice(cycle(gaps), blocks))))
        for name, gaps in (("given", given), ("taken", taken))
    }


def test_an_even_output_is_not_steady_while_the_input_runs_ahead():
    assert steady_interval(NETWORK, trace([8], [10])) is None
    assert mean_interval(NETWORK, trace([8], [10])) == 10


def test_equal_paces_are_steady():
    assert steady_interval(NETWORK, trace([10], [10])) == 10


def test_a_repeating_pattern_gives_its_mean():
    assert steady_interval(NETWORK, trace([10, 11], [5, 16])) == Fraction(21, 2)
    assert steady_interval(NETWORK, trace([10, 10, 16], [10, 10, 16])) == 12


def test_a_period_takes_in_the_blocks_before_an_even_stretch():
    gaps = [29] * 4 + [8] * 4
    assert steady_interval(NETWORK, trace(gaps, gaps), period=8) == Fraction(37, 2)
    assert mean_interval(NETWORK, trace([1], gaps, blocks=28), period=8) == Fraction(37, 2)
