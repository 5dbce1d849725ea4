import csv
from dataclasses import replace

import pandas as pd
import pytest

import pyflow
from pyflow.flow import plan
from pyflow.flow.row import Row
from pyflow.results.publish import to_csv
from tests.flow.bench import ONE_POINT, WITH_ASIC

CONTRACT = """csim_mismatches cosim_mismatches saturations ser loss_db
latency_cycles interval_cycles
clock_target_ns clock_achieved_ns timing_met throughput_mbps lut ff dsp bram_18k area_um2
power_dynamic_mw power_static_mw power_total_mw energy_pj_per_bit activity pareto"""


def written(bench, name="results.csv"):
    with (bench.out / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_rows_hold_what_was_measured_and_nothing_else(bench):
    results = bench.run(ONE_POINT, WITH_ASIC, "targets.fast={liberty: cells.lib, clock_ns: 5}")
    fpga, asic, fast = written(bench)
    assert list(fpga)[:8] == ["point", "target", "hls", "status", "reason", "U", "N_beam", "bits"]
    assert set(CONTRACT.split()) <= set(fpga)
    assert (fpga["lut"], fpga["bram_18k"], fpga["g_bits"], fpga["hls"]) == (
        "24000",
        "0",
        "12",
        "xls",
    )
    assert fpga["area_um2"] == asic["lut"] == ""
    assert (fpga["clock_achieved_ns"], fpga["clock_from"]) == ("3.5", "estimate")
    # 200 bits in 200 cycles: at the target clock, unless that was missed.
    assert [row["throughput_mbps"] for row in (fpga, asic, fast)] == ["250", "100", "125"]
    assert (asic["energy_pj_per_bit"], fast["timing_met"]) == ("200", "False")
    assert not any("assume the target clock" in note for note in results.notes)

    kernels = results.kernels.set_index(["target", "kernel"])
    assert kernels.loc["fpga", "lut"].to_dict() == {"pcu": 12000, "miu": 9600, "vspu": 2400}
    assert kernels.loc["asic", "energy_pj_per_bit"].sum() == 200
    for source in written(bench, "sources.csv"):
        report = (bench.out / source["report"]).read_text()
        assert all(column in report for column in source["columns"].split())
    point = bench.out / "build" / "U2_N8_b12"
    assert all(
        (point / n).is_file() for n in ("sources/all.hpp", "fpga/rtl/top.v", "asic/handoff/top.v")
    )


@pytest.mark.parametrize(
    ("fault", "reason", "logged"),
    [
        ("error", "hls: the tool refused input.v", "a log is never"),
        ("bug", "hls: KeyError: 'oops'", "Traceback"),
        ("crash", "hls: its process crashed: Segmentation fault", ""),
    ],
)
def test_a_failed_point_keeps_its_row_and_the_others_go_on(bench, fault, reason, logged):
    bench.control(**{"hls U4": fault})
    results = bench.run(until="hls")
    good, bad = results.points.itertuples()
    assert (good.status, bad.status, bad.loss_db, results.ok) == ("ok", "failed", 4, False)
    assert bad.reason.startswith(reason)
    assert logged in (bench.out / bad.log).read_text()


def test_a_mismatch_stops_the_point_and_shows_its_count(bench):
    bench.control(csim="mismatch")
    status, output = bench.command("--set", ONE_POINT)
    (row,) = written(bench)
    assert (status, row["status"], row["csim_mismatches"], row["lut"]) == (1, "failed", "3", "")
    assert "failed: csim: 3 values differ" in output
    assert not any(step.startswith("hls") for step in bench.started())


def test_a_run_without_synth_says_where_its_clock_comes_from(bench):
    results = bench.run(ONE_POINT, until="cosim")
    assert results.points["clock_from"][0] == "assumed"
    assert results.notes == (
        "fpga: The clock that is reached comes from `synth`, which did not run, so time figures "
        "assume the target clock of 4 ns.",
    )


def test_a_key_that_no_step_finds_fails_the_row(bench):
    bench.control(calibrate="silent")
    (row,) = bench.run(ONE_POINT, "design.alpha=auto").points.itertuples()
    assert (row.status, row.reason) == ("failed", "no step found a value for `alpha: auto`")


def test_a_step_that_lacks_an_input_fails_the_row(bench, monkeypatch):
    monkeypatch.setattr(plan, "CSIM", replace(plan.CSIM, gives={"network": ("network.json",)}))
    (row,) = bench.run(ONE_POINT, until="cosim").points.itertuples()
    assert (row.status, row.reason) == ("failed", "cosim: no earlier step gave its vectors")


def test_a_step_that_is_passed_over_fails_the_row(bench, monkeypatch):
    take = Row.take

    def forgetful(row, step, keys=None):
        return iter(()) if step.stage == "csim" else take(row, step, keys)

    monkeypatch.setattr(Row, "take", forgetful)
    (row,) = bench.run(ONE_POINT, until="csim").points.itertuples()
    assert (row.status, row.reason) == ("failed", "csim: the step was planned, and did not run")


def test_a_step_is_held_to_its_memory(bench):
    bench.control(**{"render U4": "hoard"})
    points = bench.run("limits.step.memory_gib=0.2", until="render").points
    assert list(points["status"]) == ["ok", "failed"]
    assert points["reason"][1] == "render: the step ran out of memory: its limit is 0.2 GiB"


def test_two_corners_are_refused_before_any_work(bench):
    (bench.home / "fast.lib").write_text('library (f) { /* cell (OLD) */ cell ("INV") {} }')
    (bench.home / "slow.lib").write_text("library (s) { cell (OLD) {} cell(INV) {} }")
    with pytest.raises(pyflow.InputError, match=r"targets\.asic: the cell INV is in both"):
        bench.run("targets.asic.liberty=[fast.lib, slow.lib]")
    assert not bench.out.exists()


def test_a_missing_tool_stops_only_what_needs_it(bench):
    bench.control(versions={"verilator": None, "opensta": None})
    points = bench.run(ONE_POINT, WITH_ASIC, "targets.other={liberty: absent.lib}").points
    assert list(points["status"]) == ["unavailable"] * 3
    assert list(points["loss_db"]) == [4] * 3
    assert points["reason"][0] == "cosim: verilator is missing; get it thus"
    assert points["lut"][0] == 24000 and pd.isna(points["interval_cycles"][0])
    assert "opensta is missing" in points["reason"][1]
    assert "absent.lib is missing" in points["reason"][2]


def test_auto_takes_vitis_where_there_is_one(bench):
    assert "`hls: auto` takes the open flow" in bench.command("--dry-run")[1]
    bench.control(versions={"vitis": "2025.1"})
    assert "`hls: auto` takes Vitis" in bench.command("--dry-run")[1]
    ecp5 = "targets.fpga.part=LFE5U-85F-6BG756"
    assert "`hls: auto` takes the open flow" in bench.command("--dry-run", "--set", ecp5)[1]


def test_a_message_names_the_users_own_file(bench):
    (bench.home / "cells.lib").write_text("broken")
    points = bench.run(ONE_POINT, WITH_ASIC, "targets.fpga=null").points
    assert points["reason"][0] == f"hls: the Liberty file {bench.home / 'cells.lib'} is broken"


def test_target_names_stay_text(bench):
    names = ["=1+1", "../up", "csim", 'a,"b"', "芯片 [red]"]
    targets = ", ".join(f"'{name}': {{}}" for name in names)
    status, output = bench.command("--set", ONE_POINT, "--set", f"targets={{{targets}}}")
    assert status == 0 and all(name in output for name in names)
    assert [row["target"] for row in written(bench)] == ["'=1+1", *names[1:]]
    assert len(list((bench.out / "build" / "U2_N8_b12").glob("*/rtl/top.v"))) == len(names)
    assert sorted(p.name for p in (bench.out / "build").iterdir() if p.is_dir()) == [
        "U2_N8_b12",
        "cache",
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [({"until": "place"}, "no stage is called 'place'"), ({"jobs": 0}, "at least 1")],
)
def test_bad_options_are_refused_before_any_work(bench, options, message):
    with pytest.raises(pyflow.InputError, match=message):
        bench.run(**options)
    assert not bench.out.exists()


def test_a_bad_stimulus_file_is_refused_before_any_work(bench):
    (bench.home / "data.npz").write_text("not an archive")
    status, output = bench.command("--set", "stimulus=data.npz")
    assert status == 2 and "data.npz" in output
    assert not bench.out.exists()


def test_only_a_formula_gets_an_apostrophe():
    table = pd.DataFrame({"text": ["", "a=1", "=1", "\t@x", None], "number": -1})
    assert to_csv(table).splitlines()[1:] == [",-1", "a=1,-1", "'=1,-1", "'\t@x,-1", ",-1"]
