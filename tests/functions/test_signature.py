"""What pyflow reads from a function's declaration, and the ports that it makes of it."""

import numpy as np
import pytest

from pyflow.backends.csim.function.definitions import find_definitions
from pyflow.backends.csim.function.probe import read_signature
from pyflow.backends.csim.function.recording import record
from pyflow.design import Function
from pyflow.design.network import from_json, to_json
from pyflow.errors import InputError, StageError
from tests.functions.kit import outputs, recorded

EVERY_TYPE = """
#include <ap_fixed.h>
#include <hls_stream.h>
#include <array>
#include <complex>
#define N 2
enum Mode : short { kOn, kOff = -1 };
struct Base { char tag; };
struct Beat : Base {
  ap_int<70> wide;
  ap_int<1> sign;
  bool flag;
  Mode mode;
  std::complex<ap_fixed<12, 2>> z;
  std::complex<short> plain;
  std::array<ap_ufixed<5, 1>, 2> pair;
  static const int kCount = 3;
};
typedef int Row[N];
struct Other { void top(float) {} };

namespace dsp {
template <int W>
ap_uint<W> top(const int table[W / 4][N], Row row, hls::stream<Beat, 3> in[2],
               hls::stream<Beat>& out, hls::stream<ap_fixed<5, 2>>& unused,
               volatile unsigned* reg, int (&three)[3], ap_fixed<7, 1> gain = 0) {
  for (int i = 0; i < 2; ++i) {
    Beat beat = in[i].read();
    beat.wide = -beat.wide;
    beat.mode = beat.sign == -1 && beat.flag ? kOff : kOn;
    beat.z = std::conj(beat.z);
    out.write(beat);
  }
  row[0]++;
  *reg = -1;
  three[2] = gain * 64;
  return table[1][0];
}
}
"""


@pytest.fixture(scope="module")
def every_type():
    beat = np.array([[[-3, 5, 1, -1, 1, 0, 7, -2048 + 1, 9, -9, 31, 2]]])
    inputs = {"table": [[[1, 2], [3, 4]]], "row": [[7, 8]], "gain": [-64]}
    inputs |= {"in_0": beat, "in_1": 0 * beat}
    return recorded(EVERY_TYPE, inputs, name="dsp::top<8>", file="top.cpp")


def test_ports_have_the_names_directions_and_beats_of_the_arguments(every_type):
    network = every_type.network
    assert (network.name, network.kernels) == ("top_8_top", ["top_8"])
    inputs, given = ({s.name: s.beats for s in side} for side in (network.inputs, network.outputs))
    assert inputs == {"table": 4, "row": 2, "in_0": 1, "in_1": 1, "gain": 1}
    assert given == {"row_out": 2, "out": 2, "unused": 0, "reg": 1, "three": 3, "result": 1}
    assert [a.dimensions for a in network.function.arguments[:3]] == [(2, 2), (2,), (2,)]
    assert from_json(to_json(network)) == network


def test_fields_follow_the_declaration_and_a_wide_scalar_is_split(every_type):
    fields = [(f.name, f.width, f.signed) for f in every_type.network.stream("out").fields]
    assert fields == [
        *(("tag", 8, True), ("wide(63,0)", 64, False), ("wide(69,64)", 6, True)),
        *(("sign", 1, True), ("flag", 1, False), ("mode", 16, True)),
        *(("z.re", 12, True), ("z.im", 12, True), ("plain.re", 16, True), ("plain.im", 16, True)),
        *(("pair[0]", 5, False), ("pair[1]", 5, False)),
    ]


def test_every_type_passes_through_the_call(every_type):
    # -(2**64 + 5) has the low word -5, as an int64, and the high word -2.
    assert outputs(every_type) == {
        "row_out": [[8, 8]],
        "out": [[[-3, -5, -2, -1, 1, -1, 7, 2047, 9, -9, 31, 2], [0] * 12]],
        "unused": [[]],
        "reg": [[2**32 - 1]],
        "three": [[0, 0, -64]],
        "result": [[3]],
    }


def test_plain_c_in_several_files():
    files = {
        "pair.h": "typedef struct { char a; long b[2]; } Pair;\nlong pick(Pair, _Bool);\n",
        "pick.c": '#include "pair.h"\nlong pick(Pair p, _Bool high) { return p.b[high] + p.a; }\n',
        "f.c": '#include "pair.h"\n'
        "static long f(register Pair pair, _Bool f, int n, const short x[static 2],\n"
        "              short y[restrict n]) { y[1] = x[1]; return pick(pair, f); }\n",
    }
    inputs = {"pair": [[1, 10, 2**40]], "f": [1], "n": [2], "x": [[4, -5]]}
    recording = record(Function("f", list(files)), files, inputs)
    assert outputs(recording) == {"y": [[0, -5]], "result": [[2**40 + 1]]}
    with pytest.raises(StageError, match=r"pick is used, but is not defined in f\.c\. Add"):
        record(Function("f", "f.c"), files, inputs)


def test_a_c_function_may_be_only_inline():
    assert outputs(recorded("inline int f(int x) { return -x; }", {"x": [7]})) == {"result": [[-7]]}


def test_a_port_whose_name_is_taken_gets_another():
    source = "int f(int x[1], int* x_out, int* result) { *x_out = x[0]++; return *result = 3; }"
    assert outputs(recorded(source, {"x": [7]})) == {
        "x_out_out": [[8]],
        "x_out": [[7]],
        "result": [[3]],
        "result_out": [[3]],
    }


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("void f(int a,\n float b[2]) {}", r"f\.cpp:2: the argument b holds a float, .* ap_fixed"),
        ("\ndouble f(int a) { return a; }", r"f\.cpp:2: the return value holds a double"),
        ("struct S { int a : 3; }; void f(S& s) {}", "holds the bit-field a"),
        ("union U { int a; }; void f(U* u) {}", "holds a union"),
        ("void f(int** p) {}", "the argument p holds a pointer"),
        ("void f(void* p) {}", "points at void"),
        ("int* f(int* p) { return p; }", "the return value is a pointer"),
        ("void f(int, int* y) {}", "argument 1 of f has no name"),
        ("struct y { int a; }; void f(y& y) {}", "the argument y of f has the name of a type"),
        ("void f(int* y) {} void f(char* y) {}", r"f in f\.cpp is overloaded"),
        ("template <int N> void f(int* y) {}", "a template needs its arguments"),
        ("namespace dsp { void f(int* y) {} }", "in a namespace needs its whole name"),
        ("void f(int* y); void g(int* y) { f(y); }", r"no function f is defined in f\.cpp"),
        ("void f(int* y) {\n *y = z; }", r"f\.cpp:2:\d+: error: use of undeclared identifier 'z'"),
        ("template <int W> struct ap_int_base { long VAL; }; void f(ap_int_base<3> x) {}", "copy"),
        ("#include <hls_task.h>", r"^f\.cpp:1: hls_task\.h is not among .* `dataflow` region"),
        ('#include "mine.h"', r"'mine\.h' file not found"),
    ],
)
def test_what_cannot_be_a_top_function_is_refused(source, cause):
    with pytest.raises(StageError, match=cause):
        read_signature(Function("f", "f.cpp"), {"f.cpp": source})


def test_parameters_are_split_where_the_compiler_splits_them():
    text = """# 1 "f.cpp"
    const char* s = "f(int a) {"; int g() { if (f(1)) { return 1; } }
    auto f(T<1 << 2, (3 > 2)> a[A<1, 2>::n], int b[],
    # 9 "f.cpp"
      int c = g(1, 2)) noexcept -> int {"""
    (definition,) = find_definitions(text, "f")
    assert definition.parameters == ["T<1 << 2, (3 > 2)> a[A<1, 2>::n]", "int b[0]", "int c"]
    assert definition.body == len(text)


@pytest.mark.parametrize(
    ("name", "kernel"),
    [("fir", "fir"), ("a::b<c::d, -1>", "b_c_d_1"), ("_x__y", "x_y"), ("table", "function_table")],
)
def test_the_kernel_has_a_name_that_verilog_takes(name, kernel):
    assert Function(name, "f.cpp").kernel == kernel


@pytest.mark.parametrize(
    ("name", "source"),
    [("f()", "f.c"), ("f; g", "f.c"), (3, "f.c"), ("f", []), ("f", None), ("f", "../f.c")],
)
def test_a_bad_function_is_refused(name, source):
    with pytest.raises(InputError):
        Function(name, source)
