"""Plain functions from source text: recorded alone, or as a design folder that a user runs."""

from textwrap import dedent, indent

import pyflow
from pyflow.backends.csim.function.recording import record
from pyflow.design import Function
from pyflow.design.loading import DesignFolder

DESIGN = """\
import numpy as np
from pydantic import Field

from pyflow.design import Design, Function, Metric


class Mine(Design):
    seed: int = 0

    def network(self):
        return Function({name!r}, source={source!r})

    def stimulus(self, sections):
        return {{"x": np.random.default_rng(0).integers(-100, 100, (5, 8))}}

    def inputs(self, stimulus):
        return {{"x": stimulus["x"]}}

{methods}
"""
FPGA = "{kind: fpga, hls: xls, part: xczu7ev-ffvc1156-2-e, clock_ns: 4}"


def recorded(source, inputs, golden=None, *, name="f", file="f.c"):
    return record(Function(name, file), {file: dedent(source)}, inputs, golden)


def outputs(recording):
    """Each output as nested lists, without the axis of the fields where there is one field."""
    return {
        name: [
            block[:, 0].tolist() if block.shape[1] == 1 else block.tolist()
            for block in beats.for_user()
        ]
        for name, beats in recording.outputs.items()
    }


def line_of(source, text):
    return dedent(source).partition(text)[0].count("\n") + 1


class Project:
    """A design whose input `x` is 5 blocks of 8 numbers. `methods` add to it, or replace these."""

    def __init__(self, home, files, methods="", *, name="f", target=FPGA):
        self.folder, self.flow, self.out = home / "mine", home / "flow.yaml", home / "reports"
        for file, text in files.items():
            (self.folder / "kernels" / file).parent.mkdir(parents=True, exist_ok=True)
            (self.folder / "kernels" / file).write_text(dedent(text))
        source = [file.removesuffix(".j2") for file in files if ".h" not in file]
        methods = indent(dedent(methods), "    ")
        (self.folder / "design.py").write_text(
            DESIGN.format(name=name, source=source, methods=methods)
        )
        self.flow.write_text(f"use: mine\ntargets: {{chip: {target}}}\n")

    def design(self, **keys):
        return DesignFolder(self.folder).load()(**keys)

    def run(self, *overrides, until="csim"):
        return pyflow.run(self.flow, overrides=overrides, until=until, jobs=1)
