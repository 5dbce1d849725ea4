"""A step at its place in a sweep, with the files that it reads."""

from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from pydantic_core import to_jsonable_python

from pyflow.backends.step import Step
from pyflow.files import Bundle, digest_of
from pyflow.flow.code_digest import packages_of
from pyflow.flow.result import INPUTS, Result


@dataclass
class Job:
    """A step at one point and target.

    `place` is its folder under `build/`. The job of highest priority starts first.
    """

    step: Step
    inputs: dict[str, Bundle]  # by artefact
    design_keys: dict[str, Any] | None
    place: str
    priority: float = 0

    # The engine fills these in. `key` stays empty where a tool is missing, and `result` stays
    # None where a dry run cannot make the inputs.
    key: str = ""
    ingredients: dict[str, str] = field(default_factory=dict)  # what the key is made of
    result: Result | None = None


class Prepared(NamedTuple):
    """What the flow derives once from a step."""

    settings: dict[str, Any]  # as JSON, with each input file named by its place among the inputs
    settings_digest: str
    files: dict[str, Bundle]  # those input files, by the key that names them
    products: tuple[str, ...]
    backends: tuple[str, ...]  # the packages whose code is in its key


@lru_cache(maxsize=1024)
def prepare(step: Step) -> Prepared:
    """Hash a step's settings and input files. Raises OSError for a file that cannot be read."""
    found: dict[str, dict[str, Path]] = {}

    def plain(value: Any, keys: tuple[str, ...]) -> Any:
        if isinstance(value, dict):
            return {plain(key, keys): plain(item, (*keys, str(key))) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [plain(item, keys) for item in value]
        if isinstance(value, set | frozenset):
            return [plain(item, keys) for item in sorted(value, key=repr)]
        if type(value) in (bool, int, float, str, type(None)):
            return value
        if not isinstance(value, Path):
            return to_jsonable_python(value)  # such as an Enum or a date
        # A folder each keeps their order, and keeps two files of one name apart.
        setting = keys[1] if len(keys) > 1 else keys[0]
        group = f"{setting} file"
        name = f"{len(found.setdefault(group, {})):04}/{value.name}"
        found[group][name] = value
        return f"{INPUTS}/{group}/{name}"

    settings = plain(dict(step.settings), ())
    return Prepared(
        settings,
        digest_of((settings, step.needs)),
        {group: Bundle.of(paths) for group, paths in found.items()},
        tuple(pattern for patterns in step.gives.values() for pattern in patterns),
        packages_of(step),
    )
