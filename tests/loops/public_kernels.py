"""Runs kernels of the shared folder through the flow, unchanged, against outputs from g++.

python -m tests.loops.public_kernels                      # all 23
python -m tests.loops.public_kernels fft --out /tmp/try   # one, whose folder is kept
"""

import argparse
import shutil
import sys
import tempfile
import time
from pathlib import Path

import jinja2
import numpy as np
import pandas as pd

import pyflow
from tests.loops import gcc
from tests.loops.kernel_table import AMD, OWN, TEMPLATE_VALUES

SHARED = Path(__file__).parents[3] / "shared"
COLUMNS = ("latency_cycles", "interval_cycles", "clock_achieved_ns", "lut", "ff", "dsp", "bram_18k")
COLUMNS += ("area_um2", "power_total_mw")

DESIGN = """
from pathlib import Path

import numpy as np

from pyflow.design import Design, Function


class Public(Design):
    seed: int = 0

    def network(self):
        return Function({top!r}, source={source!r})

    def template_values(self):
        return {template_values!r}

    def stimulus(self, sections):
        return dict(np.load(Path(__file__).with_name("vectors.npz")))

    def inputs(self, stimulus):
        return {{name: stimulus[name] for name in {inputs!r}}}

    def golden(self, stimulus):
        return {{name: stimulus[name] for name in {outputs!r}}}
"""
FLOW = """
use: design
design: {seed: 0}
targets:
  fpga: {kind: fpga, hls: xls, part: xczu7ev-ffvc1156-2-e, clock_ns: 4}
"""
ASIC = "  asic: {kind: asic, clock_ns: 10}\n"


def write_project(name, folder):
    """Write a design and a flow file for one kernel, and return the flow file."""
    kernel, sources = (AMD | OWN)[name], folder / "design" / "kernels"
    sources.mkdir(parents=True, exist_ok=True)
    if name in AMD:
        home = SHARED / "kernels" / "amd" / name
        files = [home / kernel.source, *home.glob("*.h")]
    else:
        files = [SHARED / "kernels" / "own" / kernel.source]
    for file in files:
        shutil.copyfile(file, sources / file.name)

    rng = np.random.default_rng(0)
    inputs = {port: values.draw(rng, kernel.blocks) for port, values in kernel.inputs.items()}
    text = (sources / kernel.source).read_text()
    if kernel.source.endswith(".j2"):
        text = jinja2.Template(text).render(TEMPLATE_VALUES)
    include = f"-I{sources.resolve()}"
    outputs = gcc.outputs(text, kernel.call, inputs, folder / "gcc", include, fields=kernel.fields)
    np.savez(folder / "design" / "vectors.npz", **inputs, **outputs)
    design = DESIGN.format(
        top=kernel.top,
        source=kernel.source.removesuffix(".j2"),
        template_values=TEMPLATE_VALUES,
        inputs=list(inputs),
        outputs=list(outputs),
    )
    (folder / "design" / "design.py").write_text(design)
    (folder / "flow.yaml").write_text(FLOW + (ASIC if name in OWN else ""))
    return folder / "flow.yaml"


def run(name, folder, until=None):
    """Return the kernel's rows. AMD's kernels go to cosim, and the others to power."""
    flow = write_project(name, folder)
    until = until or ("cosim" if name in AMD else "power")
    return pyflow.run(flow, until=until, jobs=1).points


def faults(name, rows):
    """Return what is wrong with the rows of a whole run."""
    found = [f"{row.target}: {row.reason}" for row in rows.itertuples() if row.status != "ok"]
    if found:
        return found
    for column in ("csim_mismatches", "cosim_mismatches"):
        if rows[column].isna().any() or rows[column].any():
            found.append(f"{column} is {rows[column].tolist()}")
    if name in OWN:
        fpga, asic = (rows.set_index("target").loc[target] for target in ("fpga", "asic"))
        for column, most in (OWN[name].most | {"clock_achieved_ns": 4}).items():
            if pd.isna(fpga[column]) or fpga[column] > most:
                found.append(f"{column} is {fpga[column]}, and may be {most}")
        found += [f"no {name}" for name in ("area_um2", "power_total_mw") if pd.isna(asic[name])]
    return found


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", help="kernels, or parts of their names")
    parser.add_argument("--out", type=Path, help="a folder to keep the projects in")
    parser.add_argument("--until", help="an earlier stage to stop at")
    options = parser.parse_args()
    names = [name for name in AMD | OWN if any(part in name for part in options.names or [""])]
    if not names:
        parser.error(f"the kernels are {', '.join(AMD | OWN)}")

    failed = 0
    with tempfile.TemporaryDirectory() as scratch:
        for name in names:
            started = time.monotonic()
            rows = run(name, (options.out or Path(scratch)) / name, options.until)
            found = rows.reason.dropna().tolist() if options.until else faults(name, rows)
            failed += any(found)
            print(f"{name} ({time.monotonic() - started:.0f} s): {'; '.join(found) or 'ok'}")
            for _, row in rows.iterrows():
                figures = row.reindex(COLUMNS).dropna().items()
                print(f"    {row.target}", *(f"{key}={value:g}" for key, value in figures))
            sys.stdout.flush()
    print(f"{len(names) - failed} of {len(names)} pass")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
