"""An FPGA family as one record. Each module of `families/` lists its own in `FAMILIES`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from pyflow.backends.fpga.delays import Delays
from pyflow.outcome import Value


@dataclass(frozen=True)
class Router:
    """A build of nextpnr that comes as a Python package."""

    # Returns its version, or raises ToolUnavailable.
    version: Callable[[], str]
    # The `module:function` that takes its command line.
    entry: str
    # Returns the options that select a part, or raises StageError for a name that it cannot read.
    device_options: Callable[[str], list[str]]
    # Wires grow when the processes are routed together, so each is scheduled for this share of
    # the clock.
    first_schedule: float


class Energies(NamedTuple):
    """The pJ that one of each resource takes in a cycle. Flip-flops pay for the clock tree."""

    lut: float
    ff: float
    dsp: float
    bram_18k: float

    def dynamic_mw(self, counts: Mapping[str, Value], clock_ns: float) -> dict[str, float]:
        """Return the power of each kind of resource, from its count."""
        return {name: float(counts[name]) * pj / clock_ns for name, pj in self._asdict().items()}


@dataclass(frozen=True)
class Family:
    name: str  # as Yosys has it
    title: str  # as people have it
    parts: str  # a pattern for the start of a part's name, in lower case
    # By the start of a part's name: its LUTs, flip-flops, DSPs and 18 Kb RAM blocks.
    capacities: Mapping[str, tuple[int, int, int, int]]
    script: str  # the template under hls/ of the Yosys script that maps to it
    delays: Delays
    lut_inputs: int
    multiplier: tuple[int, int]  # the signed operand widths of a DSP
    # Whether the script moves adders into the DSPs, as `dsp.py` describes.
    has_dsp_adders: bool = False
    # For the estimate of dynamic power. With None, a row has no power.
    energies: Energies | None = None
    # The static power of each die, by a pattern for the start of its parts' names.
    static_mw: Mapping[str, float] = field(default_factory=dict)
    # Whether Vitis and Vivado can build for it.
    has_vivado: bool = False
    # Places and routes it. Without one, the clock is estimated from the cells in `cell_timing.py`.
    router: Router | None = None
    # Returns files by name that speed the script up, for RTL in which no RAM has initial contents.
    shortcuts: Callable[[], dict[str, str]] = dict
