"""Arguments that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

from pyflow.paths import user_path

FlowFile = Annotated[Path, typer.Argument(metavar="FLOW", help="The flow file.")]
Out = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR",
        parser=user_path,
        help="Where results go. Default: reports/ beside the flow file.",
    ),
]
Overrides = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Replace a key of the flow file with a YAML value, as in design.U=8. May be repeated.",
    ),
]
Jobs = Annotated[
    int | None,
    typer.Option("--jobs", "-j", metavar="N", min=1, help="Jobs at once. Default: one a core."),
]
