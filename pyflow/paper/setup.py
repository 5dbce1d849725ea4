"""The paper's system, the two channels that stand for its channel, and its printed values."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pyflow.designs.equalizer.design import EqualizerDesign
from pyflow.mimo.link.settings import LinkSettings


class StepRow(NamedTuple):
    mean: float
    low: float
    high: float
    worst_loss: float


TABLE_I = {"cg": StepRow(0.543, 0.395, 0.715, 0.1404), "pcg": StepRow(1.067, 0.971, 1.187, 0.0102)}
KAPPA_BAND = (23.7, 41.3)
NEAR_FAR_DB = 20
HIGH_SNR_DB, SE_AT_HIGH_SNR, SE_CEILING = 32, 8.558, 8.6
MEDIUM_SNR_DB, SE_GAP = 26, {"pic_mmse": 0.0052, "mmse": 0.0031}
COARSE_BITS, FINE_BITS = 6, 12

# The second channel is NOT standard: its keys were searched to come near Table I.
CHANNELS: dict[str, dict[str, Any]] = {
    "CDL-B": {},
    "fitted": {"sector_deg": 0, "ray_spread": 0.25, "user_correlation": 0.2, "gram_level": 3},
}
TITLES = {"CDL-B": "Standard CDL-B", "fitted": "Fitted to the paper (not a standard channel)"}


@dataclass(frozen=True)
class Setup:
    """The paper's size. It gives no axis values for its figures, so the grids are ours."""

    design: EqualizerDesign = field(default=EqualizerDesign(U=32, N_beam=256, bits=15))
    B: int = 2048
    drops: int = 20
    snr_db: tuple[float, ...] = (8, 14, 17, 20, 23, MEDIUM_SNR_DB, HIGH_SNR_DB)
    near_far_db: tuple[float, ...] = (0, 10, NEAR_FAR_DB, 30, 40)
    word_bits: tuple[int, ...] = (8, 10, 12, 15, 18)
    heavy_clip: float = 2.0

    @property
    def few_drops(self) -> int:
        """The smaller number of drops that the side measurements use."""
        return -(-self.drops // 4)

    def link(self, channel: str, **keys: Any) -> LinkSettings:
        return LinkSettings(**{"B": self.B, "drops": self.drops} | CHANNELS[channel] | keys)
