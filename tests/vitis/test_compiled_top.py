"""What compilers make of the C++ for Vitis, where Vitis would spend cycles on it or refuse it."""

import re
import shutil
import subprocess

import pytest

from pyflow import clang
from pyflow.backends.csim.steps import render
from pyflow.backends.vitis.project import write_kernels
from pyflow.designs.equalizer.design import EqualizerDesign
from pyflow.designs.equalizer.network import build_network
from pyflow.designs.equalizer.parallelism import resolve
from pyflow.templates import render as render_template


@pytest.fixture(scope="module")
def compiled(point, ap_types_dir, tmp_path_factory):
    """The top level as g++'s plain statements, and as assembly."""
    if not shutil.which("g++"):
        pytest.skip("g++ is not installed")
    folder = tmp_path_factory.mktemp("top")
    write_kernels(point.network, point.sources, folder)
    compiler = ["g++", "-std=c++14", "-w", "-isystem", ap_types_dir, "-S", "-o", "top.s"]
    command = [*compiler, "-fdump-tree-gimple=top.gimple", "src/equalizer.cpp"]
    subprocess.run(command, cwd=folder, check=True)
    return (folder / "top.gimple").read_text(), (folder / "top.s").read_text()


def test_a_process_does_nothing_before_its_step_loop(point, compiled):
    for process in point.network.processes:
        start = rf"^(?:void )?{process.name} \(.*?\n\{{\n(.*?)^ *{process.name}_steps:"
        before = re.search(start, compiled[0], re.MULTILINE | re.DOTALL)[1]
        # A statement calls, assigns or jumps. A declaration does none of these.
        assert not re.search(r"[(=]|goto", before), before


def test_no_static_needs_a_guard_in_hardware(compiled):
    assert "MiuFactor" in compiled[1]
    assert "_ZGV" not in compiled[1]  # how g++ begins the name of a guard variable


@pytest.mark.parametrize(
    "keys",
    [
        {"detector": "sic", "llr_bits": 6},
        {"llr_bits": 6, "input_scaling": "block"},
        {"pcu_kind": "pairs", "miu_kind": "chain"},
    ],
)
def test_no_kernel_chooses_between_two_objects_by_their_addresses(keys, tmp_path):
    design = resolve(EqualizerDesign(U=2, N_beam=4, bits=12, symbols=2, **keys))
    network = build_network(design)
    render(design, tmp_path)
    entries = [
        render_template("compiler/entry.cpp.j2", network=network, process=process).replace(
            "pyflow_entry", f"entry_{process.name}"
        )
        for process in network.processes
    ]
    (tmp_path / "all.cpp").write_text("".join(entries))
    flags = ["-O0", "-S", "-emit-llvm", "-fno-discard-value-names", "-DPYFLOW_LOWERING"]
    flags += ["all.cpp", "-o", "all.ll"]
    argv = [*clang.command(), *clang.KERNEL_FLAGS, *flags]
    clang.compile(argv, cwd=tmp_path, log=tmp_path / "clang.log")
    functions = (tmp_path / "all.ll").read_text().split("\ndefine ")
    assert any("MiuFactor" in function for function in functions)
    choice = re.compile(
        r"%cond\S* = (?:phi|select i1 \S+) ptr"
    )  # as clang names the result of `?:`
    assert [function.split("(")[0] for function in functions if choice.search(function)] == []
