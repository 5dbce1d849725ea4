"""Reads a file that holds several reports, where one may be odd and the others sound."""

import re
from collections.abc import Callable

from pyflow.parsers.record import ForeignFile, Report, ReportError
from pyflow.parsers.values import sections

# The prompts and banners of the Synopsys tools, Genus and Vivado.
_SESSION = re.compile(
    r"^(?:\w+_shell|@?genus)[^>\n]{0,80}> |^\*{6} Vivado v|^Cadence Genus\(TM\)"
    r"|^ {8,80}(?:(?:Design|IC|Fusion) Compiler|PrimeTime|DC Ultra)\b",
    re.MULTILINE,
)


def read_pieces(signature: str, text: str, read: Callable[[str], Report | None]) -> list[Report]:
    """Return what `read` makes of each piece that starts with `signature`.

    A piece that cannot be read gives a warning. It is an error if there is no other report, or if
    it ends a file that is no log: that file was cut short.
    """
    pieces = sections(signature, text)
    reports: list[Report] = []
    damage: list[ReportError] = []
    refusal = ForeignFile()
    for position, piece in enumerate(pieces, 1):
        try:
            if report := read(piece):
                reports.append(report)
        except ForeignFile as error:
            refusal = error
        except ReportError as error:
            if position == len(pieces) and not _SESSION.search(text):
                raise
            damage.append(error)
    if not reports:
        raise damage[0] if damage else refusal
    reports[0].warnings += map(left_out, damage)
    return reports


def left_out(error: ReportError) -> str:
    """Return the warning about a piece that could not be read."""
    return f"one report in it is left out: {error}"
