"""What the compiler makes of loops and pragmas, as its loop table and its notes tell it."""

import pytest

from tests.functions.kit import line_of
from tests.loops.kit import Compiled, needs_icarus, numbers


def compiled(body, folder, **options):
    source = "void top(const short x[32], int y[32]) {\n" + body + "\n}"
    return Compiled(source, folder, x=numbers(32), **options)


def test_a_loop_with_no_pragma_stays_rolled_and_is_pipelined(tmp_path):
    built = compiled("squares: for (int i = 0; i < 32; ++i) y[i] = x[i] * x[i];", tmp_path)
    loop = built.loops["squares"]
    assert (loop.file, loop.line, loop.trip_count) == ("top.cpp", 2, 32)
    assert (loop.ii_target, loop.ii_achieved, loop.limit) == (1, 1, None)
    assert built.manifest.processes["top"].multipliers == 1
    assert not built.manifest.rams


def test_a_triangular_loop_has_only_a_largest_trip_count(tmp_path):
    body = "rows: for (int i = 0; i < 32; ++i)\n columns: for (int j = 0; j < i; ++j) y[j] += x[i];"
    loops = compiled(body, tmp_path).loops
    assert (loops["rows"].trip_count, loops["rows"].ii_achieved) == (32, None)
    assert (loops["columns"].trip_count, loops["columns"].max_trip_count) == (None, 31)


@pytest.mark.parametrize(
    ("pragma", "cycles", "limit"),
    [
        ("", 3, "the array x has one read port for 3 reads"),
        ("#pragma HLS BIND_STORAGE variable=x type=RAM_1WNR", 1, None),
        ("#pragma hls Array_Partition variable=x complete", 1, None),
    ],
)
def test_the_ports_of_a_ram_raise_the_ii(pragma, cycles, limit, tmp_path):
    loop = "sum: for (int i = 0; i < 10; ++i) y[i] = x[i] + x[2 * i + 1] + x[31 - i];"
    found = compiled(f"{pragma}\n{loop}", tmp_path).loops["sum"]
    assert (found.ii_achieved, found.limit) == (cycles, limit)


@needs_icarus
@pytest.mark.parametrize(("banks", "index"), [(4, "i + k"), (3, "i + 2 - k"), (4, "30 - i - k")])
def test_a_sliding_window_reads_each_cyclic_bank_once(banks, index, tmp_path):
    body = f"""
        #pragma HLS array_partition variable=x cyclic factor={banks}
        slide: for (int i = 0; i < 28; ++i) {{
        #pragma HLS pipeline
          for (int k = 0; k < {banks}; ++k) y[i] += x[{index}] << k;
        }}"""
    built = compiled(body, tmp_path)
    assert built.loops["slide"].ii_achieved == 1
    assert built.difference() is None


@needs_icarus
def test_feedback_raises_the_ii_and_keeps_the_clock(tmp_path):
    body = "int power = 1;\n run: for (int i = 0; i < 32; ++i) y[i] = power = power * x[i] + 1;"
    slow, fast = (compiled(body, tmp_path / str(ns), period_ns=ns) for ns in (20, 4))
    assert slow.loops["run"].ii_achieved == 1
    assert fast.loops["run"].ii_achieved > 1
    assert fast.loops["run"].limit == "feedback through the variable power"
    assert fast.manifest.processes["top"].schedule_ns <= 4
    assert fast.difference() is None


def test_only_a_dependence_pragma_removes_the_wait_for_a_word(tmp_path):
    body = "count: for (int i = 0; i < 32; ++i) {{\n{}\n y[x[i] & 31] *= x[i]; }}\n y[0] = 1;"
    body = "for (int i = 0; i < 32; ++i) y[i] = i;\n" + body
    safe = compiled(body.format(""), tmp_path / "safe").loops["count"]
    promise = "#pragma HLS dependence variable=y inter false"
    built = compiled(body.format(promise), tmp_path / "promised")
    assert any("top.cpp:4: `#pragma HLS dependence` on y is not proved" in n for n in built.notes)
    promised = built.loops["count"]
    assert " y" in safe.limit
    assert (promised.ii_achieved, promised.limit) == (1, None)


def test_a_pipelined_loop_unrolls_those_inside_it(tmp_path):
    body = """
        outer: for (int i = 0; i < 32; ++i) {
        #pragma HLS Pipeline ii=2
          inner: for (int j = 1; j < 5; ++j) y[i] += x[i] >> j;
        }"""
    loops = compiled(body, tmp_path).loops
    assert (loops["outer"].ii_target, loops["outer"].ii_achieved) == (2, 2)
    assert (loops["inner"].trip_count, loops["inner"].limit) == (4, "unrolled")


def test_a_pragma_that_is_not_followed_gets_a_note_with_its_line(tmp_path):
    source = """
        void top(const short x[32], int y[32]) {
        #pragma HLS INLINE off
        #pragma HLS allocation operation instances=mul limit=1
        #pragma HLS array_partition variable=missing complete
        #pragma HLS occurrence cycle=2
          for (int i = 0; i < 32; ++i) y[i] = x[i];
        }"""
    notes = "\n".join(Compiled(source, tmp_path, x=numbers(32)).notes)
    for kind in ("allocation", "array_partition", "occurrence"):
        assert f"top.cpp:{line_of(source, kind)}: `#pragma HLS {kind}` is ignored: " in notes


def test_small_arrays_that_pass_in_order_are_streamed(tmp_path):
    source = "void top(const short x[8], int y[8]) { for (int i = 0; i < 8; ++i) y[i] = -x[i]; }"
    built = Compiled(source, tmp_path, x=numbers(8))
    assert list(built.loops) == ["loop in top"]
    assert built.manifest.processes["top"].state_bits < 16


def test_a_conditional_pragma_holds_where_its_condition_does(tmp_path):
    source = """
        #define FAST (2)
        template <int Mode> int sum(const short x[32]) {
          int total = 0;
          for (int i = 0; i < 4; ++i) {
          #pragma HLS if ((Mode + 1) == FAST) UNROLL
          #pragma HLS if (Mode != 1) pipeline II=3
            total += x[i + Mode];
          }
          return total;
        }
        void top(const short x[32], int& y) { y = sum<MODE>(x); }"""
    loops = [
        Compiled(source.replace("MODE", mode), tmp_path / mode, x=numbers(32)).loops["loop in sum"]
        for mode in "01"
    ]
    assert [(loop.ii_target, loop.limit) for loop in loops] == [(3, None), (None, "unrolled")]


@needs_icarus
@pytest.mark.parametrize(("test", "rams"), [("row && column", 0), ("row && column > 1", 1)])
def test_an_array_needs_no_ram_if_the_counters_take_it_in_order(test, rams, tmp_path):
    source = f"""
        void top(const short x[4][8], int y[4][8]) {{
          short last = 0;
          for (int row = 0; row <= 4; ++row)
            for (int column = 0; column <= 8; ++column) {{
              if ({test}) y[row - 1][column - 1] = last;
              if (row < 4 && column < 8) last += x[row][column];
            }}
        }}"""
    built = Compiled(source, tmp_path, x=numbers(4, 8))
    assert len(built.manifest.rams) == rams
    assert built.difference() is None
