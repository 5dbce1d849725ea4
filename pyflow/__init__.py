"""High-level synthesis of a massive-MIMO equalizer, driven from Python.

The names in `__all__` are the public interface; the submodules are not.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pyflow import analysis
    from pyflow.api import run
    from pyflow.backends.csim.simulator import Simulator
    from pyflow.equalizer import Equalizer
    from pyflow.errors import InputError, PyflowError
    from pyflow.mimo.floating import equalize
    from pyflow.parsers import parse_reports

__version__ = "0.3.0"

__all__ = [
    "Equalizer",
    "InputError",
    "PyflowError",
    "Simulator",
    "analysis",
    "equalize",
    "parse_reports",
    "run",
]

# Imported on first use, so that `pyflow --help` does not wait for numpy and pandas.
_HOMES = {
    "Equalizer": "pyflow.equalizer",
    "InputError": "pyflow.errors",
    "PyflowError": "pyflow.errors",
    "Simulator": "pyflow.backends.csim.simulator",
    "equalize": "pyflow.mimo.floating",
    "parse_reports": "pyflow.parsers",
    "run": "pyflow.api",
}


def __getattr__(name: str) -> Any:
    if name == "analysis":
        return import_module("pyflow.analysis")
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'pyflow' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
