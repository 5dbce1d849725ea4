import os
import shlex
import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest

from pyflow.backends.csim.steps import render
from pyflow.backends.vitis.install import LAUNCHERS, VARIABLES
from pyflow.designs.equalizer.design import EqualizerDesign
from pyflow.designs.equalizer.network import build_network
from pyflow.designs.equalizer.parallelism import resolve
from pyflow.mimo.link.settings import LinkSettings
from pyflow.mimo.link.stimulus import make_stimulus
from tests.rtl.kit import golden_vectors

STAND_IN = Path(__file__).parent / "standin" / "launcher.tcl"


@pytest.fixture(scope="session")
def point(tmp_path_factory):
    design = resolve(EqualizerDesign(U=2, N_beam=4, bits=12, symbols=2))
    stimulus = make_stimulus(LinkSettings(B=16, blocks=3), design.U, design.N_beam, design.symbols)
    sources = tmp_path_factory.mktemp("sources")
    render(design, sources)
    return SimpleNamespace(
        design=design,
        network=build_network(design),
        stimulus=vars(stimulus),
        sources=sources,
        vectors=golden_vectors(design, stimulus),
    )


@pytest.fixture
def no_vitis(monkeypatch):
    """Hides a real installation, where the machine has one."""
    for name in (*VARIABLES, "VITIS_LAUNCHER", "VIVADO"):
        monkeypatch.delenv(name, raising=False)
    programs = (*LAUNCHERS, "vivado")
    folders = [f for f in os.get_exec_path() if not any(Path(f, p).exists() for p in programs)]
    monkeypatch.setenv("PATH", os.pathsep.join(folders))


@pytest.fixture
def install(no_vitis, monkeypatch, tmp_path, tmp_path_factory, ap_types_dir):
    """Installs stand-ins of the given names, on PATH unless a folder is named."""
    if not (shutil.which("tclsh") and shutil.which("g++")):
        pytest.skip("the stand-in for Vitis needs tclsh and g++")
    monkeypatch.setenv("STANDIN_INCLUDE", str(ap_types_dir))
    monkeypatch.setenv("STANDIN_CACHE", str(tmp_path_factory.getbasetemp()))
    monkeypatch.setenv("STANDIN_PIDS", str(tmp_path / "pids"))
    monkeypatch.setenv("PATH", str(tmp_path / "bin"), prepend=os.pathsep)

    def write(*names, folder=tmp_path / "bin"):
        folder.mkdir(parents=True, exist_ok=True)
        for name in names:
            command = shlex.join(["tclsh", str(STAND_IN), name])
            (folder / name).write_text(f'#!/bin/sh\nexec {command} "$@"\n')
            (folder / name).chmod(0o755)
        return folder

    return write


@pytest.fixture
def tools(install):
    install("vitis-run", "vivado")


@pytest.fixture
def fault(monkeypatch):
    return lambda name: monkeypatch.setenv("STANDIN_FAULT", name)


@pytest.fixture
def fresh(tmp_path):
    def make(name):
        (tmp_path / name).mkdir()
        return tmp_path / name

    return make
