"""What a design gives pyflow: its parameters, network, inputs, golden outputs and metrics.

The names in `__all__`, and those of `pyflow.design.integers`, are public. A design subclasses
`Design` in the file `design.py` of its folder.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pyflow.design.function import Function
from pyflow.design.metrics import Metric
from pyflow.design.network import Network, Process, Stream
from pyflow.design.payloads import Array, Complex, Format, Payload
from pyflow.design.vectors import Vectors
from pyflow.process import usable_cores

if TYPE_CHECKING:
    from pyflow.design.protocol import Arrays, Design, Golden, Measured, Sections

__all__ = [
    "Array",
    "Arrays",
    "Complex",
    "Design",
    "Format",
    "Function",
    "Golden",
    "Measured",
    "Metric",
    "Network",
    "Payload",
    "Process",
    "Sections",
    "Stream",
    "Vectors",
    "usable_cores",
]


def __getattr__(name: str) -> Any:
    # Imported on first use, so that a step which reads only a network does not wait for pydantic.
    if name in __all__:
        return getattr(import_module("pyflow.design.protocol"), name)
    raise AttributeError(f"module 'pyflow.design' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
