"""The keys under `limits:` and `constraints:`."""

from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, create_model

from pyflow.design import Metric

STEP = "step"  # under `limits:`, a whole step in place of a tool

_STRICT = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class StepLimits(BaseModel):
    model_config = _STRICT

    timeout_s: float | None = Field(None, gt=0, le=1e8, description="wall time of one run")
    memory_gib: float | None = Field(None, gt=0, description="resident memory of one run")


class ToolLimits(StepLimits):
    timeout_s: float | None = Field(None, gt=0, description="wall time of one run")
    seats: int | None = Field(None, ge=1, description="runs at once, over the whole sweep")


def constraints_model(metrics: Mapping[str, Metric], own: tuple[Metric, ...]) -> type[BaseModel]:
    """Return the model with a bound for each metric. Only a design's `own` can be negative."""
    bounds: dict[str, Any] = {
        metric.constraint: (float | None, Field(None, ge=None if metric in own else 0))
        for metric in metrics.values()
        if metric.constraint
    }
    flags: dict[str, Any] = {"fits_part": (bool, False), "timing_met": (bool, False)}
    return create_model("Constraints", __config__=_STRICT, **bounds, **flags)
