"""What a back end gives the flow: a kind of target, and the steps of its route."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, ClassVar, NamedTuple

from pydantic import BaseModel, ConfigDict

from pyflow.errors import ToolUnavailable

STAGES = ("render", "csim", "hls", "cosim", "synth", "power")
HOUR_S = 3600.0


class Probe(NamedTuple):
    """A tool's version, or else why there is none and how to get the tool."""

    version: str = ""
    missing: str = ""


class Tool(NamedTuple):
    """A tool whose version is in the key of each step that uses it.

    `find` names a `module:function` that returns the version or raises ToolUnavailable. It is
    given `home`, if a flow file says where the tool is installed.
    """

    name: str
    find: str
    home: str | None = None

    def probe(self) -> Probe:
        try:
            return Probe(resolve_name(self.find)(*[Path(self.home)] if self.home else []))
        except ToolUnavailable as error:
            return Probe(missing=str(error))


@dataclass(frozen=True, eq=False)
class Step:
    """One call of `function`, a `module:name` that fills `folder` and returns an Outcome.

    The function's other arguments are `settings`, and the artefacts of earlier steps that it
    `needs`. An artefact comes as its folder, or as its file if it is one .npz or .json. The flow
    converts each argument to its annotation: Design, Network, arrays or a pydantic model.
    Each Path in `settings` is an input file, which is hashed and sent to where the step runs.

    `stage` is one of STAGES, by which `--until` selects steps. `gives` names each artefact that
    the step makes, with the patterns of its files in `folder`. The versions of `tools` are in the
    step's key, and it is `unavailable` if one is missing.
    """

    function: str
    stage: str
    _: KW_ONLY
    needs: tuple[str, ...] = ()
    gives: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    # Artefacts copied into the point's folder: by name there, the artefact and the prefix to cut.
    delivers: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    settings: Mapping[str, Any] = field(default_factory=dict)
    tools: tuple[Tool, ...] = ()
    uses: tuple[str, ...] = ()  # other back ends whose code it runs, for its key
    # Makes the Outcome from the finished folder on every run, so that no parser is in the key.
    reader: str | None = None
    environment: str = ""  # whatever else its result depends on
    estimates: bool = False  # a later step replaces its cost and clock, so they prune nothing
    weight: float = 1  # roughly its share of the run time, to start the longest chains first
    timeout_s: float = 6 * HOUR_S
    folder: str | None = None  # under the point or the target; by default the stage

    @property
    def label(self) -> str:
        return self.folder or self.stage


@dataclass(frozen=True)
class Route:
    """The steps of one target, after those that all targets share."""

    hls: str
    steps: list[Step]
    lacks: str = ""  # why none of the steps can run
    capacity: Mapping[str, int] | None = None  # of the part, by column
    notes: tuple[str, ...] = ()


class Target(BaseModel):
    """A kind of target. The fields of a subclass are its keys in the flow file."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    tools: ClassVar[tuple[Tool, ...]] = ()  # all that its routes may use
    examples: ClassVar[Mapping[str, Mapping[str, Any]]] = {}  # what `pyflow doctor` lists

    clock_ns: float

    @abstractmethod
    def route(self, probe: Callable[[Tool], Probe]) -> Route:
        """Return this target's steps. `probe` tells which tools there are where steps run."""

    @property
    def about(self) -> str:
        """A few words that say what is built for."""
        return f"{self.clock_ns:g} ns"

    def check_fit_is_known(self) -> None:
        """Raise InputError if `fits_part` could not be checked on this target."""
