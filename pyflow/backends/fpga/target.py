"""Targets of `kind: fpga`: their keys, and the choice between Vitis HLS and the open flow."""

from collections.abc import Callable
from typing import ClassVar, Literal, Self

from pydantic import Field, field_validator, model_validator

from pyflow.backends.csim.route import PYTHON
from pyflow.backends.fpga import parts
from pyflow.backends.fpga.family import Family, Router
from pyflow.backends.step import Probe, Route, Step, Target, Tool
from pyflow.backends.tools import CLANG, XLS, YOSYS
from pyflow.backends.verilator.route import COSIM, VERILATOR
from pyflow.backends.vitis.route import VITIS, VIVADO, installed, vitis_steps, vivado_steps
from pyflow.backends.vitis.settings import VitisSettings
from pyflow.errors import InputError, StageError


def _nextpnr(router: Router) -> Tool:
    return Tool("nextpnr", f"{router.version.__module__}:{router.version.__name__}")


_ROUTERS = [_nextpnr(family.router) for family in parts.FAMILIES.values() if family.router]


class FpgaTarget(VitisSettings, Target):
    tools = (CLANG, XLS, VERILATOR, YOSYS, *_ROUTERS, VITIS, VIVADO)
    examples: ClassVar = {
        "AMD FPGA, hls: xls": {"hls": "xls"},
        "AMD FPGA, hls: xls, synth: vivado": {"hls": "xls", "synth": "vivado"},
        "AMD FPGA, hls: vitis": {"hls": "vitis"},
        "Lattice ECP5": {"part": "LFE5U-85F-6BG756"},
    }

    kind: Literal["fpga"] = "fpga"
    hls: Literal["auto", "vitis", "xls"] = "auto"
    synth: Literal["yosys", "vivado"] = Field("yosys", description="what maps the open flow's RTL")

    @field_validator("part")
    @classmethod
    def _vendor_case(cls, part: str) -> str:
        return part.lower() if parts.has_vivado(part) else part.upper()

    @model_validator(mode="after")
    def _check_vendor(self) -> Self:
        for key, tool in (("hls", "vitis"), ("synth", "vivado")):
            if getattr(self, key) == tool and not parts.has_vivado(self.part):
                raise ValueError(
                    f"{key} is {tool}, which cannot build for {self.part}, which is not AMD's"
                )
        return self

    @property
    def about(self) -> str:
        return f"{self.part}, {super().about}"

    def check_fit_is_known(self) -> None:
        if parts.capacity(self.part) is None:
            raise InputError(
                f"the size of {self.part} is not known; "
                "give max_lut, max_ff, max_dsp and max_bram_18k instead"
            )

    def route(self, probe: Callable[[Tool], Probe]) -> Route:
        hls, notes = self.hls, []
        if hls == "auto":
            usable = parts.has_vivado(self.part) and not probe(installed(VITIS, self)).missing
            hls = "vitis" if usable else "xls"
            chosen = "Vitis" if usable else "the open flow, as no Vitis was found for its part"
            notes.append(f"`hls: auto` takes {chosen}.")
        steps = vitis_steps(self) if hls == "vitis" else self._open_steps()
        notes += self._ignored_keys(hls)
        return Route(hls, steps, capacity=parts.capacity(self.part), notes=tuple(notes))

    def _ignored_keys(self, hls: str) -> list[str]:
        given = self.model_fields_set
        if hls == "vitis":
            if "synth" in given and self.synth == "yosys":
                return ["`synth` is ignored: Vivado maps what Vitis HLS makes."]
            return []
        # `hls: auto` has used the path to look for Vitis.
        keys = ("vivado", "saif", *(["vitis_path"] if self.hls == "xls" else []))
        return [
            f"`{key}` is ignored: it takes `synth: vivado` or `hls: vitis`, on an AMD part."
            for key in keys
            if key in given and self.synth == "yosys"
        ]

    def _open_steps(self) -> list[Step]:
        family = parts.family(self.part)
        if self.synth == "yosys":
            self._check_part(family)
        router = family.router if family else None
        settings = {"part": self.part, "clock_ns": self.clock_ns}
        mapping = (YOSYS, _nextpnr(router)) if router else (YOSYS,)
        hls = Step(
            "pyflow.backends.fpga.closure:fpga_hls",
            "hls",
            needs=("network", "sources"),
            gives={
                "rtl": ("rtl/*", "rtl.json"),
                "network": ("network.json",),
                "ip": ("ip/*",),
                "mapping": ("mapped/*.json", "mapped/*.rpt"),
            },
            delivers={"rtl": ("rtl", "rtl/"), "ip": ("ip", "ip/")},
            settings=settings,
            tools=(CLANG, XLS, PYTHON, *mapping),
            uses=("compiler",),
            weight=30,
        )
        if self.synth == "vivado":
            return [hls, COSIM, *vivado_steps(self)]
        synth = Step(
            f"pyflow.backends.fpga.steps:{'routed_synth' if router else 'fpga_synth'}",
            "synth",
            needs=("rtl",) if router else ("network", "mapping"),
            settings=settings,
            tools=mapping,
            uses=("compiler",),
            weight=60 if router else 1,
        )
        return [hls, COSIM, synth]

    def _check_part(self, family: Family | None) -> None:
        """Raise InputError for a part that the open flow cannot map to."""
        if family is None:
            known = ", ".join(each.title for each in parts.FAMILIES.values())
            raise InputError(
                f"Yosys cannot map to {self.part}: it knows {known}. "
                "`synth: vivado` takes any AMD part"
            )
        if family.router:
            try:
                family.router.device_options(self.part)
            except StageError as error:
                raise InputError(str(error)) from None
