"""`pyflow paper`."""

from pathlib import Path
from typing import Annotated

import typer

from pyflow.cli.options import Jobs
from pyflow.paths import user_path

Out = Annotated[Path, typer.Option(metavar="DIR", parser=user_path, help="Where results go.")]
Drops = Annotated[
    int, typer.Option(metavar="N", min=1, max=100_000, help="Channel draws; fewer are quicker.")
]


def command(out: Out = Path("reports/paper"), jobs: Jobs = None, drops: Drops = 20) -> None:
    """Measure the paper's tables and figures again, and judge each of its claims."""
    from pyflow.cli.measuring import deliver, measuring, show_table, write_table
    from pyflow.paper.figures import write_figures
    from pyflow.paper.reproduce import reproduce
    from pyflow.paper.setup import TITLES, Setup

    with measuring(out, jobs) as workers:
        tables = reproduce(Setup(drops=drops), workers)

    def write(folder: Path) -> None:
        for name, table in tables.items():
            write_table(table, folder / f"{name}.csv")
        write_figures(tables["steps"], tables["curves"], folder)

    written = deliver(out, write)

    for channel, title in TITLES.items():
        claims, descent = (
            tables[name][tables[name]["channel"] == channel]
            for name in ("claims", "kernel_descent")
        )
        show_table(claims, title, dict.fromkeys(("claim", "paper", "ours", "verdict"), ""))
        formats = {"bits": "d", "direction": ".2%", "step": ".2%", "ser": ".2e", "vectors": "d"}
        show_table(descent, "Remark 1: where the kernels descend", formats)
    print(f"Wrote {', '.join(path.name for path in written)} in {out}")
