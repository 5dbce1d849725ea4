"""From bytes to records: the encoding and the kind of report are both told by content."""

import codecs
import re
from collections.abc import Callable

from pyflow.parsers import csynth, genus, hls_log, hls_results, hls_xml, opensta, synopsys, vivado
from pyflow.parsers.record import ForeignFile, Report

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
_COLOURS_AND_MARKS = re.compile(r"\x1b\[[\d;]*[A-Za-z]|[\ufeff\x1a]")


def decode(data: bytes) -> str:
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
    return _parser(_tidy(text)) is not None


def parse_text(text: str) -> list[Report]:
    """The reports in `text`, at least one. Raises ReportError, with the cause."""
    text = _tidy(text)
    if parser := _parser(text):
        return parser(text)
    raise ForeignFile() if text.strip() else ForeignFile("the file is empty")


def _tidy(text: str) -> str:
    """Undo what editors, terminals and other systems do to a text."""
    text = _COLOURS_AND_MARKS.sub("", text).replace("\xa0", " ")
    lines = re.split(r"\r{0,2}\n|\r", text)
    return "\n".join(line.expandtabs().rstrip() for line in lines) + "\n"


def _parser(text: str) -> Parser | None:
    """The earliest signature decides, since a log quotes the reports that its run wrote."""
    for part in (text[:_USUAL_HEADER_CHARS], text):
        hits = (re.search(signature, part, re.MULTILINE) for signature in _PARSERS)
        if first := min(filter(None, hits), key=lambda hit: hit.start(), default=None):
            return _PARSERS[first.re.pattern]
    return None
