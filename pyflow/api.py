"""`pyflow.run`: a sweep from Python."""

import os
from collections.abc import Iterable

from pyflow.backends.step import STAGES
from pyflow.errors import InputError
from pyflow.flow.file import Flow, load_flow
from pyflow.flow.sweep import Sweep
from pyflow.paths import user_path
from pyflow.results.publish import publish
from pyflow.results.results import Results


def run(
    flow: str | os.PathLike[str] | Flow,
    *,
    out: str | os.PathLike[str] | None = None,
    overrides: Iterable[str] = (),
    until: str = STAGES[-1],
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Results:
    """Run a flow file's sweep, write its tables and report page into `out`, and return the tables.

    The keywords are the options of `pyflow run`; `overrides` holds what `--set` takes. A point
    that fails keeps its row. Bad input raises InputError before any work.

    >>> run("flow.yaml", until="csim").points  # a DataFrame with a row for each point and target
    """
    if not isinstance(flow, Flow):
        flow = load_flow(flow, overrides)
    elif overrides:
        raise InputError("overrides apply to a flow file, not to a loaded flow")
    return Sweep(flow, user_path(out) if out else None, until, jobs, scheduler).run(publish)
