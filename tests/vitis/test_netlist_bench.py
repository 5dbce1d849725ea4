"""The Verilog test bench behind `saif: true`, in Verilator, around RTL with two outputs."""

import subprocess

import pytest

from pyflow.backends.verilator import verilator
from pyflow.backends.vitis.project import write_benches
from pyflow.backends.vitis.settings import VitisSettings
from pyflow.design.network import Network
from tests.rtl.kit import (
    made,
    needs_verilator,
    on_host,
    process,
    random_inputs,
    stream,
    synthesize,
)

pytestmark = needs_verilator

NETWORK = Network(
    "top",
    (process("deal", "Deal", "given", "even odd", 8),),
    (stream("given", 8), stream("even", 4), stream("odd", 4)),
)
# The ports that Vitis gives a top level. `fault.dat` names a way to misbehave.
AS_FROM_VITIS = """
module top (
    input ap_clk, ap_rst_n, ap_start, ap_continue, output ap_done, ap_idle, ap_ready,
    input [15:0] given_TDATA, input given_TVALID, output given_TREADY,
    output [15:0] even_TDATA, output even_TVALID, input even_TREADY,
    output [15:0] odd_TDATA, output odd_TVALID, input odd_TREADY);
  reg [1:0] fault[0:0];
  initial $readmemh("fault.dat", fault);
  reg ran = 0, turn = 0;
  wire moves = given_TVALID && ap_start && !(fault[0] == 2 && turn);
  assign given_TREADY = moves, even_TVALID = moves && !turn, odd_TVALID = moves && turn;
  assign even_TDATA = given_TDATA, odd_TDATA = given_TDATA;
  always @(posedge ap_clk)
    if (!ap_rst_n) turn <= fault[0] == 1 && ran;
    else if (moves) {ran, turn} <= {1'b1, !turn};
endmodule
"""


def build(folder, files, *, open_rtl):
    vectors = on_host(NETWORK, random_inputs(NETWORK))
    write_benches(NETWORK, vectors, VitisSettings(saif=True), folder, open_rtl)
    work = made(folder / "power")
    simulator = verilator.build([folder / "netlist_tb.v", *files], "netlist_bench", work)

    def run(fault=0):
        (work / "fault.dat").write_text(f"{fault}\n")
        return subprocess.run([simulator], cwd=work, capture_output=True, text=True).stdout

    return run


@pytest.fixture(scope="module")
def vitis(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bench")
    (folder / "top.v").write_text(AS_FROM_VITIS)
    return build(folder, [folder / "top.v"], open_rtl=False)


def test_a_right_design_passes(vitis):
    assert "netlist_tb: PASS" in vitis()


def test_state_that_outlives_a_reset_in_mid_block_fails(vitis):
    output = vitis(fault=1)
    assert "ERROR: netlist_tb: beat 0 of odd after the reset is" in output
    assert "PASS" not in output


def test_a_deadlock_fails(vitis):
    assert "ERROR: netlist_tb: deadlock" in vitis(fault=2)


def test_each_output_of_the_open_flows_rtl_is_checked(tmp_path):
    run = build(
        tmp_path, sorted((synthesize(NETWORK, tmp_path, 5) / "rtl").iterdir()), open_rtl=True
    )
    assert "netlist_tb: PASS" in run()
    for name in ("even", "odd"):
        golden = tmp_path / "vectors" / f"{name}.dat"
        *lines, last = (right := golden.read_text()).split()
        golden.write_text("\n".join([*lines, f"{int(last, 16) ^ 1:x}", ""]))
        output = run()
        assert f"ERROR: netlist_tb: beat {len(lines)} of {name}" in output
        assert "PASS" not in output
        golden.write_text(right)
