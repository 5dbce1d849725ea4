import shutil
import subprocess

import pytest

from pyflow import clang

# A shift or a sum with no defined result stops the program.
CHECKS = "shift-exponent,signed-integer-overflow"


@pytest.fixture
def run_cpp(tmp_path):
    """Return a function that builds a program with pyflow's headers, and runs it."""

    def run(source, *flags, standard="c++17", checks=CHECKS):
        (tmp_path / "main.cpp").write_text(source)
        argv = [*clang.command(), *clang.hls_flags(standard), "-O0", "-w", *flags]
        argv += ["-Xclang", f"-fsanitize={checks}", "-Xclang", f"-fsanitize-trap={checks}"]
        clang.compile([*argv, "-c", "main.cpp", "-o", "main.o"], cwd=tmp_path, log=tmp_path / "log")
        link = ["g++", "main.o", *clang.copy_cxx_library(tmp_path), "-o", "main"]
        subprocess.run(link, cwd=tmp_path, check=True)
        return subprocess.run(["./main"], cwd=tmp_path, capture_output=True, text=True, check=False)

    if not shutil.which("g++"):
        pytest.skip("g++ is not installed")
    return run
