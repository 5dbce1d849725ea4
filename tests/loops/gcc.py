"""Golden outputs from g++ with AMD's headers, through `driver.hpp`."""

import importlib.util
import subprocess
from collections import defaultdict
from pathlib import Path

import numpy as np

MAIN = """
#include "kernel.cpp"
#include "driver.hpp"
int main() {{
    using namespace driver;
    for (;;) {{ {call} }}
}}
"""


def amd_headers():
    hls4ml = Path(importlib.util.find_spec("hls4ml").origin).parent
    return hls4ml / "templates" / "vivado" / "ap_types"


def outputs(source, call, inputs, folder, *flags, fields=1):
    """Run `call` on each block of `inputs`. Return (blocks, beats, fields) by output port."""
    folder.mkdir(exist_ok=True)
    (folder / "kernel.cpp").write_text(source)
    (folder / "main.cpp").write_text(MAIN.format(call=call))
    includes = [f"-I{path}" for path in (amd_headers(), Path(__file__).parent)]
    command = ["g++", "-std=c++14", "-w", *includes, *flags, "main.cpp"]
    with (folder / "log").open("w") as log:
        subprocess.run(command, cwd=folder, stderr=log, check=True)
        blocks = np.hstack([values.reshape(len(values), -1) for values in inputs.values()])
        given = " ".join(map(str, blocks.flat))
        printed = subprocess.check_output("./a.out", cwd=folder, input=given, text=True, stderr=log)
    by_port = defaultdict(list)
    for port, value in map(str.split, printed.splitlines()):
        by_port[port].append(int(value))
    return {port: np.reshape(values, (len(blocks), -1, fields)) for port, values in by_port.items()}
