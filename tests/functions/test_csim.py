"""A plain function on the host: its vectors, its faults, and the flow up to csim."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

from pyflow import Simulator
from pyflow.backends.csim.function import program
from pyflow.backends.csim.function.recording import record
from pyflow.design import Function
from pyflow.design.sources import read_sources, render_sources
from pyflow.errors import InputError, StageError
from tests.functions.kit import Project, line_of, outputs, recorded
from tests.rtl.kit import made

FAULTY = """
#include <assert.h>
#include <stdlib.h>
int deep(volatile int* above) { volatile int here[64] = {*above}; return deep(here) + here[1]; }
int f(int x[4], int fault, int n) {
  int local[4] = {1, 2, 3, 4};
  if (fault == 1) return x[n];
  if (fault == 2) return local[n];
  if (fault == 3) return 7 / (n - 4);
  if (fault == 4) assert(n < 4);
  if (fault == 5) while (n == 4) {}
  if (fault == 6) return deep(x);
  if (fault == 7) exit(0);
  if (fault == 8) abort();
  if (fault == 9) return x[3 - n];
  return 2147483647 + n < 0;
}
"""
STREAMS = """
#include <ap_int.h>
#include <hls_stream.h>
void f(ap_uint<4> count, ap_int<8> divisor,
       hls::stream<int>& x, hls::stream<int>& y) {
  static int calls;
  std::cout << "call " << calls++ << std::endl;
  for (int i = 0; i < count; ++i) {
    const ap_int<16> value = x.read();
    if (value > 0) y.write(value / divisor);
  }
}
"""
SUMS = "void f(const int x[8], int y[8]) { static int sum; for (int i = 0; i < 8; ++i) y[i] = sum += x[i]; }"  # noqa: E501
SUMS_GOLDEN = """
def golden(self, stimulus):
    return {"y": stimulus["x"].cumsum().reshape(5, 8)}
"""


@pytest.mark.parametrize(
    ("fault", "at", "cause"),
    [
        (1, "x[n]", "used element 4 of x, which has 4 elements"),
        (2, "local[n]", "indexed an array out of range"),
        (3, "7 /", "divided by zero"),
        (4, "assert(n", "failed the assertion `n < 4`"),
        (5, "while", "did not return within 1 s"),
        (6, "int deep", "ran out of stack"),
        (7, "exit(0", r"called exit\(\)"),
        (8, "abort(", "crashed: Aborted"),
        (9, "x[3 - n]", "used element -1 of x"),
    ],
)
def test_a_fault_is_named_at_its_line_and_block(fault, at, cause, monkeypatch):
    monkeypatch.setattr(program, "LONGEST_CALL_S", 1)
    inputs = {"x": np.ones((2, 4)), "fault": [fault] * 2, "n": [3, 4]}
    block = 0 if fault in (6, 7, 8) else 1
    with pytest.raises(StageError, match=rf"^f\.c:{line_of(FAULTY, at)}: f {cause}.*block {block}"):
        recorded(FAULTY, inputs)


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        ("y.write(Wide{x})", "put more than 256 MiB into a stream"),
        ('printf("%4000d", x)', "printed more than 64 MiB"),
    ],
)
def test_an_endless_loop_fills_neither_the_memory_nor_the_disk(statement, cause):
    source = f"""
    #include <hls_stream.h>
    struct Wide {{ long words[32]; }};
    void f(int x, hls::stream<Wide>& y) {{
      while (x) {statement};
    }}
    """
    with pytest.raises(StageError, match=rf"^f\.cpp:5: f {cause}"):
        recorded(source, {"x": [1]}, file="f.cpp")


def test_signed_arithmetic_wraps():
    inputs = {"x": np.ones((2, 4)), "fault": [0, 0], "n": [0, 1]}
    assert outputs(recorded(FAULTY, inputs))["result"] == [[0], [1]]


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"z": [1]}, r"inputs\(\) gave 'z'; the ports of f are x, fault, n"),
        ({"n": None}, r"f\.c:5: the argument n is passed by value, so it is an input"),
        ({"x": [[1, 2, 3]]}, r"shape \(1, 3\); `int x\[4\]` needs .* \(blocks, 4, 1\)"),
        ({"x": [[1, 2, 3, 4], [1]]}, "different lengths, which only a stream may have"),
        ({"n": [1, 2]}, "gave n 2 blocks, and the others have 1"),
        ({"n": [0.5]}, "not all raw integers"),
        ({"n": [2**31]}, "the value 2147483648, which its 32 bits cannot hold"),
        ({"n": 3}, r"the shape \(\)"),
        ({"x": np.zeros((0, 4))}, "gave x no block"),
    ],
)
def test_bad_inputs_are_refused(given, cause):
    inputs = {"x": [[1, 2, 3, 4]], "fault": [0], "n": [0]} | given
    with pytest.raises(InputError, match=cause):
        recorded(FAULTY, {name: value for name, value in inputs.items() if value is not None})


def streams(x, count=None, divisor=1):
    inputs = {"count": count or list(map(len, x)), "divisor": [divisor] * len(x), "x": x}
    return recorded(STREAMS, inputs, file="f.cpp")


def test_the_blocks_of_a_stream_may_differ_in_length():
    recording = streams([[1, -2, 3], [], [-4], [5, 6]])
    assert outputs(recording) == {"y": [[1, 3], [], [], [5, 6]]}
    assert [s.lengths for s in recording.network.ports[2:]] == [
        (3, 0, 1, 2, 3, 0, 1),
        (2, 0, 0, 2, 2, 0, 0),
    ]


@pytest.mark.parametrize(
    ("count", "divisor", "at", "cause"),
    [
        (3, 1, "x.read()", "read a stream that was empty"),
        (1, 1, "hls::stream<int>& x", "left 1 of the 2 beats of its input x unread"),
        (2, 0, "value / divisor", "divided by zero"),
    ],
)
def test_a_fault_in_a_header_is_named_at_the_users_line(count, divisor, at, cause):
    with pytest.raises(StageError, match=rf"^f\.cpp:{line_of(STREAMS, at)}: f {cause}"):
        streams([[1, 2]], [count], divisor)


def test_a_function_can_open_the_files_that_it_names(tmp_path):
    source = """
    #include <stdio.h>
    int f(const int x[8]) {
      int gain;
      fscanf(fopen("weights/gain.txt", "r"), "%d", &gain);
      return gain;
    }
    """
    project = Project(tmp_path, {"f.c": source})
    (made(project.folder / "kernels" / "weights") / "gain.txt").write_text("7")
    sources = render_sources(project.design())
    recording = record(Function("f", "f.c"), sources, {"x": np.ones((1, 8))})
    assert outputs(recording) == {"result": [[7]]}


def test_a_function_that_writes_nothing_is_refused():
    with pytest.raises(InputError, match="f writes nothing to y in any block"):
        streams([[-1]])


def test_a_bare_pointer_is_as_long_as_its_vectors_or_else_as_it_is_used():
    source = """
    void f(const int* x, int* y, char (*rows)[3]) {
      for (int i = 0; i < 37; ++i) y[i] += i < x[1] ? x[0] : 0;
      rows[1][0] = 0;
    }"""
    inputs = {"x": [[5, 2], [6, 1]]}
    measured = recorded(source, inputs)
    assert outputs(measured) == {"y": [[5, 5] + [0] * 35, [6] + [0] * 36], "rows": [[0] * 6] * 2}
    golden = {"y": np.zeros((2, 40)), "rows": np.zeros((2, 3, 3))}
    arguments = recorded(source, inputs, golden).signature.arguments
    assert [argument.dimensions for argument in arguments] == [(2,), (40,), (3, 3)]
    with pytest.raises(StageError, match=r"f\.c:3: f used element 36 of y, which has 36"):
        recorded(source, inputs, golden | {"y": np.zeros((2, 36))})


def test_state_runs_on_through_the_blocks_that_the_benches_add():
    source = "int f(int x[1]) { static int calls; if (x[0] < 0) x[0] = 0; return calls++; }"
    recording = recorded(source, {"x": [3, 4]})
    assert recording.vectors["result"].ravel().tolist() == list(range(7))
    assert recording.vectors["x_out"].ravel().tolist() == [3, 4, 3, 4, 3, 4, 3]
    assert [stream.name for stream in recording.network.outputs] == ["result"]


def test_a_function_that_cannot_take_the_stimulus_twice_is_recorded_once():
    source = "int f(void) { static int table[2] = {4, 5}, at; return table[at++]; }"
    assert recorded(source, {}, {"result": [4, 5]}).vectors["result"].ravel().tolist() == [4, 5]


def test_a_large_local_array_fits_the_stack():
    source = "int f(int n) { volatile int a[1 << 23]; a[n] = n; return a[n]; }"
    assert outputs(recorded(source, {"n": [2**23 - 1]}))["result"] == [[2**23 - 1]]


def test_the_golden_model_sees_the_blocks_in_order_and_a_rerun_is_cached(tmp_path):
    project = Project(tmp_path, {"f.c": SUMS}, SUMS_GOLDEN)
    row = project.run().points.iloc[0]
    assert (row.status, row.csim_mismatches, row.bits_per_block) == ("ok", 0, 256), row.reason
    assert project.run().steps_run == 0

    (project.folder / "kernels" / "f.c").write_text(SUMS.replace("static int sum", "int sum = 0"))
    row = project.run().points.iloc[0]
    assert (row.status, row.csim_mismatches) == ("failed", 32)
    assert "kernel f, signal y.value, block 1, index 0" in row.reason


def test_a_stream_of_the_wrong_length_is_a_mismatch(tmp_path):
    methods = """
    def inputs(self, stimulus):
        return {"count": [2, 2], "divisor": [1, 1], "x": [[1, 2], [3, -4]]}
    def golden(self, stimulus):
        return {"y": [[1, 2], [3, 0, 0]]}
    """
    project = Project(tmp_path, {"f.cpp": STREAMS}, methods)
    row = project.run().points.iloc[0]
    assert row.csim_mismatches == 2 and "y, block 1: got 1 beats, expected 3" in row.reason
    (printed,) = project.out.glob("build/*/csim/printed.log")
    assert printed.read_text() == "call 0\ncall 1\n"


def test_a_template_without_a_golden_model_is_searched_for_its_narrowest_word(tmp_path):
    source = """
    {% set low = 8 - design.bits %}
    void f(const int x[8], int y[8]) { for (int i = 0; i < 8; ++i) y[i] = x[i] >> {{ low }} << {{ low }}; }
    """  # noqa: E501
    methods = """
    bits: int = Field(8, ge=5, le=8)
    word_keys = ("bits",)
    metrics = (Metric("error", "error", better="lower"),)
    def measure(self, stimulus, outputs):
        return {"error": float(abs(outputs["y"][..., 0] - stimulus["x"]).max())}
    """
    results = Project(tmp_path, {"f.c.j2": source}, methods).run(
        "design.bits=auto", "constraints.max_error=3"
    )
    row = results.points.iloc[0]
    assert (row.status, row.bits, row.error) == ("ok", 6, 3), row.reason
    assert pd.isna(row.csim_mismatches) and any("has no golden()" in n for n in results.notes)


def test_an_input_that_was_left_out_gets_a_note(tmp_path):
    source = "int f(const int x[8], int* gain, int* y) { *y = x[0]; return x[0] * *gain; }"
    notes = Project(tmp_path, {"f.c": source}).run().notes
    assert [note.split()[3] for note in notes if "is 0 in every block" in note] == ["gain"]


def test_a_fault_in_a_template_is_named_at_the_templates_line(tmp_path):
    source = "{% for _ in range(5) %}\n//\n{% endfor %}\nint f(int x[8]) {\n return x[8]; }"
    project = Project(tmp_path, {"f.c.j2": source})
    assert f"{project.folder}/kernels/f.c.j2:5: f used element 8" in project.run().points.reason[0]


def test_threads_share_a_simulator_and_each_call_starts_from_the_reset(tmp_path):
    simulator = Simulator(Project(tmp_path, {"f.c": SUMS}).design())
    batches = np.random.default_rng(0).integers(-99, 99, (4, 300, 8, 1))
    with ThreadPoolExecutor(2) as threads:
        results = list(threads.map(lambda x: simulator({"x": x})[0]["y"], batches))
    for x, y in zip(batches, results, strict=True):
        np.testing.assert_array_equal(y, x.cumsum().reshape(x.shape))


IN_PLACE = "int f(int x[8]) { for (int i = 0; i < 8; i++) x[i] += 1; return 1; }"


def test_a_golden_model_that_gives_no_output_is_refused():
    source = "void f(int x[2]) { x[0] += x[1]; }"
    with pytest.raises(InputError, match=r"gave none of the outputs, which are x_out"):
        recorded(source, {"x": [[1, 2]]}, golden={})


def test_a_changed_input_that_the_golden_model_leaves_out_gets_a_note(tmp_path):
    golden = "def golden(self, stimulus):\n    return {'result': np.ones(5, int)}"
    results = Project(tmp_path, {"f.c": IN_PLACE}, golden).run()
    assert results.ok and any("does not give x_out" in note for note in results.notes)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
def test_a_source_as_windows_saves_it_gives_the_clean_result(encoding, tmp_path):
    source = "// ±2047 µV\n#define TWICE(v) \\\n  (2 * (v))\nint f(int x) { return TWICE(x); }\n"
    (tmp_path / "f.c").write_bytes(source.replace("\n", "\r\n").encode(encoding))
    recording = record(Function("f", "f.c"), read_sources(tmp_path), {"x": [3]})
    assert outputs(recording) == {"result": [[6]]}
