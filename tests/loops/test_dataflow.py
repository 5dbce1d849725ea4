"""Dataflow regions: the processes that they give, and when they give none."""

import pytest

from tests.loops.kit import Compiled, needs_icarus, numbers

pytestmark = needs_icarus

STAGES = """
    #include "hls_stream.h"
    using Words = hls::stream<int>;
    void load(const short* x, Words& out) { for (int i = 0; i < 8; ++i) out << x[i]; }
    void work(Words& in, Words& out, int& sum) {
      for (int i = 0; i < 8; ++i) out << (sum += in.read());
    }
    void store(Words& in, int* y, int add) { for (int i = 7; i >= 0; --i) y[i] = in.read() + add; }
    void row_of(const short* x, int* y, int& sum, int add) {
    #pragma HLS dataflow
      Words a, b;
      load(x, a), work(a, b, sum), store(b, y, add);
    }
    int top(const short x[32], short rows, int y[32]) {
      int sum = rows;
      for (int row = 0; row < (rows & 3) + (rows > 3); ++row) {
        BODY
      }
      return sum;
    }"""
CALLS = """#pragma HLS dataflow
        Words a, b;
        load(x + 8 * row, a), work(a, b, sum), store(b, y + 8 * row, ADD);"""


def compiled(body, folder):
    rows = [5, 0, 7, 2]
    return Compiled(STAGES.replace("BODY", body), folder, x=numbers(32), rows=rows)


@pytest.mark.parametrize(
    "body", [CALLS.replace("ADD", "row + rows"), "row_of(x + 8 * row, y + 8 * row, sum, row);"]
)
def test_each_call_is_a_process(body, tmp_path):
    built = compiled(body, tmp_path)
    assert [process.name for process in built.network.processes] == ["load", "work", "store"]
    assert not [note for note in built.notes if "dataflow" in note]
    assert built.difference() is None


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        (CALLS.replace("ADD", "sum"), "share a variable that is no stream"),
        (CALLS.replace("ADD", "x[row]"), "share the array x"),
        (CALLS.replace("ADD", "0") + "if (y[8 * row] < 0) break;", "ends by the data"),
    ],
    ids=["variable", "array", "exit"],
)
def test_calls_that_share_more_than_streams_run_in_turn(body, reason, tmp_path):
    built = compiled(body, tmp_path)
    assert len(built.network.processes) == 1
    assert any(reason in note for note in built.notes)
    assert built.difference() is None


@pytest.mark.parametrize(("option", "names"), [("", ["up", "down"]), ("off", ["top"])])
def test_the_loops_of_an_inlined_function_are_processes(option, names, tmp_path):
    source = f"""
        #include "hls_stream.h"
        void both(const short x[32], int y[32]) {{
        #pragma HLS inline {option}
          hls::stream<int> words[1];
          up: for (int i = 0; i < 32; ++i) words[0] << x[i] + i;
          down: for (int i = 31; i >= 0; --i) y[i] = words[0].read();
        }}
        void top(const short x[32], int y[32]) {{
        #pragma HLS dataflow
          both(x, y);
        }}"""
    built = Compiled(source, tmp_path, x=numbers(32))
    assert [process.name for process in built.network.processes] == names
    assert [label for label, loop in built.loops.items() if loop.file] == ["up", "down"]
    assert built.difference() is None


def test_a_stream_holds_a_call_if_its_reader_first_waits_for_an_array(tmp_path):
    source = """
        #include "hls_stream.h"
        using Places = hls::stream<char>;
        void fill(const short x[32], short kept[32], Places& out) {
          for (int i = 0; i < 32; ++i) kept[i] = x[i], out << i;
        }
        void turn(Places& in, Places& out) { for (int i = 0; i < 32; ++i) out << 31 - in.read(); }
        void pick(const short kept[32], Places& in, int y[32]) {
          for (int i = 0; i < 32; ++i) y[i] = kept[in.read()];
        }
        void top(const short x[32], int y[32]) {
        #pragma HLS dataflow
          short kept[32];
          Places straight, turned;
          fill(x, kept, straight), turn(straight, turned), pick(kept, turned, y);
        }"""
    built = Compiled(source, tmp_path, x=numbers(32))
    assert [built.network.stream(name).depth for name in ("straight", "turned")] == [2, 32]
    assert built.difference() is None


def test_loops_of_a_run_time_length_run_side_by_side(tmp_path):
    source = """
        #include "hls_stream.h"
        void top(const short x[32], unsigned char rows, int y[32]) {
        #pragma HLS dataflow
          hls::stream<int> a, b;
          first: for (int i = 0; i < rows * 8; ++i) a << x[i];
          int gain = rows + 3;
          second: for (int i = 0; i < rows * 8; ++i) b << a.read() * gain;
          third: for (int i = rows * 8; i > 0; --i) y[i - 1] = b.read() - gain;
        }"""
    built = Compiled(source, tmp_path, x=numbers(32), rows=[4, 0, 1, 3])
    assert [built.network.stream(name).depth for name in "ab"] == [2, 2]
    assert built.difference() is None
