"""`loops.json`: the loops of a plain function, as the hls step reports them."""

import json
from dataclasses import replace
from pathlib import Path

from pyflow import __version__
from pyflow.design.sources import ORIGINS, with_origins
from pyflow.outcome import Loop, Outcome, Source

LOOPS_FILE = "loops.json"


def add_loops(outcome: Outcome, folder: Path, sources: Path) -> None:
    """Add the loops of the hls `folder`, if it has any, at the lines of the user's own files."""
    if not (folder / LOOPS_FILE).exists():
        return
    origins = (sources / ORIGINS).read_text("utf-8")
    for given in json.loads((folder / LOOPS_FILE).read_text("utf-8")):
        loop = Loop(**given)
        if loop.file and loop.line:
            file, _, line = with_origins(f"{loop.file}:{loop.line}", origins, "").rpartition(":")
            loop = replace(loop, file=file, line=int(line))
        if loop.limit:
            loop = replace(loop, limit=with_origins(loop.limit, origins, ""))
        outcome.loops.append(loop)
    if any(loop.ii_target and loop.ii_achieved for loop in outcome.loops):
        outcome.total["ii_met"] = not any(loop.misses_ii for loop in outcome.loops)
        outcome.sources.append(Source("pyflow", __version__, LOOPS_FILE, ("ii_met",)))
