"""A step as it is handed to a process, and what is kept of it afterwards."""

from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from pyflow.files import Bundle, matches
from pyflow.outcome import Loop, Outcome, Source

FORMAT = 1
RESULT_FILE = "pyflow-step.json"
TASK_FILE = "pyflow-task.json"
LOG_FILE = "pyflow-step.log"
COMMANDS_FILE = "pyflow-commands.log"
INPUTS = "<inputs>"  # stands for the folder of a step's inputs, in its settings and its messages
PENDING = "pending"  # the status of a step that has yet to run

_STORED = ("status", "reason", "log", "reusable", "products", "cost")


@dataclass(frozen=True)
class Task:
    """All that running a step takes, but for its input files. It is plain JSON."""

    function: str
    settings: dict[str, Any]
    design_keys: dict[str, Any] | None
    inputs: dict[str, str]  # by argument, its file or folder among the inputs
    products: tuple[str, ...]  # patterns of the files that later steps may read
    backends: tuple[str, ...]
    code: str  # the digest of those back ends
    tools: list[tuple[str, str, str | None, str]]  # each Tool, and its version
    limits: dict[str, dict[str, Any]]
    timeout_s: float
    memory_gib: float | None = None


@dataclass
class Result:
    """How a step ended. `log` and the names in `products` are relative to its `folder`."""

    status: str
    outcome: Outcome = field(default_factory=Outcome)
    reason: str = ""
    log: str = ""
    # A step that raised is tried again by the next run: a licence or the disk may be back.
    reusable: bool = False
    products: dict[str, str] = field(default_factory=dict)  # their digests
    cost: dict[str, float] = field(default_factory=dict)

    folder: Path = Path()
    _bundles: dict[tuple[str, ...], Bundle] = field(default_factory=dict)

    def bundle(self, patterns: tuple[str, ...]) -> Bundle:
        """Return the products that match `patterns`."""
        if patterns not in self._bundles:
            names = (name for name in self.products if matches(name, patterns))
            files = {name: (self.folder / name, self.products[name]) for name in names}
            self._bundles[patterns] = Bundle(files)
        return self._bundles[patterns]

    def to_json(self) -> dict[str, Any]:
        stored = {key: getattr(self, key) for key in _STORED}
        return {"format": FORMAT, **stored, "outcome": asdict(self.outcome)}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Result":
        """Return the stored result. Raises ValueError, KeyError or TypeError on any other JSON."""
        if data["format"] != FORMAT:
            raise ValueError(f"format {data['format']}")
        outcome = Outcome(**data["outcome"])
        outcome.sources = [Source(**source) for source in data["outcome"]["sources"]]
        outcome.loops = [Loop(**loop) for loop in data["outcome"].get("loops", ())]
        return cls(outcome=outcome, **{key: data[key] for key in _STORED})
