"""The `link:` keys of a flow file."""

import re
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator, model_validator

from pyflow import InputError
from pyflow.mimo.qam import OFF, ORDERS
from pyflow.mimo.stimulus import MAX_VALUES

Detector = Literal[
    "zf", "pcg", "pcg_dynamic", "cg", "gauss_seidel", "exact", "mmse", "pic_mmse", "sic", "kernels"
]
Order = Annotated[int, Field(ge=0, le=1024)]
Share = Annotated[float, Field(ge=0)]
Decibels = Annotated[float, Field(ge=-30, le=120)]
AdcBits = Annotated[int, Field(ge=1, le=16)]
Clip = Annotated[float, Field(ge=0.1, le=100)]

ANTENNAS_PER_BEAM = 8  # the paper's 2048 antennas for 256 beams
MAX_CHANNEL_ENTRIES = 2**26  # tones × B × U; a drop holds a few arrays of this size
_FRACTION = r"\s*(\d{1,9}(?:\.\d+)?)\s*/\s*([1-9]\d{0,8})\s*"
_CURVE_KEYS = ("snr_db", "adc_bits", "clip")
_ONLY_FOR_CURVES = {"drops", "detectors", "gram_level", "iterations", "pic_passes", "code_rate"}


class LinkSettings(BaseModel):
    """The link of the paper's Section V, and what the paper leaves unstated about it."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    B: int | None = Field(None, ge=2, le=16384, description="antennas; default 8 × N_beam")
    array_rows: int | None = Field(
        None, ge=1, description="rows of the planar array; default the most nearly square"
    )
    snr_db: tuple[Decibels, ...] = Field(
        (32.0,), min_length=1, max_length=256, description="received power over noise, per antenna"
    )
    adc_bits: tuple[AdcBits, ...] = Field(
        (6,), min_length=1, max_length=16, description="ADC resolution, per rail"
    )
    clip: Annotated[tuple[Clip, ...], Field(min_length=1, max_length=64)] | None = Field(
        None, description="ADC full scale over rail rms; default the best for a Gaussian input"
    )
    seed: int = Field(0, ge=0, description="seed of every random draw")

    channel: Literal["cdl_b", "rayleigh"] = Field("cdl_b", description="cdl_b or rayleigh")
    delay_spread_ns: float = Field(100, ge=0, le=10_000, description="rms delay spread")
    sector_deg: float = Field(60, ge=0, le=180, description="users lie within ± this azimuth")
    ray_spread: float = Field(1, ge=0, le=10, description="factor on CDL-B's spread in a cluster")
    rho: float = Field(0.2, ge=0, lt=1, description="coupling of neighbouring antennas")
    user_correlation: float = Field(0, ge=0, lt=1, description="correlation between users")
    near_far_db: float = Field(20, ge=0, le=60, description="strongest user over weakest")
    qam: dict[Order, Share] = Field(
        {64: 15, 256: 40, 1024: 45}, description="one QAM order, or each order's share; 0 is off"
    )
    qam_assignment: Literal["by_power", "random"] = Field(
        "by_power", description="by_power gives the weakest users the lowest orders; or random"
    )

    tones: int = Field(64, ge=16, le=4096, description="OFDM tones, all used")
    tone_spacing_khz: float = Field(30, gt=0, le=10_000, description="tone spacing")
    csi: Literal["pilots", "perfect"] = Field("pilots", description="pilots or perfect")
    pilot_comb: int = Field(8, ge=1, le=64, description="tones from one pilot to a user's next")
    pilot_boost_db: float = Field(0, ge=-30, le=30, description="pilot power over data power")
    assumed_noise: Literal["auto", "thermal", "total", "effective"] = Field(
        "auto", description="the σ² that detectors are told: auto, thermal, total or effective"
    )

    blocks: int = Field(16, ge=1, le=100_000, description="blocks that `pyflow run` tests on")
    drops: int = Field(20, ge=1, le=100_000, description="channel draws of `pyflow link`")
    detectors: tuple[Detector, ...] = Field(
        get_args(Detector), min_length=1, description="what `pyflow link` compares"
    )
    gram_level: float = Field(
        1, ge=1e-3, le=1e6, description="mean G_ii at the floating-point detectors of `pyflow link`"
    )
    iterations: int = Field(1, ge=1, le=64, description="steps of pcg_dynamic, cg and gauss_seidel")
    pic_passes: int = Field(1, ge=1, le=16, description="soft cancellation passes of pic_mmse")
    code_rate: float | None = Field(
        None, ge=0.333, le=0.926, description="rate of the 5G LDPC code; default no code"
    )

    @field_validator(*_CURVE_KEYS, "detectors", mode="before")
    @classmethod
    def _listed(cls, value: Any, info: ValidationInfo) -> Any:
        if value is None and info.field_name == "clip":
            return None
        values = value if isinstance(value, list | tuple) else [value]
        if any(isinstance(item, bool) for item in values):
            raise ValueError("true and false are not values of this key")
        return [item.strip().lower() if isinstance(item, str) else item for item in values]

    @field_validator(*_CURVE_KEYS, "detectors")
    @classmethod
    def _distinct(cls, values: tuple[Any, ...] | None) -> tuple[Any, ...] | None:
        return values and tuple(dict.fromkeys(values))

    @field_validator("channel", "csi", "qam_assignment", "assumed_noise", mode="before")
    @classmethod
    def _named(cls, value: Any) -> Any:
        return value.strip().lower().replace("-", "_") if isinstance(value, str) else value

    @field_validator("code_rate", mode="before")
    @classmethod
    def _divided(cls, value: Any) -> Any:
        """Take a rate as the standard's tables write it, such as 666/1024."""
        if isinstance(value, str) and (parts := re.fullmatch(_FRACTION, value)):
            return float(parts[1]) / int(parts[2])
        return value

    @field_validator("qam", mode="before")
    @classmethod
    def _mixed(cls, value: Any) -> Any:
        if isinstance(value, list | tuple):
            raise ValueError("give one order, or shares such as {64: 1, 256: 3}, not a list")
        return value if isinstance(value, dict) else {value: 1}

    @field_validator("qam")
    @classmethod
    def _square(cls, shares: dict[int, float]) -> dict[int, float]:
        for order in shares.keys() - {OFF, *ORDERS}:
            raise ValueError(f"{order} is not one of the orders {', '.join(map(str, ORDERS))}")
        if not any(share for order, share in shares.items() if order != OFF):
            raise ValueError("at least one order needs a share above 0")
        return dict(sorted(shares.items()))

    @model_validator(mode="after")
    def _check_pilots(self) -> Self:
        if self.csi == "pilots" and self.tones < 2 * self.pilot_comb:
            raise ValueError(
                f"tones ({self.tones}) must be at least twice pilot_comb ({self.pilot_comb}), "
                "to give each user two pilots"
            )
        return self

    def __hash__(self) -> int:
        return hash(self.model_dump_json())

    def array_shape(self, N_beam: int) -> tuple[int, int]:
        """Return the rows and columns of the antenna array."""
        B = self.B or ANTENNAS_PER_BEAM * N_beam
        rows = self.array_rows or max(n for n in range(1, int(B**0.5) + 1) if B % n == 0)
        if N_beam > B:
            raise InputError(f"link.B ({B}) must be at least design.N_beam ({N_beam})")
        if B % rows:
            raise InputError(f"link.array_rows ({rows}) must divide link.B ({B})")
        return rows, B // rows

    def check(self, U: int, N_beam: int) -> None:
        """Raise InputError unless this link can serve a design of this size."""
        rows, columns = self.array_shape(N_beam)
        if (entries := self.tones * rows * columns * U) > MAX_CHANNEL_ENTRIES:
            raise InputError(
                f"link.tones × link.B × design.U is {entries:,}; "
                f"the limit is {MAX_CHANNEL_ENTRIES:,}"
            )
        if self.qam.get(OFF, 0) / sum(self.qam.values()) >= (U - 0.5) / U:
            raise InputError(f"the share of 0 in link.qam leaves none of the {U} users on")

    def check_blocks(self, U: int, N_beam: int, symbols: int) -> None:
        """Raise InputError if the blocks are more than a stimulus file could hold."""
        per_block = N_beam * max(U, symbols)  # the larger of H and y
        if (values := self.blocks * per_block) > MAX_VALUES:
            raise InputError(
                f"link.blocks ({self.blocks:,}) makes an array of {values:,} values; the limit "
                f"is {MAX_VALUES:,}, which is {MAX_VALUES // per_block:,} blocks of this design"
            )
        if (values := self.tones * N_beam * symbols) > MAX_CHANNEL_ENTRIES:
            raise InputError(
                f"link.tones × design.N_beam × design.symbols is {values:,}; "
                f"the limit is {MAX_CHANNEL_ENTRIES:,}"
            )

    def for_run(self) -> "LinkSettings":
        """Return what `pyflow run` tests on, without the keys that only `pyflow link` reads.

        Of each list it takes the largest value: on the cleanest link, rounding shows the most.
        """
        keys = self.model_dump(exclude=_ONLY_FOR_CURVES)
        return LinkSettings(**keys | {key: max(keys[key]) for key in _CURVE_KEYS if keys[key]})

    def run_note(self) -> str | None:
        """Return the sentence that tells the user of `for_run`'s choice, where it made one."""
        lists = {key: getattr(self, key) or () for key in _CURVE_KEYS}
        taken = [f"link.{key} = {max(values):g}" for key, values in lists.items() if values[1:]]
        if not taken:
            return None
        return f"Testing at {', '.join(taken)}; only `pyflow link` sweeps these lists."
