"""The activity of a design whose blocks take as long as their data says."""

from dataclasses import replace

import numpy as np
import pytest

from pyflow.backends.asic import simulator
from pyflow.backends.asic.delays import calculate_delays, calculate_signals
from pyflow.backends.asic.mapping import Mapper
from pyflow.design.network import Network
from tests.rtl.kit import made, process, stream

PORTS = """
  input clk, input rst,
  input [7:0] given_data, input given_valid, output given_ready,
  output [7:0] taken_data, output taken_valid, input taken_ready
"""
UNIT = f"""
// Holds a beat for as many cycles as it says.
module wait_unit ({PORTS});
  reg [7:0] done;
  assign taken_data = done + 8'd1;
  assign taken_valid = given_valid && taken_data == given_data;
  assign given_ready = taken_valid && taken_ready;
  always @(posedge clk) done <= rst || given_ready ? 8'd0 : taken_data;
endmodule
"""
TOP = f"""
module top ({PORTS});
  wait_unit u_wait (
    clk, rst, given_data, given_valid, given_ready, taken_data, taken_valid, taken_ready
  );
endmodule
"""
NETWORK = Network(
    "top",
    (replace(process("wait", "", "given", "taken", 100), steps_vary=True),),
    (stream("given", 1, width=8), stream("taken", 1, width=8)),
)
ORDERS = ([100] * 8 + [10] * 8, [10] * 8 + [100] * 8, [100, 10] * 8)


@pytest.fixture(scope="module")
def simulate(osu018, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wait")
    rtl = made(folder / "rtl")
    (rtl / "wait_unit.v").write_text(UNIT)
    (rtl / "top.v").write_text(TOP)
    netlist = Mapper(osu018, made(folder / "map"), None).map(rtl, "top", {"wait_unit": "wait"})
    delays = calculate_delays(netlist, osu018, calculate_signals(netlist, osu018))

    def run(cycles):
        beats = np.reshape(cycles, (-1, 1, 1))
        return simulator.simulate(netlist, NETWORK, {"given": beats, "taken": beats}, delays)

    return run


def test_the_activity_covers_the_whole_stimulus_in_any_order(simulate):
    activities = [simulate(order) for order in ORDERS]
    for activity in activities:
        assert (activity.cycles_per_block, activity.measured_blocks) == (55, 16)
        assert activity.settled
        assert activity.rates.sum() == pytest.approx(activities[0].rates.sum(), rel=0.02)


def test_the_timed_cycles_of_a_long_pass_stand_for_all_of_it(simulate, monkeypatch):
    # A block of one cycle moves nothing, so a sample of the first cycles would find no glitch.
    cycles = [1] * 2000 + [100] * 20
    whole = simulate(cycles)
    monkeypatch.setattr(simulator, "ENOUGH_TIMED_CYCLES", 1000)
    sample = simulate(cycles)
    assert (whole.timed_cycles, sample.timed_cycles) == (4000, pytest.approx(1000, abs=5))
    assert whole.glitch_rates.sum() > 0
    assert sample.glitch_rates.sum() == pytest.approx(whole.glitch_rates.sum(), rel=0.1)
