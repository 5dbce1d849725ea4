"""`pyflow init`."""

import os
import shlex
from pathlib import Path
from typing import Annotated

import typer

from pyflow import __version__
from pyflow.errors import InputError
from pyflow.files import tree
from pyflow.paths import user_path

# In each copy, so that a later release can tell what the copy expects of it.
VERSION_STAMP = ".pyflow-version"

Folder = Annotated[Path, typer.Argument(metavar="DIR", parser=user_path, help="Where to write.")]
Design = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="Also write a whole design to edit, C++ and Python: fir, textbook or equalizer.",
    ),
]
Kernels = Annotated[
    bool, typer.Option("--kernels", help="Also write a copy of the equalizer's C++ alone, to edit.")
]


def command(folder: Folder = Path(), kernels: Kernels = False, design: Design = None) -> None:
    """Write a commented flow.yaml. Nothing is overwritten."""
    from pyflow.design.loading import BUILT_IN_DIR, DEFAULT, KERNELS, DesignFolder, built_in_designs
    from pyflow.templates import DEFAULT_FLOW

    if design is not None and design.lower() not in built_in_designs():
        raise InputError(f"--design {design}: the designs are {', '.join(built_in_designs())}")
    if design and kernels:
        raise InputError("--design copies the C++ too, so it needs no --kernels")
    source = DesignFolder(BUILT_IN_DIR / design.lower() if design else DEFAULT)
    files = source.files()
    text = files.pop("flow.yaml", DEFAULT_FLOW).read_text(encoding="utf-8")
    flow, copy, line = folder / "flow.yaml", None, ""
    if design:
        copy, line = folder / source.path.name, f"use: {source.path.name}"
        files |= {f"{KERNELS}/{name}": path for name, path in tree(source.kernels).items()}
    elif kernels:
        copy, line, files = folder / KERNELS, f"kernels: {KERNELS}", tree(source.kernels)
    if os.path.lexists(taken := copy or flow):
        raise InputError(f"{taken} exists already; name another folder")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if copy:
            for name, path in files.items():
                (copy / name).parent.mkdir(parents=True, exist_ok=True)
                (copy / name).write_bytes(path.read_bytes())
            (copy / VERSION_STAMP).write_text(f"{__version__}\n", encoding="utf-8")
            text = _with_line(text, line)
            print(f"Wrote {copy}/.")
        if flow.exists():
            print(f"Add the line `{line}` to {flow} to build from it.")
            return
        flow.write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"cannot write {error.filename or folder}: {error.strerror}") from None
    print(f"Wrote {flow}. Next: pyflow run {shlex.quote(str(flow))}")


def _with_line(text: str, line: str) -> str:
    """Return a flow file with `line` after its opening comment."""
    comment, _, rest = text.partition("\n\n")
    return f"{comment}\n\n{line}\n\n{rest}"
