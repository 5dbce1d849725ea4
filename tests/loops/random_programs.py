"""Holds the RTL of random loop programs to g++.

python -m tests.loops.random_programs               # seeds 0 to 499
python -m tests.loops.random_programs 17 --reduce   # the least of one that still fails
"""

import argparse
import contextlib
import random
import re
import shutil
import subprocess
import sys
import tempfile
import traceback
from dataclasses import replace
from pathlib import Path

import numpy as np

from pyflow.backends.csim.function import ports
from pyflow.backends.csim.function.beats import Beats
from pyflow.backends.fpga.operation_delays import FpgaTechnology
from pyflow.backends.fpga.parts import FAMILIES
from pyflow.compiler.build import RtlBuild
from pyflow.design import Function
from pyflow.errors import StageError
from tests.loops import gcc, icarus
from tests.loops.generator.programs import program
from tests.rtl.kit import CELLS, made, without_xls

TOP = Function("top", source="top.cpp")
# The reference stops at undefined behaviour. AMD's headers shift negative numbers.
GCC_FLAGS = (
    "-fsanitize=undefined",
    "-fno-sanitize=shift-base",
    "-fsanitize-undefined-trap-on-error",
)


def fault(written, folder):
    """Return how the program's RTL fails, or None. Raises if g++ rejects the program."""
    shutil.rmtree(folder, ignore_errors=True)
    source, vectors = written.source(), written.inputs()
    (made(folder / "src") / "top.cpp").write_text(source)
    vectors |= gcc.outputs(source, written.call(), vectors, folder / "gcc", *GCC_FLAGS)
    rng = random.Random(written.seed)
    try:
        network = synthesize(outer_network(written, vectors), folder, rng)
    except StageError as error:
        return f"refused: {error}"
    except Exception as error:
        (folder / "traceback.txt").write_text(traceback.format_exc())
        frame = traceback.extract_tb(error.__traceback__)[-1]
        return f"{type(error).__name__} in {frame.name}: {error}"
    return icarus.difference(network, folder / "hls", vectors, rng)


def outer_network(written, vectors):
    """Return the ports as C simulation would find them, without its cost."""
    signature, traffic = ports.with_inputs(written.signature(), written.inputs(), "the program")
    for name, values in vectors.items():
        traffic[name] = Beats(values.reshape(-1, 1), np.full(len(values), values.shape[1]))
    arguments = [
        replace(each, is_changed=not np.array_equal(vectors[each.name], vectors[each.output]))
        if each.is_input and each.output
        else each
        for each in signature.arguments
    ]
    return ports.outer_network(TOP, replace(signature, arguments=tuple(arguments)), traffic)


def synthesize(network, folder, rng):
    """Write the RTL for a random target and clock, untimed. Return its network."""
    technology = rng.choice([CELLS, *(FpgaTechnology(FAMILIES[name]) for name in sorted(FAMILIES))])
    period_ns = rng.choice([2.5, 4, 6, 10, 40])
    with contextlib.nullcontext() if rng.random() < 0.5 else without_xls():
        build = RtlBuild(network, folder / "src", made(folder / "hls"), technology)
        build.write(
            {each.name: build.schedule(each, period_ns) for each in build.network.processes}
        )
    return build.network


def reduce(written, found, folder):
    """Remove statements, and lift bodies out of theirs, while the program fails in the same way."""

    def kind(text):
        return re.match(r"[^:]*", text or "")[0]

    def still_fails():
        with contextlib.suppress(subprocess.CalledProcessError):
            return kind(fault(written, folder)) == kind(found)

    def shrink(body):
        for index in reversed(range(len(body))):
            statement = body[index]
            may_lift = statement.body and not any(each.is_pinned for each in statement.body)
            choices = [] if statement.is_pinned else [[], *[statement.body] * bool(may_lift)]
            for choice in choices:
                body[index : index + 1] = choice
                if still_fails():
                    break
                body[index : index + len(choice)] = [statement]
            else:
                shrink(statement.body)

    before = None
    while written.source() != before:
        before = written.source()
        shrink(written.statements)
    return fault(written, folder)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("seeds", nargs="*", default=["0-499"], help="such as 7 or 0-499")
    parser.add_argument("--out", type=Path, help="a folder to keep the failed programs in")
    parser.add_argument("--reduce", action="store_true", help="print the least that still fails")
    options = parser.parse_args()
    spans = [[int(end) for end in text.split("-")] for text in options.seeds]
    seeds = [seed for ends in spans for seed in range(ends[0], ends[-1] + 1)]

    failed = 0
    with tempfile.TemporaryDirectory() as scratch:
        for seed in seeds:
            written, folder = program(seed), (options.out or Path(scratch)) / str(seed)
            found = fault(written, folder)
            if found and options.reduce:
                found = f"{reduce(written, found, folder)}\n{written.source()}"
            print(f"{seed}: {found or 'ok'}", flush=True)
            failed += bool(found)
            if not found:
                shutil.rmtree(folder)
    print(f"{len(seeds) - failed} of {len(seeds)} agree with g++")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
