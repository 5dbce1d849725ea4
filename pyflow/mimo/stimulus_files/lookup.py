"""Finds and loads the arrays that `stimulus:` asks for. Every size is checked before any load."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyflow import InputError
from pyflow.mimo.stimulus_files.advice import Advice
from pyflow.mimo.stimulus_files.containers import Container
from pyflow.mimo.stimulus_files.items import Array, ArrayError, Arrays, Group, Item, check_size
from pyflow.mimo.stimulus_files.settings import ArraySource

_MOST_LISTED = 12
_DEEPEST_LISTED = 4


def read_arrays(container: Container, sources: dict[str, ArraySource], advice: Advice) -> Arrays:
    """Return the arrays of `sources` that the file has. H and any that is described must exist."""
    claimed = {name for source in sources.values() for name in (source.name, source.imag)}
    found: dict[str, list[Array]] = {}
    for name, source in sources.items():
        if source.value:
            continue
        # An .npy file's array has no name to get wrong.
        stored = "H" if container.is_unnamed and name == "H" else source.name
        hit = _find(container.root, stored or name, name)
        if hit and not stored and name != "H" and hit[0] in claimed:
            continue
        if hit is None and name != "H" and source == ArraySource():
            continue
        parts = [_numbers(name, stored or name, hit, container, advice)]
        if source.imag:
            hit = _find(container.root, source.imag, name)
            parts.append(_numbers(name, source.imag, hit, container, advice))
            if parts[0].shape != parts[1].shape or any(part.is_complex for part in parts):
                raise InputError(f"the two parts of {name} must be real arrays of one shape")
        found[name] = parts
    values = {name: np.array(source.value) for name, source in sources.items() if source.value}
    return {
        name: _joined([part.load() for part in parts]) for name, parts in found.items()
    } | values


def _find(group: Group, path: str, role: str) -> tuple[str, Item] | None:
    """Return the stored name and the item at `path`, whose parts are joined by dots or slashes."""
    members = group.members()
    path = path.strip().removeprefix("/")
    # A name may itself hold a dot, so the longest that exists wins.
    for end in [len(path), *reversed([mark.start() for mark in re.finditer(r"[./]", path)])]:
        head, rest = path[:end], path[end + 1 :]
        alike = (
            [head] if head in members else sorted(n for n in members if n.lower() == head.lower())
        )
        if len(alike) > 1:
            raise ArrayError(role, f"holds both {alike[0]} and {alike[1]}; give the one's `name`")
        if alike:
            item = members[alike[0]]()
            if not rest or not isinstance(item, Group):
                return None if rest and isinstance(item, Array) else (alike[0], item)
            inner = _find(item, rest, role)
            return inner and (f"{alike[0]}.{inner[0]}", inner[1])
    return None


def _numbers(
    name: str, path: str, hit: tuple[str, Item] | None, container: Container, advice: Advice
) -> Array:
    if hit is None:
        if container.is_unnamed:
            raise InputError(f"is an .npy file, which holds H alone; save {name} in an .npz")
        listing = _listing(container.root, "", name, advice)
        raise InputError(f"has no array named {path}; it holds {listing}")
    stored, item = hit
    if not isinstance(item, Array):
        problem = f"{stored} must be a plain numeric array, not {item.kind}"
        if isinstance(item, Group):
            problem += f"; it holds {_listing(item, f'{stored}.', name, advice)}"
        raise ArrayError(name, problem)
    if 0 in item.shape:
        raise ArrayError(name, f"{stored} is empty")
    check_size(name, item.shape)
    return item


def _listing(group: Group, prefix: str, name: str, advice: Advice) -> str:
    """Return what `group` holds, and the key that picks its likeliest array as `name`."""
    leaves = dict(islice(_leaves(group, prefix, _DEEPEST_LISTED), 1000))
    arrays = {path: item for path, item in leaves.items() if isinstance(item, Array)}
    shown = [f"{path} {item.shape}" for path, item in arrays.items()]
    shown += [path for path in leaves if path not in arrays]
    text = ", ".join(shown[:_MOST_LISTED]) + (", …" if shown[_MOST_LISTED:] else "") or "nothing"
    key = advice.pick(name, arrays)
    return f"{text}. Name the array, as in {key}" if key else text


def _leaves(group: Group, prefix: str, depth: int) -> Iterator[tuple[str, Item]]:
    for name, look in sorted(group.members().items()):
        item = look()
        if isinstance(item, Group) and depth:
            yield from _leaves(item, f"{prefix}{name}.", depth - 1)
        else:
            yield prefix + name, item


def _joined(parts: list[NDArray[Any]]) -> NDArray[Any]:
    if len(parts) == 1:
        return parts[0]
    array = parts[0].astype(np.complex128)
    array.imag = parts[1]
    return array
