"""Tells a file's encoding and its kind of report from its content, and picks the parser."""

import codecs
import re
from collections.abc import Callable

from pyflow.parsers import (
    csynth,
    genus,
    hls_log,
    hls_results,
    hls_xml,
    innovus,
    nextpnr,
    opensta,
    synopsys,
    time_units,
    vivado,
    yosys,
)
from pyflow.parsers.pieces import left_out
from pyflow.parsers.record import ForeignFile, Report, ReportError
from pyflow.parsers.time_units import TimeUnit

Parser = Callable[[str], list[Report]]

_PARSERS: dict[str, Parser] = {
    hls_xml.SIGNATURE: hls_xml.parse,
    csynth.MODULE_SIGNATURE: csynth.parse_module,
    csynth.SUMMARY_SIGNATURE: csynth.parse_summary,
    hls_results.COSIM_SIGNATURE: hls_results.parse_cosim,
    hls_results.EXPORT_SIGNATURE: hls_results.parse_export,
    hls_log.SIGNATURE: hls_log.parse,
    vivado.SIGNATURE: vivado.parse,
    synopsys.SIGNATURE: synopsys.parse,
    genus.SIGNATURE: genus.parse,
    innovus.SIGNATURE: innovus.parse,
    nextpnr.JSON_SIGNATURE: nextpnr.parse_json,
    opensta.SIGNATURE: opensta.parse,
}
# One log often holds the output of several of these, so each that shows is read.
_OPEN_TOOLS: dict[str, Parser] = {
    yosys.SIGNATURE: yosys.parse,
    nextpnr.LOG_SIGNATURE: nextpnr.parse_log,
    opensta.SIGNATURE: opensta.parse,
}
# UTF-32 comes first: its little-endian mark starts like that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_USUAL_HEADER_CHARS = 1 << 16
_PIECE_CHARS = 1 << 20
_COLOURS_AND_MARKS = re.compile(r"\x1b\[[\d;]*[A-Za-z]|[\ufeff\x1a]")


def decode(data: bytes) -> str:
    """Return the text of UTF-8, UTF-16, UTF-32 or Latin-1 bytes."""
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:2] and len(data) > 1:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    if encoding:
        return data.decode(encoding, errors="replace")
    try:
        # Not final: the data may stop in the middle of a character.
        return codecs.getincrementaldecoder("utf-8")().decode(data, final=False)
    except UnicodeDecodeError:
        return data.removeprefix(codecs.BOM_UTF8).decode("latin-1")


def is_report(text: str) -> bool:
    """Return whether `text` shows the signature of a known kind of report."""
    return bool(_parsers(_tidy(text)))


def parse_text(text: str, time_unit: TimeUnit | None = None) -> list[Report]:
    """Return the reports in `text`, at least one, or raise ReportError with the cause.

    `time_unit` is the unit of times that the text gives no unit.
    """
    text = _tidy(text)
    reports = []
    damage = []
    refusal = ForeignFile() if text.strip() else ForeignFile("the file is empty")
    for parser in _parsers(text):
        try:
            reports += parser(text)
        except ForeignFile as error:
            refusal = error
        except ReportError as error:
            damage.append(error)
    if not reports:
        raise damage[0] if damage else refusal
    reports[0].warnings += map(left_out, damage)
    time_units.convert(reports, text, time_unit)
    return reports


def _tidy(text: str) -> str:
    """Undo what editors, terminals and other systems do to a text."""
    pieces = []
    start = 0
    # Piece by piece, as a list of all the lines of a large log takes several times its size.
    while start < len(text):
        end = text.find("\n", start + _PIECE_CHARS) + 1 or len(text)
        piece = _COLOURS_AND_MARKS.sub("", text[start:end]).replace("\xa0", " ")
        piece = piece.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        pieces.append("\n".join(map(str.rstrip, piece.expandtabs().split("\n"))))
        start = end
    return "".join([*pieces, "\n"])


def _parsers(text: str) -> list[Parser]:
    """Return the parsers for `text`. The earliest signature decides, as a log quotes reports."""
    parser = _earliest(text[:_USUAL_HEADER_CHARS])
    if parser is None and len(text) > _USUAL_HEADER_CHARS:
        parser = _earliest(text)
    if parser and parser is not opensta.parse:
        return [parser]
    return [read for mark, read in _OPEN_TOOLS.items() if re.search(mark, text, re.MULTILINE)]


def _earliest(text: str) -> Parser | None:
    hits = (re.search(signature, text, re.MULTILINE) for signature in _PARSERS)
    first = min(filter(None, hits), key=lambda hit: hit.start(), default=None)
    return _PARSERS[first.re.pattern] if first else None
