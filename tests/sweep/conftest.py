import os

import pytest

from pyflow.sweep import recipes, toolbox
from tests.sweep.bench import SUPPORT, Bench
from tests.sweep.support.drive import PROBES


@pytest.fixture
def bench(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(SUPPORT)
    monkeypatch.setenv("PYTHONPATH", str(SUPPORT), prepend=os.pathsep)
    monkeypatch.setenv("STAND_IN_HOME", str(tmp_path))
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)  # hundreds of processes start
    monkeypatch.setattr(recipes, "STEPS_MODULE", "stand_ins")
    for tool, function in PROBES.items():
        monkeypatch.setitem(toolbox.PROBES, tool, function)
    bench = Bench(tmp_path)
    yield bench
    for child in bench.children:
        with child:
            child.kill()
