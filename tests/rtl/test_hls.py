import re
import sys
from dataclasses import replace

import pytest

from pyflow.compiler import xls
from pyflow.compiler.build import RtlBuild
from pyflow.compiler.closure import close_timing
from pyflow.compiler.manifest import RamRtl, read_manifest
from pyflow.design.network import Network
from pyflow.design.payloads import Field
from pyflow.errors import StageError, ToolUnavailable
from tests.rtl.kit import (
    CELLS,
    FPGA,
    alone,
    hls,
    made,
    needs_xls,
    process,
    stream,
    synthesize,
    without_xls,
    write_cpp,
)


def scheduled(cpp_type, folder, period_ns, technology):
    folder = folder / f"{cpp_type} {period_ns}"
    network, sources = alone(cpp_type), write_cpp(folder)
    return hls(network, sources, period_ns, made(folder / "hls"), technology)["unit"]


def chain(first, second):
    processes = (
        process("first", first, "given", "between", 16),
        process("second", second, "between", "taken", 16, kernel="miu"),
    )
    streams = stream("given", 16), stream("between", 16, 20), stream("taken", 16)
    return Network("top", processes, streams)


def test_state_and_multipliers_are_as_narrow_as_their_values(tmp_path):
    folder = synthesize(alone("MultiplyAccumulate"), tmp_path, 10)
    verilog = (folder / "rtl" / "unit_core.v").read_text()
    states = re.findall(r"reg \[(\d+):0\] s_([a-z]+)", verilog)
    assert set(states) == {("26", "total"), ("8", "last")}
    # In cells a product is as wide as its sum, so that both become one adder tree.
    assert re.search(r"\[26:0\] mul_\d+ = \$signed\(\w+\[14:0\]\) \* \$signed\(s_last_", verilog)
    unit = read_manifest(folder).processes["unit"]
    assert (unit.state_bits, unit.multipliers, unit.stages) == (36, 1, 1)

    folder = synthesize(alone("MultiplyAccumulate"), tmp_path / "fpga", 10, FPGA)
    verilog = (folder / "rtl" / "unit_core.v").read_text()
    assert re.findall(r"wire \[(\d+):0\] mul_", verilog) == ["23"]


def test_manifest_lists_hierarchy_and_rams(tmp_path):
    folder = synthesize(chain("Feedback<8>", "Copy"), tmp_path, {"first": 2.5, "second": 9})
    manifest = read_manifest(folder)
    assert sorted(manifest.files) == sorted(f"rtl/{f.name}" for f in (folder / "rtl").iterdir())
    assert (manifest.top, manifest.kernels) == ("top", {"pcu": "pcu", "miu": "miu"})
    assert [each.schedule_ns for each in manifest.processes.values()] == [2.5, 9]
    assert manifest.processes["first"].stages >= 4  # a read, and three multipliers
    assert manifest.rams == [
        RamRtl("pcu", "first", "u_pcu.u_first.u_ram_ram", 16, 8),
        RamRtl("pcu", "first", "u_pcu.u_first.u_fifo_between.u_ram", 16, 20),
    ]


def test_an_impossible_period_gives_the_shortest_that_works(tmp_path):
    fastest = scheduled("Feedback<3>", tmp_path, 0.2, CELLS)
    assert fastest.too_fast
    assert not scheduled("Feedback<3>", tmp_path, fastest.period_ns, CELLS).too_fast
    assert scheduled("Feedback<3>", tmp_path, 0.9 * fastest.period_ns, CELLS).too_fast


@pytest.mark.parametrize(("technology", "period_ns"), [(CELLS, 2.5), (FPGA, 4)])
def test_a_short_distance_names_the_ram_and_a_distance_that_works(technology, period_ns, tmp_path):
    def at(distance):
        return scheduled(f"Feedback<{distance}>", tmp_path, period_ns, technology)

    short = at(2)
    found = re.fullmatch(r"RAM ram needs a distance of (\d+) steps and has 2", short.obstacle)
    needed = int(found[1])
    assert short.period_ns > period_ns
    assert not at(needed).too_fast
    assert f"needs a distance of {needed} steps" in at(needed - 1).obstacle


def test_payload_must_match_its_stream(tmp_path):
    network = alone("Copy")
    narrow = replace(network.streams[0], fields=(Field("value[0]", 15, True),))
    with pytest.raises(StageError, match="fields are not those of stream given"):
        synthesize(replace(network, streams=(narrow, network.streams[1])), tmp_path, 5)


@needs_xls
def test_interpreter_is_configurable(tmp_path, monkeypatch):
    installed = xls.version()
    monkeypatch.setenv("PYFLOW_XLS_PYTHON", f"'{sys.executable}' -B")
    assert xls.version() == installed
    assert (synthesize(alone("Copy"), tmp_path, 5) / "rtl" / "unit_core.v").is_file()
    monkeypatch.setenv("PYFLOW_XLS_PYTHON", f"'{sys.executable}' -S")  # without its packages
    with pytest.raises(ToolUnavailable, match=r"cannot run XLS: .*No module named 'xls'"):
        xls.version()
    monkeypatch.setenv("PYFLOW_XLS_PYTHON", "no-such-python")
    with pytest.raises(ToolUnavailable, match="PYFLOW_XLS_PYTHON names no-such-python"):
        xls.version()


def test_without_xls_a_note_says_what_that_costs(tmp_path):
    with without_xls():
        outcome, _ = closed(tmp_path, "Copy", 8, lambda folder: ({"first": 1, "second": 1}, None))
    assert outcome.notes == [xls.ADVICE]
    assert [source.tool for source in outcome.sources] == ["pyflow"]


class Timer:
    """Finds `first` twice as slow as it was scheduled for, and `second` always fast."""

    def __init__(self):
        self.rounds = 0

    def __call__(self, folder):
        self.rounds += 1
        first = read_manifest(folder).processes["first"]
        return {"first": 2 * first.schedule_ns, "second": 1}, first


def closed(folder, first, clock_ns, measure):
    build = RtlBuild(chain(first, "Copy"), write_cpp(folder), made(folder / "hls"), CELLS)
    outcome, kept = close_timing(build, clock_ns, measure)
    processes = read_manifest(folder / "hls").processes
    assert kept in (None, processes["first"])
    return outcome, processes


def test_closure_reschedules_only_what_misses(tmp_path):
    timer = Timer()
    outcome, processes = closed(tmp_path, "Feedback<8>", 8, timer)
    assert timer.rounds == 2
    assert processes["first"].schedule_ns <= 4
    assert processes["second"].schedule_ns == 8
    assert set(outcome.notes) <= {xls.ADVICE}


def test_closure_that_cannot_succeed_says_why(tmp_path):
    outcome, processes = closed(tmp_path, "Feedback<2>", 8, Timer())
    note = outcome.notes[-1]
    assert processes["first"].schedule_ns > 4
    assert re.match(r"first reaches [\d.]+ ns, not 8 ns: RAM ram needs a distance", note)
    needed = int(re.search(r"distance of (\d+)", note)[1])
    assert outcome.total == {"_distance_short": needed / 2}


def test_closure_keeps_the_best_schedule_and_not_the_last(tmp_path):
    achieved = iter([20, 30, 40, 50])
    outcome, processes = closed(
        tmp_path, "Feedback<8>", 10, lambda folder: ({"first": next(achieved), "second": 1}, None)
    )
    assert processes["first"].schedule_ns == 10
    assert outcome.notes[-1].startswith("first reaches 20 ns")
