"""The per-user folder for build products that any run may share, such as compiled libraries."""

import os
from pathlib import Path


def user_cache(name: str) -> Path:
    root = os.environ.get("PYFLOW_CACHE") or (
        Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "pyflow"
    )
    folder = Path(root).resolve() / name
    folder.mkdir(parents=True, exist_ok=True)
    return folder
