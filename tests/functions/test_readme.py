"""The README's first kernel is the example's, and its table has the example's error rates."""

from pathlib import Path

import pyflow

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "examples" / "find_pilot"


def test_the_readme_shows_the_example_and_its_error_rates(tmp_path):
    readme = (ROOT / "README.md").read_text("utf-8")
    assert (EXAMPLE / "design" / "kernels" / "find_pilot.cpp.j2").read_text() in readme
    rows = pyflow.run(EXAMPLE / "flow.yaml", until="csim", out=tmp_path, jobs=1).points
    assert set(rows.status) == {"ok"}
    for row in rows.itertuples():
        assert f"| {row.bits} | {row.lanes} | {row.misses:g} % |" in readme
