"""The child process that runs XLS: `python xls_worker.py REQUEST.json`, or `--version`.

A request without a period only optimises. It needs only the `xls` package, so that any
interpreter with that package can run it.
"""

import importlib.metadata
import json
import math
import re
import sys
from pathlib import Path
from typing import Any

import xls

# A RAM's word arrives late in its cycle: after half of it, or this long if that is less.
_RAM_DELAY_PS = 1500
# What is sent has yet to reach a RAM or pass a FIFO's multiplexer: a fifth of the cycle, or this.
_SEND_DELAY_PS = 500
_SLOWEST_PS = 10_000_000
_PERIOD_RESOLUTION = 1.03


def schedule(ir: str, request: dict[str, Any], period_ps: int) -> str:
    delay = min(period_ps // 2, _RAM_DELAY_PS)
    options = [
        f'delay_model: "sky130" clock_period_ps: {period_ps} worst_case_throughput: 1',
        f"additional_output_delay_ps: {min(period_ps // 5, _SEND_DELAY_PS)}",
        "minimize_clock_on_failure: true",
        *(f'io_constraints: "{constraint}"' for constraint in request["constraints"]),
        *(
            f'additional_channel_delay_ps {{ key: "{channel}" value: {delay} }}'
            for channel in request["late_channels"]
        ),
    ]
    result = xls.Package.parse_ir(ir).schedule_and_codegen(
        with_delay_model=True,
        scheduling_options_textproto="\n".join(options),
        generator="pipeline",
        module_name=request["top"],
        reset="rst",
        reset_data_path=False,
        use_system_verilog=False,
        flop_inputs=False,
        flop_outputs=False,
        gate_recvs=False,
        # XLS makes tables of `?:` chains, and counts on a large index to read the last entry.
        array_index_bounds_checking=True,
        add_invariant_assertions=False,
        streaming_channel_data_suffix="_data",
        streaming_channel_valid_suffix="_valid",
        streaming_channel_ready_suffix="_ready",
    )
    return str(result.get_verilog_text())


def schedule_or_slow_down(ir: str, request: dict[str, Any]) -> tuple[str, int, str | None]:
    """Return the Verilog, its period, and XLS's objection to the period asked for, if any."""
    period, too_short = request["period_ps"], 0
    objection = best = None
    while True:
        try:
            best = schedule(ir, request, period), period
        except RuntimeError as error:
            if not re.search(r"cannot (achieve|satisfy)", str(error)) or period > _SLOWEST_PS:
                raise
            objection, too_short = objection or str(error), period
            hint = re.search(r"clock_period_ps=(\d+)", str(error))
            if hint and int(hint[1]) > period and best is None:
                too_short = int(hint[1]) - 1
                period = _round_up(too_short + 1)
                continue
        if best is None:
            period = _round_up(1.4 * too_short)
        elif objection is None or best[1] <= too_short * _PERIOD_RESOLUTION + 20:
            return *best, objection
        else:
            period = _round_up((too_short + best[1]) / 2)


def _round_up(period_ps: float) -> int:
    return 10 * math.ceil(period_ps / 10)


def main(request_file: str) -> None:
    request = json.loads(Path(request_file).read_text(encoding="utf-8"))
    optimized = Path(request["optimized"])
    if not optimized.exists():
        ir = Path(request["ir"]).read_text(encoding="utf-8")
        optimized.write_text(xls.optimize_ir(ir, request["top"]), encoding="utf-8")
    if "period_ps" not in request:
        return
    verilog, period_ps, objection = schedule_or_slow_down(
        optimized.read_text(encoding="utf-8"), request
    )
    answer = {"verilog": verilog, "period_ps": period_ps, "objection": objection}
    Path(request["answer"]).write_text(json.dumps(answer), encoding="utf-8")


if __name__ == "__main__":
    try:
        if sys.argv[1] == "--version":
            print("xls-python", importlib.metadata.version("xls-python"))
        else:
            main(sys.argv[1])
    except RuntimeError as failure:
        sys.exit(f"error: {failure}")
