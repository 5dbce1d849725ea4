"""A step's key covers the code that makes it, and no parser or model."""

import re
from pathlib import Path

import grimp
import pytest

from pyflow.backends.csim import route
from pyflow.backends.registry import TARGETS
from pyflow.backends.step import Probe, Step
from pyflow.flow.code_digest import code_files
from pyflow.flow.job import prepare

ROOT = Path(__file__).parents[2]
STEPS = {
    step.function: step
    for step in (
        route.stimulus_step({}),
        route.calibration_step("key"),
        route.render_step(),
        route.CSIM,
        *(
            step
            for kind in TARGETS.values()
            for keys in kind.examples.values()
            for step in kind.model_validate(keys).route(lambda _: Probe("1")).steps
        ),
    )
}


@pytest.fixture(scope="module")
def imports():
    return grimp.build_graph("pyflow", exclude_type_checking_imports=True, cache_dir=None)


@pytest.mark.parametrize("function", STEPS)
def test_a_key_holds_each_back_end_and_template_that_the_step_reaches(function, imports):
    files = code_files(prepare(STEPS[function]).backends)
    module = function.partition(":")[0]
    reached = {module, *imports.find_upstream_modules(module)}
    paths = {ROOT / f"{name.replace('.', '/')}.py" for name in reached}
    # The protocol is imported for its types, and matters only to steps that run a design.
    # A step's reader runs on every load, and so may use parsers.
    has_reader = any(step.reader for name, step in STEPS.items() if name.startswith(module))
    free = ("design", "parsers") if has_reader else ("design",)
    code = {p for p in paths if p.is_file() and p.parent.name not in free}
    assert code <= set(files.values())
    folders = "|".join(path.name for path in (ROOT / "hls").iterdir())
    for path in (*code, *(p for name, p in files.items() if name.endswith(".j2"))):
        for folder in re.findall(rf'"({folders})/[\w/{{}}]+\.\w+\.j2"', path.read_text()):
            assert any(name.startswith(f"hls/{folder}/") for name in files), path
    assert not [name for name in files if name.startswith(("parsers", "designs", "results"))]


@pytest.mark.parametrize("backend", ["csim", "compiler"])
def test_a_step_that_compiles_a_function_has_the_ap_types_in_its_key(backend):
    assert {"include/ap_int.h", "design/call.j2"} <= code_files([backend]).keys()


@pytest.mark.parametrize("module", ["my_backend.steps", "my_steps"])
def test_a_back_end_may_live_outside_the_package(module, tmp_path, monkeypatch):
    file = tmp_path / f"{module.replace('.', '/')}.py"
    (tmp_path / "my_backend").mkdir()
    (tmp_path / "my_backend/__init__.py").touch()
    file.touch()
    monkeypatch.syspath_prepend(tmp_path)
    assert file in code_files(prepare(Step(f"{module}:synth", "synth")).backends).values()
