"""The stages against the stand-in tools, whose figures are made up."""

import os
import shutil
import signal
import threading
import time
from contextlib import suppress

import psutil
import pytest

from pyflow.backends.vitis import figures, runner
from pyflow.backends.vitis import steps as vitis
from pyflow.backends.vitis.project import VERILOG, write_kernels
from pyflow.backends.vitis.settings import VitisSettings
from pyflow.designs.equalizer.design import EqualizerDesign
from pyflow.designs.equalizer.network import build_network
from pyflow.designs.equalizer.parallelism import resolve
from pyflow.errors import StageError, ToolTimeout, ToolUnavailable

DEFAULT = VitisSettings()


@pytest.fixture
def hls(point, fresh):
    def run(settings=DEFAULT, name="hls"):
        vitis.hls(point.network, point.sources, settings, folder := fresh(name))
        return figures.of_hls(point.network, settings, folder)

    return run


@pytest.fixture
def synth(point, fresh, tmp_path):
    def run(settings=DEFAULT):
        vitis.synth(point.network, tmp_path / "hls", settings, folder := fresh("synth"))
        return figures.of_synth(point.network, settings, folder)

    return run


@pytest.fixture
def power(point, fresh, tmp_path):
    def run(settings=DEFAULT):
        folder = fresh("power")
        vitis.power(point.network, tmp_path / "synth", point.vectors, settings, folder)
        return figures.of_power(point.network, settings, folder)

    return run


@pytest.fixture
def cosim(point, fresh):
    def run(vectors=point.vectors):
        folder = fresh("cosim")
        outcome = vitis.cosim(point.network, point.sources, vectors, DEFAULT, folder)
        return outcome if outcome.failure else figures.of_cosim(point.network, folder)

    return run


@pytest.mark.parametrize("launcher", ["vitis-run", "vitis_hls"])
def test_synthesis_and_cosimulation_fill_the_columns(launcher, install, hls, cosim, tmp_path):
    install(launcher)
    estimate = hls()
    assert estimate.total == {
        **{"lut": 550, "ff": 1100, "dsp": 20, "bram_18k": 6, "cost_from": "hls"},
        **{"clock_target_ns": 4, "clock_achieved_ns": 2.5, "timing_met": True, "clock_from": "hls"},
        **{"interval_cycles": 7000, "ii_met": True, "cycles_from": "hls"},
    }
    columns = ("lut", "interval_cycles", "latency_cycles")
    assert {name: [row.get(c) for c in columns] for name, row in estimate.kernels.items()} == {
        "pcu": [200, 91, None],
        "miu": [200, 101, None],
        "vspu": [100, 41, 70],
    }
    assert all((tmp_path / "hls" / source.report).is_file() for source in estimate.sources)
    assert f"for {launcher}" in (tmp_path / "hls" / "hls.log").read_text()

    simulated = cosim()
    assert simulated.failure is None
    assert simulated.total == {
        "cosim_mismatches": 0,
        "latency_cycles": 9100,
        "interval_cycles": 7100,
        "cycles_from": "cosim",
    }


@pytest.mark.parametrize(("depth", "saif"), [("impl", True), ("synth", False)])
def test_vivado_fills_the_columns(depth, saif, tools, hls, synth, power, tmp_path):
    settings = VitisSettings(vivado=depth, saif=saif)
    hls(settings)
    mapped = synth(settings)
    assert mapped.total == {
        **{"lut": 440, "ff": 880, "dsp": 15, "bram_18k": 5, "cost_from": depth},
        **{"clock_target_ns": 4, "clock_achieved_ns": 3.5, "timing_met": True, "clock_from": depth},
    }
    assert {name: row["lut"] for name, row in mapped.kernels.items()} == {
        "pcu": 160,
        "miu": 160,
        "vspu": 80,
    }
    assert ("routed" in (tmp_path / "synth" / "synth.log").read_text()) == (depth == "impl")

    rated = power(settings)
    marks = {"activity": "simulated" if saif else "vectorless", "power_from": "vivado"}
    assert rated.total == {
        "power_total_mw": 660,
        "power_dynamic_mw": 60,
        "power_static_mw": 600,
        **marks,
    }
    assert rated.kernels["miu"] == {"power_dynamic_mw": 23, **marks}


def test_a_missed_interval_and_clock_show(tools, fault, hls, synth, power, tmp_path):
    fault("missed")
    estimate = hls()
    verdicts = {
        name: (row["ii_met"], row["timing_met"])
        for name, row in {"all": estimate.total, **estimate.kernels}.items()
    }
    assert verdicts == {
        "all": (False, False),
        "pcu": (True, True),
        "miu": (False, True),
        "vspu": (True, False),
    }
    assert "loop miu_factor_steps: II 3" in estimate.notes[0]
    routed = synth().total
    assert (routed["timing_met"], routed["clock_achieved_ns"]) == (False, 5.25)
    power()
    assert "clock of 5.250 ns" in (tmp_path / "power" / "power.log").read_text()


def test_the_verdict_on_intervals_comes_from_the_reports_if_the_log_has_none(tools, fault, hls):
    fault("quiet")
    estimate = hls()
    assert estimate.total["ii_met"] is False
    assert [row["ii_met"] for row in estimate.kernels.values()] == [True, False, True]


FAULTS = {
    "crash": "crashed: Abnormal program termination",
    "silent": "exited with status 0 but wrote no",
    "stale": "left a stale",
    "status": "ended with status 3; its last words: giving up",
    "error": r"failed: ERROR: \[HLS 200-70\]",
    "licence": "has no licence: .*17-345",
    "memory": "ran out of memory: .*bad_alloc",
    "killed": "ran out of memory",
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_failure_of_vitis_or_vivado_is_named(name, tools, fault, hls, synth):
    hls()
    fault(name)
    with pytest.raises(StageError, match=f"^vitis .*{FAULTS[name]}") as caught:
        hls(name="again")
    assert caught.value.status == "failed"
    assert "stand-in" in caught.value.log.read_text()
    with pytest.raises(StageError, match=f"^vivado .*{FAULTS[name]}"):
        synth()


def test_a_truncated_report_fails(tools, fault, hls):
    fault("truncated")
    with pytest.raises(StageError, match=r"equalizer_csynth\.rpt: truncated"):
        hls()


def test_a_design_that_does_not_fit_is_named(tools, fault, hls, synth):
    fault("too_large")
    hls()
    with pytest.raises(StageError, match="cannot fit the design in the part"):
        synth()


@pytest.mark.parametrize(
    ("name", "reason"), [("unmatched", "only 2 % of the nets"), ("netlist_fails", "golden outputs")]
)
def test_power_is_not_called_simulated_in_vain(name, reason, tools, fault, hls, synth, power):
    hls()
    synth()
    fault(name)
    with pytest.raises(StageError, match=reason):
        power(VitisSettings(saif=True))


def test_a_small_share_of_matched_nets_keeps_its_figure(tools, fault, hls, synth, power):
    hls()
    synth()
    fault("dsp_nets")
    rated = power(VitisSettings(saif=True))
    assert rated.total["power_dynamic_mw"] == 60
    assert "matched 20 % of the nets" in rated.notes[0]


def test_the_netlist_bench_takes_the_names_that_vitis_gave_the_ports(
    tools, fault, hls, synth, power, tmp_path
):
    hls()
    synth()
    fault("renamed")
    power(VitisSettings(saif=True))
    bench = (tmp_path / "power" / "power" / "netlist_tb.v").read_text()
    for wire in ("TDATA", "TVALID", "TREADY"):
        assert f".samples_r_{wire}(samples_" in bench
        assert f".estimates_{wire}(estimates_" in bench


def test_a_flipped_bit_fails_the_test_bench(point, tools, cosim):
    estimates = point.vectors["estimates"].copy()
    estimates[2, 1, 0] ^= 1
    outcome = cosim(point.vectors | {"estimates": estimates})
    field = point.network.stream("estimates").fields[0].name
    assert outcome.failure == (
        f"cosim mismatch: signal estimates.{field}, block 2, index 1: "
        f"got {estimates[2, 1, 0] ^ 1}, expected {estimates[2, 1, 0]}"
    )
    assert outcome.total == {"cosim_mismatches": 2}  # the three blocks repeat to make eight


def test_a_failed_report_outweighs_a_clean_log(tools, fault, cosim):
    fault("rtl_fails")
    with pytest.raises(StageError, match="reports no pass"):
        cosim()


def test_an_interval_shorter_than_the_slowest_loop_is_not_believed(tools, fault, cosim):
    fault("unsettled")
    assert cosim().total == {"cosim_mismatches": 0, "latency_cycles": 9100}


def test_each_pragma_is_in_the_manual_and_an_ignored_one_gets_a_note(point, tools, hls, tmp_path):
    assert hls().notes == []
    sources, folder = shutil.copytree(point.sources, tmp_path / "edited"), tmp_path / "again"
    ram = sources / "ram.hpp"
    ram.write_text(ram.read_text().replace("compact=bit", "compact=tight"))
    folder.mkdir()
    vitis.hls(point.network, sources, DEFAULT, folder)
    (note,) = figures.of_hls(point.network, DEFAULT, folder).notes
    assert note.startswith("Vitis ignored a pragma: ")
    assert note.endswith("compact=tight")


def test_the_part_stays_text(tools, hls, tmp_path):
    part = 'my "part" $name [pwd] {; `id`'
    with pytest.raises(StageError) as caught:
        hls(VitisSettings(part=part))
    assert str(caught.value).startswith("vitis does not know the part")
    assert f"'{part}'" in str(caught.value)


def test_a_path_with_spaces_is_built_elsewhere(install, hls, tmp_path):
    folder = install("vitis_hls", folder=tmp_path / "AMD's $tools" / "bin")
    assert hls(VitisSettings(vitis_path=folder.parent), "my (own) sweep").total["lut"] == 550
    assert (tmp_path / "my (own) sweep" / VERILOG / "equalizer.v").is_file()


def wait_for(condition):
    for _ in range(3000):
        if condition():
            return True
        time.sleep(0.02)
    return False


def all_ended(pids):
    def is_running(pid):
        with suppress(psutil.NoSuchProcess):
            return psutil.Process(int(pid)).status() != psutil.STATUS_ZOMBIE

    return wait_for(lambda: not any(map(is_running, pids.read_text().split())))


def test_a_hang_times_out_and_leaves_no_process(tools, fault, hls, monkeypatch, tmp_path):
    fault("hang")
    monkeypatch.setattr(runner, "TIMEOUT_S", 3)
    with pytest.raises(ToolTimeout) as caught:
        hls()
    assert caught.value.log.name == "hls.log"
    assert all_ended(tmp_path / "pids")


def test_ctrl_c_leaves_no_process(tools, fault, hls, tmp_path):
    fault("hang")
    pids = tmp_path / "pids"

    def interrupt():
        wait_for(lambda: pids.exists() and pids.read_text())
        os.kill(os.getpid(), signal.SIGUSR1)

    before = signal.signal(signal.SIGUSR1, signal.default_int_handler)
    threading.Thread(target=interrupt).start()
    try:
        with pytest.raises(KeyboardInterrupt):
            hls()
    finally:
        signal.signal(signal.SIGUSR1, before)
    assert all_ended(pids)


def test_without_vivado_only_its_stages_are_unavailable(install, hls, synth):
    install("vitis-run")
    hls()
    with pytest.raises(ToolUnavailable, match="Vivado not found"):
        synth()


def test_a_stream_too_wide_for_vitis_is_refused(point, tmp_path):
    design = resolve(EqualizerDesign(U=8, N_beam=256, bits=24, pcu_rows=8, pcu_lanes=16))
    with pytest.raises(StageError, match="6144 bits wide and Vitis allows 4096"):
        write_kernels(build_network(design), point.sources, tmp_path)
