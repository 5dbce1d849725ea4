"""A user's design gets all that the equalizer gets, from its own folder alone."""

import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pyflow
from pyflow.backends.asic.target import AsicTarget
from pyflow.designs.equalizer.design import EqualizerDesign
from tests.designs.stepped.fir.design import Fir
from tests.rtl.kit import needs_verilator

WRITE = "    filtered.write("


@needs_verilator
def test_the_fir_runs_on_both_kinds_of_target_with_no_column_of_the_equalizers(fir):
    if lacks := AsicTarget().route(None).lacks:
        pytest.skip(lacks)
    results = fir.run(until="power")
    fpga, asic = results.points.itertuples()
    assert (fpga.status, asic.status) == ("ok", "ok")
    assert (fpga.cosim_mismatches, fpga.interval_cycles, fpga.throughput_mbps) == (0, 8, 5000)
    assert fpga.lut > 0 and asic.area_um2 > 0 and asic.power_total_mw > 0
    theirs = {*EqualizerDesign.model_fields, *(m.name for m in EqualizerDesign.metrics)} - {"bits"}
    assert theirs.isdisjoint([*results.points, *results.kernels])
    assert list(results.kernels["kernel"]) == ["filter"] * 2
    assert not list(fir.folder.rglob("__pycache__"))


def test_the_fir_is_a_filter():
    design = Fir(taps=5, bits=20, length=6)
    impulse = design.inputs({"x": np.array([[0.5, 0, 0, 0, 0, 0]] * 2, complex)})
    outputs, saturations = pyflow.Simulator(design)(impulse)
    response = outputs["filtered"] @ [1, 1j] / 2**18
    np.testing.assert_allclose(response, [[*design.response(), 0]] * 2, atol=1e-5)
    assert not saturations
    with pytest.raises(pyflow.InputError, match=r"samples must be an array of shape \(2, 6, 2\)"):
        pyflow.Simulator(design)({"samples": impulse["samples"][:, :3]})


def test_a_new_key_and_a_new_metric_need_no_edit_elsewhere(fir):
    fir.edit("design.py", "import numpy", "from typing import Literal\nimport numpy")
    fir.edit(
        "design.py",
        "    taps: int",
        '    window: Literal["hamming", "flat"] = "hamming"\n    taps: int',
    )
    fir.edit(
        "design.py",
        "np.hamming(self.taps)",
        '(np.hamming(self.taps) if self.window == "hamming" else 1)',
    )
    fir.edit(
        "design.py", "metrics = (", 'metrics = (Metric("peak", "peak", type=int, better="lower"), '
    )
    fir.edit(
        "design.py", 'return {"sqnr_db"', 'return {"peak": outputs["filtered"].max(), "sqnr_db"'
    )
    points = fir.run("design.window=[Hamming, flat]", "targets.asic=null").points
    assert list(points["window"]) == ["hamming", "flat"] and points["peak"].dtype == "Int64"
    low, high = sorted(points["peak"])
    assert low < high
    results = fir.run("design.window=[hamming, flat]", f"constraints.max_peak={low}")
    assert (sorted(set(results.points["status"])), results.steps_run) == (["ok", "pruned"], 0)


def test_the_word_search_meets_a_bound_on_the_designs_own_metric(fir):
    fir.edit("design.py", "ge=4, le=24", "ge=8, le=11")
    row = fir.row("design.bits=auto", "constraints.min_sqnr_db=45")
    tried = pd.read_csv(fir.out / "search.csv").set_index("bits")["sqnr_db"]
    assert row.status == "ok" and tried[row.bits] >= 45 > tried[row.bits - 1]


def test_an_edit_to_the_rendered_sources_is_set_aside(fir):
    fir.run(until="render")
    (rendered,) = fir.out.glob("build/*/sources/filter.hpp")
    verified = rendered.read_text()
    rendered.write_text("my edit")
    notes = fir.run(until="render").notes
    assert (rendered.read_text(), Path(f"{rendered}.edited").read_text()) == (verified, "my edit")
    assert any("filter.hpp.edited" in note for note in notes)


def test_a_step_replays_from_its_script(fir, tmp_path):
    fir.run()
    (step,) = fir.out.glob("build/*/csim")
    (fir.folder / "design.py").write_text("edited since")
    subprocess.run([step / "replay.sh", tmp_path / "again"], check=True)
    assert (tmp_path / "again/out/csim.json").read_text() == (step / "csim.json").read_text()

    (tmp_path / "mine/out").mkdir(parents=True)
    (tmp_path / "mine/task.json").touch()
    before = sorted(step.iterdir())
    for folder in ([], ["again"], ["../new/deep"], [tmp_path / "mine"]):
        assert subprocess.run(["./replay.sh", *folder], cwd=step, check=False).returncode == 2
    assert sorted(step.iterdir()) == before and (tmp_path / "mine/out").exists()
    other_step = [step.parent / "render/replay.sh", tmp_path / "again"]
    assert subprocess.run(other_step, check=False).returncode == 2


def test_the_vitis_project_has_the_steps_that_csim_counted(fir):
    assert fir.row("targets.fpga.hls=vitis", until="render").status == "ok"
    (top,) = fir.out.glob("build/*/fpga/vitis/src/fir.cpp")
    assert "step < 8;" in top.read_text()
