"""pyflow's ap types against AMD's open headers.

By default one program tries every pair of modes, and a sample of the other cases.
`PYFLOW_TYPE_SEEDS=20` tries twenty programs with all their cases.
"""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

from pyflow import clang
from tests.types import ap_cases

HERE = Path(__file__).parent
SEEDS = int(os.environ.get("PYFLOW_TYPE_SEEDS", "0"))
KERNELS = ("fixed_point_sqrt", "using_array_of_streams", "using_fixed_point")


@pytest.mark.parametrize("seed", range(SEEDS or 1))
def test_types_and_values_are_amds(seed, run_cpp, ap_types_dir, tmp_path):
    cases = ap_cases.cases(seed, share=1 if SEEDS else 0.2)
    own = run_cpp(ap_cases.program(cases, seed), f"-I{HERE}")
    assert own.returncode == 0

    reference = tmp_path / "reference"
    reference.mkdir()
    shutil.copy(clang.INCLUDE_DIR / "pyflow_raw.h", reference)
    includes = [f"-I{folder}" for folder in (ap_types_dir, HERE, reference)]
    # AMD's own assertions stop at a conversion that drops every bit.
    command = ["g++", "-std=c++14", "-w", "-DNDEBUG", *includes, "../main.cpp"]
    subprocess.run(command, cwd=reference, check=True)
    amd = subprocess.run([reference / "a.out"], capture_output=True, text=True, check=False)
    assert amd.returncode == 0, amd.stderr[-500:]

    lines = list(zip(own.stdout.split("\n"), amd.stdout.split("\n"), strict=True))[1:]
    assert len(lines) == len(cases) * ap_cases.ROUNDS
    wrong = {cases[int(ours.split()[0])]: (ours, amds) for ours, amds in lines if ours != amds}
    assert not wrong, "\n".join(f"{case}\n  own {a}\n  AMD {b}" for case, (a, b) in wrong.items())


@pytest.mark.parametrize("name", KERNELS)
def test_amds_benches_pass(name, run_cpp, shared_dir, tmp_path):
    folder = shared_dir / "kernels" / "amd" / name
    for golden in folder.glob("*.dat"):
        (tmp_path / golden.name).symlink_to(golden)
    source = "".join(f'#include "{path}"\n' for path in sorted(folder.glob("*.cpp")))
    done = run_cpp(source, "-fwrapv", checks="shift-exponent")  # one bench overflows an int
    assert done.returncode == 0, done.stdout
