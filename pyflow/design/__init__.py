"""What a design gives pyflow: its parameters, network, inputs, golden outputs and metrics.

The names in `__all__`, and those of `pyflow.design.integers`, are public. A design subclasses
`Design` in the file `design.py` of its folder.
"""

from pyflow.design.function import Function
from pyflow.design.metrics import Metric
from pyflow.design.network import Network, Process, Stream
from pyflow.design.payloads import Array, Complex, Format, Payload
from pyflow.design.protocol import Arrays, Design, Golden, Measured, Sections
from pyflow.design.vectors import Vectors
from pyflow.process import usable_cores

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
