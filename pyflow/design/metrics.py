"""The one table of metrics. It feeds the CSV files, terminal, page, front and constraints."""

from dataclasses import KW_ONLY, dataclass
from typing import Literal

from pyflow.design.names import check_identifier
from pyflow.errors import InputError


@dataclass(frozen=True)
class Metric:
    """One column of the results.

    A number that is `better` when lower takes the constraint `max_<name>`, and one that is better
    when higher takes `min_<name>`. A metric `on_front` counts in the Pareto front.
    """

    name: str
    label: str
    unit: str = ""
    _: KW_ONLY
    better: Literal["lower", "higher"] | None = None
    type: "type[bool | int | float | str]" = float
    on_front: bool = False

    def __post_init__(self) -> None:
        check_identifier("the metric", self.name)
        if self.better not in ("lower", "higher", None):
            raise InputError(f"{self.name}: better is 'lower', 'higher' or None: {self.better!r}")
        if self.type not in (bool, int, float, str):
            raise InputError(f"{self.name}: type is bool, int, float or str: {self.type!r}")
        if self.on_front and not self.constraint:
            raise InputError(f"{self.name}: a metric on the front is a number with a `better`")

    @property
    def constraint(self) -> str | None:
        """The key under `constraints:` that bounds this metric."""
        if self.better is None or self.type not in (int, float):
            return None
        return f"{'max' if self.better == 'lower' else 'min'}_{self.name}"


# The columns that name a row, and those that close it.
IDENTITY = ("point", "target", "hls", "status", "reason")
BOOKKEEPING = ("kernel", "pareto", "log")

CHECKS = (
    Metric("csim_mismatches", "csim mismatches", type=int),
    Metric("cosim_mismatches", "cosim mismatches", type=int),
    Metric("saturations", "saturations", type=int, better="lower"),
)
HARDWARE = (
    Metric("latency_cycles", "latency", "cycles", type=int, better="lower"),
    Metric("interval_cycles", "interval", "cycles", type=int, better="lower"),
    Metric("clock_target_ns", "target clock", "ns"),
    Metric("clock_achieved_ns", "clock", "ns", better="lower"),
    Metric("timing_met", "timing met", type=bool),
    Metric("throughput_mbps", "throughput", "Mb/s", better="higher", on_front=True),
    Metric("lut", "LUT", type=int, better="lower", on_front=True),
    Metric("ff", "FF", type=int, better="lower"),
    Metric("dsp", "DSP", type=int, better="lower", on_front=True),
    Metric("bram_18k", "BRAM", "18 Kb", type=int, better="lower", on_front=True),
    Metric("area_um2", "area", "µm²", better="lower", on_front=True),
    Metric("power_dynamic_mw", "dynamic power", "mW", better="lower"),
    Metric("power_static_mw", "static power", "mW", better="lower"),
    Metric("power_total_mw", "power", "mW", better="lower"),
    Metric("energy_pj_per_bit", "energy", "pJ/bit", better="lower", on_front=True),
    Metric("activity", "activity from", type=str),
    Metric("area_ge", "area", "GE", better="lower"),
    Metric("area_sram_um2", "SRAM area", "µm²", better="lower"),
    Metric("sram_bits", "SRAM", "bits", type=int, better="lower"),
    Metric("sram_from", "SRAM from", type=str),
    Metric("power_sram_mw", "SRAM power", "mW", better="lower"),
    Metric("power_glitch_mw", "glitch power", "mW", better="lower"),
    Metric("energy_nj_per_slot", "energy", "nJ/block", better="lower"),
    Metric("bits_per_block", "payload", "bits/block"),
    Metric("ii_met", "initiation interval met", type=bool),
    Metric("cycles_from", "cycles from", type=str),
    Metric("clock_from", "clock from", type=str),
    Metric("cost_from", "resources from", type=str),
    Metric("fits_part", "fits the part", type=bool),
    Metric("power_from", "power from", type=str),
)


def all_metrics(own: tuple[Metric, ...]) -> dict[str, Metric]:
    """Return a design's own metrics among pyflow's, by name and in the order of the columns."""
    return {metric.name: metric for metric in (*CHECKS, *own, *HARDWARE)}
