"""`pyflow run`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pyflow.cli.options import FlowFile, Jobs, Out, Overrides

if TYPE_CHECKING:
    from pyflow.flow.file import Flow
    from pyflow.results.results import Results

Until = Annotated[
    str,
    typer.Option(metavar="STAGE", help="The last stage: render, csim, hls, cosim, synth or power."),
]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Say what would run and why, and stop.")]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Run on Dask: a scheduler's address, or its JSON file."),
]


def command(
    flow: FlowFile,
    out: Out = None,
    jobs: Jobs = None,
    until: Until = "power",
    overrides: Overrides = None,
    dry_run: DryRun = False,
    scheduler: Scheduler = None,
) -> None:
    """Run a sweep, and write its tables and report page."""
    from rich.console import Console

    from pyflow.flow.file import load_flow

    loaded = load_flow(flow, overrides or ())
    console = Console(highlight=False, width=None if sys.stdout.isatty() else 160)
    if dry_run:
        from pyflow.cli.forecast import show_forecast
        from pyflow.cli.progress import Display
        from pyflow.flow.forecast import forecast
        from pyflow.flow.sweep import Sweep

        steps = forecast(Sweep(loaded, out, until, jobs, scheduler, Display()))
        show_forecast(loaded, steps, console)
        return
    results = sweep(loaded, out, until=until, jobs=jobs, scheduler=scheduler)
    from pyflow.results.terminal import show_results

    show_results(results, console)
    raise typer.Exit(0 if results.ok else 1)


def sweep(
    flow: "Flow",
    out: Path | None = None,
    *,
    until: str = "power",
    jobs: int | None = None,
    scheduler: str | None = None,
) -> "Results":
    """Run a sweep with its progress on standard error."""
    from pyflow.cli.progress import Display
    from pyflow.flow.sweep import Sweep
    from pyflow.results.publish import publish

    try:
        with Display() as display:
            return Sweep(flow, out, until, jobs, scheduler, display).run(publish)
    except KeyboardInterrupt:
        print("Stopped. What had finished is kept: the same command goes on.", file=sys.stderr)
        raise typer.Exit(130) from None
