"""Time and memory of the flow, each run from an empty folder."""

import compileall
import subprocess
from collections.abc import Iterator
from pathlib import Path

from benchmarks.figure import Figure
from benchmarks.runs import PYFLOW, ROOT, measure, timed_run
from pyflow.errors import PyflowError

_RELEASE = "0ee9e3e"
# One more multiplier in the VSPU, for the same bits.
_VSPU_EDIT = ("decided * w - x0 * d", "(decided - x0) * w - x0 * user.loading")


def sweep(folder: Path) -> Iterator[Figure]:
    """Time the last release's flow.yaml with that release, with this code, and after an edit."""
    release = _unpack_release(folder / "release")
    flow, kernels = release / "flow.yaml", folder / "copy" / "kernels"
    before = timed_run(flow, folder / "before" / "out", cold=True, tree=release).cost
    measure(folder / "init.txt", *PYFLOW, "init", kernels.parent, "--kernels")
    arguments = (flow, folder / "now" / "out", "--set", f"kernels={kernels}")
    cold = timed_run(*arguments, cold=True)
    yield Figure("cold, release 0.2, before", before.seconds, "s")
    yield Figure("cold", cold.cost.seconds, "s")
    yield Figure("cold, largest process", cold.cost.peak_mib, "MiB")
    yield Figure("again", timed_run(*arguments, cold=True).cost.seconds, "s", most=3)
    rows = cold.rows
    yield Figure("slowest FPGA clock", rows.query("lut > 0").clock_achieved_ns.max(), "ns", most=4)

    vspu = kernels / "vspu.hpp"
    text = vspu.read_text(encoding="utf-8")
    if _VSPU_EDIT[0] not in text:
        raise PyflowError(f"{vspu} no longer holds the expression to edit")
    vspu.write_text(text.replace(*_VSPU_EDIT), encoding="utf-8")
    edited = timed_run(*arguments, cold=True).cost.seconds
    yield Figure("after an edit to the VSPU", edited, "s")
    yield Figure("after the edit, over cold", edited / cold.cost.seconds, "times", most=0.4)

    # A shared machine's speed drifts, so the release runs on both sides of the others.
    after = timed_run(flow, folder / "after" / "out", cold=True, tree=release).cost
    yield Figure("cold, release 0.2, after", after.seconds, "s")
    ratio = 2 * cold.cost.seconds / (before.seconds + after.seconds)
    yield Figure("cold over the release's", ratio, "times", most=0.85)
    ratio = 2 * cold.cost.cpu_seconds / (before.cpu_seconds + after.cpu_seconds)
    yield Figure("cold over the release's, CPU time", ratio, "times")


def _unpack_release(folder: Path) -> Path:
    folder.mkdir()
    archive = subprocess.check_output(["git", "archive", _RELEASE], cwd=ROOT)
    subprocess.run(["tar", "--extract"], cwd=folder, input=archive, check=True)
    compileall.compile_dir(folder / "pyflow", quiet=1)
    return folder


def blocks(folder: Path) -> Iterator[Figure]:
    """Run one point on both targets, with the usual blocks and with ten times as many."""
    point = ("--set", "points=null", "--set", "design={U: 8, N_beam: 32}")
    for count in (16, 160):
        options = (*point, "--set", f"link.blocks={count}")
        cost = timed_run(ROOT / "flow.yaml", folder / str(count) / "out", *options, cold=True).cost
        yield Figure(f"{count} blocks", cost.seconds, "s")
        yield Figure(f"{count} blocks, largest process", cost.peak_mib, "MiB")


def points(folder: Path) -> Iterator[Figure]:
    """Run the usual number of points on the FPGA target, and ten times as many."""
    for count, beams in ((4, [16]), (40, list(range(16, 36, 2)))):
        design = f"design={{U: 4, N_beam: {beams}, bits: [12, 15], detector: [pcg, sic]}}"
        options = ("--set", "points=null", "--set", design, "--set", "targets.asic=null")
        cost = timed_run(ROOT / "flow.yaml", folder / str(count) / "out", *options, cold=True).cost
        yield Figure(f"{count} points", cost.seconds, "s")
        yield Figure(f"{count} points, largest process", cost.peak_mib, "MiB")


def planning(folder: Path) -> Iterator[Figure]:
    for count, most in ((10_000, 5), (20_000, None)):
        beams = list(range(32, 32 + count // 100))
        design = f"U: {list(range(2, 12))}, N_beam: {beams}, bits: {list(range(10, 20))}"
        flow = folder / f"{count}.yaml"
        flow.write_text(f"design: {{{design}}}\n", encoding="utf-8")
        run = timed_run(flow, folder / str(count), "--dry-run")
        yield Figure(f"--dry-run of {count:,} points", run.cost.seconds, "s", most=most)


def tests(folder: Path) -> Iterator[Figure]:
    """Time the test command, with empty caches as on a fresh clone."""
    caches = {name: str(folder / name) for name in ("PYFLOW_CACHE", "ZIG_GLOBAL_CACHE_DIR")}
    cost = measure(folder / "pytest.txt", ROOT / "scripts" / "test", cwd=ROOT, **caches)
    yield Figure("scripts/test", cost.seconds / 60, "minutes", most=15)
