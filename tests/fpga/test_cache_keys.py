"""All that XLS and Yosys read is in the key of what they make."""

from dataclasses import replace

import pytest

from pyflow.backends import yosys
from pyflow.backends.fpga import mapping
from pyflow.backends.fpga.parts import FAMILIES
from pyflow.compiler import xls
from pyflow.compiler.xls_ir import Proc
from tests.rtl.kit import FPGA, alone, made, synthesize, without_xls


@pytest.fixture
def use_new_cache(tmp_path, monkeypatch):
    return lambda: monkeypatch.setenv("PYFLOW_CACHE", str(tmp_path / "user"))


def test_the_key_of_an_fpgas_mapping(tmp_path, monkeypatch, use_new_cache):
    with without_xls():
        rtl = synthesize(alone("Feedback<16>"), tmp_path, 5, FPGA)
    use_new_cache()
    runs = []

    def run_script(script, log):
        runs.append(script)
        log.touch()
        (script.parent / mapping.NETLIST).write_text("{}")

    def runs_yosys(family=FAMILIES["xcup"]):
        runs.clear()
        mapping.map_process(rtl, "unit", family, tmp_path / "map")
        return bool(runs)

    monkeypatch.setattr(yosys, "run_script", run_script)
    monkeypatch.setattr(yosys, "version", lambda: "1")
    assert (runs_yosys(), runs_yosys()) == (True, False)
    for name in ("unit_core.v", "unit_unit.v", "pyflow_ram.v"):
        with (rtl / "rtl" / name).open("a") as file:
            file.write("// edited\n")
        assert runs_yosys(), name
    assert runs_yosys(FAMILIES["xc7"])
    for text in ("one", "two"):
        header = {"brams_defs.vh": text}
        assert runs_yosys(replace(FAMILIES["xcup"], shortcuts=header.copy))
    monkeypatch.setattr(yosys, "version", lambda: "2")
    assert runs_yosys()


def test_the_key_of_an_optimised_proc(tmp_path, monkeypatch, use_new_cache):
    use_new_cache()
    runs = []

    def run_tool(tool, command, cwd, log):
        runs.append(command)
        log.touch()
        (cwd / command[-1]).write_text(f"run {len(runs)}")

    def optimised(text, version, folder):
        monkeypatch.setattr(xls, "version", lambda: version)
        return xls.optimize(Proc("core", text, (), 0, 0, {}), made(tmp_path / folder)).text

    monkeypatch.setattr(xls, "run_tool", run_tool)
    asked = [("a", "1"), ("a", "1"), ("b", "1"), ("a", "2")]
    texts = [optimised(*each, str(number)) for number, each in enumerate(asked)]
    assert texts == ["run 1", "run 1", "run 2", "run 3"]
