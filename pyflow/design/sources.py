"""Renders the C++ of one design point, and maps its lines back to the user's files."""

import codecs
import json
import re
import traceback
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any

import jinja2
from jinja2.ext import Extension
from jinja2.lexer import Token, TokenStream

from pyflow.design.checks import checked_hardware
from pyflow.design.function import Function
from pyflow.design.loading import DesignFolder
from pyflow.design.network import Network
from pyflow.design.protocol import Design
from pyflow.errors import StageError
from pyflow.files import tree
from pyflow.templates import SUPPORT_DIR, environment, new_environment

# By file name, the user's file behind it and, for a template, the line behind each line.
ORIGINS = "pyflow-origins.json"
# The text of each file by its relative name. Bytes that are not UTF-8 are held as surrogates.
Sources = dict[str, str]

_CPP_FILE = re.compile(r"\.(h|hh|hpp|hxx|c|cc|cpp|cxx|inc|inl|ipp|tpp|tcc|def|j2)$", re.IGNORECASE)
_MARK = re.compile(r"\x00(\d+)\x00")


def render_sources(design: Design, kernels: Path | None = None) -> Sources:
    """Return the support headers and the design's files, each `.j2` among them rendered.

    A file of the design's takes the place of a support header of the same name. A Function
    gets no support headers.
    """
    folder = kernels or DesignFolder.of(type(design)).kernels
    network, own = checked_hardware(design), _read_tree(folder)
    context = {"design": design, "network": network, **design.template_values()}
    shared = {path.name: _read(path) for path in SUPPORT_DIR.iterdir()}
    loader = jinja2.DictLoader({f"support/{name}": text for name, text in shared.items()} | own)
    plain, marked = new_environment(loader), new_environment(loader, _MarkLines)

    sources: Sources = {}
    if isinstance(network, Function):
        needed = dict.fromkeys(network.sources, f"the function {network.name}")
    else:
        needed = {p.header: f"the process {p.name}" for p in network.processes}
        sources = {name: text for name, text in sorted(shared.items()) if name.endswith(".hpp")}
        sources["config.hpp"] = plain.get_template("support/config.hpp.j2").render(context)
    origins: dict[str, tuple[str, list[int]]] = {}
    for file, text in own.items():
        name = file.removesuffix(".j2")
        if name != file and (folder / name).is_file() and PurePosixPath(name).suffix:
            raise StageError(f"{folder / name} and {folder / file} both give {name}; remove one")
        if name == file:
            sources[name], origins[name] = text, (file, [])
        elif PurePosixPath(name).suffix:  # without one, it holds macros for other templates
            sources[name] = _render(plain, folder, file, context)
            origins[name] = file, _template_lines(marked, file, context)
    for name, user in needed.items():
        if name not in sources:
            raise StageError(f"{user} needs {folder / name}")
    return sources | {ORIGINS: json.dumps(origins)}


def render_top(network: Network) -> Sources:
    """Return the top level for Vitis HLS."""
    return {
        f"{network.name}.{suffix}": environment(SUPPORT_DIR)
        .get_template(f"top.{suffix}.j2")
        .render(network=network)
        for suffix in ("hpp", "cpp")
    }


def read_sources(folder: Path) -> Sources:
    return {name: _read(path) for name, path in tree(folder).items()}


def data_files(sources: Sources) -> Sources:
    """Return the files that are not C++, such as weights that a kernel loads in simulation."""
    return {name: text for name, text in sources.items() if not _CPP_FILE.search(name)}


def write_sources(sources: Mapping[str, str], folder: Path) -> None:
    for name, text in sources.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(text.encode(errors="surrogateescape"))


def with_origins(message: str, origins: str, kernels: str) -> str:
    """Replace each `file:line` of the rendered C++ by the file in `kernels` and its line."""
    files = json.loads(origins)

    def original(match: re.Match[str]) -> str:
        path, line = f"/{match[1]}", int(match[2])
        names = [name for name in files if path.endswith(f"/{name}")]
        if not names:
            return match[0]
        file, lines = files[max(names, key=len)]
        if 0 < line <= len(lines):
            line = lines[line - 1]
        return f"{PurePosixPath(kernels, file)}:{line}"  # an outside header's path is absolute

    return re.sub(r"([^\s:(]+):(\d+)", original, message)


def _read_tree(folder: Path) -> Sources:
    """Return the C++ and templates below `folder`, and any other file that they name."""
    others = tree(folder)
    found: Sources = {}
    wanted = [name for name in others if _CPP_FILE.search(name)]
    while wanted:
        found |= {name: _read(others.pop(name)) for name in wanted}
        text = "".join(found[name] for name in wanted)
        wanted = [n for n in others if re.search(rf'["</]{re.escape(Path(n).name)}[">]', text)]
    return found


def _read(path: Path) -> str:
    return decode_source(path.read_bytes())


def decode_source(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", errors="replace")
    return data.decode("utf-8-sig", errors="surrogateescape")


def _render(env: jinja2.Environment, folder: Path, file: str, context: Mapping[str, Any]) -> str:
    try:
        return env.get_template(file).render(context)
    except jinja2.TemplateSyntaxError as error:
        place, cause = f"{folder / (error.name or file)}:{error.lineno}", error.message
    except Exception as error:
        # jinja2 gives each template's frames its line numbers, and this name.
        frames = traceback.walk_tb(error.__traceback__)
        lines = [line for frame, line in frames if frame.f_code.co_filename == "<template>"]
        place = f"{folder / file}:{lines[-1]}" if lines else str(folder / file)
        cause = f"{type(error).__name__}: {error}"
    raise StageError(f"cannot render {place}: {cause}")


def _template_lines(marked: jinja2.Environment, file: str, context: Mapping[str, Any]) -> list[int]:
    """Return the line of the template that each rendered line comes from."""
    lines, current = [], 1
    # The marks can upset a template that computes with its own text. It then has no map.
    with suppress(Exception):
        for text in marked.get_template(file).render(context).split("\n"):
            marks = [int(mark) for mark in _MARK.findall(text)] or [current]
            current = marks[-1]
            lines.append(current)
    return lines


class _MarkLines(Extension):
    """Starts each piece of a user's template with its line number, between two NULs."""

    def filter_stream(self, stream: TokenStream) -> Iterator[Token]:
        for token in stream:
            if token.type != "data" or (stream.name or "").startswith("support/"):
                yield token
                continue
            pieces = enumerate(token.value.split("\n"), token.lineno)
            text = "\n".join(f"\0{line}\0{piece}" if piece else "" for line, piece in pieces)
            yield Token(token.lineno, token.type, text)
