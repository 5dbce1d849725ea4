"""The AXI4-Stream wrapper, in simulation."""

import subprocess
from pathlib import Path

from pyflow.backends.fpga.axi import write_ip
from pyflow.backends.verilator import verilator
from pyflow.design.network import Network
from tests.rtl.kit import FPGA, made, needs_verilator, process, stream, synthesize

pytestmark = needs_verilator

BEATS = 5


def test_tlast_marks_each_blocks_last_beat_under_stalls_and_after_a_reset(tmp_path):
    streams = [
        stream(name, n * BEATS, width=13) for name, n in (("given", 2), ("even", 1), ("odd", 1))
    ]
    network = Network("top", [process("deal", "Deal", "given", "even odd", 2 * BEATS)], streams)
    rtl = synthesize(network, tmp_path, 4, FPGA)
    write_ip(network, "xczu7ev-ffvc1156-2-e", rtl / "ip")
    files = [Path(__file__).with_name("axis_bench.sv"), *sorted(rtl.glob("*/*.v"))]
    simulator = verilator.build(files, "axis_bench", made(tmp_path / "sim"))
    *_, before, after = subprocess.check_output([simulator], text=True).split("reset\n")

    assert before.count("even") % BEATS != 0
    for first, name in enumerate(("even", "odd")):
        beats = [line.split()[1:] for line in after.splitlines() if line.startswith(name)]
        assert len(beats) > 10 * BEATS
        assert [(int(data), last == "1") for data, last in beats] == [
            (2 * index + first, index % BEATS == BEATS - 1) for index in range(len(beats))
        ]
