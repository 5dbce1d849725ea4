"""Quick stand-ins for the back ends' steps. Their figures are made up, and follow their inputs.

The folder in $STAND_IN_HOME holds `control.json`, which makes steps misbehave and tools vanish,
and `journal`, where each step notes its start and end.
"""

import errno
import json
import os
import shutil
import signal
import sys
import time
from functools import partial
from pathlib import Path

from pyflow.errors import StageError, ToolUnavailable
from pyflow.outcome import Outcome, Source
from pyflow.process import run_tool
from pyflow.user_cache import cached_files

KERNELS = {"pcu": 5, "miu": 4, "vspu": 1}
WORDS = {"h_bits": 0, "y_bits": 0, "g_bits": 2, "z_bits": 0, "x_bits": -3}


def _home():
    return Path(os.environ["STAND_IN_HOME"])


def _control():
    return json.loads((_home() / "control.json").read_text())


def _version(tool, *home):
    version = (
        _control().get("versions", {}).get(tool, None if tool in ("vitis", "vivado") else "1.0")
    )
    if version is None:
        raise ToolUnavailable(f"{tool} is missing; get it thus")
    return version


def __getattr__(name):
    if name.startswith("version_of_"):
        return partial(_version, name.removeprefix("version_of_"))
    raise AttributeError(name)


def _work(step, design, folder, tool="clang"):
    def note(event):
        with (_home() / "journal").open("a") as journal:
            print(event, step, f"U{design['U']}b{design.get('bits')}", os.getpid(), file=journal)

    note("start")
    control = _control()
    fault = control.get(f"{step} U{design['U']}") or control.get(step)
    log = folder / "tool.log"
    log.write_text(f"a log is never the same twice: {time.time()}\n")
    if isinstance(fault, float):
        time.sleep(fault)
    elif fault == "error":
        raise StageError(f"the tool refused {folder / 'input.v'}", log)
    elif fault == "bug":
        raise KeyError("oops")
    elif fault == "crash":
        os.kill(os.getpid(), signal.SIGSEGV)
    elif fault == "full":
        (folder / "half.v").write_text("modu")
        raise OSError(errno.ENOSPC, "No space left on device")
    elif fault == "large":  # like Yosys, this tool exits with 0 on a full disk
        argv = ["sh", "-c", f"head -c {3 * 2**20} /dev/zero > large.bin; true"]
        write = partial(run_tool, tool, argv, cwd=folder, log=log)
        cached_files("large", step, [folder / "large.bin"], write)
    elif fault == "hang":
        script = f"sleep 600 & echo $$ $! >> {_home() / 'tools'}; wait"
        run_tool(tool, ["sh", "-c", script], cwd=folder, log=log)
    elif fault == "hoard":
        hoard = b"x" * 2**28
        time.sleep(600 if hoard else 0)
    elif fault == "greedy":
        script = "import time; hoard = b'x' * 2**28; time.sleep(600)"
        run_tool(tool, [sys.executable, "-c", script], cwd=folder, log=log)
    note("end")
    return fault


def _design(path):
    return json.loads(path.read_text().splitlines()[0])


def _measured(tool, folder, total, kernels=None):
    (folder / "report.txt").write_text(json.dumps(total))
    return Outcome(total, kernels or {}, [Source(tool, "1.0", "report.txt", tuple(total))])


def _split(tool, folder, unit, **more):
    kernels = {
        k: {name: share * value for name, value in unit.items()} for k, share in KERNELS.items()
    }
    return _measured(
        tool, folder, {name: 10 * value for name, value in unit.items()} | more, kernels
    )


def stimulus(folder, design, sections):
    _work("stimulus", design, folder)
    (folder / "stimulus.npz").write_text(json.dumps([design, sections["link"]["seed"]]))
    return Outcome({"_bits_per_block": 100.0 * design["U"]})


def calibrate(folder, stimulus):
    return Outcome({} if _control().get("calibrate") == "silent" else {"alpha": 1.25})


def render(folder, kernels, design):
    _work("render", design, folder)
    used = [f"{name}.hpp" for name in ("pcu", "miu", design["detector"])]
    code = "".join((kernels / name).read_text() for name in used)
    (folder / "all.hpp").write_text(f"{json.dumps(design)}\n{code}")
    return Outcome({"_least_interval_cycles": 100}, {kernel: {} for kernel in KERNELS})


def csim(folder, sources, stimulus, design):
    fault = _work("csim", design, folder)
    (folder / "vectors.npz").write_text(stimulus.read_text())
    (folder / "network.json").write_text(json.dumps({"U": design["U"], "bits": design["bits"]}))
    loss = max(
        2.0 ** (12 + need - (design[word] or design["bits"])) for word, need in WORDS.items()
    )
    figures = {"loss_db": loss, "ser": 0.01, "gmi": 8 - loss / 8}
    figures["bits_per_block"] = 100.0 * design["U"]
    outcome = _measured("clang", folder, figures | {"csim_mismatches": 3 * (fault == "mismatch")})
    outcome.failure = "3 values differ" if fault == "mismatch" else None
    return outcome


def fpga_hls(folder, network, sources, clock_ns, part=None):
    _work("hls", _design(network), folder, "xls")
    code = [line for line in (sources / "all.hpp").read_text().splitlines() if line[:2] != "//"]
    (folder / "rtl").mkdir()
    (folder / "rtl" / "top.v").write_text("\n".join([*code, str(clock_ns)]))
    shutil.copytree(folder / "rtl", folder / "mapped")
    (folder / "mapped" / "top.v").rename(folder / "mapped" / "top.rpt")
    cycles = json.loads(code[0])["pivot_cycles"] or 20
    return Outcome({"_distance_short": _control().get("pivot_cycles_needed", 1) / cycles})


def cosim(folder, network, rtl, vectors):
    _work("cosim", _design(rtl / "rtl/top.v"), folder, "verilator")
    figures = {"cosim_mismatches": 0, "interval_cycles": 200, "latency_cycles": 300}
    return _measured("verilator", folder, figures)


def fpga_synth(folder, network, mapping, part, clock_ns):
    design = _design(mapping / "mapped/top.rpt")
    _work("synth", design, folder, "yosys")
    unit = {"lut": design["U"] * design["bits"] * 100, "ff": 7, "dsp": design["U"], "bram_18k": 0}
    clock = {"clock_achieved_ns": 3.5, "timing_met": clock_ns >= 3.5, "clock_from": "estimate"}
    return _split("yosys", folder, unit, **clock)


def asic_hls(folder, network, sources, settings):
    for path in map(Path, settings["liberty"]):
        if "broken" in path.read_text():
            raise StageError(f"the Liberty file {path} is broken")
    return fpga_hls(folder, network, sources, settings["clock_ns"])


def asic_synth(folder, network, mapping, vectors, settings):
    design = _design(mapping / "rtl/top.v")
    _work("synth", design, folder, "yosys")
    (folder / "handoff").mkdir()
    (folder / "handoff" / "top.v").write_text((mapping / "rtl/top.v").read_text())
    clock = {"clock_achieved_ns": 8.0, "timing_met": settings["clock_ns"] >= 8}
    return _split("yosys", folder, {"area_um2": 1.5 * design["U"] * design["bits"]}, **clock)


def asic_power(folder, network, netlist, vectors, settings):
    _work("power", _design(netlist / "handoff/top.v"), folder, "opensta")
    return _split("opensta", folder, {"power_total_mw": 2.0}, activity="simulated")
