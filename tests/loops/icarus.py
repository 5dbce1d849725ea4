"""Runs the RTL of a function in Icarus Verilog, which starts far sooner than Verilator."""

import re
import subprocess
from collections import defaultdict
from pathlib import Path

from pyflow.compiler.manifest import read_manifest
from pyflow.design.vectors import all_beats, hex_lines
from pyflow.templates import HLS_DIR, environment

BENCH = Path(__file__).with_name("bench.v.j2")


def with_random_start(verilog, rng):
    """Give each register a value, since Icarus would spread X further than hardware can."""

    def register(found):
        width = int(found[2] or 0) + 1
        return f"{found[1]} = {width}'d{rng.getrandbits(width)};"

    return re.sub(r"^(\s*reg (?:\[(\d+):0\] +)? *\w+);", register, verilog, flags=re.MULTILINE)


def simulate(network, rtl, vectors, rng):
    """Return the beats of each output, in hex. Every third run starts again after a reset."""
    for stream in network.inputs:
        (rtl / f"{stream.name}.hex").write_text(hex_lines(stream, vectors[stream.name]))
    bench = environment(HLS_DIR).from_string(BENCH.read_text())
    text = bench.render(
        network=network,
        beats={
            s.name: len(all_beats(s, vectors[s.name])) for s in network.inputs + network.outputs
        },
        seed=rng.getrandbits(30),
        reset_cycle=rng.choice([-1, -1, rng.randrange(500)]),
    )
    for name in read_manifest(rtl).files:
        if name != "rtl/pyflow_ram.v":
            text += with_random_start((rtl / name).read_text(), rng)
    (rtl / "all.v").write_text(text)
    subprocess.run(["iverilog", "-g2012", "-s", "bench", "all.v"], cwd=rtl, check=True)
    printed = subprocess.check_output(["vvp", "-n", "a.out"], cwd=rtl, text=True)
    beats = defaultdict(list)
    for port, word in map(str.split, printed.splitlines()):
        beats[port].append(word)
    return beats


def difference(network, rtl, vectors, rng):
    """Return how the RTL's outputs differ from `vectors`, or None."""
    beats = simulate(network, rtl, vectors, rng)
    expected = {s.name: hex_lines(s, vectors[s.name]).split() for s in network.outputs}
    for name, words in expected.items():
        for index, (got, wanted) in enumerate(zip(beats[name], words, strict=False)):
            if got != wanted:
                return f"mismatch: beat {index} of {name} is {got}, not {wanted}"
    short = [name for name, words in expected.items() if len(beats[name]) < len(words)]
    return f"deadlock: {', '.join(short)} stopped early" if short else None
