"""What worked with the second release, commit 0ee9e3e, still works.

That release made the files in `second/`. They are never made again with later code. `saved.tar.xz`
holds what `pyflow init` wrote with `--kernels`, `--design fir` and `--design equalizer`. Each copy
also has a small flow, and the tables that the release made of it.
"""

import inspect
import json
import re
import tarfile
from operator import attrgetter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pyflow
import pyflow.design.integers
from tests.release.test_first_release import command
from tests.rtl.kit import needs_verilator, needs_yosys

HERE = Path(__file__).with_name("second")
INTERFACE = json.loads((HERE / "interface.json").read_text())
EVERYTHING = {"detector": "sic", "llr_bits": 6, "input_scaling": "block", "bits": 12}


@pytest.fixture
def saved(tmp_path):
    with tarfile.open(HERE / "saved.tar.xz") as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(tmp_path)
    return tmp_path / "saved"


def test_public_names_and_arguments_stay():
    assert set(INTERFACE["names"]) <= set(pyflow.__all__)
    assert set(INTERFACE["design"]) <= set(pyflow.design.__all__)
    assert set(INTERFACE["Design"]) <= set(dir(pyflow.design.Design))
    for name, released in INTERFACE["functions"].items():
        signature = inspect.signature(attrgetter(name)(pyflow))
        positional = [word.rstrip("=") for word in released if word[0] != "*"]
        assert list(signature.parameters)[: len(positional)] == positional, name
        signature.bind(**{word.strip("*="): 0 for word in released if word[:2] != "**"})
        signature.bind(**{word.lstrip("*"): 0 for word in released if word[-1] != "="})


@pytest.mark.parametrize("name", INTERFACE["commands"])
def test_commands_keep_their_flags(name):
    assert set(INTERFACE["commands"][name]) <= set(re.findall(r"-[\w-]+", command(name, "--help")))


@pytest.mark.parametrize(
    ("case", "keys", "copied"),
    [
        ("sic", {"detector": "sic"}, False),
        ("soft", {"llr_bits": 8, "bits": 12}, False),
        ("block", {"input_scaling": "block", "h_bits": 8, "y_bits": 8}, False),
        ("all", EVERYTHING, False),
        ("all", EVERYTHING, True),
    ],
)
def test_the_equalizer_keeps_its_bits(case, keys, copied, saved):
    given, released = np.load(HERE.parent / "equalizer.npz"), np.load(HERE / "bits.npz")
    kernels = saved / "kernels/kernels" if copied else None
    equalizer = pyflow.Equalizer(5, 12, kernels=kernels, **keys)
    result = equalizer(*(given[name] for name in ("H", "y", "noise_var", "qam")))
    for name in ("x", "x0", "decision", "singular", *(["llr"] if "llr_bits" in keys else [])):
        np.testing.assert_array_equal(getattr(result, name), released[f"{case}.{name}"])


def test_a_copy_of_the_kernels_gets_no_choice_that_it_lacks(saved):
    flow = saved / "kernels/quick.yaml"
    design = "U: 8, N_beam: 32, cycles_per_block: 40"
    flow.write_text(f"kernels: kernels\ndesign: {{{design}}}\ntargets: {{fpga: {{}}}}\n")
    row = pyflow.run(flow, until="csim", jobs=1).points.iloc[0]
    assert (row["status"], row["point"]) == ("ok", "U8_N32_b15_cycles_per_block40")
    assert (row["pcu_kind"], row["miu_kind"], row["solve_stages"]) == ("systolic", "folded", 1)
    with pytest.raises(pyflow.InputError, match="is older than `pcu_kind: pairs`"):
        pyflow.Equalizer(4, 8, kernels=saved / "kernels/kernels", pcu_kind="pairs")


def test_the_simulator_runs_a_copy_of_the_filter(saved, monkeypatch):
    (saved / "fir").rename(saved / "released_filter")
    monkeypatch.syspath_prepend(saved)
    from released_filter.fir.design import Fir

    released = np.load(HERE / "bits.npz")
    simulator = pyflow.Simulator(Fir(taps=5, bits=10, length=8))
    outputs, saturations = simulator({"samples": released["fir.samples"]})
    np.testing.assert_array_equal(outputs["filtered"], released["fir.filtered"])
    assert not saturations


@pytest.mark.parametrize(("copy", "points"), [("kernels", 5), ("equalizer", 5), ("fir", 2)])
def test_the_flow_file_of_a_copy_is_read(saved, copy, points):
    plan = command("run", saved / copy / "flow.yaml", "--dry-run")
    assert f"Points: {points}. Targets: 2." in plan


@needs_verilator
@needs_yosys
@pytest.mark.parametrize(
    ("copy", "until", "kept"),
    [
        ("fir", "synth", ["sqnr_db", "interval_cycles"]),
        ("equalizer", "cosim", ["ser", "gmi", "loss_db", "bits_per_block"]),
        ("kernels", "csim", ["ser", "gmi", "loss_db", "bits_per_block"]),
    ],
)
def test_a_copy_runs_the_flow_that_it_ran(saved, copy, until, kept):
    old = pd.read_csv(saved / copy / "reports/results.csv").iloc[0]
    results = pyflow.run(saved / copy / "small.yaml", until=until, jobs=1)
    new = results.points.iloc[0]
    assert (new["status"], new["point"], new["hls"]) == ("ok", old["point"], "xls")
    assert set(old.index) <= set(new.index)
    # The link computes in single precision, so its last digits depend on the processor.
    assert list(new[kept]) == pytest.approx(list(old[kept]), rel=0.02, abs=0.01)


def test_the_link_command_runs_on_a_copy_of_the_equalizer(saved):
    table = saved / "equalizer/reports/link.csv"
    old = pd.read_csv(table)
    table.unlink()
    command("link", saved / "equalizer/small.yaml", "--jobs", 1)
    new = pd.read_csv(table)
    assert set(old) <= set(new)
    assert list(new["detector"]) == list(old["detector"])
    np.testing.assert_allclose(new[["evm_db", "gmi"]], old[["evm_db", "gmi"]], atol=0.02)
