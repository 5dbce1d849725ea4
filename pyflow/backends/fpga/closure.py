"""The open flow's hls step for an FPGA: RTL that meets the clock."""

from pathlib import Path

from pyflow.backends.fpga import estimate, nextpnr, parts
from pyflow.backends.fpga.axi import write_ip
from pyflow.backends.fpga.mapping import map_process
from pyflow.backends.fpga.pipeliner import Pipeliner
from pyflow.compiler.closure import close_timing
from pyflow.compiler.steps import hls
from pyflow.design.network import Network
from pyflow.outcome import Outcome

_ROUNDS = 3
# Wires grow when the processes are routed together, so each is scheduled for less than the clock.
_ECP5_FIRST_SCHEDULE = 0.8


def fpga_hls(network: Network, sources: Path, part: str, clock_ns: float, folder: Path) -> Outcome:
    """Write the RTL, and close its timing: by the estimate, or for an ECP5 by nextpnr."""
    write_ip(network, part, folder / "ip")
    family = parts.family(part)
    if family is None:
        # Only Vivado can map to this part, and the newest delays at hand are the nearest.
        return hls(network, sources, clock_ns, folder, Pipeliner("xcup"))
    if family == "ecp5":
        return _close_on_ecp5(network, sources, part, clock_ns, folder)
    estimator = estimate.Estimator(family, folder / estimate.MAPPED)
    outcome = close_timing(
        network,
        sources,
        clock_ns,
        folder,
        estimator.periods,
        rounds=_ROUNDS,
        pipeliner=Pipeliner(family),
    )
    estimator.finish(folder, clock_ns)
    return outcome


def _close_on_ecp5(
    network: Network, sources: Path, part: str, clock_ns: float, folder: Path
) -> Outcome:
    nextpnr.device_options(part)

    def routed_alone(rtl: Path, names: list[str]) -> dict[str, float]:
        achieved = {}
        for name in names:
            netlist = map_process(rtl, name, "ecp5", folder / "closure" / name)
            achieved[name] = nextpnr.route(netlist.parent, part, clock_ns)
            netlist.unlink()
        return achieved

    return close_timing(
        network,
        sources,
        clock_ns,
        folder,
        routed_alone,
        first_schedule_ns=_ECP5_FIRST_SCHEDULE * clock_ns,
        rounds=_ROUNDS,
        pipeliner=Pipeliner("ecp5"),
    )
