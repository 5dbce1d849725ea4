"""The keys of one design point."""

import math
from typing import TYPE_CHECKING, Annotated, Literal, NamedTuple, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

MOST_LANES = 64

WordBits = Annotated[int, Field(ge=8, le=24)]


class Traits(NamedTuple):
    """What a detector does. The C++ and the models read these, and never the detector's name."""

    loads_diagonal: bool  # the PCU adds σ² to the diagonal of G
    feeds_back: bool  # the MIU's back substitution subtracts soft decisions
    corrects: bool  # the VSPU takes the step of Algorithm 1


DETECTORS = {
    "pcg": Traits(loads_diagonal=False, feeds_back=False, corrects=True),
    "mmse": Traits(loads_diagonal=True, feeds_back=False, corrects=False),
    "sic": Traits(loads_diagonal=False, feeds_back=True, corrects=False),
}
if TYPE_CHECKING:
    Detector = str
else:
    Detector = Literal[*DETECTORS]


class Parameters(BaseModel):
    """One point. A key left at None is derived from the others by `parallelism.resolve`."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    U: int = Field(ge=2, le=64, description="users")
    N_beam: int = Field(ge=2, le=1024, description="beams, at least U")
    bits: WordBits = Field(15, description="data word, per rail")
    symbols: int = Field(14, ge=1, le=256, description="vectors that share one channel")
    detector: Detector = Field("pcg", description=" or ".join(DETECTORS))
    alpha: float = Field(1.075, ge=0, lt=4, description="the fixed step")
    delta_w: float = Field(0.01, gt=0, le=1, description="the weight floor")
    llr_bits: int | None = Field(None, ge=4, le=16, description="soft bit; default no demapper")
    input_scaling: Literal["static", "block"] = Field(
        "static", description="static, or block for a power of two on each column of H and on y"
    )

    h_bits: WordBits | None = Field(None, description="word of H")
    y_bits: WordBits | None = Field(None, description="word of y")
    g_bits: WordBits | None = Field(None, description="word of the Gram matrix and its factor")
    z_bits: WordBits | None = Field(None, description="word of the matched filter and the solves")
    x_bits: WordBits | None = Field(None, description="word of the estimates")

    cycles_per_block: int | None = Field(
        None, ge=1, le=10**9, description="the interval for which to choose the keys below"
    )
    pcu_kind: Literal["systolic", "broadcast", "pairs"] | None = Field(
        None, description="systolic; broadcast, for less energy; pairs, for half the multipliers"
    )
    pcu_rows: int | None = Field(None, ge=1, le=64, description="rows of PCU cells, over beams")
    pcu_cols: int | None = Field(None, ge=1, le=64, description="columns of PCU cells, over users")
    pcu_lanes: int | None = Field(None, ge=1, le=64, description="beams that a cell takes at once")
    scale_lanes: int | None = Field(
        None, ge=1, le=63, description="entries of [G z] scaled a cycle"
    )
    miu_kind: Literal["folded", "chain"] | None = Field(
        None, description="folded, or chain for a process to each user, which waits for no pivot"
    )
    miu_stages: int | None = Field(None, ge=1, le=16, description="blocks being factorised at once")
    solve_stages: int | None = Field(
        None, ge=1, le=16, description="blocks in the back substitution at once"
    )
    miu_lanes: int | None = Field(None, ge=1, le=64, description="complex MACs per MIU process")
    vspu_lanes: int | None = Field(None, ge=1, le=64, description="symbols corrected per cycle")
    pivot_cycles: int | None = Field(
        None, ge=4, le=256, description="cycles that the MIU leaves between two pivots"
    )

    @property
    def traits(self) -> Traits:
        return DETECTORS[self.detector]

    @property
    def soft(self) -> bool:
        """Whether the design weighs its estimates by their variance, and so needs all of σ²."""
        return self.traits.feeds_back or self.llr_bits is not None

    @model_validator(mode="after")
    def _check_sizes(self) -> Self:
        for key in ("scale_lanes", "miu_stages", "solve_stages"):
            if (getattr(self, key) or 1) >= self.U:
                raise ValueError(f"{key} ({getattr(self, key)}) must be below U ({self.U})")
        lanes = {key: getattr(self, key) or 1 for key in ("vspu_lanes", "scale_lanes")}
        for key, count in lanes.items():
            if self.miu_lanes and self.miu_lanes % count:
                raise ValueError(
                    f"miu_lanes ({self.miu_lanes}) must be a multiple of {key} ({count})"
                )
        if math.lcm(*lanes.values()) > MOST_LANES:
            raise ValueError(
                f"vspu_lanes and scale_lanes need a common multiple of at most {MOST_LANES}, "
                "which is to be miu_lanes"
            )
        return self

    @model_validator(mode="after")
    def _check_stages(self) -> Self:
        for key in ("miu_stages", "solve_stages"):
            if self.miu_kind == "chain" and (getattr(self, key) or 1) > 1:
                raise ValueError(f"{key} is for a folded MIU: a chain has a stage for each user")
        if self.soft and (self.solve_stages or 1) > 1:
            raise ValueError(
                "solve_stages must be 1 with decision feedback or llr_bits, "
                "whose back substitution is one process"
            )
        return self


WORD_KEYS = ("bits", "h_bits", "y_bits", "g_bits", "z_bits", "x_bits")
# These change when the kernels compute, and no bit of what they put out.
PARALLELISM_KEYS = (
    *("cycles_per_block", "pcu_kind", "pcu_rows", "pcu_cols", "pcu_lanes", "scale_lanes"),
    *("miu_kind", "miu_stages", "solve_stages", "miu_lanes", "vspu_lanes", "pivot_cycles"),
)
