"""Plain functions through every stage, as a user runs them."""

import io
import re
from pathlib import Path

import pandas as pd
import pytest
from rich.console import Console

import pyflow
from pyflow.backends.asic.target import AsicTarget
from pyflow.results.terminal import show_results
from tests.functions.kit import FPGA, Project, line_of
from tests.rtl.kit import needs_verilator, needs_yosys

pytestmark = [needs_verilator, needs_yosys]

PAGE = Path(__file__).parents[2] / "docs" / "functions.md"
TWO_PROCESSES = """
{# The template's lines are not those of its C. #}
void spread(const int x[8], char mid[8]) {
  for (int i = 0; i < 8; ++i) mid[i] = x[i] + 1;
}
void chase(char mid[8], char y[8]) {
  static unsigned char next[256];
  unsigned char at = 0;
  hop: for (int i = 0; i < 8; ++i) {
    at = next[next[at]] + mid[i];
    y[i] = next[at] = at;
  }
}
void f(const int x[8], char y[8]) {
#pragma HLS dataflow
  char mid[8];
  spread(x, mid);
  chase(mid, y);
}
"""
AWKWARD_PORTS = """
#include <hls_stream.h>
short table(hls::stream<char>& in, hls::stream<char>& output, hls::stream<char>& never,
            char reg[2], unsigned char clk) {
  static short sum;
  for (int i = 0; i < clk; ++i) {
    const char value = in.read();
    sum += value;
    if (value > 0) output.write(value);
  }
  if (clk == 77) never.write(reg[0] = 1);
  return sum + reg[1];
}
"""
AWKWARD_INPUTS = """
def inputs(self, stimulus):
    x, lengths = stimulus["x"], [3, 0, 8, 1, 5]
    return {"in": [row[:n] for row, n in zip(x, lengths)], "clk": lengths, "reg": x[:, :2]}
"""


def test_the_example_in_the_docs_passes_cosim(tmp_path):
    (tmp_path / "mine" / "kernels").mkdir(parents=True)
    for text, file in re.findall(
        r"```\w+\n((?://|#) (mine/[\w./]+).*?)```", PAGE.read_text(), re.S
    ):
        (tmp_path / file).write_text(text)
    (tmp_path / "flow.yaml").write_text(f"use: mine\ntargets: {{chip: {FPGA}}}")
    row = pyflow.run(tmp_path / "flow.yaml", until="cosim", jobs=1).points.iloc[0]
    assert (row.status, row.csim_mismatches, row.cosim_mismatches) == ("ok", 0, 0), row.reason
    assert row.interval_cycles == 64 and row.ii_met


def test_each_process_has_a_row_and_a_missed_interval_is_told(tmp_path):
    project = Project(tmp_path, {"f.c.j2": TWO_PROCESSES})
    results = project.run(until="synth")
    row = results.points.iloc[0]
    assert (row.status, row.cosim_mismatches, row.ii_met) == ("ok", 0, False), row.reason
    kernels = results.kernels.set_index("kernel")
    assert {"spread", "chase"} <= set(kernels.index) and kernels.lut.sum() == row.lut

    hop = pd.read_csv(project.out / "loops.csv").set_index("label").loc["hop"]
    line = line_of(TWO_PROCESSES, "hop:")
    assert (hop.kernel, hop.file, hop.line, hop.trip_count) == ("chase", "f.c.j2", line, 8)
    assert hop.ii_target == 1 < hop.ii_achieved <= row.interval_cycles / 8 and "next" in hop.limit

    console = Console(file=io.StringIO(), width=200)
    show_results(results, console)
    printed = console.file.getvalue()
    assert f"the loop hop at f.c.j2:{line} has II {hop.ii_achieved:.0f}, not 1" in printed
    assert printed.count("the loop ") == 1 and "Mismatches against the C++: 0" in printed
    page = (project.out / "report.html").read_text()
    assert f"<td>f.c.j2:{line}</td>" in page and page.count(">missed<") == 1
    assert project.run(until="synth").loops.equals(results.loops)  # from the cache


def test_state_and_uneven_streams_reach_an_asics_power(tmp_path):
    if lacks := AsicTarget().route(None).lacks:
        pytest.skip(lacks)
    target = "{kind: asic, clock_ns: 10}"
    files = {"f.cpp": AWKWARD_PORTS}
    project = Project(tmp_path, files, AWKWARD_INPUTS, name="table", target=target)
    row = project.run(until="power").points.iloc[0]
    assert (row.status, row.cosim_mismatches) == ("ok", 0), row.reason
    # The netlist's simulation and cosim count the cycles of the same blocks, each on its own.
    block_ns = 1e3 * row.bits_per_block / row.throughput_mbps
    assert row.energy_nj_per_slot == pytest.approx(row.power_total_mw * block_ns / 1e3, rel=0.1)
    (top,) = project.out.glob("build/*/chip/handoff/rtl/function_table_top.v")
    ports = re.findall(r"(input|output) wire \[\d+:0\] (\w+)_data", top.read_text())
    assert sorted(ports) == [
        *(("input", name) for name in ("clk", "in", "reg")),
        *(("output", name) for name in ("never", "output", "reg_out", "result")),
    ]
