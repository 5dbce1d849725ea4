"""Hashes the code behind a step: its back ends' folders, and the modules that all steps share."""

from collections.abc import Collection
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from pyflow.files import digest_of, file_digest, tree
from pyflow.templates import HLS_DIR, KERNELS_DIR, SUPPORT_DIR

if TYPE_CHECKING:
    from pyflow.backends.step import Step

_PACKAGE = Path(__file__).resolve().parents[1]
_SHARED = (
    *("errors.py", "files.py", "outcome.py", "paths.py", "process.py", "templates.py"),
    *("store.py", "user_cache.py", "flow/worker.py", "clang.py", "backends/yosys.py"),
    *("backends/yosys_child.py", "flow/arguments.py", "flow/reads.py"),
    *(f"design/{name}.py" for name in ("names", "network", "payloads", "sources", "vectors")),
    *("design/signature.py", "design/call_units.py", "design/call.j2"),
    "fpga_cells.py",
)
# They only say which steps there are, and what a step takes from them is in its key already.
_PLANNING = ("route.py", "target.py")


def packages_of(step: "Step") -> tuple[str, ...]:
    """Return the package that holds the step's function, then those that the step `uses`."""
    module = step.function.partition(":")[0]
    return (module.rpartition(".")[0] or module, *step.uses)


def code_digest(backends: Collection[str]) -> str:
    return digest_of(sorted((name, file_digest(p)) for name, p in code_files(backends).items()))


def code_files(backends: Collection[str]) -> dict[str, Path]:
    """Return the files by names that are the same on every machine.

    A back end is named by its package. One of pyflow's own may also be named by its folder.
    """
    files = {name: _PACKAGE / name for name in _SHARED}
    for backend in backends:
        for prefix, place in _places(backend).items():
            found = {place.name: place} if place.is_file() else tree(place)
            files |= {f"{prefix}/{n}": path for n, path in found.items() if n not in _PLANNING}
    return files


def _places(backend: str) -> dict[str, Path]:
    """Return where a back end's code and templates are."""
    name = backend.removeprefix("pyflow.").removeprefix("backends.")
    home = name if name == "compiler" else f"backends/{name}"
    own = {home: _PACKAGE / home, f"hls/{name}": HLS_DIR / name}
    if name == "csim":  # which runs the design's own Python, and renders its C++
        own |= {"design": _PACKAGE / "design", "mimo": _PACKAGE / "mimo", "support": SUPPORT_DIR}
    if name in ("csim", "compiler"):  # which compile a plain function on pyflow's ap types
        own["include"] = KERNELS_DIR / "include"
    if any(place.is_dir() for place in own.values()):
        return own
    spec = find_spec(backend)
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError(f"no back end is called {backend}")
    origin = Path(spec.origin)
    return {backend: origin.parent if spec.submodule_search_locations else origin}
