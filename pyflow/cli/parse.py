"""`pyflow parse`: reports of HLS, FPGA and ASIC tools, as one table."""

import json
import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    import pandas as pd


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


class Rows(StrEnum):
    reports = "reports"
    modules = "modules"
    loops = "loops"


class Unit(StrEnum):
    ns = "ns"
    ps = "ps"


def command(
    paths: Annotated[
        list[Path],
        typer.Argument(metavar="PATH", readable=False, help="Report files, or project folders."),
    ],
    output: Annotated[
        Format, typer.Option("--format", case_sensitive=False, help="How to print the rows.")
    ] = Format.table,
    table: Annotated[
        Rows, typer.Option(case_sensitive=False, help="What gets a row.")
    ] = Rows.reports,
    time_unit: Annotated[
        Unit | None,
        typer.Option(case_sensitive=False, help="For ASIC reports that do not show their unit."),
    ] = None,
) -> None:
    """Read reports of Vitis, Vivado, Synopsys and Cadence tools, Yosys, nextpnr and OpenSTA."""
    from pyflow.parsers.files import collect

    found = collect(paths, time_unit.value if time_unit else None)
    frame = found.frame(table)
    if output == Format.csv:
        from pyflow.results.publish import to_csv

        sys.stdout.write(to_csv(frame))
    elif output == Format.json:
        rows = frame.astype(object).where(frame.notna(), None).to_dict("records")
        print(json.dumps(rows, indent=1))
    else:
        _show(frame)

    problems = found.problems or ([] if found.reports or found.skipped else ["found no report"])
    remarks = {"skipped": found.skipped, "warning:": found.warnings, "error:": problems}
    for word, messages in remarks.items():
        for message in messages:
            print(word, message, file=sys.stderr)
    if problems:
        raise typer.Exit(1)


def _show(frame: "pd.DataFrame") -> None:
    """Print a table for each kind of report, with the columns that the kind fills."""
    import pandas as pd
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    def cell(value: object) -> Text:
        return Text(f"{value:.7g}" if isinstance(value, float) else str(value))

    # Wider than any terminal, as a figure that is cut short to fit would mislead.
    console = Console(width=10_000)
    for kind, rows in frame.groupby("kind", sort=False):
        known = rows.dropna(axis="columns", how="all").drop(columns="kind")
        grid = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
        for name, column in known.items():
            heading = str(name) if len(str(name)) <= 8 else str(name).replace("_", "\n")
            is_number = pd.api.types.is_numeric_dtype(column)
            grid.add_column(heading, justify="right" if is_number else "left")
        for row in known.astype(object).where(known.notna(), "").itertuples(index=False):
            grid.add_row(*map(cell, row))
        console.print(Text(str(kind), style="bold"), grid, "")
