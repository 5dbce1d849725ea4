"""`pyflow doctor`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pyflow.backends.step import Probe


def command() -> None:
    """Show which tools were found, how to get the others, and which stages can run."""
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    from pyflow.compiler import xls

    found = _probe_everything()
    console = Console(highlight=False)
    tools = Table("tool", "version", box=None, pad_edge=False)
    for name, probe in found.items():
        tools.add_row(
            name, Text(probe.version or "missing", "green" if probe.version else "yellow")
        )
    console.print(tools)
    console.print()
    routes = Table("target", "runs", "lacks", box=None, pad_edge=False)
    advice = {name: probe.missing for name, probe in found.items()}
    if found["xls"].version == xls.ABSENT:
        advice["xls"] = xls.ADVICE
    for name, runs, lacks, why in _routes(found):
        routes.add_row(name, runs, lacks)
        advice[name] = why
    console.print(routes)
    for name, text in advice.items():
        if text:
            console.print(Text.assemble((f"\n{name}: ", "bold"), text), soft_wrap=True)


def _probe_everything() -> dict[str, "Probe"]:
    from importlib.metadata import PackageNotFoundError, version

    from pyflow import __version__
    from pyflow.backends.registry import TOOLS
    from pyflow.backends.step import Probe

    found = {"pyflow": Probe(__version__)} | {name: tool.probe() for name, tool in TOOLS.items()}
    try:
        found["dask"] = Probe(version("distributed"))
    except PackageNotFoundError:
        found["dask"] = Probe(missing='only --scheduler needs it: pip install ".[cluster]"')
    return found


def _routes(found: dict[str, "Probe"]) -> Iterator[tuple[str, str, str, str]]:
    """Yield each kind of target, the stages that can and cannot run, and any file that it lacks."""
    from pyflow.backends.csim.route import CSIM, render_step
    from pyflow.backends.registry import TARGETS

    for kind in TARGETS.values():
        for name, keys in kind.examples.items():
            route = kind.model_validate(keys).route(lambda tool: found[tool.name])
            made, stages = {"design", "kernels", "stimulus"}, {}
            for step in (render_step(), CSIM, *route.steps):
                stages[step.stage] = runs = (
                    made.issuperset(step.needs)
                    and not any(found[tool.name].missing for tool in step.tools)
                    and not (route.lacks and step in route.steps)
                )
                made.update(step.gives if runs else ())
            can = " ".join(stage for stage, runs in stages.items() if runs)
            cannot = " ".join(stage for stage, runs in stages.items() if not runs)
            yield name, can, cannot, route.lacks
