"""`rtl.json`: what an hls folder holds."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

MANIFEST = "rtl.json"


@dataclass(frozen=True)
class ProcessRtl:
    """The RTL of one process.

    `module` holds the process's pipeline, its RAMs and the FIFOs that it writes.
    """

    kernel: str
    module: str
    stages: int
    schedule_ns: float
    state_bits: int
    multipliers: int
    table_entries: int = 0


@dataclass(frozen=True)
class RamRtl:
    """A `pyflow_ram` of process `owner`. `instance` is its path below the top, joined by dots."""

    kernel: str
    owner: str
    instance: str
    width: int
    depth: int


@dataclass(frozen=True)
class Manifest:
    top: str
    files: list[str]  # relative to the folder
    kernels: dict[str, str]  # the module of each; its instance is `u_<kernel>`
    processes: dict[str, ProcessRtl]
    rams: list[RamRtl]


def write_manifest(folder: Path, manifest: Manifest) -> None:
    (folder / MANIFEST).write_text(json.dumps(asdict(manifest), indent=2) + "\n", encoding="utf-8")


def read_manifest(folder: Path) -> Manifest:
    fields = json.loads((folder / MANIFEST).read_text(encoding="utf-8"))
    fields["processes"] = {name: ProcessRtl(**each) for name, each in fields["processes"].items()}
    fields["rams"] = [RamRtl(**each) for each in fields["rams"]]
    return Manifest(**fields)
