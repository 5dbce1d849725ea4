"""The command as a user runs it, on the real stages."""

import csv
import subprocess
import sys
from pathlib import Path

import pytest

from pyflow.backends.registry import TOOLS
from pyflow.backends.step import Probe
from pyflow.cli.doctor import _routes
from pyflow.flow.file import load_flow

ROOT = Path(__file__).parents[2]
TINY = ("design={U: 2, N_beam: 4, bits: 12, symbols: 2}", "points=null", "link.B=16")


def pyflow(*arguments, cwd, status=0):
    command = [sys.executable, "-m", "pyflow", *arguments]
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert (done.returncode, "Traceback" in done.stderr) == (status, False), done.stderr
    return done.stdout + done.stderr


def test_help_imports_nothing_heavy():
    script = "import sys, pyflow.cli; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"numpy", "pandas", "scipy", "matplotlib", "distributed"} & set(modules)


@pytest.mark.parametrize("backend", ["asic", "fpga", "verilator"])
def test_a_step_that_only_measures_does_not_import_the_scheduler(backend):
    script = f"import sys, pyflow.backends.{backend}.steps; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"pandas", "scipy", "pyflow.design.protocol"} & set(modules)


def test_the_default_flow_sets_two_detectors_on_two_problems_and_both_kinds_of_target():
    flow = load_flow(ROOT / "flow.yaml")
    points = [(point.design.U, point.design.N_beam, point.design.detector) for point in flow.points]
    small, large = [(4, 16, "pcg"), (4, 16, "sic")], [(8, 32, "pcg"), (8, 32, "sic")]
    assert points == [*small, (4, 16, "pcg"), *large]
    assert [target.kind for target in flow.targets.values()] == ["fpga", "asic"]


def test_init_overwrites_nothing(tmp_path):
    pyflow("init", "my work", cwd=tmp_path)
    flow = tmp_path / "my work" / "flow.yaml"
    assert flow.read_text() == (ROOT / "flow.yaml").read_text()
    flow.write_text("mine")
    assert "exists already" in pyflow("init", "my work", cwd=tmp_path, status=2)
    assert "Add the line" in pyflow("init", "my work", "--kernels", cwd=tmp_path)
    assert flow.read_text() == "mine"


def test_a_tilde_that_the_shell_left_is_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    pyflow("init", "~/work", cwd=tmp_path)
    tiny = (f"--set={override}" for override in TINY)
    pyflow("run", "~/work/flow.yaml", "--out=~/results", "--until=render", *tiny, cwd=tmp_path)
    assert (tmp_path / "home" / "results" / "results.csv").exists()
    assert [path.name for path in tmp_path.iterdir()] == ["home"]


def test_init_refuses_a_folder_that_cannot_exist(tmp_path):
    assert "name too long" in pyflow("init", "a" * 300, cwd=tmp_path, status=2)


def test_a_run_builds_from_the_users_copy_of_the_kernels(tmp_path):
    def row():
        with (tmp_path / "reports" / "results.csv").open() as file:
            return next(csv.DictReader(file))

    pyflow("init", "--kernels", cwd=tmp_path)
    run = ["run", "flow.yaml", "--until", "csim", *(f"--set={override}" for override in TINY)]
    assert "2 ok" in pyflow(*run, cwd=tmp_path)
    assert (row()["csim_mismatches"], row()["lut"]) == ("0", "")

    with (tmp_path / "kernels" / "vspu.hpp").open("a") as kernel:
        kernel.write("#error my own edit\n")
    assert "run render (kernels changed)" in pyflow(*run, "--dry-run", cwd=tmp_path)
    pyflow(*run, cwd=tmp_path, status=1)
    assert row()["status"] == "failed" and "my own edit" in row()["reason"]
    assert "my own edit" in (tmp_path / "reports" / row()["log"]).read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent.yaml"], "absent.yaml: no such file"),
        (["."], "Is a directory"),
        (["flow.yaml", "--out", "flow.yaml"], "cannot write in flow.yaml"),
        (["flow.yaml", "--jobs", "many"], "--jobs"),
    ],
)
def test_bad_input_exits_with_2(tmp_path, arguments, message):
    (tmp_path / "flow.yaml").write_text("design: {U: 2, N_beam: 4}")
    assert message in pyflow("run", *arguments, cwd=tmp_path, status=2)
    assert [path.name for path in tmp_path.iterdir()] == ["flow.yaml"]


def test_doctor_says_which_stages_a_missing_tool_costs(tmp_path):
    assert "zig 0." in pyflow("doctor", cwd=tmp_path)
    found = {name: Probe(missing="get it" * (name in ("xls", "vivado"))) for name in TOOLS}
    lacks = {name: lacking for name, _, lacking, _ in _routes(found)}
    assert lacks["AMD FPGA, hls: xls"] == "hls cosim synth"
    assert lacks["AMD FPGA, hls: vitis"] == "synth power"
    assert lacks["ASIC"] == "hls cosim synth power"
