"""Finds a design's folder, imports its Python, and names the user's line in an error."""

import importlib
import inspect
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from enum import Enum, EnumType
from functools import cache
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, get_args

from pydantic import TypeAdapter

from pyflow.design.metrics import BOOKKEEPING, IDENTITY, Metric, all_metrics
from pyflow.design.names import check_identifier
from pyflow.design.protocol import Design, Sections
from pyflow.errors import InputError, describe
from pyflow.files import digest_of, file_digest, tree
from pyflow.templates import KERNELS_DIR

ENTRY = "design.py"
KERNELS = "kernels"
BUILT_IN_DIR = Path(__file__).resolve().parents[1] / "designs"
DEFAULT = BUILT_IN_DIR / "equalizer"

_PACKAGE_PREFIX = "pyflow_design_"


@dataclass(frozen=True)
class DesignFolder:
    """A design on disk: `design.py` with any modules and data beside it, and its C++."""

    path: Path

    @classmethod
    def of(cls, design: type[Design]) -> "DesignFolder":
        return cls(Path(inspect.getfile(design)).parent)

    @property
    def is_built_in(self) -> bool:
        return self.path.parent == BUILT_IN_DIR

    @property
    def kernels(self) -> Path:
        return KERNELS_DIR / self.path.name if self.is_built_in else self.path / KERNELS

    def files(self) -> dict[str, Path]:
        """Return the files by relative name, but for the C++."""
        return {name: p for name, p in tree(self.path).items() if name.split("/")[0] != KERNELS}

    def module(self, name: str) -> ModuleType:
        """Import one of the folder's modules. After an edit to the folder, all are read again."""
        if self.is_built_in:
            return importlib.import_module(f"pyflow.designs.{self.path.name}.{name}")
        content = {name: file_digest(path) for name, path in self.files().items()}
        package = _PACKAGE_PREFIX + digest_of((str(self.path), content))[:12]
        with user_code(self.path):
            if package not in sys.modules:
                _import_package(package, self.path)
            return importlib.import_module(f"{package}.{name}")

    def load(self) -> type[Design]:
        """Return the design's class, or raise InputError with what is wrong with it."""
        module = self.module(Path(ENTRY).stem)
        classes = {
            value
            for value in vars(module).values()
            if isinstance(value, type) and issubclass(value, Design) and value is not Design
        }
        leaves = [one for one in classes if sum(issubclass(c, one) for c in classes) == 1]
        try:
            if len(leaves) != 1:
                raise InputError(f"it must hold one subclass of Design, and has {len(leaves)}")
            _check_class(leaves[0])
        except InputError as error:
            raise InputError(f"{self.path / ENTRY}: {error}") from None
        return leaves[0]


def built_in_designs() -> list[str]:
    return sorted(path.parent.name for path in BUILT_IN_DIR.glob(f"*/{ENTRY}"))


@contextmanager
def user_code(folder: Path) -> Iterator[None]:
    """Turn an exception from the Python in `folder` into an InputError with its file and line."""
    try:
        yield
    except (Exception, SystemExit) as error:
        if message := describe(error, folder):
            raise InputError(message) from error
        raise


def design_point(design: type[Design], keys: Mapping[str, Any]) -> Design:
    """Return the point with these keys, resolved.

    A step that is keyed by only some keys is given only those, and cannot read the others.
    """
    keys = {key: _members(design, key).get(value, value) for key, value in keys.items()}
    if keys.keys() == design.model_fields.keys():
        return design(**keys).resolved()
    partial = design.model_construct(**keys)
    for key in design.model_fields.keys() - keys.keys():
        vars(partial).pop(key, None)
    return partial


def _members(design: type[Design], key: str) -> dict[Any, Enum]:
    """Return the members of each Enum in a key's type by value, which is how JSON holds them."""
    members: dict[Any, Enum] = {}
    pending = (
        [] if design.model_config.get("use_enum_values") else [design.model_fields[key].annotation]
    )
    while pending:
        part: Any = pending.pop()
        if isinstance(part, Enum):
            members[part.value] = part
        pending += part if isinstance(part, EnumType) else get_args(part)
    return members


def _check_class(design: type[Design]) -> None:
    if missing := sorted(design.__abstractmethods__):
        raise InputError(f"{design.__name__} lacks {', '.join(f'{name}()' for name in missing)}")
    if not isinstance(design.metrics, tuple | list) or {*map(type, design.metrics)} - {Metric}:
        raise InputError("metrics must be a tuple of Metric")
    if not (isinstance(design.sections, type) and issubclass(design.sections, Sections)):
        raise InputError("sections must be a subclass of Sections")
    keys = design.model_fields
    taken = {name: f"the column {name}" for name in (*IDENTITY, *BOOKKEEPING, *all_metrics(()))}
    for what, names in (("key", keys), ("metric", [metric.name for metric in design.metrics])):
        for name in names:
            check_identifier(f"the {what}", name)
            if other := taken.get(name.lower()):
                why = "" if other.endswith(f" {name}") else ", as a flow file ignores case"
                raise InputError(f"the {what} {name} clashes with {other}{why}; rename it")
            taken[name.lower()] = f"the {what} {name}"
    if shadowed := [key for key in keys if hasattr(Design, key)]:
        raise InputError(f"the key {shadowed[0]} clashes with Design.{shadowed[0]}; rename it")
    for attribute in ("problem_keys", "stimulus_keys", "word_keys", "calibrated_keys"):
        named = getattr(design, attribute) or ()
        if isinstance(named, str) or set(named) - keys.keys():
            raise InputError(f"{attribute} must list keys of the design, and is {named!r}")
    for key, field in keys.items():
        if not _is_scalar(TypeAdapter(field.rebuild_annotation()).json_schema()):
            raise InputError(f"the key {key} must be a number, a flag or a text: a list sweeps it")
    for key in design.word_keys:
        word_range(design, key)


def _is_scalar(schema: Mapping[str, Any]) -> bool:
    options = schema.get("anyOf", [schema])
    plain = ("integer", "number", "boolean", "string", "null")
    return all("format" not in o and ("enum" in o or o.get("type") in plain) for o in options)


@cache
def word_range(design: type[Design], key: str) -> range:
    """Return the widths that the search for a word may try."""
    field = design.model_fields[key]
    schema = TypeAdapter(field.rebuild_annotation()).json_schema()
    for option in (schema, *schema.get("anyOf", ())):
        if {"minimum", "maximum"} <= option.keys():
            return range(option["minimum"], option["maximum"] + 1)
    raise InputError(f"the word {key} needs bounds to search between: Field(ge=..., le=...)")


class _SourceLoader(SourceFileLoader):
    """Compiles the file each time: a .pyc would miss an edit made within the same second."""

    def get_code(self, fullname: str) -> CodeType:
        data = self.get_data(self.path)
        if b"\0" in data:  # Python's own error names no file
            line = data.count(b"\n", 0, data.index(b"\0")) + 1
            cause = "the line has a NUL byte, as UTF-16 text does. Save the file as UTF-8"
            raise SyntaxError(cause, (self.path, line, 1, ""))
        return self.source_to_code(data, self.path)


class _Finder:
    """Gives the modules of users' designs the loader that reads no .pyc and writes none."""

    @staticmethod
    def find_spec(
        name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name.startswith(_PACKAGE_PREFIX) else None
        if spec and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _SourceLoader(name, spec.loader.path)
        return spec


def _import_package(name: str, folder: Path) -> None:
    if _Finder not in sys.meta_path:
        sys.meta_path.insert(0, _Finder)
    importlib.invalidate_caches()
    init = folder / "__init__.py"
    loader = _SourceLoader(name, str(init))
    spec = spec_from_file_location(name, init, loader=loader, submodule_search_locations=[])
    assert spec
    package = sys.modules[name] = module_from_spec(spec)
    try:
        if init.is_file():
            loader.exec_module(package)
    except BaseException:
        del sys.modules[name]
        raise
