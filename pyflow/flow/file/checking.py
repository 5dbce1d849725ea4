"""Checks a part of the tree against a pydantic model, with errors that name line and key."""

import difflib
import os
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from enum import Enum
from pathlib import Path
from types import UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from pyflow.flow.file.document import Node, fold
from pyflow.paths import user_path

Model = TypeVar("Model", bound=BaseModel)


def mapping(node: Node | None, key: str) -> dict[str, Node]:
    """Return the entries of a section. An absent or empty section has none."""
    if node is None or node.value is None:
        return {}
    if not isinstance(node.value, dict):
        raise node.error(key, f"expected `key: value` lines, got {shown(node)}")
    return node.value


def entries(
    node: Node | None, key: str, known: Collection[str], elsewhere: Collection[str] = ()
) -> dict[str, Node]:
    """Return the section's entries that have a value, under the spellings in `known`.

    `elsewhere` holds dotted keys of other sections, to be suggested for a key that has strayed.
    """
    spellings = {fold(name): name for name in known}
    found = {}
    for name, value in mapping(node, key).items():
        if fold(name) not in spellings:
            raise value.error(join(key, name), f"unknown key; {_hint(name, known, elsewhere)}")
        if value.value is not None:
            found[spellings[fold(name)]] = value
    return found


def find(node: Node, key: str) -> Node | None:
    """Return the value of `key` in a mapping, in any spelling, unless it is absent or empty."""
    given = node.value if isinstance(node.value, dict) else {}
    found = (value for name, value in given.items() if fold(name) == fold(key))
    return next((value for value in found if value.value is not None), None)


def items(node: Node | None) -> list[Node]:
    """Return a list's items. One value stands for a list of one."""
    if node is None or node.value is None:
        return []
    return node.value if isinstance(node.value, list) else [node]


def join(section: str, key: str) -> str:
    return f"{section}.{key}" if section else key


def shown(node: Node) -> str:
    if isinstance(node.value, str):
        return repr(node.value[:60])
    if node.value is None:
        return "nothing"
    return "a list" if isinstance(node.value, list) else "a mapping"


def nearest(word: str, known: Collection[str]) -> str | None:
    folded = {fold(choice): choice for choice in known}
    close = difflib.get_close_matches(fold(word)[:100], folded, n=1)
    return folded[close[0]] if close else None


def _hint(name: str, known: Collection[str], elsewhere: Collection[str]) -> str:
    strayed = [key for key in elsewhere if fold(key.rpartition(".")[2]) == fold(name)]
    if guess := (strayed[0] if strayed else nearest(name, known)):
        return f"did you mean {guess}?"
    return f"the keys here are {', '.join(known)}"


def path_value(node: Node, key: str, base: Path) -> Path:
    """Return a path, taken from the flow file's folder."""
    if not isinstance(node.value, str) or not node.value:
        raise node.error(key, f"expected a path, got {shown(node)}")
    return base / user_path(node.value)


def build(
    model: type[Model],
    node: Node | None,
    key: str,
    base: Path,
    elsewhere: Collection[str] = (),
    *,
    files_exist: bool = False,
) -> Model:
    """Make `model` from one section. With `files_exist`, each path in it must name a file."""
    given = entries(node, key, model.model_fields, elsewhere)
    reader = Reader(base, elsewhere, files_exist)
    values = {
        name: reader.plain(value, model.model_fields[name].annotation, join(key, name))
        for name, value in given.items()
    }
    try:
        return model.model_validate(values)
    except ValidationError as error:
        raise explain(error, model, Node(given, node.place if node else "defaults"), key) from None


@dataclass(frozen=True)
class Reader:
    """Turns nodes into what pydantic is given, led by the annotation of each field."""

    base: Path = Path()
    elsewhere: Collection[str] = ()
    files_exist: bool = False

    def plain(self, node: Node, annotation: Any, key: str) -> Any:
        """Return the value with names in their own case, paths absolute and numbers parsed."""
        if isinstance(node.value, list):
            return [self.plain(item, annotation, key) for item in node.value]
        if isinstance(node.value, dict):
            return self._mapping(node, annotation, key)
        if node.value is None:
            return None
        leaves, model = list(_leaves(annotation)), _model_in(annotation)
        # A model that is about one file may be given by that file's path.
        required = (
            [f.annotation for f in model.model_fields.values() if f.is_required()] if model else []
        )
        if Path in leaves or required == [Path]:
            path = path_value(node, key, self.base)
            if self.files_exist and not os.path.isfile(path):  # noqa: PTH113 (long names raise)
                raise node.error(key, f"no such file: {path}")
            return path
        for choice in choices(annotation):
            if fold(_typed(choice)) == fold(node.value):
                return choice
        return _number(node.value) if int in leaves or float in leaves else node.value

    def _mapping(self, node: Node, annotation: Any, key: str) -> dict[str, Any]:
        given, model = mapping(node, key), _model_in(annotation)
        if model is None:
            inner = _value_type(annotation)
            return {name: self.plain(item, inner, join(key, name)) for name, item in given.items()}
        fields = model.model_fields
        values = {
            name: self.plain(item, fields[name].annotation, join(key, name))
            for name, item in entries(node, key, fields, self.elsewhere).items()
        }
        # `null` restores a key's default, unless None is a value of its own there.
        empty = {fold(name) for name, item in given.items() if item.value is None}
        nulls = (n for n, f in fields.items() if type(None) in get_args(f.annotation))
        return values | {name: None for name in nulls if fold(name) in empty}


def _options(annotation: Any) -> Iterator[Any]:
    """Yield the types of a union, or the type itself."""
    if get_origin(annotation) in (Union, UnionType):
        for option in get_args(annotation):
            yield from _options(option)
    elif get_origin(annotation) is Annotated:
        yield from _options(get_args(annotation)[0])
    else:
        yield annotation


def _model_in(annotation: Any) -> type[BaseModel] | None:
    """Return the model that a mapping stands for, alone or as an item of a list."""
    for option in _options(annotation):
        if get_origin(option) in (tuple, list):
            return _model_in(get_args(option)[0])
        if isinstance(option, type) and issubclass(option, BaseModel):
            return option
    return None


def _value_type(annotation: Any) -> Any:
    return next((get_args(o)[1] for o in _options(annotation) if get_origin(o) is dict), annotation)


def _number(text: str) -> int | float | str:
    for kind in (int, float):
        try:
            return kind(text.replace("\N{MINUS SIGN}", "-"))
        except ValueError:
            continue
    return text


def _leaves(annotation: Any) -> Iterator[Any]:
    if get_origin(annotation) is Literal or not get_args(annotation):
        yield annotation
    else:
        for argument in get_args(annotation):
            yield from _leaves(argument)


def choices(annotation: Any) -> list[Any]:
    """Return the values of each Literal and the members of each Enum in an annotation."""
    found: list[Any] = []
    for leaf in _leaves(annotation):
        found += leaf if isinstance(leaf, type) and issubclass(leaf, Enum) else get_args(leaf)
    return found


def _typed(choice: Any) -> str:
    """Return a choice as a flow file spells it."""
    return str(choice.value if isinstance(choice, Enum) else choice)


def explain(error: ValidationError, model: type[BaseModel], node: Node, key: str) -> Exception:
    """Return the first of pydantic's complaints, at the value that caused it."""
    detail, value = error.errors()[0], node
    annotation: Any = model
    for part in detail["loc"]:
        inner = _model_in(annotation)
        if isinstance(part, int) and isinstance(value.value, list):
            value = value.value[part]
        elif found := find(value, str(part)):
            field = inner.model_fields.get(str(part)) if inner else None
            annotation = field.annotation if field else _value_type(annotation)
            value, key = found, join(key, str(part))
        elif detail["type"] == "missing":
            return value.error(join(key, str(part)), "this key is required")
    if isinstance(value.value, dict) and (detail["type"] == "value_error" or value is node):
        named = [item for name, item in value.value.items() if name in detail["msg"].split()]
        return (named[0] if named else value).error(key, _sentence(detail))
    if detail["type"] == "model_type":
        return value.error(key, f"expected `key: value` lines, got {shown(value)}")
    if isinstance(value.value, list) and detail["type"].endswith(("_type", "literal_error")):
        return value.error(key, "expected one value, got a list")
    problem = _sentence(detail)
    if detail["type"] != "value_error":
        problem += f", got {shown(value)}"
    if isinstance(value.value, str):
        if guess := nearest(value.value, [_typed(choice) for choice in choices(annotation)]):
            problem += f"; did you mean {guess}?"
        elif "," in value.value:
            problem += "; a list is written [12, 15], and a fraction 1.5"
    return value.error(key, problem)


def _sentence(detail: ErrorDetails) -> str:
    if detail["type"].startswith("int_"):
        return "expected a whole number"
    if detail["type"] in ("float_parsing", "float_type"):
        return "expected a number"
    message = detail["msg"].removeprefix("Value error, ")
    return message.replace("Input should", "must").partition(", unable to")[0]
