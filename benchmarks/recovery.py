"""Kills sweeps and cuts their cached files short, and checks that each recovers when run again.

Every sweep runs the real tools, and must end with the tables of a clean run, byte for byte.
"""

import argparse
import os
import random
import re
import shutil
import signal
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from benchmarks.runs import PYFLOW, ROOT
from pyflow.errors import PyflowError
from pyflow.files import names_in, walk

FLOW = """\
use: fir
design: {taps: 2, bits: 6, length: 4}
targets:
  fpga: {kind: fpga, hls: xls, clock_ns: 5}
  asic: {kind: asic, clock_ns: 10}
"""
_TABLES = ("results.csv", "kernels.csv", "sources.csv")
_FINISHED_STEP = re.compile(r"^ +ok (\S+) \(([\d.]+) s,", re.MULTILINE)
_SHARE_OF_ENTRIES_DROPPED = 0.5


@dataclass(frozen=True)
class Home:
    """An output folder with a user's cache of its own."""

    flow: Path
    folder: Path

    @property
    def out(self) -> Path:
        return self.folder / "out"

    @property
    def user_cache(self) -> Path:
        return self.folder / "user-cache"

    def start(self) -> subprocess.Popen[str]:
        scratch = self.folder / "tmp"
        scratch.mkdir(parents=True, exist_ok=True)
        places = {"PYTHONPATH": ROOT, "PYFLOW_CACHE": self.user_cache, "TMPDIR": scratch}
        return subprocess.Popen(
            [*PYFLOW, "run", self.flow, "--out", self.out, "--jobs", "1"],
            env=os.environ | {name: str(path) for name, path in places.items()},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            process_group=0,
        )

    def run(self) -> dict[str, float]:
        """Run the sweep to its end. Return the seconds of each step that ran, in their order."""
        with self.start() as sweep:
            output = sweep.communicate()[0]
        if sweep.returncode:
            raise PyflowError(f"the sweep ended with status {sweep.returncode}:\n{output}")
        return {place: float(seconds) for place, seconds in _FINISHED_STEP.findall(output)}

    def tables(self) -> dict[str, bytes]:
        return {name: (self.out / name).read_bytes() for name in _TABLES}

    def entries(self) -> list[Path]:
        return sorted(path for path in self.user_cache.glob("*/*") if path.is_dir())


class Faults:
    """Each public method leaves a fault in `home`, and returns what it did."""

    def __init__(self, clean: Home, steps: dict[str, float], draw: random.Random) -> None:
        self._clean, self._steps, self._draw = clean, steps, draw

    def kill(self, home: Home) -> str:
        """Kill a sweep within a random step. Its user's cache lacks some entries, so tools run."""
        while True:
            self._copy_user_cache(home)
            for entry in home.entries():
                if self._draw.random() < _SHARE_OF_ENTRIES_DROPPED:
                    shutil.rmtree(entry)
            index, (place, seconds) = self._draw.choice(list(enumerate(self._steps.items())))
            delay = self._draw.uniform(0, seconds)
            if _kill(home, index, delay):
                return f"killed {delay:.1f} s after the start of {place}"
            shutil.rmtree(home.folder)  # it ended first

    def cut_step(self, home: Home) -> str:
        """Cut a file of a cached step short, and drop the later steps, which may read it."""
        self._copy_user_cache(home)
        shutil.copytree(self._clean.out, home.out, symlinks=True)
        build = home.out / "build"
        folders = [(build / place).resolve() for place in self._steps]
        index = self._draw.randrange(len(folders))
        for later in folders[index + 1 :]:
            shutil.rmtree(later)
        return self._cut(folders[index], home)

    def cut_entry(self, home: Home) -> str:
        """Cut a file of the user's cache short. The output folder is new, so each step runs."""
        self._copy_user_cache(home)
        kind = self._draw.choice(sorted(names_in(home.user_cache)))
        entries = [entry for entry in home.entries() if entry.parent.name == kind]
        return self._cut(self._draw.choice(entries), home)

    def _copy_user_cache(self, home: Home) -> None:
        shutil.copytree(self._clean.user_cache, home.user_cache)

    def _cut(self, entry: Path, home: Home) -> str:
        # Nothing reads a log again, so a short one would prove nothing.
        files = [entry / name for name in walk(entry) if not name.endswith(".log")]
        file = self._draw.choice([file for file in files if file.stat().st_size])
        size = file.stat().st_size
        kept = self._draw.randrange(size)
        os.truncate(file, kept)
        return f"cut {file.relative_to(home.folder)} from {size} to {kept} bytes"


def _kill(home: Home, steps_before: int, delay_s: float) -> bool:
    """Start a sweep, and kill it so long after so many steps. Return False if it ended first."""
    with home.start() as sweep:
        assert sweep.stdout is not None
        finished = filter(_FINISHED_STEP.match, sweep.stdout)
        for _ in range(steps_before):
            next(finished, None)
        try:
            sweep.wait(delay_s)
        except subprocess.TimeoutExpired:
            os.killpg(sweep.pid, signal.SIGKILL)
    return sweep.returncode == -signal.SIGKILL


def check(folder: Path, sweeps: int, seed: int) -> int:
    """Print a line for each sweep, and return how many did not recover."""
    subprocess.run([*PYFLOW, "init", folder, "--design", "fir"], capture_output=True, check=True)
    flow = folder / "flow.yaml"
    flow.write_text(FLOW, encoding="utf-8")
    clean = Home(flow, folder / "clean")
    steps = clean.run()
    print(f"clean run: {len(steps)} steps in {sum(steps.values()):.0f} s", flush=True)
    faults = Faults(clean, steps, random.Random(seed))
    kinds = (faults.kill, faults.cut_step, faults.kill, faults.cut_entry)
    failures = 0
    for number in range(sweeps):
        home = Home(flow, folder / f"sweep-{number + 1}")
        fault = kinds[number % len(kinds)](home)
        try:
            steps_run = len(home.run())
            if home.tables() != clean.tables():
                raise PyflowError("its tables differ from those of the clean run")
        except PyflowError as error:
            failures += 1
            verdict = f"FAILED, {error}"
        else:
            verdict = f"same tables after {steps_run} steps"
            shutil.rmtree(home.folder)
        print(f"{number + 1}: {fault}: {verdict}", flush=True)
    return failures


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.recovery", description=__doc__)
    parser.add_argument("--sweeps", type=int, default=30, help="default: 30")
    parser.add_argument("--seed", type=int, default=0, help="of the faults (default: 0)")
    given = parser.parse_args()
    folder = Path(tempfile.mkdtemp(prefix="pyflow-recovery-")).resolve()
    try:
        failures = check(folder, given.sweeps, given.seed)
    except PyflowError as error:
        print(f"The clean run, in {folder}, failed: {error}", file=sys.stderr)
        return 2
    print(f"{given.sweeps - failures} of {given.sweeps} sweeps recovered.")
    if failures:
        print(f"The others are in {folder}.")
        return 1
    shutil.rmtree(folder)
    return 0


if __name__ == "__main__":
    sys.exit(main())
