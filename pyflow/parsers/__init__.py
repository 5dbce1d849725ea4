"""Reads the reports of HLS, FPGA and ASIC tools. A parser is a pure function of a text."""

import os
import warnings
from typing import TYPE_CHECKING, Literal

from pyflow.errors import InputError
from pyflow.parsers.files import collect, read_file
from pyflow.parsers.recognise import parse_text
from pyflow.parsers.record import COLUMNS, Report, ReportError

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["Report", "ReportError", "parse_reports", "parse_text", "read_file"]


def parse_reports(
    *paths: str | os.PathLike[str], table: Literal["reports", "modules", "loops"] = "reports"
) -> "pd.DataFrame":
    """Read report files and whole project trees into a row for each report, module or loop.

    Times are in ns, power in mW and block RAM in 18 kbit blocks. What a report leaves unknown
    is missing. A damaged or foreign file gives a warning that names it, and no row.
    """
    if table not in COLUMNS:
        raise InputError(f"table must be one of {', '.join(COLUMNS)}, not {table!r}")
    found = collect(paths)
    for message in (*found.problems, *found.skipped):
        warnings.warn(message, stacklevel=2)
    return found.frame(table)
