"""Reads numbers and units as the tools print them. Whatever is no number becomes None."""

import re
from collections import deque
from collections.abc import Iterable

from pyflow.parsers.record import ReportError, Row, Truncated

NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?(?![\d.]|[eE][-+]?\d)"
POWER_UNIT = r"[munpfµμ]?W"
_EXPONENTS = {"": 0, "m": -3, "u": -6, "µ": -6, "μ": -6, "n": -9, "p": -12, "f": -15}
_LARGEST_COUNT = 2**63 - 1


def find(pattern: str, text: str) -> str | None:
    """Return the first group of the first match, with ^ and $ at every line."""
    match = re.search(pattern, text, re.MULTILINE)
    return match[1] if match else None


def last_match(pattern: str, text: str) -> re.Match[str] | None:
    """Return the last match, with ^ and $ at every line."""
    return next(iter(deque(re.finditer(pattern, text, re.MULTILINE), maxlen=1)), None)


def need(pattern: str, text: str, what: str) -> re.Match[str]:
    """Return a match that every whole report of its kind has, or raise Truncated."""
    if match := re.search(pattern, text, re.MULTILINE):
        return match
    raise Truncated(what)


def labelled(label: str, text: str) -> str | None:
    """Return the first word of the value in a line such as `* Target device: xc7z020`."""
    return find(rf"^[ |*]*{label} *: *(\S+)", text)


def sections(pattern: str, text: str) -> list[str]:
    """Split `text` into pieces that each start with a match, as a file may hold several reports."""
    starts = [match.start() for match in re.finditer(pattern, text, re.MULTILINE)]
    return [text[start:end] for start, end in zip(starts, [*starts[1:], len(text)], strict=False)]


def number(cell: str | None) -> float | None:
    """Return the number that a cell starts with, as in `738 (~0%)`."""
    match = re.match(rf"\s*({NUMBER})", cell or "")
    return float(match[1]) + 0.0 if match else None  # adding 0.0 turns -0.00 into 0.0


def count(cell: str | None) -> int | None:
    """Return a count, or None for the negative or enormous one that HLS prints on overflow."""
    match = re.match(r"\s*(\d{1,19})(?![\d.eE])", cell or "")
    value = int(match[1]) if match else number(cell)
    return round(value) if value is not None and 0 <= value <= _LARGEST_COUNT else None


def span(names: tuple[str, str], cell: str | None) -> Row:
    """Return the two ends of `3 ~ 9`. A single figure is both."""
    ends = (cell or "").split("~")
    return {names[0]: count(ends[0]), names[1]: count(ends[-1])}


def nanoseconds(cell: str | None) -> float | None:
    """Return a time in ns. One that names no unit is in ns already."""
    prefix = find(r"\d *([munp]?)s", cell or "")
    return scaled(number(cell), 0 if prefix is None else _EXPONENTS[prefix] + 9)


def milliwatts(cell: str | None, unit: str | None) -> float | None:
    """Return in mW a power that is printed in `unit`, which may carry a factor, as `10nW` does."""
    match = re.fullmatch(rf"({NUMBER})? *({POWER_UNIT})", (unit or "").strip())
    if not match:
        raise ReportError("it does not name the unit of its power figures")
    value = number(cell)
    if value is None:
        return None
    return scaled(value * float(match[1] or 1), _EXPONENTS[match[2][:-1]] + 3)


def total(parts: Iterable[float | None]) -> float | None:
    """Return the sum, or None if any part is unknown."""
    values = list(parts)
    known = [value for value in values if value is not None]
    return scaled(sum(known), 0) if len(known) == len(values) else None


def slack_figures(slacks: Iterable[str | None], violations: Iterable[str | None]) -> Row:
    """Return the worst slack, and the verdict that the slacks and the counts of violations give.

    A violation too small for the printed digits shows only as -0.00, or in its count.
    """
    known = {cell: value for cell in slacks if cell and (value := number(cell)) is not None}
    if not known:
        return {"slack_ns": None, "timing_met": None}
    violated = any(cell.lstrip().startswith("-") for cell in known) or any(map(count, violations))
    return {"slack_ns": min(known.values()), "timing_met": not violated}


def depths(indents: Iterable[int]) -> list[int]:
    """Return each row's level in a hierarchy that is drawn by indentation."""
    parents: list[int] = []
    levels = []
    for indent in indents:
        while parents and parents[-1] >= indent:
            parents.pop()
        levels.append(len(parents))
        parents.append(indent)
    return levels


def indent_of(line: str) -> int:
    return len(line) - len(line.lstrip())


def scaled(value: float | None, exponent: int) -> float | None:
    """Return `value` times a power of ten."""
    # Through decimal text, so that 0.533 W is 533 mW and not 533.0000000000001.
    return None if value is None else float(f"{value * 10.0**exponent:.12g}")
