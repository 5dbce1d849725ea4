"""The steps of `hls: vitis`, and those of `synth: vivado`."""

from pathlib import Path
from typing import Any

from pyflow.backends.csim.route import PYTHON
from pyflow.backends.step import HOUR_S, Step, Tool
from pyflow.backends.tools import CLANG
from pyflow.backends.vitis.install import find_vitis, find_vivado
from pyflow.backends.vitis.settings import VitisSettings

VITIS = Tool("vitis", f"{__name__}:vitis_version")
VIVADO = Tool("vivado", f"{__name__}:vivado_version")

_VERILOG = "hls/solution/syn/verilog/"


def vitis_version(home: Path | None = None) -> str:
    return find_vitis(home).version


def vivado_version(home: Path | None = None) -> str:
    return find_vivado(home).version


def installed(tool: Tool, settings: VitisSettings) -> Tool:
    """Return `tool` at the place that the target names, if it names one."""
    return tool._replace(home=str(settings.vitis_path) if settings.vitis_path else None)


def vitis_steps(settings: VitisSettings) -> list[Step]:
    vitis = installed(VITIS, settings)
    return [
        _step(
            "render",
            settings,
            needs=("design", "sources", "stimulus"),
            gives={"project": ("*",)},
            delivers={"vitis": ("project", "")},
            tools=(PYTHON,),
        ),
        Step(
            "pyflow.backends.vitis.promises:promises",
            "hls",
            folder="promises",
            needs=("network", "sources"),
            tools=(CLANG,),
            uses=("compiler",),
            estimates=True,
        ),
        _step(
            "hls",
            settings,
            ignores=("vivado", "saif"),
            needs=("network", "sources"),
            gives={"rtl": (f"{_VERILOG}*",)},
            delivers={"rtl": ("rtl", _VERILOG)},
            tools=(vitis,),
            estimates=True,
            weight=30,
        ),
        _step(
            "cosim",
            settings,
            ignores=("vivado", "saif"),
            needs=("network", "sources", "vectors"),
            tools=(vitis,),
            estimates=True,
            weight=40,
        ),
        *_synth_and_power(settings, open_rtl=False),
    ]


def vivado_steps(settings: VitisSettings) -> list[Step]:
    """Return the steps that follow the open flow's cosim. The first needs no Vivado."""
    project = _step(
        "vivado_project",
        settings,
        stage="cosim",
        folder="project",
        needs=("network", "rtl", "vectors"),
        gives={"project": ("*",)},
        delivers={"vivado": ("project", "")},
    )
    return [project, *_synth_and_power(settings, open_rtl=True)]


def _synth_and_power(settings: VitisSettings, *, open_rtl: bool) -> list[Step]:
    shared: dict[str, Any] = {"open_rtl": open_rtl, "tools": (installed(VIVADO, settings),)}
    return [
        _step(
            "synth",
            settings,
            ignores=("saif",),
            needs=("network", "rtl"),
            gives={"netlist": ("*.dcp",)},
            weight=200,
            **shared,
        ),
        _step("power", settings, needs=("network", "netlist", "vectors"), weight=20, **shared),
    ]


def _step(
    name: str,
    settings: VitisSettings,
    *,
    stage: str | None = None,
    ignores: tuple[str, ...] = (),
    open_rtl: bool = False,
    **fields: Any,
) -> Step:
    read = VitisSettings.model_fields.keys() - ignores
    runs_a_tool = name in ("hls", "cosim", "synth", "power")
    return Step(
        f"pyflow.backends.vitis.steps:{name}",
        stage or name,
        settings={"settings": settings.model_dump(mode="json", include=read), "open_rtl": open_rtl},
        reader=f"pyflow.backends.vitis.figures:of_{name}" if runs_a_tool else None,
        uses=("csim", "bench"),
        timeout_s=25 * HOUR_S,
        **fields,
    )
