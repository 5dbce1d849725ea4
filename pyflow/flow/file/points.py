"""Expands `design`, `points` and `exclude` into the points of a sweep."""

import hashlib
import itertools
import math
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from enum import Enum
from functools import cache, cached_property
from typing import Any

import numpy as np
from pydantic import BaseModel, ValidationError, create_model

from pyflow.design import Design
from pyflow.design.loading import word_range
from pyflow.files import digest_of
from pyflow.flow.file.checking import Reader, choices, entries, explain, items, join
from pyflow.flow.file.document import Node, fold

MAX_POINTS = 100_000
AUTO = "auto"

_LONGEST_NAME = 100
_SCALARS = (int, float, str, type(None))

# By design key, each of its values with the place that gave it.
_Axes = dict[str, dict[Any, Node]]


@dataclass(frozen=True)
class Point:
    """One design point of a sweep.

    `auto` names the keys that the sweep has to find; `design` holds stand-in values for them.
    """

    name: str
    design: Design
    auto: tuple[str, ...] = ()

    @property
    def keys(self) -> dict[str, Any]:
        return vars(self.design)

    @cached_property
    def stimulus_keys(self) -> dict[str, Any]:
        """The keys that the stimulus may read. It is made before any `auto` key is known."""
        names = self.keys if self.design.stimulus_keys is None else self.design.stimulus_keys
        return {key: self.keys[key] for key in names if key not in self.auto}


def plain_keys(keys: Mapping[str, Any]) -> dict[str, Any]:
    """Return design keys as JSON and the tables hold them: an Enum's member by its value."""
    return {key: _plain(value) for key, value in keys.items()}


def _plain(value: Any) -> Any:
    if isinstance(value, Enum):
        return value.value
    return value.item() if isinstance(value, np.generic) else value


def expand(
    design: type[Design], sections: dict[str, Node], root: Node, elsewhere: Collection[str]
) -> tuple[Point, ...]:
    """Return the product of `design`, then each entry of `points` over it, less `exclude`."""
    section = sections.get("design", root)
    shared = _axes(design, sections.get("design"), "design", elsewhere)
    groups = [
        (entry, "points", shared | _axes(design, entry, "points"))
        for entry in items(sections.get("points"))
    ]
    required = [key for key, field in design.model_fields.items() if field.is_required()]
    if not groups or (shared and shared.keys() >= set(required)):
        groups.insert(0, (section, "design", shared))
    size = sum(math.prod(map(len, axes.values())) for _, _, axes in groups)
    if size > MAX_POINTS:
        raise section.error("design", f"{size:,} points; a sweep may have at most {MAX_POINTS:,}")

    excluded = _Exclusions(design, items(sections.get("exclude")))
    defaults = {
        key: f.get_default(call_default_factory=True) for key, f in design.model_fields.items()
    }
    points: dict[tuple[Any, ...], Point] = {}
    names: set[str] = set()
    for node, key, axes in groups:
        if missing := [name for name in required if name not in axes]:
            raise node.error(join(key, missing[0]), "this key is required")
        for values in _product(design, axes):
            whole = defaults | values
            if not excluded.match(whole) and (identity := tuple(whole.values())) not in points:
                names.add(name := _name(design, whole, names))
                points[identity] = _point(design, name, values, node, key, axes)
    if not points:
        raise sections["exclude"].error("exclude", "it leaves no point to run")
    return tuple(points.values())


def _axes(
    design: type[Design], node: Node | None, section: str, elsewhere: Collection[str] = ()
) -> _Axes:
    axes: _Axes = {}
    for key, given in entries(node, section, design.model_fields, elsewhere).items():
        if not items(given):
            raise given.error(join(section, key), "the list is empty")
        axes[key] = {_value(design, key, item, section): item for item in items(given)}
    return axes


def _value(design: type[Design], key: str, node: Node, section: str) -> Any:
    if node.value is None:
        raise node.error(join(section, key), "a list cannot have an empty item")
    field = design.model_fields[key]
    if isinstance(node.value, str) and fold(node.value) == AUTO:
        if _can_be_found(design, key):
            return AUTO
        if field.default is None and not _offers(field.annotation, AUTO):
            return None
    if isinstance(node.value, str) and fold(node.value) == "none" and field.default is None:
        return None
    model = _one_key_model(design, key)
    try:
        value = Reader().plain(node, field.annotation, join(section, key))
        return getattr(model.model_validate({key: value}), key)
    except ValidationError as error:
        raise explain(error, model, Node({key: node}, node.place), section) from None


def _can_be_found(design: type[Design], key: str) -> bool:
    """Tell whether `auto` leaves this key to the flow. For any other key it is a plain text."""
    return key in design.calibrated_keys or key in design.word_keys


def _offers(annotation: Any, text: str) -> bool:
    return any(fold(str(_plain(choice))) == text for choice in choices(annotation))


@cache
def _one_key_model(design: type[Design], key: str) -> type[BaseModel]:
    field = design.model_fields[key]
    definition: dict[str, Any] = {key: (field.annotation, field)}
    return create_model(key, __config__=design.model_config, **definition)


def _product(design: type[Design], axes: _Axes) -> Iterator[dict[str, Any]]:
    # In the order of the design's keys, so that the order of lines in the file changes nothing.
    keys = [key for key in design.model_fields if key in axes]
    for values in itertools.product(*(axes[key] for key in keys)):
        yield dict(zip(keys, values, strict=True))


class _Exclusions:
    """Rules grouped by the keys that they test, so that a long list of them stays cheap."""

    def __init__(self, design: type[Design], rules: list[Node]) -> None:
        self._rules: dict[tuple[str, ...], set[tuple[Any, ...]]] = {}
        size = 0
        for rule in rules:
            axes = _axes(design, rule, "exclude")
            if not axes:
                raise rule.error("exclude", "an entry needs at least one design key")
            size += math.prod(map(len, axes.values()))
            if size > MAX_POINTS:
                raise rule.error("exclude", f"more than {MAX_POINTS:,} combinations")
            keys = tuple(sorted(axes))
            combinations = itertools.product(*(axes[key] for key in keys))
            self._rules.setdefault(keys, set()).update(combinations)

    def match(self, values: dict[str, Any]) -> bool:
        return any(
            tuple(values[key] for key in keys) in combinations
            for keys, combinations in self._rules.items()
        )


def _name(design: type[Design], values: dict[str, Any], taken: set[str]) -> str:
    """Return the design's name for the point, made fit for a folder and unique."""
    # An Enum that is also a text or a number names its points as it prints.
    named = {key: v if isinstance(v, _SCALARS) else _plain(v) for key, v in values.items()}
    name = str(design.point_name(named)) or "default"
    plain = re.sub(r"[^\w.+-]+|^[.+-]", "_", name, flags=re.ASCII)
    if name in taken or name == "cache":
        return f"{plain[: _LONGEST_NAME - 9]}-{digest_of(values)[:8]}"
    if plain != name or len(name) > _LONGEST_NAME:
        return f"{plain[: _LONGEST_NAME - 9]}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"
    return name


def _point(
    design: type[Design], name: str, values: dict[str, Any], node: Node, section: str, axes: _Axes
) -> Point:
    auto = tuple(key for key in values if values[key] == AUTO and _can_be_found(design, key))
    given = {key: value for key, value in values.items() if key not in auto}
    for key in auto:
        if key in design.word_keys and design.model_fields[key].is_required():
            given[key] = word_range(design, key)[-1]
    try:
        point = Point(name, design(**given), auto)
    except ValidationError as error:
        places = Node({key: axes[key][value] for key, value in values.items()}, node.place)
        problem = explain(error, design, places, section)
        if any(len(axis) > 1 for axis in axes.values()):
            problem.args = (f"{problem}; `exclude:` leaves a combination out",)
        raise problem from None
    for key, value in point.keys.items():
        if not isinstance(value, _SCALARS) and not isinstance(_plain(value), _SCALARS):
            raise node.error(
                join(section, key),
                f"its value is a {type(_plain(value)).__name__}; a key of the design must be a "
                "number, a flag, a text, or an Enum of those",
            )
    for key in (key for key, value in values.items() if value is None):
        typed = axes[key][None]
        if fold(str(typed.value)) == AUTO and getattr(point.design.resolved(), key) is None:
            raise typed.error(
                join(section, key), "`auto` finds no value for it; give one, or `none`"
            )
    return point
