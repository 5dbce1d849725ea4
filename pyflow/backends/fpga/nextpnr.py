"""Places and routes a netlist with its family's nextpnr."""

import json
import sys
from pathlib import Path

from pyflow.backends.fpga.family import Router
from pyflow.errors import StageError
from pyflow.process import run_tool
from pyflow.user_cache import cached_files

REPORT = "routed.json"

_CHILD = Path(__file__).with_name("nextpnr_child.py")


def route(router: Router, folder: Path, part: str, clock_ns: float) -> float:
    """Route `netlist.json` out of context, and return the period in ns that it achieves."""
    options = ["--json", "netlist.json", "--out-of-context", "--report", REPORT, "--seed", "1"]
    timing = ["--freq", f"{1000 / clock_ns:.3f}", "--timing-allow-fail"]
    device = router.device_options(part)
    argv = [sys.executable, "-P", str(_CHILD), router.entry, *device, *options, *timing]
    log = folder / "nextpnr.log"
    cached_files(
        "nextpnr",
        (router.version(), argv[3:], (folder / "netlist.json").read_bytes()),
        [folder / REPORT, log],
        lambda: run_tool("nextpnr", argv, cwd=folder, log=log),
    )
    clocks = json.loads((folder / REPORT).read_text(encoding="utf-8"))["fmax"]
    if not clocks:
        raise StageError("nextpnr reported no clock", log)
    return 1000 / min(clock["achieved"] for clock in clocks.values())
