"""The co-simulation step of every route through the open flow."""

from pyflow.backends.step import Step, Tool

VERILATOR = Tool("verilator", "pyflow.backends.verilator.verilator:version")

COSIM = Step(
    "pyflow.backends.verilator.steps:cosim",
    "cosim",
    needs=("network", "rtl", "vectors"),
    tools=(VERILATOR,),
    uses=("compiler",),
    weight=5,
)
