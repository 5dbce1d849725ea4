"""The class that a design derives from."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, Self

from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict

from pyflow.design.function import Function
from pyflow.design.metrics import Metric
from pyflow.design.network import Network
from pyflow.design.vectors import Vectors

Arrays = dict[str, NDArray[Any]]


@dataclass(frozen=True)
class Golden:
    """Expected streams, and how often each signal saturates.

    csim checks the counts of the processes' signals. Any other name counts as a saturation
    before the ports, and is only reported.
    """

    streams: Vectors
    saturations: Mapping[str, int]


@dataclass(frozen=True)
class Measured:
    """Metrics by name, with notes for the user and JSON-like details for `csim.json`."""

    metrics: Mapping[str, Any]
    notes: list[str] = field(default_factory=list)
    details: Mapping[str, Any] = field(default_factory=dict)


class Sections(BaseModel):
    """A design's own top-level keys of the flow file, which describe its stimulus.

    Each `Path` in them is an input file: pyflow hashes it, and sends it to where the step runs.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    def for_run(self) -> Self:
        """Return only what `pyflow run` reads, so that other keys leave its cache alone."""
        return self

    def notes(self) -> list[str]:
        """Return what the user should be told before a run."""
        return []

    def check(self, design: Any) -> None:
        """Raise InputError if no stimulus can be made for this point. It has to be quick."""


class Design(BaseModel):
    """One design point. The fields of a subclass are the keys under `design:` in the flow file.

    Hardware takes its input in blocks. In a Network, the outputs of a block depend on that block
    alone. A Function is called once for each block, and may keep state from call to call.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    metrics: ClassVar[tuple[Metric, ...]] = ()  # what `measure` returns
    sections: ClassVar[type[Sections]] = Sections
    problem_keys: ClassVar[tuple[str, ...]] = ()  # rows compete only where these are equal
    stimulus_keys: ClassVar[tuple[str, ...] | None] = None  # what `stimulus` reads; default all
    word_keys: ClassVar[tuple[str, ...]] = ()  # `auto` finds the narrowest between `ge` and `le`
    # Keys that `auto` leaves to `calibrate`, each with the other keys that it reads.
    calibrated_keys: ClassVar[Mapping[str, tuple[str, ...]]] = {}

    @abstractmethod
    def network(self) -> Function | Network:
        """Return a plain C or C++ function, or else processes and the streams between them."""

    @abstractmethod
    def stimulus(self, sections: Any) -> Arrays:
        """Return the test data as named arrays. Seed any random draw: the result is cached."""

    @abstractmethod
    def inputs(self, stimulus: Arrays) -> Vectors:
        """Return the raw integers of each input stream, shaped (blocks, beats, fields)."""

    def golden(self, stimulus: Arrays) -> Vectors | Golden | None:
        """Return the raw integers of each output stream, and of any inner stream to check.

        A Function may leave this out. Its RTL is then held to its C++ alone.
        """
        return None

    def measure(self, stimulus: Arrays, outputs: Vectors) -> Mapping[str, Any] | Measured:
        """Return the metrics of what the C++ put out.

        Leave out a metric that the stimulus cannot give. NaN is one that has no value for this
        hardware, and meets no constraint. Both are empty in the tables.
        """
        return {}

    def payload_bits(self, stimulus: Arrays) -> float | None:
        """Return the useful bits of a block, for throughput and energy. None counts all output."""
        return None

    def resolved(self) -> Self:
        """Return this point with a value for each key that was left at None to be derived."""
        return self

    def for_kernels(self, folder: Path) -> Self:
        """Return this point as the copy of the C++ in `folder` can build it.

        pyflow asks where the flow file has `kernels:`. A copy may be older than some choices.
        Give a value to each key that might else be derived as one of those, or raise InputError.
        """
        return self

    def template_values(self) -> Mapping[str, Any]:
        """Return what the C++ templates can read beside `design` and `network`."""
        return {}

    def calibrate(self, key: str, stimulus: Arrays) -> Any:
        """Return the value of one of `calibrated_keys` that suits the stimulus."""
        raise NotImplementedError(f"calibrate() is missing, and `{key}: auto` needs it")

    def relaxed(self, ratio: float) -> Mapping[str, Any]:
        """Return new values for keys left at None, that make RAM distances `ratio` times as long.

        pyflow asks when a RAM's distance is too short for a target's clock, and then builds the
        point again. If a key `spacing` sets the distance, and is 8 by default:

            return {} if self.spacing else {"spacing": math.ceil(8 * ratio)}
        """
        return {}

    @classmethod
    def point_name(cls, keys: Mapping[str, Any]) -> str:
        """Return the name of the point with these values, of which some may be `auto`."""
        parts = []
        for key, value in keys.items():
            if value is not None:
                separator = "-" if isinstance(value, str | bool) else ""
                parts.append(f"{key}{separator}{value}")
        return "_".join(parts)
