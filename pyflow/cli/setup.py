"""`pyflow setup`."""

import sys
from enum import StrEnum
from typing import Annotated

import typer


class Library(StrEnum):
    OSU018 = "osu018"
    NANGATE45 = "nangate45"


def command(
    library: Annotated[
        Library,
        typer.Argument(
            case_sensitive=False,
            help="osu018 (180 nm) comes with OpenSTA, through apt-get. "
            "nangate45 (45 nm) comes through pip, under Nangate's own licence.",
        ),
    ] = Library.OSU018,
) -> None:
    """Get XLS, and OpenSTA and a cell library for ASIC targets. It needs no root."""
    from pyflow.backends.asic import download, installed, opensta
    from pyflow.errors import ToolUnavailable

    if library is Library.OSU018:
        _get_xls()
        download.get_default_tools()
        print(f"OpenSTA {opensta.version()}: {opensta.find()}")
        print(f"osu018: {installed.find_library('osu018')}")
        return

    path = download.get_nangate45()
    print("Nangate45 comes under this notice, not under pyflow's licence:\n")
    print(download.licence_notice(path))
    print(f"\nnangate45: {path}\nIts SHA-256 is correct. Use it with `library: nangate45`.")
    try:
        opensta.find()
    except ToolUnavailable as error:
        print(error)


def _get_xls() -> None:
    """Install XLS if this machine has a wheel for it. The flow also runs without."""
    from pyflow.backends.asic.download import install_package
    from pyflow.compiler import xls
    from pyflow.errors import PyflowError

    try:
        if xls.version() == xls.ABSENT:
            install_package(xls.PACKAGE)
        print(f"XLS {xls.version()}")
    except PyflowError as error:
        print(f"{error}\n{xls.ADVICE}.", file=sys.stderr)
