"""Runs one corner design under the undefined-behaviour sanitizer, which traps on any finding."""

import sys

from csim_tests.bench import CORNERS, compiled, edited, hard_inputs
from pyflow import clang
from pyflow.backends.csim.build import Compiler
from pyflow.backends.csim.verify import verify
from pyflow.designs.equalizer.golden import expected_streams

if __name__ == "__main__":
    design, sources = CORNERS[sys.argv[1]], None
    if "planted" in sys.argv:
        sources = edited(design, "pcu_array.hpp", "kProductBits - 1 +", "kProductBits - 2 +")
    flags = ("-x", "c++", "-std=c++14", "-O0", "-fsanitize=undefined", "-fsanitize-trap=undefined")
    compiler = Compiler("clang", clang.version(), (*clang.command(), *flags))
    library = compiled(design, compiler, sources)
    print("built", flush=True)
    print(verify(library, *expected_streams(design, hard_inputs(design))).mismatches, "mismatches")
