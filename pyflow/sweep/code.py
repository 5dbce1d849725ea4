"""Finds the code and templates that make a step, by following imports.

Nothing is listed by hand, so no list can go stale. A module also brings in what its strings name:
a folder of `hls/`, a file beside it, or a module that it runs in a child process.
"""

import ast
import re
import threading
from collections.abc import Iterator
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path

from pyflow.sweep.files import digest_of, file_digest, walk
from pyflow.templates import HLS_DIR

_INCLUDE = re.compile(r"""\{%-?\s*(?:include|import|from|extends)\s+["'](\w+)/""")
_FILE_NAME = re.compile(r"\w[\w-]*\.\w+")
# Python 3.11 can raise SystemError when two threads parse at once, as those of a Dask worker do.
_PARSING = threading.Lock()


def code_digest(function: str) -> str:
    return digest_of(sorted((name, file_digest(p)) for name, p in code_files(function).items()))


def code_files(function: str) -> dict[str, Path]:
    """The files behind `module:function`, by names that are the same on every machine.

    The module's functions that this one does not call are left out: they belong to other steps.
    """
    module, _, name = function.partition(":")
    roots = {top: _root(top) for top in ("pyflow", module.partition(".")[0])}
    templates = {folder.name for folder in HLS_DIR.iterdir() if folder.is_dir()}
    files: dict[str, Path] = {}
    seen: set[str] = set()
    pending = [module]
    while pending:
        if (current := pending.pop()) in seen:
            continue
        seen.add(current)
        if not (path := _module_file(current, roots)):
            continue
        root = roots[current.partition(".")[0]]
        files[path.relative_to(root).as_posix()] = path
        imports, strings = _scan(path, file_digest(path), name if current == module else None)
        package = current if path.name == "__init__.py" else current.rpartition(".")[0]
        pending += [current.rpartition(".")[0], *(_absolute(i, package) for i in imports)]
        if path.name == "__init__.py":
            continue  # its strings name what it imports late, for other callers
        for text in strings:
            if text.startswith("pyflow."):
                pending.append(text)
            elif (folder := text.partition("/")[0]) in templates:
                _add_templates(folder, files)
            elif _FILE_NAME.fullmatch(text) and (sibling := path.with_name(text)).is_file():
                files[sibling.relative_to(root).as_posix()] = sibling
                pending.append(f"{package}.{sibling.stem}")
    return files


def _root(package: str) -> Path:
    spec = find_spec(package)
    assert spec, package
    return Path(next(iter(spec.submodule_search_locations or [str(spec.origin)]))).parent


def _module_file(module: str, roots: dict[str, Path]) -> Path | None:
    parts = module.split(".")
    if parts[0] not in roots or not all(part.isidentifier() for part in parts):
        return None
    stem = roots[parts[0]].joinpath(*parts)
    return next((p for p in (stem.with_suffix(".py"), stem / "__init__.py") if p.is_file()), None)


def _absolute(module: str, package: str) -> str:
    level = len(module) - len(module.lstrip("."))
    return f"{package.rsplit('.', level - 1)[0]}.{module[level:]}" if level else module


def _add_templates(folder: str, files: dict[str, Path]) -> None:
    for name in walk(HLS_DIR / folder):
        if f"hls/{folder}/{name}" not in files and not _is_litter(name):
            path = files[f"hls/{folder}/{name}"] = HLS_DIR / folder / name
            for included in _INCLUDE.findall(path.read_text(encoding="utf-8", errors="replace")):
                _add_templates(included, files)


def _is_litter(name: str) -> bool:
    """What editors and Python leave among source files."""
    return name.endswith("~") or any(p.startswith((".", "__pycache__")) for p in name.split("/"))


def source_files(folder: Path) -> dict[str, Path]:
    """The files directly in `folder`, by name."""
    paths = sorted(folder.iterdir())
    return {path.name: path for path in paths if path.is_file() and not _is_litter(path.name)}


@lru_cache(maxsize=1024)
def _scan(path: Path, _digest: str, only: str | None) -> tuple[frozenset[str], frozenset[str]]:
    """The modules that a file imports, and its short strings."""
    try:
        with _PARSING:
            tree = ast.parse(path.read_bytes())
    except SyntaxError:  # the step's own process reports it
        return frozenset(), frozenset()
    if only:
        _keep_what_is_called(tree, only)
    imports: set[str] = set()
    strings: set[str] = set()
    for node in _running_nodes(tree):
        if isinstance(node, ast.Import):
            imports.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            origin = "." * node.level + (f"{node.module}." if node.module else "")
            imports.update(origin + alias.name for alias in node.names)
            imports.add(origin.removesuffix(".") if node.module else origin)
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            strings.add(node.value[:200])
    return frozenset(imports), frozenset(strings)


def _keep_what_is_called(tree: ast.Module, function: str) -> None:
    uncalled = {node.name: node for node in tree.body if isinstance(node, ast.FunctionDef)}
    tree.body = [node for node in tree.body if not isinstance(node, ast.FunctionDef)]
    names = [function]
    while names:
        if called := uncalled.pop(names.pop(), None):
            tree.body.append(called)
            names += [node.id for node in ast.walk(called) if isinstance(node, ast.Name)]


def _running_nodes(tree: ast.AST) -> Iterator[ast.AST]:
    pending = [tree]
    while pending:
        node = pending.pop()
        if isinstance(node, ast.If) and getattr(node.test, "id", None) == "TYPE_CHECKING":
            pending += node.orelse
        else:
            pending += ast.iter_child_nodes(node)
            yield node
