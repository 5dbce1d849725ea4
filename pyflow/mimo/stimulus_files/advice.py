"""Writes the `stimulus:` key that a message offers where a file cannot be read unaided."""

import json
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, islice
from typing import Any

from pyflow.mimo.stimulus_files.items import Array, Shape
from pyflow.mimo.stimulus_files.settings import Axis, StimulusFile

# The axes of one block of each array, and the design key that gives each axis its length.
CORE: dict[str, tuple[Axis, ...]] = {
    "H": ("beam", "user"),
    "y": ("beam", "symbol"),
    "x": ("user", "symbol"),
    "qam": ("user",),
    "noise_var": (),
}
DESIGN_KEYS: dict[Axis, str] = {"beam": "N_beam", "user": "U", "symbol": "symbols"}

_SIONNA_H: list[Axis] = ["block", "block", "antenna", "user", "user", "symbol", "block"]
_SIONNA_Y: list[Axis] = ["block", "block", "antenna", "symbol", "block"]
_MOST_OFFERED = 6


@dataclass(frozen=True)
class Advice:
    """Suggests the keys that would read a refused file.

    `lengths` holds the design's length of the axes beam, user and symbol.
    """

    settings: StimulusFile
    lengths: dict[Axis, int]

    def key(self, name: str, changes: dict[str, Any] | None) -> str:
        """Return the user's own key, with `changes` to one array. None leaves it out."""
        keys = self.settings.model_dump(mode="json", exclude_defaults=True)
        keys[name] = (keys.get(name) or {}) | changes if changes else None
        return f"`stimulus: {_yaml(keys)}`"

    def readings(self, name: str, shape: Shape, is_complex: bool) -> list[list[Axis]]:
        """Return the ways to name the axes of `shape` that fit the design: a few at most."""
        if self._is_sionnas(name, shape):
            return [_SIONNA_H if name == "H" else _SIONNA_Y]
        wanted = [axis for axis in CORE[name] if self.lengths[axis] > 1]
        may_be_split = not is_complex and len(CORE[name]) == 2
        found = self._placed(["block"] * len(shape), shape, wanted, may_be_split)
        readings = list(islice(found, _MOST_OFFERED + 1))
        if "antenna" in (self.settings.H.axes or ()):
            return [["antenna" if axis == "beam" else axis for axis in one] for one in readings]
        return readings

    def offer(self, name: str, readings: list[list[Axis]], /, **changes: Any) -> str:
        """Return the key for each of `readings`. Where there are several, none is preferred."""
        keys = [self.key(name, changes | {"axes": axes}) for axes in readings[:_MOST_OFFERED]]
        if len(keys) == 1:
            return keys[0]
        others = ", among others" if len(readings) > len(keys) else ""
        return (
            f"{' or '.join(keys)}{others}. Several axes fit, and the shape cannot tell which are "
            "right: check how the file was written"
        )

    def _is_sionnas(self, name: str, shape: Shape) -> bool:
        """Tell whether the array fits the design in the order that Sionna gives its axes."""
        if name == "H" and len(shape) == len(_SIONNA_H):
            return shape[2] >= self.lengths["beam"] and shape[3] * shape[4] == self.lengths["user"]
        if name == "y" and len(shape) == len(_SIONNA_Y):
            return list(self.settings.H.axes or ()) == _SIONNA_H
        return False

    def _placed(
        self, axes: list[Axis], shape: Shape, wanted: list[Axis], may_be_split: bool
    ) -> Iterator[list[Axis]]:
        """Yield `axes` with each of `wanted` in place of a `block`, in every way that fits."""
        free = [at for at, axis in enumerate(axes) if axis == "block" and shape[at] > 1]
        if not wanted:
            pairs = [at for at in free if shape[at] == 2 and may_be_split]
            yield from [_named(axes, [at], "complex") for at in pairs] or [axes]
            return
        axis, length = wanted[0], self.lengths[wanted[0]]
        choices = [_named(axes, [at], axis) for at in free if shape[at] == length]
        if axis == "beam":
            choices += [_named(axes, [at], "antenna") for at in free if shape[at] > length]
        if axis == "user":  # terminals, and the antennas of each
            two_axes = combinations(free, 2)
            choices += [
                _named(axes, [a, b], axis) for a, b in two_axes if shape[a] * shape[b] == length
            ]
        for choice in choices:
            yield from self._placed(choice, shape, wanted[1:], may_be_split)

    def pick(self, name: str, arrays: dict[str, Array]) -> str | None:
        """Return the key that takes the likeliest of `arrays` as `name`."""
        fits = {path: self.readings(name, a.shape, a.is_complex) for path, a in arrays.items()}

        def likelihood(path: str) -> tuple[bool, bool, bool, int]:
            is_named = re.search(rf"(?i)(?:^|\.){name}(?:$|_)|chan|coeff", path)
            item = arrays[path]
            return bool(fits[path]), bool(is_named), item.is_complex, math.prod(item.shape)

        others = {other.lower() for other in CORE if other != name}
        candidates = (path for path in arrays if path.rpartition(".")[2].lower() not in others)
        if (best := max(candidates, key=likelihood, default=None)) is None:
            return None
        if not any(fits[best]):
            return self.key(name, {"name": best})
        return self.offer(name, fits[best], name=best)


def _named(axes: list[Axis], places: list[int], axis: Axis) -> list[Axis]:
    return [axis if at in places else old for at, old in enumerate(axes)]


def _yaml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_yaml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, Sequence) and not isinstance(value, str):
        return "[" + ", ".join(map(_yaml, value)) + "]"
    if value is None:
        return "none"
    is_plain = not isinstance(value, str) or re.fullmatch(r"(?!null$)[\w./][\w./-]*", value)
    return str(value) if is_plain else json.dumps(value, ensure_ascii=False)
