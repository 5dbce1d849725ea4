"""What AMD's headers cannot check: constants, their bugs, wide types, streams and linking."""

import ctypes

import pytest

from pyflow import clang

CONSTANTS = """
#define N 8
#define W 8
#define T int
#include <ap_axi_sdata.h>
#include <ap_utils.h>
#include <hls_math.h>
#undef T
#include <complex>
#define HOLDS(...) static_assert(__VA_ARGS__, #__VA_ARGS__)
using Q = ap_fixed<8, 4, AP_RND_CONV, AP_SAT>;
struct Config { static const unsigned taps = 3; };
enum Mode { off, on };

constexpr Q table[] = {0.5, -1.03125, 100, "0x1.8"};
HOLDS(table[0] * table[1] == -0.5 && table[2] == 7.9375 && table[3] == 1.5);
HOLDS(std::is_trivial<Q>::value && std::is_trivial<ap_int<1>>::value);
HOLDS(std::is_trivial<std::complex<Q>>::value && sizeof(ap_uint<8>) == 1);
HOLDS(ap_int<1>(1) == -1 && ap_int<1>(1) * ap_int<1>(1) == 1);
HOLDS(ap_uint<4>(9) * Config::taps + on == 28);
HOLDS((ap_uint<4096>(1) << 4095) / (ap_uint<4096>(1) << 4090) == 32);
HOLDS(ap_fixed<4096, 2048>(-0.75) * 4 == -3 && ap_fixed<4, -100>(1.0) == 0);
HOLDS(ap_uint<8>(255).range(11, 4) == 15 && !ap_uint<8>(255)[8]);
HOLDS(decltype(ap_axiu<24, 2, 0, 0>::keep)::width == 3);

// AMD's open headers get each of these wrong.
HOLDS(ap_int<8>(-100) / ap_uint<16>(7) == -14 && ap_int<8>(-100) % ap_uint<16>(7) == -2);
HOLDS(ap_uint<8>(200) / ap_int<4>(-3) == -66 && ap_uint<8>(200) % ap_int<8>(-3) == 2);
HOLDS(ap_int<8>(-0.1) == 0 && ap_fixed<8, 0>(-0.25).to_int() == 0);
HOLDS(bool(ap_ufixed<100, 100>(1) << 80));
HOLDS(ap_uint<8>(8).range(3, 0).or_reduce() && !ap_uint<8>(7).range(3, 0).and_reduce());
HOLDS(ap_int<8>(-128).rrotate(1) == 64);
HOLDS(ap_fixed<16, 10>(-512) / ap_int<3>(-1) == 512);
HOLDS(!ap_int<3>(-3).xor_reduce() && ap_uint<100>(1).nand_reduce());
HOLDS(ap_fixed<18, 22>("-1245376") == -1245376);
constexpr ap_uint<8> set_in_range() {
    ap_uint<8> word = 0;
    word.range(7, 4) |= ap_uint<4>(1);
    return word;
}
HOLDS(set_in_range() == 16);

constexpr ap_fixed<8, 4> x = -2.5;
HOLDS(hls::floor(x) == -3 && hls::ceil(x) == -2 && hls::trunc(x) == -2);
HOLDS(hls::round(x) == -3 && hls::rint(x) == -2 && hls::abs(x) == 2.5 && std::abs(x) == 2.5);
HOLDS(hls::numeric_limits<Q>::max() == 7.9375 && hls::numeric_limits<Q>::min() == -8);
HOLDS(hls::numeric_limits<ap_uint<4>>::max() == 15);
int main() {}
"""

KERNEL = """
#include <algorithm>
#include <cmath>
#include <complex>
#include <fstream>
#include <iostream>
#include <ap_fixed.h>
#include <ap_shift_reg.h>
#include <hls_stream.h>
#include <hls_print.h>
#include <hls_vector.h>
static void fill(hls::stream<ap_int<12>>& out, int count) {
    for (int index = 0; index < count; ++index) out << index;
}
extern "C" int kernel(int count) {
    static hls::stream<ap_int<12>, 4> queue("queue");
    ap_shift_reg<int, 2> delay;
    hls::vector<int, 2> sums = 0;
    for (int pass = 1; pass <= 2; ++pass) {
        fill(queue, pass * count);
        for (int index = 0; index < pass * count; ++index) {
            volatile ap_int<12> value = queue.read();
            const ap_int<13> copy = value;
            sums += {copy == index, delay.shift(1)};
        }
    }
    hls::print("%d passes\\n", 2);
    PRINT
    fflush(stdout);
    return sums.reduce_add();
}
"""


def build(folder, source, *flags):
    (folder / "kernel.cpp").write_text(source)
    argv = [*clang.command(), *clang.hls_flags(), "kernel.cpp", *flags]
    clang.compile(argv, cwd=folder, log=folder / "log")


@pytest.mark.parametrize("standard", ["c++14", "c++17"])
def test_constant_expressions(standard, run_cpp):
    assert run_cpp(CONSTANTS, standard=standard).returncode == 0


@pytest.mark.parametrize("prints", [False, True])
def test_kernel_loads_as_a_library(prints, tmp_path, capfd):
    printing = "std::cout << std::setw(6) << ap_fixed<8, 4>(-1.5) << std::endl;"
    library = clang.copy_cxx_library(tmp_path) if prints else []
    flags = ("-O2", "-shared", "-fPIC", *library, "-o", "kernel.so")
    build(tmp_path, KERNEL.replace("PRINT", printing * prints), *flags)
    assert ctypes.CDLL(str(tmp_path / "kernel.so")).kernel(13) == 39 + 37
    assert capfd.readouterr().out == "2 passes\n" + "  -1.5\n" * prints


def test_synthesis_has_hooks_and_no_floating_point(tmp_path):
    source = KERNEL.replace("PRINT", "if (ap_fixed<16, 8>(count) > 0.3) return 0;")
    flags = ("-target", "x86_64-linux-gnu", "-O0", "-S", "-emit-llvm", "-o", "kernel.ll")
    build(tmp_path, source, "-D__SYNTHESIS__", "-DPYFLOW_LOWERING", *flags)
    text = (tmp_path / "kernel.ll").read_text()
    assert "call void @pyflow_stream_read(" in text
    assert "call void @pyflow_stream_write(" in text
    for unwanted in ("fcmp", "sitofp", "fmul", "alloc(", "__cxa", "global_ctors"):
        assert unwanted not in text


@pytest.mark.parametrize("read", ["in.read(value)", "in >> value"])
def test_empty_read_names_its_line(read, run_cpp):
    done = run_cpp(
        f"#include <hls_stream.h>\nint main() {{ hls::stream<int> in; int value;\n{read}; }}"
    )
    assert done.returncode != 0
    assert "main.cpp:3: read of an empty hls::stream" in done.stderr
