"""The tools that several back ends use."""

from pyflow.backends.step import Tool

CLANG = Tool("clang", "pyflow.clang:version")
XLS = Tool("xls", "pyflow.compiler.xls:version")
YOSYS = Tool("yosys", "pyflow.backends.yosys:version")
