"""Targets of `kind: asic`, and their steps."""

from collections.abc import Callable
from typing import Any, ClassVar

from pyflow.backends.asic.settings import AsicSettings
from pyflow.backends.step import Probe, Route, Step, Target, Tool
from pyflow.backends.tools import CLANG, XLS, YOSYS
from pyflow.backends.verilator.route import COSIM, VERILATOR
from pyflow.errors import ToolUnavailable

OPENSTA = Tool("opensta", "pyflow.backends.asic.opensta:version")

_RTL = ("rtl/*", "rtl.json")


class AsicTarget(AsicSettings, Target):
    tools = (CLANG, XLS, VERILATOR, YOSYS, OPENSTA)
    examples: ClassVar = {"ASIC": {}}

    @property
    def about(self) -> str:
        cells = self.liberty[0].name if self.liberty else self.library or "osu018"
        return f"ASIC, {cells}, {super().about}"

    def route(self, probe: Callable[[Tool], Probe]) -> Route:
        from pyflow.backends.asic.library import library_files

        try:
            liberty, lacks = list(dict.fromkeys(library_files(self))), ""
        except ToolUnavailable as error:
            liberty, lacks = [], str(error)
        settings = self.model_dump(mode="json", exclude={"library"}) | {"liberty": liberty}

        def step(stage: str, **fields: Any) -> Step:
            module = "closure" if stage == "hls" else "steps"
            return Step(
                f"pyflow.backends.asic.{module}:asic_{stage}",
                stage,
                settings={"settings": settings},
                uses=("compiler", "bench"),
                **fields,
            )

        steps = [
            step(
                "hls",
                needs=("network", "sources"),
                gives={"rtl": _RTL, "network": ("network.json",), "mapping": (*_RTL, "cells/*")},
                delivers={"rtl": ("rtl", "rtl/")},
                tools=(CLANG, XLS, YOSYS, OPENSTA),
                weight=30,
            ),
            COSIM,
            step(
                "synth",
                needs=("network", "mapping", "vectors"),
                gives={"netlist": ("*",)},
                delivers={"handoff": ("netlist", "handoff/")},
                tools=(YOSYS, OPENSTA),
            ),
            step(
                "power",
                needs=("network", "netlist", "vectors"),
                tools=(CLANG,),
                weight=10,
            ),
        ]
        return Route("xls", steps, lacks)
