"""What `pyflow link`, `paper` and `power-table` share: progress, their folder and their tables."""

import re
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import typer
from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn
from rich.table import Table
from rich.text import Text

from pyflow.errors import InputError, PyflowError
from pyflow.files import head, names_in, replace_file
from pyflow.mimo.link.simulate import Workers
from pyflow.outputs import Outputs

_LINES_PER_TASK = 4  # in a log, which has no live bars
_TELLING_COLUMNS = 6


@contextmanager
def measuring(out: Path, jobs: int | None) -> Iterator[Workers]:
    """Yield workers that show their progress on standard error, once `out` has proved writable."""
    try:
        out.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=out).close()
    except OSError as error:
        raise InputError(f"cannot write results in {out}: {error.strerror}") from error

    console, lock = Console(stderr=True), threading.Lock()
    bars = Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeRemainingColumn(elapsed_when_finished=True),
        console=console,
        disable=not console.is_terminal,
    )

    def start(label: str, steps: int) -> Callable[[], None]:
        task, count = bars.add_task(label, total=steps), iter(range(1, steps + 1))

        def advance() -> None:
            with lock:
                bars.advance(task)
                done = next(count)
                if bars.disable and done * _LINES_PER_TASK % steps < _LINES_PER_TASK:
                    print(f"{label}: {done / steps:.0%}", file=sys.stderr)

        return advance

    try:
        with bars:
            yield Workers(jobs, start)
    except KeyboardInterrupt:
        print(f"Stopped. Nothing in {out} has changed.", file=sys.stderr)
        raise typer.Exit(130) from None


def write_table(table: pd.DataFrame, path: Path) -> Path:
    """Write a CSV file so that a reader sees the old file or the whole new one."""
    replace_file(path, table.to_csv(index=False, float_format="%.6g").encode())
    return path


def deliver(out: Path, write: Callable[[Path], object], earlier_figures: str = "") -> list[Path]:
    """Move what `write` puts into a new folder to `out`, and return the files' paths there.

    Only files that pyflow wrote are replaced. `earlier_figures` is a regular expression for those
    of them that must not stay beside the new tables.
    """
    with tempfile.TemporaryDirectory() as scratch:
        write(Path(scratch))
        paths = sorted(Path(scratch).iterdir(), key=lambda path: (path.suffix, path.name))
        contents = {path.name: path.read_bytes() for path in paths}
    outdated = [name for name in names_in(out) if re.fullmatch(earlier_figures, name)]
    outputs = Outputs(out)
    try:
        if outputs.recorded().keys().isdisjoint(contents) and _has_released_tables(out, contents):
            outputs.adopt([*contents, *outdated])
        outputs.replace(contents, outdated)
    except OSError as error:
        raise PyflowError(f"cannot write results in {out}: {error.strerror}") from None
    for note in outputs.notes:
        print(note)
    return [out / name for name in contents]


def _has_released_tables(out: Path, contents: dict[str, bytes]) -> bool:
    """Tell, by their first columns, whether a release that kept no ledger wrote these tables."""
    for name, data in contents.items():
        if name.endswith(".csv"):
            columns = b",".join(data.split(b"\n")[0].split(b",")[:_TELLING_COLUMNS])
            if not head(out / name).startswith(columns):
                return False
    return True


def show_table(table: pd.DataFrame, title: str, formats: dict[str, str]) -> None:
    """Print the columns that `formats` names. Those with an empty format are text."""
    shown = Table(title=Text(title), box=box.SIMPLE_HEAD, title_justify="left", pad_edge=False)
    for name, spec in formats.items():
        shown.add_column(name, justify="right" if spec else "left", overflow="fold")
    for row in table.to_dict("records"):
        cells = ("" if pd.isna(row[n]) else format(row[n], spec) for n, spec in formats.items())
        shown.add_row(*map(Text, cells))
    Console(width=None if sys.stdout.isatty() else 160).print(shown)
