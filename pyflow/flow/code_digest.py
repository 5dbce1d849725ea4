"""Hashes the code behind a step: its back ends' folders, and the modules that all steps share."""

from collections.abc import Collection
from pathlib import Path

from pyflow.files import digest_of, file_digest, tree
from pyflow.templates import HLS_DIR, SUPPORT_DIR

_PACKAGE = Path(__file__).resolve().parents[1]
_SHARED = (
    *("errors.py", "files.py", "outcome.py", "paths.py", "process.py", "templates.py"),
    *("store.py", "user_cache.py", "flow/worker.py", "clang.py", "backends/yosys.py"),
    "backends/yosys_child.py",
    *(f"design/{name}.py" for name in ("names", "network", "payloads", "sources", "vectors")),
    *("design/signature.py", "design/call_units.py", "design/call.j2"),
    "fpga_cells.py",
)
# They only say which steps there are, and what a step takes from them is in its key already.
_PLANNING = ("route.py", "target.py")


def code_digest(backends: Collection[str]) -> str:
    return digest_of(sorted((name, file_digest(p)) for name, p in code_files(backends).items()))


def code_files(backends: Collection[str]) -> dict[str, Path]:
    """Return the files by names that are the same on every machine."""
    homes = (name if name == "compiler" else f"backends/{name}" for name in backends)
    folders = {home: _PACKAGE / home for home in homes}
    folders |= {f"hls/{name}": HLS_DIR / name for name in backends}
    if "csim" in backends:  # which runs the design's own Python, and renders its C++
        folders |= {
            "design": _PACKAGE / "design",
            "mimo": _PACKAGE / "mimo",
            "support": SUPPORT_DIR,
        }
    return {name: _PACKAGE / name for name in _SHARED} | {
        f"{prefix}/{name}": path
        for prefix, folder in folders.items()
        for name, path in tree(folder).items()
        if name not in _PLANNING
    }
