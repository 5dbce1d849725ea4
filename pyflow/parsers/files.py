"""Reads reports from files and folders, going on past those that cannot be read."""

import gzip
import os
import re
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from pyflow.errors import InputError
from pyflow.parsers.recognise import decode, is_report, parse_text
from pyflow.parsers.record import COLUMNS, ForeignFile, Report, ReportError
from pyflow.parsers.time_units import TimeUnit
from pyflow.paths import user_path

if TYPE_CHECKING:
    import pandas as pd

# A project tree holds gigabytes of netlists and checkpoints, of which only the start is read.
_HEAD_BYTES = 1 << 19
_LARGEST_BYTES = 1 << 29
_GZIP_MARK = b"\x1f\x8b"
# Documents and programs quote reports, which are not the results of the folder that they are in.
_QUOTING_NAME = re.compile(
    r"(?:^readme(?:\.txt)?"
    r"|\.(?:md|markdown|rst|adoc|org|tex|html?|ipynb|py|tcl|sh|v|sv|vhdl?|c|cpp|h|hpp))(?:\.gz)?$",
    re.IGNORECASE,
)
_CODE_FENCE = re.compile(r"^```", re.MULTILINE)


@dataclass
class Collection:
    """The reports found, with messages on damaged files, foreign ones and doubtful figures."""

    reports: list[tuple[Path, Report]] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)

    @property
    def warnings(self) -> list[str]:
        return [
            f"{_printable(path)}: {warning}"
            for path, report in self.reports
            for warning in report.warnings
        ]

    def frame(self, table: str) -> "pd.DataFrame":
        import pandas as pd

        rows = [
            {"file": _printable(path), "kind": report.kind, **row}
            for path, report in self.reports
            for row in ([report.figures] if table == "reports" else getattr(report, table))
        ]
        # Column by column, so that no cycle count passes through a float.
        return pd.DataFrame(
            {
                name: pd.Series([row.get(name) for row in rows], dtype=dtype)
                for name, dtype in COLUMNS[table].items()
            }
        )


def read_file(
    path: Path, *, by_head: bool = False, time_unit: TimeUnit | None = None
) -> list[Report]:
    """Return the reports in one file. With `by_head`, a file must show its kind near its start."""
    return parse_text(_read_text(path, by_head=by_head), time_unit)


def _read_text(path: Path, *, by_head: bool) -> str:
    try:
        with path.open("rb") as raw:
            is_packed = raw.peek(2).startswith(_GZIP_MARK)
            file = gzip.GzipFile(fileobj=raw) if is_packed else raw
            try:
                data = file.read(_HEAD_BYTES)
            except (EOFError, zlib.error, gzip.BadGzipFile):
                if by_head:
                    raise ForeignFile from None
                raise
            head = decode(data)
            if "\0" in head[:1024]:
                raise ForeignFile("not a text file")
            if by_head and _CODE_FENCE.search(head):
                raise ForeignFile
            if len(data) < _HEAD_BYTES:
                return head
            if by_head and head.strip() and not is_report(head):
                raise ForeignFile
            if path.stat().st_size <= _LARGEST_BYTES:
                data += file.read(_LARGEST_BYTES + 1 - len(data))
            if max(len(data), path.stat().st_size) > _LARGEST_BYTES:
                raise ReportError(f"larger than the limit of {_LARGEST_BYTES >> 20} MiB")
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise ReportError(f"truncated or damaged gzip data: {error}") from None
    except OSError as error:
        raise ReportError(error.strerror or str(error)) from None
    return decode(data)


def collect(paths: Iterable[str | os.PathLike[str]], time_unit: TimeUnit | None) -> Collection:
    """Read every report in the files and folders `paths`, each file once."""
    roots = [user_path(path) for path in paths]
    # Path.exists raises on an overlong name.
    if missing := [_printable(root) for root in roots if not os.path.exists(root)]:  # noqa: PTH110
        raise InputError(f"no such file or folder: {', '.join(missing)}")
    found = Collection()
    named = {root.resolve() for root in roots}
    seen = set()
    for root in roots:
        for path in _walk(root, found.problems) if root.is_dir() else [root]:
            if (real := path.resolve()) not in seen:
                seen.add(real)
                _add(found, path, time_unit, is_named=real in named)
    return found


def _add(found: Collection, path: Path, time_unit: TimeUnit | None, *, is_named: bool) -> None:
    if not is_named and _QUOTING_NAME.search(path.name):
        return
    looks_like_report = path.name.lower().endswith((".rpt", ".rpt.gz"))
    try:
        reports = read_file(path, by_head=not (is_named or looks_like_report), time_unit=time_unit)
        found.reports += [(path, report) for report in reports]
    except ReportError as error:
        message = f"{_printable(path)}: {error}"
        if is_named or not isinstance(error, ForeignFile):
            found.problems.append(message)
        elif looks_like_report:
            found.skipped.append(message)


def _walk(root: Path, problems: list[str]) -> Iterator[Path]:
    """Yield files in name order, but for those in hidden folders such as `.autopilot`."""

    def complain(error: OSError) -> None:
        problems.append(f"{_printable(Path(error.filename))}: {error.strerror}")

    for folder, folders, names in os.walk(root, onerror=complain):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        yield from (path for name in sorted(names) if (path := Path(folder, name)).is_file())


def _printable(path: Path) -> str:
    return os.fsencode(path).decode("utf-8", errors="backslashreplace")
