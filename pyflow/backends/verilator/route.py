"""The co-simulation step of every route that takes XLS."""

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
