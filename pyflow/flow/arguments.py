"""Calls a step's function, with each argument converted to what its annotation asks for."""

import inspect
from collections.abc import Mapping
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from pyflow.flow.result import INPUTS
from pyflow.outcome import Outcome


def call(
    function: str,
    folder: Path,
    inputs: Mapping[str, Path],
    settings: Mapping[str, Any],
    design_keys: Mapping[str, Any] | None = None,
) -> Outcome:
    """Call `module:name` with those of the inputs and settings that it takes."""
    step = resolve_name(function)
    arguments: dict[str, Any] = {"folder": folder}
    for name, parameter in inspect.signature(step).parameters.items():
        kind = parameter.annotation
        if name == "design":
            keys = dict(design_keys or {})
            arguments[name] = keys if kind is parameter.empty else _design(inputs[name], keys)
        elif name in inputs:
            arguments[name] = _read(inputs[name], kind)
        elif name in settings and hasattr(kind, "model_validate"):
            arguments[name] = kind.model_validate(settings[name])
        elif name in settings:
            arguments[name] = settings[name]
    outcome: Outcome = step(**arguments)
    return outcome


def located(value: Any, inputs: Path) -> Any:
    """Return JSON-like settings with the real path of each input file."""
    if isinstance(value, dict):
        return {key: located(item, inputs) for key, item in value.items()}
    if isinstance(value, list):
        return [located(item, inputs) for item in value]
    is_file = isinstance(value, str) and value.startswith(f"{INPUTS}/")
    return f"{inputs}{value.removeprefix(INPUTS)}" if is_file else value


def _design(folder: Path, keys: Mapping[str, Any]) -> Any:
    from pyflow.design.loading import DesignFolder, design_point

    return design_point(DesignFolder(folder).load(), keys)


def _read(path: Path, kind: Any) -> Any:
    """Return an artefact as a Network or as arrays, if `kind` asks for that, or else its path."""
    if kind in (Path, Path | None, inspect.Parameter.empty):
        return path
    # Imported here, as a step that takes only paths need not wait for numpy.
    from pyflow.design.network import Network, from_json
    from pyflow.design.vectors import load_vectors

    if kind is Network:
        return from_json(path.read_text(encoding="utf-8"))
    return load_vectors(path)
