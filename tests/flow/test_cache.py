import json
import os

import pytest

from pyflow.errors import PyflowError
from pyflow.flow import engine
from pyflow.flow.result import RESULT_FILE
from tests.flow.bench import ONE_POINT

CHAIN = ("cosim", "csim", "hls", "render", "synth")


def test_only_new_work_runs(bench):
    assert bench.forecast(ONE_POINT) == {"U2_N8_b12/stimulus": "new", "U2_N8_b12/render": "new"}
    assert not bench.out.exists()
    bench.run(ONE_POINT)
    first = bench.tables()
    assert bench.run(ONE_POINT).steps_run == 0
    assert (bench.tables(), bench.started(), bench.forecast(ONE_POINT)) == (first, [], {})

    bench.run(ONE_POINT, "design.bits=[12, 13]")
    assert bench.started() == [f"{step} U2b13" for step in CHAIN]
    bench.run(ONE_POINT, "targets.twin={clock_ns: 4}")
    assert bench.started() == []
    bench.run(ONE_POINT, "targets.fpga.part=xc7z020clg400-1")  # which leads to the same RTL
    assert bench.started() == ["hls U2b12", "synth U2b12"]
    bench.run(ONE_POINT, "link.seed=1")
    assert bench.started() == ["cosim U2b12", "csim U2b12", "stimulus U2bNone"]


def test_equal_work_is_shared_within_one_run(bench):
    bench.run(ONE_POINT, "targets.twin={clock_ns: 4}")
    assert bench.started() == sorted([*(f"{step} U2b12" for step in CHAIN), "stimulus U2bNone"])


def test_an_edited_kernel_reruns_only_what_depends_on_it(bench):
    both = "points=[{U: 4, detector: mmse}]"
    bench.run(ONE_POINT, both)
    (bench.home / "kernels" / "mmse.hpp").write_text("faster\n")
    assert set(bench.forecast(ONE_POINT, both).values()) == {"kernels changed"}
    bench.run(ONE_POINT, both)
    assert bench.started() == sorted([*(f"{step} U4b12" for step in CHAIN), "render U2b12"])
    assert "faster" in (bench.out / "build/U4_N8_b12_mmse/fpga/rtl/top.v").read_text()

    (bench.home / "kernels" / "pcu.hpp").write_text("// a comment\npcu\n")
    bench.run(ONE_POINT)
    assert bench.started() == ["csim U2b12", "hls U2b12", "render U2b12"]


def test_a_new_tool_or_new_code_reruns_its_step(bench, monkeypatch):
    bench.run(ONE_POINT)
    bench.control(versions={"yosys": "2.0"})
    assert bench.forecast(ONE_POINT) == {"U2_N8_b12/fpga/hls": "yosys changed"}
    bench.run(ONE_POINT)
    assert bench.started() == ["hls U2b12", "synth U2b12"]
    real, cosim = engine.code_digest, "pyflow.backends.verilator"
    monkeypatch.setattr(engine, "code_digest", lambda f: "new" if cosim in f else real(f))
    assert bench.forecast(ONE_POINT) == {"U2_N8_b12/fpga/cosim": "pyflow's code changed"}
    # The step's own process sees other code than the key names, so its result is not kept.
    assert [bench.run(ONE_POINT).steps_run for _ in range(2)] == [1, 1]


def test_what_is_damaged_or_of_another_format_is_made_again(bench):
    bench.run(ONE_POINT)
    whole = bench.tables()
    fpga = bench.out / "build" / "U2_N8_b12" / "fpga"
    rtl = (fpga / "hls/rtl/top.v").read_text()
    (fpga / "hls/rtl/top.v").write_text(rtl.swapcase())
    (fpga / "cosim" / RESULT_FILE).write_text((fpga / "cosim" / RESULT_FILE).read_text()[:50])
    record = json.loads((fpga / "synth" / RESULT_FILE).read_text())
    (fpga / "synth" / RESULT_FILE).write_text(json.dumps(record | {"format": 2}))
    bench.run(ONE_POINT)
    assert bench.started() == ["cosim U2b12", "hls U2b12", "synth U2b12"]
    assert bench.tables() == whole


def test_a_failure_is_tried_again(bench):
    bench.control(csim="error")
    bench.run(ONE_POINT, until="csim")
    assert bench.forecast(ONE_POINT)["U2_N8_b12/csim"] == "it failed last time"
    bench.control()
    assert bench.run(ONE_POINT, until="csim").ok


def test_a_full_disk_loses_nothing_and_leaves_no_stale_row(bench):
    bench.run("design.U=3", until="render")
    bench.control(synth="full")
    with pytest.raises(PyflowError, match=r"No space left on device\. What had finished is kept"):
        bench.run(ONE_POINT)
    assert len(bench.tables()[0].splitlines()) == 1
    assert not list(bench.out.rglob("half.v"))
    bench.control()
    assert bench.run(ONE_POINT).ok
    assert bench.started() == ["synth U2b12"]


def test_a_points_folder_drops_what_is_stale_and_keeps_the_users_files(bench):
    bench.run(ONE_POINT)
    fpga = bench.out / "build" / "U2_N8_b12" / "fpga"
    (fpga / "rtl" / "mine.txt").write_text("notes")
    bench.control(hls="error")
    bench.run(ONE_POINT, "targets.fpga.clock_ns=1")
    assert sorted(path.name for path in fpga.glob("[!.]*")) == ["hls", "rtl"]
    assert [path.name for path in (fpga / "rtl").iterdir()] == ["mine.txt"]


def test_a_build_folder_of_the_users_own_loses_nothing(bench):
    mine = [bench.home / "build" / name for name in (".gitignore", "lock", "tmp/work", "cache/x")]
    for path in mine:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("mine")
    bench.run(ONE_POINT, until="render", out=bench.home)
    assert [path.read_text() for path in mine] == ["mine"] * 4


def test_a_steps_memory_is_its_own_and_not_the_callers(bench):
    callers_mib = 512
    ballast = b"x" * (callers_mib << 20)
    bench.run(ONE_POINT)
    del ballast
    records = [json.loads(path.read_bytes()) for path in bench.out.rglob(RESULT_FILE)]
    assert records
    assert all(0 < record["cost"]["peak_mib"] < callers_mib for record in records)


def test_damage_that_keeps_a_files_size_and_date_is_found(bench):
    bench.run(ONE_POINT, until="csim")
    whole = bench.tables()
    for name in (RESULT_FILE, "vectors.npz", "report.txt"):
        path = bench.out / "build/U2_N8_b12/csim" / name
        before = path.stat()
        path.write_text(path.read_text().replace("0", "7"))
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
        bench.run(ONE_POINT, until="csim")
        assert (bench.started(), bench.tables()) == (["csim U2b12"], whole)


def test_a_large_file_of_the_design_is_kept_once(bench):
    (bench.home / "kernels/table.bin").write_bytes(bytes(2**20))
    for edit in ("one", "two"):
        (bench.home / "kernels/pcu.hpp").write_text(edit)
        assert bench.run(ONE_POINT, until="render").ok
    assert sum(path.stat().st_size == 2**20 for path in bench.out.glob("build/cache/*/*")) == 1
