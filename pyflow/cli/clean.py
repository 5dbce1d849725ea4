"""`pyflow clean`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from pyflow.cli.options import Out
from pyflow.errors import InputError
from pyflow.paths import user_path

Flow = Annotated[
    Path | None,
    typer.Argument(metavar="[FLOW]", parser=user_path, help="The flow file. Default: flow.yaml."),
]
Days = Annotated[
    float, typer.Option(metavar="N", min=0, help="Keep what the user's cache used in N days.")
]
Everything = Annotated[bool, typer.Option("--all", help="Empty both caches.")]


def command(
    flow: Flow = None, out: Out = None, days: Days = 7, everything: Everything = False
) -> None:
    """Trim the output folder's cache and the user's. Tables, copies and your own files stay."""
    from pyflow.flow.cleaning import trim_steps, trim_user_cache
    from pyflow.user_cache import cache_root

    if flow and not flow.is_file():
        raise InputError(f"{flow}: no such flow file; an output folder goes under --out")
    if out and not out.is_dir():
        raise InputError(f"--out {out}: no such folder")
    out = out or (flow or Path("flow.yaml")).parent / "reports"

    def announce_wait() -> None:
        print(f"Waiting for a run to finish with {out}.", file=sys.stderr)

    try:
        steps = trim_steps(out, everything=everything, on_wait=announce_wait)
    except OSError as error:
        raise InputError(f"cannot clean {out}: {error.strerror or error}") from None
    for folder, freed in (
        (out / "build/cache", steps),
        (cache_root(), trim_user_cache(0 if everything else days)),
    ):
        print(f"{folder}: removed {freed.entries:,} entries, {freed.size_bytes / 2**20:,.1f} MiB.")
        for note in freed.notes:
            print(note)
