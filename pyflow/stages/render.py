"""The `render` stage: the kernels' C++ for one design point."""

from pathlib import Path

from pyflow.hardware.design import Design
from pyflow.hardware.sources import render_sources, write_sources
from pyflow.outcome import Outcome
from pyflow.templates import KERNELS_DIR


def render(design: Design, folder: Path, kernels_dir: Path = KERNELS_DIR) -> Outcome:
    write_sources(render_sources(design, kernels_dir), folder)
    return Outcome()
