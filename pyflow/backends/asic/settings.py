"""The keys of a target of `kind: asic`."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

_STRICT = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


def _listed(value: object) -> object:
    return [value] if isinstance(value, str | Path) else value


def _named(value: object) -> object:
    if isinstance(value, dict) and any(isinstance(v, int | float | str) for v in value.values()):
        raise ValueError("give each macro a name, as in `{my_macro: {words: 64, bits: 32, ...}}`")
    return value


class SramMacro(BaseModel):
    """A memory compiler's figures for a macro with one read port and one write port."""

    model_config = _STRICT

    words: int = Field(gt=0, description="the macro's depth")
    bits: int = Field(gt=0, description="the macro's width")
    area_um2: float = Field(gt=0, description="the macro's area")
    read_pj: float = Field(ge=0, description="the energy of one read")
    write_pj: float = Field(ge=0, description="the energy of one write")
    leakage_uw: float = Field(ge=0, description="the static power")
    access_ns: float | None = Field(
        None, ge=0, le=10_000, description="the time from the clock edge to the read data"
    )
    # A macro that delays its clock inside has a negative setup time.
    setup_ns: float | None = Field(
        None, ge=-10_000, le=10_000, description="the longest setup time of its inputs"
    )


Sram = dict[str, SramMacro] | None


class AsicSettings(BaseModel):
    model_config = _STRICT

    kind: Literal["asic"] = "asic"
    clock_ns: float = Field(10.0, gt=0, le=10_000, description="the clock period to meet")
    library: Literal["osu018", "nangate45"] | None = Field(
        None, description="a cell library that `pyflow setup` gets; the default is osu018"
    )
    liberty: Annotated[tuple[Path, ...], BeforeValidator(_listed)] = Field(
        (), description="your own Liberty files, plain or gzipped"
    )
    dont_use: Annotated[tuple[str, ...], BeforeValidator(_listed)] = Field(
        (), description="cells to leave out, as shell patterns such as *_lpflow_*"
    )
    sram: Annotated[Sram, BeforeValidator(_named)] = Field(
        None, description="your own SRAM macros by name, in place of the model"
    )

    @model_validator(mode="after")
    def _one_library(self) -> Self:
        if self.library and self.liberty:
            raise ValueError("give `library` or `liberty`, not both")
        return self
