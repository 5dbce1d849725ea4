"""What the paper's fixed step saves, and the textbook equalizer beside the tuned one."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from benchmarks.figure import Figure
from benchmarks.runs import EXAMPLES, PYFLOW, Run, measure, timed_run
from pyflow.backends.verilator.bench import Bench
from pyflow.compiler.manifest import read_manifest
from pyflow.design.network import NETWORK_FILE, from_json
from pyflow.design.vectors import load_vectors
from pyflow.designs.textbook.design import Textbook
from pyflow.mimo import Detected, accuracy
from pyflow.mimo.sections import MimoSections

_U, _N_BEAM, _LANES = 32, 256, 8
_FLOATING = {"fixed": "pcg", "dynamic": "pcg_dynamic"}
_PACE = ("latency_cycles", "interval_cycles", "clock_achieved_ns", "energy_pj_per_bit")
_COST = {
    "fpga": ("lut", "ff", "dsp", "bram_18k", "power_dynamic_mw"),  # static power is the whole die's
    "asic": ("area_um2", "area_sram_um2", "power_total_mw"),
}
# The tuned design's narrowest array that is square, which has about as many multipliers.
_TUNED = "design={U: 32, N_beam: 256, bits: 15, pcu_rows: 4, pcu_cols: 4, pcu_lanes: 1}"
_FEW_BLOCKS = "link.blocks=4"


def textbook_accuracy(folder: Path) -> Iterator[Figure]:
    """Run the bit-true model, which csim holds the C++ to, on more blocks than the RTL gets."""
    for snr_db in (14, 20, 26, 32):
        link = MimoSections.model_validate({"link": {"B": 2048, "snr_db": snr_db, "blocks": 256}})
        stimulus = Textbook(U=_U, N_beam=_N_BEAM).stimulus(link)
        for step, detector in _FLOATING.items():
            design = Textbook.model_validate({"U": _U, "N_beam": _N_BEAM, "step": step})
            blocks, name = design.blocks(stimulus), f"{step}, {snr_db} dB"
            got = design.measure(stimulus, design.golden(stimulus)).metrics
            ideal = Detected(design.floating(detector, blocks))
            expected = accuracy.measure(blocks, stimulus["x"], ideal, design.reference).metrics
            yield Figure(f"{name}: loss_db", got["loss_db"], "dB", most=0.3)
            yield Figure(f"{name}: gmi", got["gmi"], "bits")
            gap = abs(got["gmi"] - expected["gmi"])
            yield Figure(f"{name}: gmi from that of {detector}", gap, "bits", most=0.01)


def textbook(folder: Path) -> Iterator[Figure]:
    """Build both steps for the link and the targets of paper.yaml."""
    measure(folder / "init.txt", *PYFLOW, "init", folder, "--design", "textbook")
    flow = folder / "flow.yaml"
    flow.write_text("use: textbook\n" + (EXAMPLES / "paper.yaml").read_text("utf-8"), "utf-8")
    for step in _FLOATING:
        keys = f"design={{U: {_U}, N_beam: {_N_BEAM}, bits: 20, lanes: {_LANES}, step: {step}}}"
        run = timed_run(flow, folder / step, "--set", keys, "--set", _FEW_BLOCKS)
        yield from _hardware(step, run)
        for target in _COST:
            cycles = _vspu_latency(run, target, folder / f"{step}_{target}_trace")
            yield Figure(f"{step}, {target}: vspu latency", cycles, "cycles a vector")


def textbook_tuned(folder: Path) -> Iterator[Figure]:
    options = ("--set", _TUNED, "--set", _FEW_BLOCKS)
    return _hardware("tuned", timed_run(EXAMPLES / "paper.yaml", folder, *options))


def _hardware(name: str, run: Run) -> Iterator[Figure]:
    vspu = pd.read_csv(run.out / "kernels.csv").query("kernel == 'vspu'").set_index("target")
    for target, row in run.rows.set_index("target").iterrows():
        cost = _COST[str(target)]
        for column in (*_PACE, *cost):
            yield Figure(f"{name}, {target}: {column}", row[column], "")
        for column in cost:
            yield Figure(f"{name}, {target}: vspu {column}", vspu[column][str(target)], "")
        processes = read_manifest(_hls_folder(run, str(target))).processes.values()
        yield Figure(f"{name}, {target}: multipliers", sum(p.multipliers for p in processes), "")


def _hls_folder(run: Run, target: str) -> Path:
    (folder,) = (run.out / "build").glob(f"*/{target}/hls")
    return folder


def _vspu_latency(run: Run, target: str, folder: Path) -> int:
    """Count the cycles from the first x0 of a vector entering the VSPU to its last x leaving."""
    rtl = _hls_folder(run, target)
    network = from_json((rtl / NETWORK_FILE).read_text("utf-8"))
    (vectors,) = (run.out / "build").glob("*/csim/vectors.npz")
    folder.mkdir()
    trace = Bench(network, rtl, load_vectors(vectors), folder).run("first_block", 1, inner_beats=1)
    return trace["estimates"].read[_U - 1] - trace["x0"].read[0] + 1
