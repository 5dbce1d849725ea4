"""Whatever a step reads from outside the design's folder is in its key."""

import ctypes
import os
from functools import partial
from pathlib import Path

import h5py
import numpy as np
import pytest

from pyflow import clang
from pyflow.backends.csim.build import CHECKED, bundled_compiler
from pyflow.backends.csim.outside import (
    OUTSIDE,
    check_unchanged,
    outside_digests,
    with_outside_files,
)
from pyflow.design import Function
from pyflow.errors import StageError
from pyflow.process import run_tool
from tests.functions.kit import recorded

WRITE = "    filtered.write("


def flip_by(fir, include):
    fir.edit("kernels/filter.hpp.j2", "class Filter", f"{include}\nclass Filter")
    fir.edit("kernels/filter.hpp.j2", WRITE, f"if (kFlip) sum.re = {{}};\n{WRITE}")


def test_a_header_that_was_missing_at_first_enters_the_key(fir, tmp_path):
    header = tmp_path / "flip.hpp"
    flip_by(fir, f'#include "{header}"')
    assert "file not found" in fir.refusal()
    header.write_text("constexpr int kFlip = 0;\n")
    assert fir.row().csim_mismatches == 0
    header.write_text("constexpr int kFlip = 1;\n")
    assert fir.row().csim_mismatches > 0
    header.write_text("\n#error broken\n")
    assert f"{header}:2" in fir.refusal()


def test_outside_headers_are_copied_with_those_that_they_include(tmp_path, monkeypatch):
    first, second = tmp_path / "first", tmp_path / "second"
    second.mkdir()
    (second / "team.h").write_text('#include "inner.h"\n#if __has_include("local.h")\n#endif\n')
    (second / "inner.h").write_text("int inner;\n")
    monkeypatch.setenv("CPATH", f"{first}:{second}")
    sources = with_outside_files({"deep/top.hpp": "#include <team.h>\n"})
    team, inner = (next(n for n in sources if n.endswith(end)) for end in ("team.h", "inner.h"))
    assert sources["deep/top.hpp"] == f'#include "../{team}"\n'
    assert sources[team].startswith(f'#include "{inner.partition("/")[2]}"\n')
    digests = outside_digests(sources)
    assert digests[f"{second}/inner.h"]
    # Either would change what is compiled, if it came.
    assert digests[f"{first}/team.h"] == digests[f"{second}/local.h"] == ""


def test_a_header_that_a_macro_names_is_watched_where_it_is(tmp_path):
    header = tmp_path / "late.h"
    text = f'#define NAME "{header}"\n#include NAME\n#error and an error hides nothing\n'
    sources = with_outside_files({"top.hpp": text})
    assert outside_digests(sources) == {str(header): ""}
    check_unchanged(sources[OUTSIDE])
    header.write_text("int late;\n")
    with pytest.raises(StageError, match=r"late\.h changed while the sweep ran"):
        check_unchanged(sources[OUTSIDE])
    assert outside_digests(with_outside_files({"top.hpp": text}))[str(header)]


@pytest.mark.parametrize("level", ["-O0", "-O2"])
def test_clang_keeps_no_cache_of_its_own_and_builds_its_library_once(tmp_path, monkeypatch, level):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    rebuilt = []

    def watch(tool, argv, *, env, **options):
        done = run_tool(tool, argv, env=env, **options)
        if "one.cpp" in argv:
            rebuilt.append(any(Path(env["ZIG_GLOBAL_CACHE_DIR"]).glob("z/*")))
        return done

    monkeypatch.setattr(clang, "run_tool", watch)
    (tmp_path / "one.cpp").write_text("long ratio(__int128 a, __int128 b) { return a / b; }\n")
    compiler = bundled_compiler(*CHECKED, level)
    argv = [*compiler.command, "-shared", "-fPIC", "one.cpp", "-o", "one.so"]
    clang.compile(argv, cwd=tmp_path, log=tmp_path / "log")
    assert set(rebuilt) == {False} and not (tmp_path / "home").exists()


@pytest.mark.parametrize(("operator", "result", "builds"), [("*", 4, False), ("/", 2**62, True)])
def test_clang_builds_its_library_only_for_code_that_calls_it(
    tmp_path, monkeypatch, operator, result, builds
):
    calls, copy_runtime = [], clang._copy_runtime
    monkeypatch.setattr(clang, "_copy_runtime", lambda *given: calls.append(copy_runtime(*given)))
    wide = f"(((__int128)a << 64) + 1) {operator} b"
    (tmp_path / "one.cpp").write_text(f'extern "C" long f(long a, long b) {{ return {wide}; }}\n')
    argv = [*bundled_compiler().command, "-shared", "-fPIC", "one.cpp", "-o", "one.so"]
    clang.compile(argv, cwd=tmp_path, log=tmp_path / "log")
    function = ctypes.CDLL(tmp_path / "one.so").f
    function.restype = ctypes.c_long
    assert (function(ctypes.c_long(1), ctypes.c_long(4)), bool(calls)) == (result, builds)


READERS = """
import glob, os, pathlib, subprocess
import h5py
import mymodel
try:
    import optional_gain
except ImportError:
    optional_gain = None

def outside():
    with h5py.File(HOME + "/data.h5") as file:
        stored = float(file["value"][()])
    return [
        mymodel.GAIN,
        mymodel.TABLE,
        float(pathlib.Path(__file__).with_name("beside.txt").read_text()),
        float(open(HOME + "/data.txt").read()),
        float(subprocess.check_output(["cat", HOME + "/piped.txt"])),
        len(glob.glob(HOME + "/captures/*.npy")),
        optional_gain.GAIN if optional_gain else 0,
        stored,
        pathlib.Path(HOME, "wanted").exists(),
        os.path.isfile(HOME + "/also wanted"),
        float(os.environ.get("MY_GAIN", 0)),
    ]
"""


def test_whatever_the_designs_python_reads_is_in_its_key(fir, tmp_path, monkeypatch):
    site, home = tmp_path / "lib/site-packages", tmp_path / "data"
    model = "import pathlib\nTABLE = float(pathlib.Path(__file__).with_name('t.txt').read_text())\n"
    for folder in (site / "mymodel", home / "captures"):
        folder.mkdir(parents=True)
    monkeypatch.setenv("PYTHONPATH", str(site), prepend=os.pathsep)
    monkeypatch.syspath_prepend(site)

    def store(value):
        with h5py.File(home / "data.h5", "w") as file:
            file["value"] = value

    texts = [
        site / "mymodel/t.txt",
        fir.folder / "beside.txt",
        home / "data.txt",
        home / "piped.txt",
    ]
    for path in texts:
        path.write_text("0")
    (site / "mymodel/__init__.py").write_text(f"{model}GAIN = 0")
    store(0)
    fir.edit("design.py", "class Fir", f"HOME = {str(home)!r}\n{READERS}\nclass Fir")
    fir.edit("design.py", 'return {"x": re', 'return {"outside": np.array(outside()), "x": re')

    def total():
        assert fir.run(until="render").ok
        return np.load(next(fir.out.glob("build/*/stimulus/stimulus.npz")))["outside"].sum()

    assert total() == 0 and fir.run(until="render").steps_run == 0
    edits = [
        lambda: (site / "mymodel/__init__.py").write_text(f"{model}GAIN = 1.0"),
        *(partial(path.write_text, "1") for path in texts),
        (home / "captures/new.npy").touch,
        lambda: (site / "optional_gain.py").write_text("GAIN = 1"),
        lambda: store(1),
        (home / "wanted").touch,
        (home / "also wanted").touch,
        lambda: monkeypatch.setenv("MY_GAIN", "1"),
    ]
    for count, edit in enumerate(edits, 1):
        edit()
        assert total() == count


@pytest.mark.parametrize(
    ("file", "condition"),
    [
        ("f.c", "!defined(__cplusplus)"),
        ("f.cpp", "__cplusplus >= 201703L"),
        ("f.cpp", "__cplusplus < 201703L"),
        ("f.cpp", "defined(__SYNTHESIS__)"),
        ("f.cpp", "!defined(OF_THE_OTHER_FILE)"),
    ],
)
def test_each_file_of_a_function_is_searched_as_it_is_compiled(file, condition, tmp_path):
    header = tmp_path / "gain.h"
    header.write_text("int gain;\n")
    sources = {
        "a.cpp": "#define OF_THE_OTHER_FILE\n",
        file: f'#if {condition}\n#define NAME "{header}"\n#include NAME\n#endif\n',
    }
    found = with_outside_files(sources, Function("f", ["a.cpp", file]))
    assert list(outside_digests(found)) == [str(header)]


@pytest.mark.parametrize("before", ["/* the team's */ ", "int first;\r"])
def test_an_include_counts_wherever_its_line_starts(before, tmp_path):
    header = tmp_path / "gain.h"
    header.write_text("int gain;\n")
    sources = with_outside_files({"f.c": f'{before}#include "{header}"\n'}, Function("f", "f.c"))
    assert outside_digests(sources)[str(header)]


def test_other_copies_of_amds_headers_on_the_include_path_count(tmp_path, monkeypatch):
    (tmp_path / "ap_int.h").write_text("int theirs;\n")
    monkeypatch.setenv("CPATH", str(tmp_path))
    sources = with_outside_files({"f.cpp": "#include <ap_int.h>\n"}, Function("f", "f.cpp"))
    assert list(outside_digests(sources)) == [f"{tmp_path}/ap_int.h"]


def test_a_header_above_the_kernels_is_refused_with_the_remedy():
    with pytest.raises(StageError, match="cannot leave the folder kernels/"):
        recorded('#include "../common/types.h"\nint f(int x) { return x; }', {"x": [1]})
