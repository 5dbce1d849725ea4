"""The mapped netlists, which give the counts and the clock, simulated on Yosys's cell models."""

import json
import re
import shutil

import pytest

from pyflow.backends import yosys
from pyflow.backends.csim.steps import render
from pyflow.backends.fpga import mapping
from pyflow.backends.fpga.parts import FAMILIES
from pyflow.backends.verilator import bench
from pyflow.backends.verilator.check import find_mismatches, find_traffic_fault
from pyflow.compiler.manifest import read_manifest
from pyflow.compiler.wrappers import unit_instance
from pyflow.designs.equalizer.design import EqualizerDesign
from pyflow.designs.equalizer.network import build_network
from pyflow.designs.equalizer.parallelism import resolve
from pyflow.mimo.link.settings import LinkSettings
from pyflow.mimo.link.stimulus import make_stimulus
from tests.rtl.kit import (
    FPGA,
    golden_vectors,
    hls,
    made,
    needs_verilator,
    needs_yosys,
    probes,
    synthesize,
)

pytestmark = [needs_verilator, needs_yosys]

# Folding each cell's settings into its model leaves Verilator a fraction of the work.
ON_CELL_MODELS = """
read_json netlist.json
read_verilog -defer +/xilinx/cells_sim.v
hierarchy -top {top}
proc -noopt
flatten -noscopeinfo -wb
delete =* {top} %d
opt -fast -purge
write_verilog -noattr netlist.v
"""


@pytest.fixture(autouse=True)
def probe_only_ports(monkeypatch):
    """Mapping keeps no name inside a process."""

    def probe(self, stream):
        writer = self.network.writer(stream.name)
        wire = f"dut.{unit_instance(writer)}.{stream.name}" if writer else stream.name
        return bench._Probe(stream, wire, wire)

    monkeypatch.setattr(bench.Bench, "_probe", probe)


def simulate_mapped(network, rtl, vectors, folder):
    """Return how many fields the netlist gets wrong, and the parameters and pins of its DSPs."""
    gates, dsps = shutil.copytree(rtl, folder / "gates"), []
    for name, process in read_manifest(rtl).processes.items():
        netlist = mapping.map_process(rtl, name, FAMILIES["xcup"], folder / "map" / name)
        script = netlist.with_name("write.ys")
        script.write_text(ON_CELL_MODELS.format(top=process.module))
        yosys.run_script(script, script.with_suffix(".log"))
        shutil.copy(netlist.with_suffix(".v"), gates / "rtl" / f"{process.module}.v")
        cells = json.loads(netlist.read_text())["modules"][process.module]["cells"].values()
        dsps += [c["parameters"] | c["connections"] for c in cells if c["type"] == "DSP48E1"]
    simulation = bench.Bench(network, gates, vectors, made(folder / "sim"))
    trace = simulation.run("stalled", simulation.blocks, stall_seed=1)
    assert find_traffic_fault(network, trace, simulation.blocks, flood=False) is None
    return find_mismatches(network, vectors, trace, simulation.blocks).by_kernel.total(), dsps


def uses(dsp, register):
    return int(dsp[register], 2) > 0


def adds(dsp):
    return dsp["OPMODE"][4:] != ["0"] * 3


def test_the_equalizer_gives_the_golden_bits_from_packed_dsps(tmp_path):
    design = resolve(
        EqualizerDesign(
            U=2, N_beam=4, bits=10, miu_lanes=1, symbols=2, pcu_rows=1, pcu_cols=1, pcu_lanes=4
        )
    )
    stimulus = make_stimulus(LinkSettings(B=16, blocks=3), design.U, design.N_beam, design.symbols)
    network = build_network(design)
    render(design, made(tmp_path / "src"))
    hls(network, tmp_path / "src", 4, made(tmp_path / "hls"), FPGA)
    vectors = golden_vectors(design, stimulus)
    wrong, dsps = simulate_mapped(network, tmp_path / "hls", vectors, tmp_path)
    assert wrong == 0
    assert all(uses(dsp, "MREG") or uses(dsp, "PREG") for dsp in dsps)
    # The array has a pre-adder in each of its four lanes, and three sums of four products.
    assert sum(dsp["USE_DPORT"] == "TRUE" for dsp in dsps) >= 4
    assert sum(map(adds, dsps)) >= 9


def products(cases, folder):
    network, vectors = probes(cases, "products.hpp", beats=60)
    return network, synthesize(network, folder, 4, FPGA), vectors, folder


def test_adders_that_wrap_around_stay_out_of_the_dsps(tmp_path):
    cases = ["AddersInFront", "AddersBehind", "SumsAndWideProducts"]
    wrong, dsps = simulate_mapped(*products(cases, tmp_path))
    assert wrong == 0
    assert sum(dsp["USE_DPORT"] == "TRUE" for dsp in dsps) >= 2
    assert any(map(adds, dsps))


def test_without_that_guard_yosys_changes_the_bits(tmp_path, monkeypatch):
    guarded = mapping.render
    monkeypatch.setattr(
        mapping, "render", lambda *a, **k: re.sub(r"alumacc .*fits_dsp.*", "", guarded(*a, **k))
    )
    wrong, _ = simulate_mapped(*products(["AddersInFront"], tmp_path))
    assert wrong > 0
