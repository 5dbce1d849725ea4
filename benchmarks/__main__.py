"""Runs the benchmarks, prints their figures and keeps them in `reports/benchmarks.csv`."""

import argparse
import shutil
import sys
from dataclasses import asdict

import pandas as pd

from benchmarks import flow_speed, fpga_estimate, hardware, textbook
from benchmarks.csim_speed import csim
from benchmarks.fpga_power import estimate_power
from benchmarks.parsing import parsing
from benchmarks.runs import ROOT

BENCHMARKS = {
    function.__name__: function
    for function in (
        hardware.fast_128x8,
        hardware.fast_256x32,
        hardware.every_vector,
        hardware.lean,
        textbook.textbook_accuracy,
        textbook.textbook,
        textbook.textbook_tuned,
        hardware.ecp5,
        fpga_estimate.estimate_ecp5,
        fpga_estimate.estimate_amd,
        estimate_power,
        csim,
        flow_speed.sweep,
        flow_speed.blocks,
        flow_speed.points,
        flow_speed.planning,
        parsing,
        flow_speed.tests,
    )
}
TABLE = ROOT / "reports" / "benchmarks.csv"


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(BENCHMARKS)} (default: all)")
    names = parser.parse_args().names or list(BENCHMARKS)
    if unknown := [name for name in names if name not in BENCHMARKS]:
        parser.error(f"there is no benchmark {unknown[0]}")

    missed = False
    for name in names:
        folder = TABLE.parent / "build" / "benchmarks" / name
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        figures = list(BENCHMARKS[name](folder))
        if not figures:
            continue  # it has said why it did not run, and its last figures stay
        for figure in figures:
            verdict = {None: "", True: "  target met", False: "  TARGET MISSED"}[figure.met]
            print(f"{name}: {figure.name}: {figure.value:.6g} {figure.unit}{verdict}", flush=True)
        missed |= any(figure.met is False for figure in figures)
        _keep(name, pd.DataFrame([{"benchmark": name, **asdict(f), "met": f.met} for f in figures]))
    return int(missed)


def _keep(name: str, fresh: pd.DataFrame) -> None:
    kept = [pd.read_csv(TABLE).query("benchmark != @name")] if TABLE.exists() else []
    table = pd.concat([*kept, fresh]).astype({"least": float, "most": float})
    order = {benchmark: place for place, benchmark in enumerate(BENCHMARKS)}
    table = table.sort_values("benchmark", key=lambda column: column.map(order), kind="stable")
    table.to_csv(TABLE, index=False, float_format="%.6g")


if __name__ == "__main__":
    sys.exit(main())
