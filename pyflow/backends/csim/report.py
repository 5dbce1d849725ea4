"""Measures what the C++ put out, and writes `csim.json`."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pyflow
from pyflow import clang
from pyflow.design import Arrays, Design, Vectors, checks
from pyflow.outcome import Outcome, Source, Value

_REPORT = "csim.json"


def report_csim(
    design: Design,
    stimulus: Arrays,
    outputs: Vectors,
    folder: Path,
    *,
    output_bits: float,
    checked: Mapping[str, Value],
    mismatch: str | None,
    details: Mapping[str, Any],
) -> Outcome:
    """Return the design's own metrics with the `checked` ones. `output_bits` are a block's."""
    measured = checks.checked_metrics(design, stimulus, outputs)
    bits = design.payload_bits(stimulus)
    own = {**measured.metrics, "bits_per_block": float(output_bits if bits is None else bits)}
    report = {**details, **measured.details, "mismatch": mismatch, **checked, **own}
    text = json.dumps(report, indent=2, default=lambda array: array.tolist())
    (folder / _REPORT).write_text(text + "\n", encoding="utf-8")
    return Outcome(
        total={**checked, **own},
        sources=[
            Source("clang", clang.version(), _REPORT, tuple(checked)),
            Source("pyflow", pyflow.__version__, _REPORT, tuple(own)),
        ],
        notes=list(measured.notes),
        failure=f"mismatch: {mismatch}" if mismatch else None,
    )
