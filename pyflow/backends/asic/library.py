"""Finds and reads a target's Liberty files."""

import codecs
import gzip
import re
import zlib
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from itertools import product
from pathlib import Path

from pyflow.backends.asic import installed
from pyflow.backends.asic.cells import Cell, read_cell
from pyflow.backends.asic.electrical import Electrical, read_electrical
from pyflow.backends.asic.liberty import Group, LibertyError, parse_liberty
from pyflow.backends.asic.settings import AsicSettings
from pyflow.backends.asic.tables import Header, WireLoad
from pyflow.errors import InputError, StageError, ToolUnavailable

# What only pyflow's power model reads, or nothing does. Most of a large file's text is these.
_NOT_FOR_TOOLS = ("internal_power", "leakage_power", "output_current_", "receiver_cap", "ccsn_")
_LATCH_OVER_FLIP_FLOP = 0.6  # in area; osu018's layouts have 0.58
MAX_BYTES = 1 << 30

# Gates by their number of inputs and the truth table of each output.
BUFFER = (1, 0b10)
INVERTER = (1, 0b01)
NAND2 = (2, 0b0111)
_SUM, _CARRY = 0b10010110, 0b11101000
_CELL_OR_SKIPPED_TEXT = re.compile(r'(?s)/\*.*?\*/|//[^\n]*|"[^"]*"|\bcell\s*\(\s*"?([^\s")]+)"?')


@dataclass(frozen=True)
class FullAdder:
    """A full adder's cell, and its outputs. Either may be inverted."""

    cell: Cell
    sum: str
    carry: str
    invert_sum: bool
    invert_carry: bool


@dataclass(frozen=True)
class Library:
    """The cells that synthesis may use. `texts` holds what the tools need of each file."""

    name: str
    cells: dict[str, Cell]
    electrical: dict[str, Electrical]
    wire_load: WireLoad | None
    time_unit_ns: float  # of the first file, which is the one that tools take their units from
    texts: dict[Path, str]
    notes: tuple[str, ...]
    guessed_areas: frozenset[str] = frozenset()

    def gates(self, gate: tuple[int, ...]) -> list[Cell]:
        """Return the cells that are this gate, the smallest first."""
        cells = (cell for cell in self.cells.values() if cell.computes(*gate))
        return sorted(cells, key=lambda cell: cell.area)

    def storing(self, kind: str) -> list[Cell]:
        return [cell for cell in self.cells.values() if cell.storage and cell.storage.kind == kind]

    @property
    def clock_gate(self) -> Cell | None:
        """The smallest integrated clock gate. Without one, a latch and a gate serve."""
        areas = {
            name: self._area(cell, cell.gate.invert_clock + cell.gate.invert_output)
            for name, cell in self.cells.items()
            if cell.gate
        }
        return self.cells[min(areas, key=areas.__getitem__)] if areas else None

    @property
    def full_adder(self) -> FullAdder | None:
        """The smallest full adder, counting the inverters that it needs."""
        adders = [
            FullAdder(cell, outputs[0], outputs[1], invert_sum, invert_carry)
            for invert_sum, invert_carry in product((False, True), repeat=2)
            for cell in self.cells.values()
            if (outputs := cell.computes(3, _SUM ^ 255 * invert_sum, _CARRY ^ 255 * invert_carry))
        ]
        return min(
            adders, key=lambda a: self._area(a.cell, a.invert_sum + a.invert_carry), default=None
        )

    def _area(self, cell: Cell, inverters: int) -> float:
        return cell.area + inverters * self.gates(INVERTER)[0].area

    @property
    def can_gate_clocks(self) -> bool:
        return bool(self.storing("latch"))

    def write(self, folder: Path) -> list[str]:
        """Write the files under plain names, which every tool can take, and return those."""
        names = [f"cells{index}.lib" for index in range(len(self.texts))]
        for name, text in zip(names, self.texts.values(), strict=True):
            (folder / name).write_text(text, encoding="ascii", errors="replace")
        return names

    def with_own_names(self, message: str) -> str:
        """Rewrite a tool's message about those copies so that it names the user's files."""
        paths = list(self.texts)
        return re.sub(r"[^\s'`]*cells(\d+)\.lib", lambda name: str(paths[int(name[1])]), message)


def library_files(settings: AsicSettings) -> list[Path]:
    """Return the target's own Liberty files, or else the file of its named library."""
    for path in settings.liberty:
        if not path.is_file():
            raise ToolUnavailable(
                f"the Liberty file {path} is missing. Correct `liberty:`, or leave that key out "
                "to use osu018"
            )
    if settings.liberty:
        _check_one_corner(list(dict.fromkeys(settings.liberty)))
        return list(settings.liberty)
    name = settings.library or "osu018"
    if found := installed.find_library(name):
        return [found]
    command = "pyflow setup" if name == "osu018" else f"pyflow setup {name}"
    raise ToolUnavailable(
        f"the cell library {name} is missing. Run `{command}`, or name your own under `liberty:`"
    )


def read_library(settings: AsicSettings) -> Library:
    paths = library_files(settings)
    cells: dict[str, Cell] = {}
    electrical: dict[str, Electrical] = {}
    names: set[str] = set()
    texts, units_ns, wire_load = {}, [], None
    for path in dict.fromkeys(paths):
        try:
            text = _read_text(path)
            header = Header(parse_liberty(text))
            usable = _usable_cells(header, settings.dont_use)
            wire_load = wire_load or header.wire_load()
        except (LibertyError, OSError, EOFError, zlib.error, UnicodeError) as error:
            raise StageError(f"the Liberty file {path} is broken: {error}") from error
        names.update(group.names[0] for group in header.group.all("cell"))
        units_ns.append(header.ns)
        for name, (cell, figures) in usable.items():
            cells[name], electrical[name] = cell, figures
        if usable:
            texts[path] = _without(text, _needless(header.group, usable))
    notes = tuple(
        f"dont_use pattern {pattern!r} matches no cell"
        for pattern in settings.dont_use
        if not any(fnmatchcase(name, pattern) for name in names)
    )
    name = ", ".join(path.name for path in paths)
    library = Library(name, cells, electrical, wire_load, units_ns[0], texts, notes)
    _check_complete(library)
    return _with_latch_areas(library)


def _check_one_corner(paths: list[Path]) -> None:
    """Raise InputError if two files define one cell. This is far quicker than to parse them."""
    homes: dict[str, Path] = {}
    for path in paths if len(paths) > 1 else ():
        try:
            text = _read_text(path)
        except (LibertyError, OSError, EOFError, zlib.error, UnicodeError):
            continue  # the step that parses it says what is wrong
        for name in filter(None, _CELL_OR_SKIPPED_TEXT.findall(text)):
            if homes.setdefault(name, path) != path:
                raise InputError(
                    f"the cell {name} is in both {homes[name]} and {path}: list one corner only, "
                    "and give each corner a target of its own"
                )


def _read_text(path: Path) -> str:
    with path.open("rb") as file:
        zipped = file.peek(2).startswith(b"\x1f\x8b")
        data = (gzip.GzipFile(fileobj=file) if zipped else file).read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise LibertyError(f"its text is larger than the limit of {MAX_BYTES >> 20} MiB")
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = data.decode("utf-16") if wide else data.removeprefix(codecs.BOM_UTF8).decode("latin-1")
    return re.sub(r"\\[ \t]+\n", "\\\\\n", text.replace("\r\n", "\n"))


def _usable_cells(header: Header, dont_use: tuple[str, ...]) -> dict[str, tuple[Cell, Electrical]]:
    groups = list(header.group.all("cell"))
    if not groups:
        raise LibertyError("it holds no cell")
    cells = {}
    for group in groups:
        name = group.names[0]
        if any(fnmatchcase(name, pattern) for pattern in dont_use):
            continue
        try:
            cell = read_cell(group)
            # These names go into Verilog and into scripts as they are.
            if cell and all(re.fullmatch(r"[A-Za-z_]\w*", w, re.A) for w in (name, *cell.pins)):
                _check_constraints(header, group)
                cells[name] = cell, read_electrical(group, cell, header)
        except LibertyError as error:
            raise LibertyError(f"cell {name}: {error}") from None
    return cells


def _check_constraints(header: Header, cell: Group) -> None:
    """Refuse a setup or hold table with no template, which OpenSTA would take to be 0."""
    for timing in (timing for pin in cell.all("pin") for timing in pin.all("timing")):
        for table in timing.groups:
            if table.kind.endswith("_constraint"):
                header.template(table)


def _needless(parent: Group, usable: Container[str]) -> Iterator[Group]:
    """Yield, in the text's order, the groups that Yosys and OpenSTA must not or need not read."""
    for group in parent.groups:
        hidden = group.kind == "cell" and group.names[0] not in usable
        if hidden or (parent.kind != "library" and group.kind.startswith(_NOT_FOR_TOOLS)):
            yield group
        else:
            yield from _needless(group, usable)


def _without(text: str, groups: Iterable[Group]) -> str:
    """Cut the groups out but keep their lines, so that the tools' line numbers stay true."""
    pieces, position = [], 0
    for group in groups:
        pieces += [text[position : group.start], "\n" * text.count("\n", group.start, group.end)]
        position = group.end + text.startswith(";", group.end)
    return "".join([*pieces, text[position:]])


def _with_latch_areas(library: Library) -> Library:
    """Estimate the area of each latch or clock gate that the library gives as 0."""
    area = _LATCH_OVER_FLIP_FLOP * min(cell.area for cell in library.storing("ff"))
    guessed = {c.name: replace(c, area=area) for c in library.storing("latch") if not c.area}
    return replace(library, cells=library.cells | guessed, guessed_areas=frozenset(guessed))


def _check_complete(library: Library) -> None:
    needs = {
        "inverter": library.gates(INVERTER),
        "buffer": library.gates(BUFFER),
        "two-input NAND": library.gates(NAND2),
        "flip-flop": library.storing("ff"),
    }
    if missing := [what for what, cells in needs.items() if not cells]:
        raise StageError(
            f"the cell library {library.name} has no usable {' and no '.join(missing)}: "
            "is a file missing from `liberty:`, or `dont_use:` too wide?"
        )
    if not needs["two-input NAND"][0].area:
        raise StageError(f"the cell library {library.name} gives no area for its NAND gate")
