"""The project for Vitis, compiled with g++ on AMD's open headers."""

import re
import shutil
import subprocess

import pytest

from tests.functions.kit import Project
from tests.vitis.conftest import fault, install, no_vitis, tools  # noqa: F401

VITIS = "{kind: fpga, hls: vitis, part: xc7z020clg400-1, clock_ns: 10}"
EVERY_PORT = """
#include <ap_fixed.h>
#include <hls_stream.h>
#include <complex>
#define N 2
#define i broken
enum Mode { kOff, kOn };
struct Beat { ap_int<70> wide; std::complex<ap_fixed<12, 2>> z; bool flag[2]; Mode mode; };
namespace dsp {
template <int W>
ap_fixed<W, 3> top(hls::stream<Beat> in[N], hls::stream<Beat>* out, short block[N][3],
                   const ap_int<1>& sign, volatile int* check) {
  static int calls;
  for (int k = 0; k < N; ++k) {
    Beat beat = in[k].read();
    beat.wide = -beat.wide;
    beat.z = std::complex<ap_fixed<12, 2>>(beat.z.imag(), beat.z.real());
    out->write(beat);
  }
  block[1][0] *= sign;
  check[1] += ++calls;
  return ap_fixed<W, 3>(-1.25);
}
}
"""
EVERY_INPUT = """
def inputs(self, stimulus):
    x = stimulus["x"]
    beats = np.stack([abs(x[:, 0]), x[:, 1] // 4, x[:, 2], x[:, 3], *(x.T[4:7] & 1)], axis=1)
    return {"in_0": beats, "in_1": beats[::-1], "block": x[:, :6], "sign": -(x[:, 7] & 1)}
"""
PLAIN_C = {
    "f.c": """
        #include "inner/scale.h"
        int f(const int x[restrict 8], Pair* pair) { pair->odd = x[0] & 1; return scale(x[7]); }
        int main(void) { return 1; }
        """,
    "inner/scale.c": '#include "inner/scale.h"\nint scale(int new) { return 3 * new; }',
    "inner/scale.h": "typedef struct { _Bool odd; char rest; } Pair; int scale(int);",
}


def run_test_bench(project, headers):
    """Compile the files that the project's Tcl adds, with its flags, and run its test bench."""
    if not shutil.which("g++"):
        pytest.skip("g++ is not installed")
    row = project.run(until="render").points.iloc[0]
    assert row.status == "ok", row.reason
    (folder,) = project.out.glob("build/*/chip/vitis")
    script = (folder / "cosim.tcl").read_text()
    objects = []
    for file, flags in re.findall(r'add_files (?:-tb )?(\S+) -cflags "?([^"\n]*)', script):
        objects.append(project.out / f"{len(objects)}.o")
        compiler = ["gcc", *flags.split(), "-w", "-isystem", headers]
        subprocess.run([*compiler, "-c", file, "-o", objects[-1]], cwd=folder, check=True)
    subprocess.run(["g++", *objects, "-o", project.out / "bench"], check=True)
    done = subprocess.run(project.out / "bench", cwd=folder / "vectors", capture_output=True)
    return folder, done.stdout.decode()


def test_every_kind_of_port_reaches_the_untouched_function(tmp_path, ap_types_dir):
    files = {"top_8_top.cpp": EVERY_PORT}
    project = Project(tmp_path, files, EVERY_INPUT, name="dsp::top<8>", target=VITIS)
    folder, printed = run_test_bench(project, ap_types_dir)
    assert printed == "test bench: 0 mismatches in 8 blocks\n"
    assert (folder / "src" / "kernels" / "top_8_top.cpp").read_text() == EVERY_PORT
    assert (folder / "vectors" / "result.dat").read_text() == "d8\n" * 8


def test_plain_c_in_several_files(tmp_path, ap_types_dir):
    _, printed = run_test_bench(Project(tmp_path, PLAIN_C, target=VITIS), ap_types_dir)
    assert printed == "test bench: 0 mismatches in 8 blocks\n"


def test_the_loops_that_vitis_reports_are_in_the_table(tmp_path, tools, fault):  # noqa: F811
    fault("quiet")
    project = Project(tmp_path, {"f.c": "int f(int x[8]) { return x[1]; }"}, target=VITIS)
    results = project.run(until="cosim")
    row = results.points.iloc[0]
    assert (row.status, row.cosim_mismatches) == ("ok", 0), row.reason
    assert results.loops[["kernel", "ii_target", "ii_achieved"]].to_numpy().tolist() == [
        ["f", 1, 1]
    ]
    assert results.kernels[["kernel", "lut"]].to_numpy().tolist() == [["f", 100]]
