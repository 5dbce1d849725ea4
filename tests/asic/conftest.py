import pytest

from pyflow.asic.library import read_library
from pyflow.asic.settings import AsicSettings
from pyflow.errors import ToolUnavailable
from pyflow.tools import opensta, yosys
from tests.asic import toy


@pytest.fixture(scope="session")
def osu018():
    """The default library. Asking for it also asks for the tools."""
    try:
        opensta.find()
        yosys.version()
        return read_library(AsicSettings())
    except ToolUnavailable as error:
        pytest.skip(str(error))


@pytest.fixture(scope="session")
def toy_netlist(osu018, tmp_path_factory):
    return toy.mapped(osu018, tmp_path_factory.mktemp("toy"))
