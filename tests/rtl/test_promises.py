"""A note says where only the data can keep a step's promise about a RAM or a stream."""

import numpy as np
import pytest

from csim_tests.bench import CORNERS
from pyflow.backends.verilator.bench import Bench
from pyflow.compiler.build import RtlBuild
from pyflow.design.network import Network
from pyflow.design.sources import render_sources, write_sources
from pyflow.designs.equalizer.network import build_network
from tests.rtl.kit import (
    CELLS,
    alone,
    beats_of,
    made,
    needs_verilator,
    on_host,
    process,
    stream,
    synthesize,
    without_xls,
    write_cpp,
)

CLASS = "struct {name} {{ void step(Stream<Word>& in, Stream<Word>& out) {{ {body} }} {members} }};"
MEMBERS = "Ram<int, 16, 4> ram; Index<16> at; int last; bool flag;"
READ = "const int x = number(in.read());"
WRITE = "out.write(word(x));"
# By name: the body of step(), and what its note names.
CASES = {
    "Histogram": (
        f"{READ} const int n = ram.read(x & 15) + 1; ram.write(x & 15, n); out.write(word(n));",
        "RAM ram",
    ),
    "ReadsWhereTold": (f"{READ} ram.write(at, x); out.write(word(ram.read(x & 15)));", "RAM ram"),
    "ThroughMembers": (
        f"{READ} out.write(word(ram.read(at))); ram.write(last & 15, x); last = x;",
        "RAM ram",
    ),
    "WritesSometimes": (
        f"{READ} out.write(word(ram.read(at))); if (x) ram.write(at, x); advance(at, 15);",
        "RAM ram",
    ),
    "DelayLine": (f"{READ} out.write(word(ram.read(at))); ram.write(at, x); advance(at, 15);", ""),
    "RareSecondWrite": (f"{READ} if (x > 0) {WRITE} if (x == 777) {WRITE}", "stream taken"),
    "RareSecondRead": (
        f"int x = 0; if (flag) x = number(in.read()); if (last == 777) in.read(); {WRITE}"
        "last = x; flag = !flag;",
        "stream given",
    ),
    "EitherBranch": (f"{READ} if (x & 1) {WRITE} else out.write(word(1));", ""),
    "ApartRanges": (f"{READ} if (x < 3) {WRITE} if (x > 2 && x != 9) out.write(word(1));", ""),
    "TouchingRanges": (f"{READ} if (x < 3) {WRITE} if (x > 1) {WRITE}", "stream taken"),
    "ByCounter": (f"{READ} if (at % 2) {WRITE} if (at == 4) {WRITE} advance(at, 15);", ""),
    "EarlyReturn": (
        """if (at == 0) {
             last = number(in.read()) & 7;
             if (last == 0) { out.write(word(-1)); return; }
           }
           at = at + 1;
           if (at == last) { out.write(word(last)); at = 0; }""",
        "",
    ),
}
SOURCE = '#include "streams.hpp"\n' + "\n".join(
    CLASS.format(name=name, body=body, members=MEMBERS) for name, (body, _) in CASES.items()
)


def notes_of(network, folder, text=SOURCE):
    with without_xls():
        build = RtlBuild(network, write_cpp(folder, cases=text), made(folder / "hls"), CELLS)
        outcome = build.write({"unit": build.schedule(network.processes[0], 10)})
    return [note for note in outcome.notes if note.startswith("unit: ")]


@pytest.mark.parametrize("name", CASES)
def test_a_note_names_each_promise_that_rests_on_the_data(name, tmp_path):
    notes, subject = notes_of(alone(name, header="cases.hpp"), tmp_path), CASES[name][1]
    assert [f"the {subject} " in note for note in notes] == ([True] if subject else [])


def test_the_note_names_the_right_stream_of_an_array(tmp_path):
    text = """#include "streams.hpp"
    struct Two {
      void step(Stream<Word>& in, Stream<Word> (&out)[2]) {
        const int x = number(in.read());
        out[x & 1].write(word(x));
        if (x == 777) out[1].write(word(x));
      }
    };"""
    unit = process("unit", "Two", "given", "even odd", 16, header="cases.hpp")
    streams = tuple(stream(name, 16) for name in ("given", "even", "odd"))
    (note,) = notes_of(Network("top", (unit,), streams), tmp_path, text)
    assert "the stream odd twice" in note


@pytest.mark.parametrize("corner", ["ragged", "soft_sic"])
def test_no_promise_of_the_equalizer_rests_on_the_data(corner, tmp_path):
    write_sources(render_sources(CORNERS[corner]), made(tmp_path / "cpp"))
    network = build_network(CORNERS[corner])
    with without_xls():
        build = RtlBuild(network, tmp_path / "cpp", made(tmp_path / "hls"), CELLS)
    assert [note for proc in build.procs.values() for note in proc.notes] == []


@needs_verilator
def test_a_step_that_writes_and_returns_early_gives_the_results_of_its_cpp(tmp_path):
    given = np.random.default_rng(0).integers(0, 4, (1, 16, 1))
    steps = int(np.maximum(given, 1).sum())
    unit = process("unit", "EarlyReturn", "given", "taken", steps, header="cases.hpp")
    network = Network("top", (unit,), (stream("given", 16), stream("taken", 16)))
    vectors = on_host(network, {"given": given}, cases=SOURCE)
    rtl = synthesize(network, tmp_path, 5, cases=SOURCE)
    trace = Bench(network, rtl, vectors, made(tmp_path / "sim")).run("plain", 1)
    np.testing.assert_array_equal(
        beats_of(trace, network.outputs[0]), np.where(given, given, -1)[0]
    )
