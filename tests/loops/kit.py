"""A function from source text, compiled to RTL for one clock, with no synthesis."""

import json
import random
import shutil
from textwrap import dedent

import numpy as np
import pytest

from pyflow.backends.csim.function.recording import record
from pyflow.compiler.build import RtlBuild
from pyflow.compiler.loop_table import LOOPS_FILE
from pyflow.compiler.manifest import read_manifest
from pyflow.design import Function
from pyflow.outcome import Loop
from tests.loops import icarus
from tests.rtl.kit import FPGA, made

needs_icarus = pytest.mark.skipif(
    not shutil.which("iverilog"), reason="Icarus Verilog is not installed"
)


def numbers(*shape, bits=16):
    """Return four blocks of signed numbers. One block has only 0 to 3, so that indices collide."""
    rng, limit = np.random.default_rng(0), 1 << (bits - 1)
    values = rng.integers(-limit, limit, (4, *shape))
    values[1] &= 3
    return values


class Compiled:
    """The function `top` of `source`. `vectors` are those of its C simulation."""

    def __init__(self, source, folder, *, period_ns=4, technology=FPGA, **inputs):
        source, file = dedent(source), "top.cpp"
        recording = record(Function("top", file), {file: source}, inputs)
        (made(folder / "src") / file).write_text(source)
        self.vectors, self.rtl = recording.vectors, made(folder / "hls")
        build = RtlBuild(recording.network, folder / "src", self.rtl, technology)
        self.network = build.network
        pipelines = {each.name: build.schedule(each, period_ns) for each in self.network.processes}
        self.notes = build.write(pipelines).notes
        self.manifest = read_manifest(self.rtl)
        rows = json.loads((self.rtl / LOOPS_FILE).read_text())
        self.loops = {row["label"]: Loop(**row) for row in rows}

    def difference(self, seed=0):
        """Return how the RTL differs from C simulation under random stalls, or None."""
        return icarus.difference(self.network, self.rtl, self.vectors, random.Random(seed))
