"""The `stimulus:` key of a flow file: a path, or a mapping that names arrays and their axes."""

import re
from pathlib import Path
from typing import Any, Literal, Self, get_args

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator, model_validator

MAX_FILE_BYTES = 2**30

Axis = Literal["block", "beam", "antenna", "user", "symbol", "complex"]
AXIS_NAMES: tuple[Axis, ...] = get_args(Axis)

# The axes that each array may have, beside `block`.
_ALLOWED: dict[str, tuple[Axis, ...]] = {
    "H": ("beam", "antenna", "user", "symbol", "complex"),
    "y": ("beam", "antenna", "symbol", "complex"),
    "x": ("user", "symbol", "complex"),
    "qam": ("user",),
    "noise_var": (),
}
ARRAYS = tuple(_ALLOWED)


def _is_number(value: Any) -> bool:
    return bool(re.fullmatch(r"[-+−]?[\d.]+(?:[eE][-+]?\d+)?", str(value).strip()))


class ArraySource(BaseModel):
    """Where one array is in the file, and what its axes are."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    name: str | None = Field(None, min_length=1, description="as `channel`, or `data.H`")
    imag: str | None = Field(None, min_length=1, description="the imaginary part, if it is apart")
    axes: tuple[Axis, ...] | None = Field(None, max_length=32, description="in the file's order")
    value: tuple[float, ...] | None = Field(None, min_length=1, description="in place of an array")

    @model_validator(mode="before")
    @classmethod
    def _from_short_form(cls, given: Any) -> Any:
        if isinstance(given, dict):
            return given
        items = given if isinstance(given, list | tuple) else [given]
        if all(map(_is_number, items)):
            return {"value": items}
        return {"axes": given} if items is given else {"name": given}

    @field_validator("value", mode="before")
    @classmethod
    def _listed(cls, given: Any) -> Any:
        return given if given is None or isinstance(given, list | tuple) else [given]

    @field_validator("axes", mode="before")
    @classmethod
    def _named(cls, given: Any) -> Any:
        if given is None:
            return None
        if not isinstance(given, str | list | tuple):
            raise ValueError("expected a list of axes, such as [block, beam, user]")
        text = given if isinstance(given, str) else " ".join(map(str, given))
        words = re.findall(r"[^\s,;()]+", text)
        axes = [word.lower().removesuffix("s") for word in words]
        for word, axis in zip(words, axes, strict=True):
            if axis not in AXIS_NAMES:
                raise ValueError(
                    f"{word!r} is not one of the axes {', '.join(AXIS_NAMES)}; "
                    "batches, drops, snapshots and tones are each `block`"
                )
        return axes

    @model_validator(mode="after")
    def _check(self) -> Self:
        axes = self.axes or ()
        if self.value and (self.name or self.imag or axes):
            raise ValueError("give a value or an array, not both")
        if "beam" in axes and "antenna" in axes:
            raise ValueError("axes has both beam and antenna")
        if axes.count("complex") + bool(self.imag) > 1:
            raise ValueError("the imaginary part is given twice")
        return self


class StimulusFile(BaseModel):
    """A user's file of channels. An array that is None is left out, even if the file has it."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    file: Path = Field(description="an .npz, .npy, MATLAB or HDF5 file")
    H: ArraySource = Field(ArraySource(), description="the channel")
    y: ArraySource | None = Field(ArraySource(), description="the received vectors")
    x: ArraySource | None = Field(ArraySource(), description="the sent symbols")
    qam: ArraySource | None = Field(ArraySource(), description="each user's order")
    noise_var: ArraySource | None = Field(ArraySource(), description="the noise variance")

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, given: Any) -> Any:
        return given if isinstance(given, dict) else {"file": given}

    @field_validator("file")
    @classmethod
    def _check_size(cls, path: Path) -> Path:
        """Refuse a huge file here, as the flow hashes it before it is read."""
        if path.is_file() and (size := path.stat().st_size) > MAX_FILE_BYTES:
            raise ValueError(f"{path} has {size:,} bytes; the limit is {MAX_FILE_BYTES:,}")
        return path

    @field_validator(*ARRAYS, mode="before")
    @classmethod
    def _left_out(cls, given: Any, info: ValidationInfo) -> Any:
        # Not `no`, which is Sionna's name for the noise variance.
        if str(given).strip().lower() not in ("none", "false"):
            return given
        if info.field_name == "H":
            raise ValueError("H cannot be left out")
        return None

    @field_validator(*ARRAYS)
    @classmethod
    def _check_array(cls, source: ArraySource | None, info: ValidationInfo) -> ArraySource | None:
        name = info.field_name or ""
        if source is None:
            return None
        allowed = ("block", *_ALLOWED[name])
        if strayed := [axis for axis in source.axes or () if axis not in allowed]:
            raise ValueError(f"{name} has no axis {strayed[0]}; its axes are {', '.join(allowed)}")
        if source.value and "complex" in allowed:
            raise ValueError(f"expected an array's name or {{name, axes}} for {name}, not a number")
        if source.imag and "complex" not in allowed:
            raise ValueError(f"{name} has no imaginary part")
        return source

    def sources(self) -> dict[str, ArraySource]:
        """Return the arrays that are not left out, by name."""
        return {name: source for name in ARRAYS if (source := getattr(self, name)) is not None}
