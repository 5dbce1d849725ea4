"""The interval of designs whose blocks take as long as their data says."""

from dataclasses import replace

import numpy as np
import pytest

from pyflow.backends.verilator.steps import cosim
from pyflow.design.network import Network
from pyflow.flow.row import with_rates
from tests.rtl.kit import made, needs_verilator, needs_xls, process, stream, synthesize

pytestmark = [needs_xls, needs_verilator]

PACED = """
#include "streams.hpp"
// Takes as many steps as its input says.
struct Iterate {
  void step(Stream<Word>& in, Stream<Word>& out) {
    if (done == 0) wanted = number(in.read());
    done = done + 1;
    if (done == wanted) {
      out.write(word(done));
      done = 0;
    }
  }
  UInt<8> done, wanted;
};

// Always takes 12 steps. It writes an odd beat in its last step, and an even one in its first.
struct WriteLate {
  void step(Stream<Word>& in, Stream<Word>& out) {
    if (at == 0) held = in.read();
    if (at == (number(held) & 1 ? 11 : 0)) out.write(held);
    advance(at, 11);
  }
  Index<12> at;
  Word held;
};
"""


def built(folder, cpp_type, steps, steps_vary):
    unit = process("unit", cpp_type, "given", "taken", steps, header="paced.hpp")
    streams = (stream("given", 1), stream("taken", 1))
    network = Network("top", (replace(unit, steps_vary=steps_vary),), streams)
    return network, synthesize(network, folder, 5, paced=PACED)


def simulated(design, values, folder):
    beats = np.reshape(values, (-1, 1, 1))
    outcome = cosim(*design, {"given": beats, "taken": beats}, made(folder / "sim"))
    assert outcome.failure is None
    return outcome


@pytest.fixture(scope="module")
def iterative(tmp_path_factory):
    return built(tmp_path_factory.mktemp("iterate"), "Iterate", 200, steps_vary=True)


@pytest.mark.parametrize("steps", [[200] * 8 + [10] * 8, [10] * 8 + [200] * 8, [200, 10] * 8])
def test_the_interval_is_the_mean_of_the_stimulus_in_any_order(iterative, steps, tmp_path):
    outcome = simulated(iterative, steps, tmp_path)
    assert outcome.total["interval_cycles"] == 105
    [note] = outcome.notes
    assert f"105 cycles on average, and the slowest, block {steps.index(200)}, takes 200" in note


def test_throughput_takes_the_exact_mean_and_the_column_rounds_it_up(iterative, tmp_path):
    total = simulated(iterative, [1] * 15 + [5], tmp_path).total
    row = total | {"bits_per_block": 10, "clock_target_ns": 4, "power_total_mw": 2}
    rates = with_rates(row, row)
    assert rates["interval_cycles"] == 2
    assert (rates["throughput_mbps"], rates["energy_pj_per_bit"]) == (2000, 1)


def test_uneven_blocks_are_found_where_the_steps_are_fixed(tmp_path):
    design = built(tmp_path, "WriteLate", 12, steps_vary=False)
    outcome = simulated(design, [0, 0, 1, 0, 0, 0, 0, 0], tmp_path)
    assert outcome.total["interval_cycles"] == 12
    assert "the slowest, block 2, takes 23" in outcome.notes[0]
