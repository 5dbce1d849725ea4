"""The benches of a function, on Verilog written by hand, whose cycles and faults are known."""

import shutil
import subprocess
from types import SimpleNamespace

import pytest

from pyflow.backends.verilator import bench, check
from pyflow.backends.verilator.steps import cosim
from pyflow.compiler import wrappers
from pyflow.compiler.manifest import Manifest, ProcessRtl, write_manifest
from pyflow.design.network import LONGEST_SILENCE
from pyflow.design.vectors import hex_lines
from pyflow.templates import render
from tests.functions.kit import recorded
from tests.rtl.kit import made, needs_verilator

pytestmark = needs_verilator

SUM = "int f(int in) { static int sum; return sum += in; }"
# It starts up for 500 cycles. A call takes its input, works for `in` cycles, and gives the sum.
SUM_CORE = """
module f_core (input clk, input rst, input [31:0] in_data, input in_valid, output in_ready,
               output reg [31:0] result_data, output result_valid, input result_ready);
  reg [31:0] left;
  reg is_due;
  wire busy = left != 0;
  assign in_ready = !is_due, result_valid = is_due && !busy;
  always @(posedge clk)
    if (rst) {result_data, is_due, left} <= 500;
    else if (in_valid && in_ready) begin
      {result_data, is_due, left} <= {result_data + in_data, 1'b1, left + in_data};
    end else if (busy) left <= left - 1;
    else if (result_ready) is_due <= 0;
endmodule
"""
COUNT = "int f(void) { static int calls; return calls++; }"
COUNT_CORE = """
module f_core (input clk, input rst,
               output reg [31:0] result_data, output result_valid, input result_ready);
  wire busy = result_ready;
  assign result_valid = 1;
  always @(posedge clk) result_data <= rst ? 0 : result_data + result_ready;
endmodule
"""
POSITIVE = """
#include <hls_stream.h>
void f(int in, hls::stream<int>& out, hls::stream<int>& never) { if (in > 0) out.write(in); }
"""
POSITIVE_CORE = """
module f_core (input clk, input rst, input [31:0] in_data, input in_valid, output in_ready,
               output [31:0] out_data, output out_valid, input out_ready,
               output [31:0] never_data, output never_valid, input never_ready);
  wire busy = 0;
  assign in_ready = out_ready, out_valid = in_valid && $signed(in_data) > 0, out_data = in_data;
  assign never_valid = 0, never_data = 0;
endmodule
"""


def write_rtl(network, core, folder):
    modules = wrappers.wrapper_modules(network, {"f": SimpleNamespace(name="f_core", rams=[])})
    for name, text in (modules | {"f_core": core}).items():
        (folder / f"{name}.v").write_text(text)
    files = [file.name for file in folder.iterdir()]
    processes = {"f": ProcessRtl("f", "f_unit", 1, 1.0, 0, 0)}
    write_manifest(folder, Manifest(network.name, files, {"f": "f"}, processes, []))
    return folder


def simulated(recording, core, folder):
    rtl = write_rtl(recording.network, core, made(folder / "rtl"))
    return cosim(recording.network, rtl, recording.vectors, made(folder / "cosim"))


def test_long_silent_blocks_with_state_are_checked_and_timed(tmp_path):
    outcome = simulated(recorded(SUM, {"in": [10, 100_000, 21]}), SUM_CORE, tmp_path)
    assert outcome.failure is None and outcome.total["cosim_mismatches"] == 0
    # A cycle to read, `in` to work, one to write, and for the latency one in the output's FIFO.
    assert outcome.total["latency_cycles"] == 13
    assert outcome.total["_mean_interval_cycles"] == pytest.approx((10 + 100_000 + 21) / 3 + 2)
    assert outcome.kernels["f"] == outcome.total
    assert "the slowest, block 1, takes 100002" in outcome.notes[0]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("result_data + in_data", "in_data", "cosim: kernel f, signal result.value, block 1"),
        ("if (result_ready) is_due", "if (0) is_due", "signal result.value, block 1"),
        ("in_ready = !is_due", "in_ready = !is_due && !result_data", "cosim: deadlock at cycle"),
        ("left <= left - 1", "left <= left + 1", "busy, but moves no beat in the 9,000 cycles"),
        ("left <= left - 1", "left <= left % 7 + 1", "endless loop: it repeats its state"),
        (
            "if (rst) {result_data, is_due, left} <= 500;",
            "if (rst) {result_data, is_due, left} <= {pyflow_bench.cycle < 0 ? 32'd0 : result_data,"
            " 33'd500};",
            "cosim after a reset in mid-block: kernel f, signal result.value, block 0",
        ),
    ],
    ids=[
        "no state",
        "repeats a beat",
        "deadlock",
        "endless",
        "circles",
        "state outlives the reset",
    ],
)
def test_a_fault_of_the_rtl_is_found(old, new, cause, tmp_path, monkeypatch):
    for module in (bench, check):
        monkeypatch.setattr(module, "LONGEST_SILENCE", 9000)
    monkeypatch.setattr(bench, "_LONGEST_START", 1000)
    assert old in SUM_CORE
    outcome = simulated(recorded(SUM, {"in": [10, 20]}), SUM_CORE.replace(old, new), tmp_path)
    assert cause in outcome.failure
    assert any("can differ" in note for note in outcome.notes)


def test_a_function_without_inputs_may_run_ahead(tmp_path):
    outcome = simulated(recorded(COUNT, {}), COUNT_CORE, tmp_path)
    assert outcome.total == {"cosim_mismatches": 0, "latency_cycles": 2, "interval_cycles": 1}


@pytest.fixture(scope="module")
def positive():
    return recorded(POSITIVE, {"in": [-1, 5, -2, -3, 6, -4]}, file="f.cpp")


def test_blocks_without_an_output_count_in_the_interval(positive, tmp_path):
    outcome = simulated(positive, POSITIVE_CORE, tmp_path)
    assert outcome.total == {"cosim_mismatches": 0, "latency_cycles": 2, "interval_cycles": 1}


@pytest.mark.skipif(not shutil.which("iverilog"), reason="Icarus Verilog is not installed")
@pytest.mark.parametrize("for_vivado", [False, True])
@pytest.mark.parametrize("case", ["sum", "count", "positive", "wrong"])
def test_the_bench_that_is_handed_off(case, for_vivado, positive, tmp_path):
    recording, core = {
        "sum": lambda: (recorded(SUM, {"in": [10, 20_000]}), SUM_CORE),
        "count": lambda: (recorded(COUNT, {}), COUNT_CORE),
        "positive": lambda: (positive, POSITIVE_CORE),
        "wrong": lambda: (positive, POSITIVE_CORE.replace("> 0", "> -2")),
    }[case]()
    network, rtl = recording.network, write_rtl(recording.network, core, made(tmp_path / "rtl"))
    vectors = made(tmp_path / "vectors")
    for port in network.ports:
        file = vectors / f"{port.name}.{'dat' if for_vivado else 'hex'}"
        file.write_text(hex_lines(port, recording.vectors[port.name]))
    text = render(
        "bench/testbench.v.j2",
        network=network,
        blocks=len(recording.vectors[network.ports[0].name]),
        longest_silence=LONGEST_SILENCE,
        for_vivado=for_vivado,
        open_rtl=True,
        clock_ns=10,
    )
    (rtl / "bench.sv").write_text(text)
    command = ["iverilog", "-g2012", "-DPERIOD_NS=10", "-o", "bench", "bench.sv", *rtl.glob("*.v")]
    subprocess.run(command, cwd=rtl, check=True)
    for options in ([], ["+stalls"]):
        run = subprocess.run(
            ["vvp", rtl / "bench", *options],
            cwd=rtl if for_vivado else tmp_path,
            input="cont\n",
            capture_output=True,
            text=True,
        )
        assert ("beat 0 of out" if case == "wrong" else "PASS") in run.stdout


def test_only_a_port_of_one_length_has_tlast(positive):
    text = render("fpga/axis.v.j2", network=positive.network)
    assert "s_axis_in_tlast" in text and "m_axis_out_tvalid" in text
    assert "m_axis_out_tlast" not in text and "m_axis_never_tlast" not in text
