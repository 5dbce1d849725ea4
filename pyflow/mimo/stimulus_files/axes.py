"""Brings each array to (blocks, ...), by the axes that the user names or else by its shape."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyflow import InputError
from pyflow.mimo.stimulus_files.advice import CORE, DESIGN_KEYS, Advice
from pyflow.mimo.stimulus_files.items import ArrayError, Arrays, Shape, check_size
from pyflow.mimo.stimulus_files.settings import Axis


def arrange(arrays: Arrays, advice: Advice) -> Arrays:
    """Return each array as (blocks, ...). One that has no block axis serves every block.

    Where H has an `antenna` axis, H and y come back with all their antennas in place of beams.
    """
    sources = advice.settings.sources()
    named = {name: axes for name in arrays if (axes := sources[name].axes) is not None}
    if "y" in named and ("antenna" in named["y"]) != ("antenna" in named.get("H", ())):
        raise InputError("H and y must both have a `beam` axis, or both an `antenna` axis")
    lengths = dict(advice.lengths)
    if antennas := antenna_shape(arrays["H"], named.get("H", ())):
        lengths["beam"] = math.prod(antennas)
    cores = {name: tuple(lengths[axis] for axis in CORE[name]) for name in arrays}
    placed = {name: _by_names(name, arrays[name], axes, lengths) for name, axes in named.items()}
    unnamed = {name: array for name, array in arrays.items() if name not in named}
    chosen = _by_shapes(unnamed, placed, cores, advice)
    _check_not_split(unnamed, chosen, cores, advice)

    blocks = math.prod(next(iter(_block_shapes(chosen, cores)), ()))
    for name, core in cores.items():
        check_size(name, (blocks, *core))
    return {
        name: np.broadcast_to(chosen[name].reshape(-1, *core), (blocks, *core)).astype(
            np.complex128 if len(core) == 2 else chosen[name].dtype, order="C"
        )
        for name, core in cores.items()
    }


def antenna_shape(H: NDArray[Any], axes: Sequence[Axis]) -> Shape:
    """Return the lengths of the `antenna` axes of H."""
    if "antenna" not in axes:
        return ()
    shape = _with_axes("H", H, axes).shape
    return tuple(length for length, axis in zip(shape, axes, strict=True) if axis == "antenna")


def _with_axes(name: str, array: NDArray[Any], axes: Sequence[Axis]) -> NDArray[Any]:
    """Return `array` with as many axes as are named. MATLAB adds and drops those of length 1."""
    if array.ndim <= len(axes):
        return array.reshape(array.shape + (1,) * (len(axes) - array.ndim))
    if array.squeeze().ndim == len(axes):
        return array.squeeze()
    if math.prod(array.shape[len(axes) :]) == 1:
        return array.reshape(array.shape[: len(axes)])
    raise InputError(
        f"{name} has {array.ndim} axes, in shape {array.shape}, but its `axes` names {len(axes)}"
    )


def _by_names(
    name: str, array: NDArray[Any], axes: Sequence[Axis], lengths: dict[Axis, int]
) -> NDArray[Any]:
    """Return `array` as (block axes..., *core). Axes of one name are joined, the first slowest."""
    described = f"{name} has shape {array.shape}, so with axes [{', '.join(axes)}] it has"
    array = _with_axes(name, array, axes)
    roles = ["beam" if axis == "antenna" else axis for axis in axes]
    # H may vary from symbol to symbol, but the receiver holds one H for a block.
    order = ("complex", *(["symbol"] if name == "H" else []), "block", *CORE[name])
    places = {axis: [at for at, role in enumerate(roles) if role == axis] for axis in order}
    found = {axis: math.prod(array.shape[at] for at in places[axis]) for axis in order}
    for axis in CORE[name]:
        if found[axis] != lengths[axis]:
            is_antenna = axis == "beam" and "antenna" in axes
            wanted = "H has" if is_antenna else f"design.{DESIGN_KEYS[axis]} is"
            problem = f"{described} {found[axis]} {'antenna' if is_antenna else axis}s"
            hint = "; `antenna` in place of `beam` applies the DFT and keeps the strongest beams"
            is_wide = name == "H" and axis == "beam" and found[axis] > lengths[axis]
            raise InputError(f"{problem}, but {wanted} {lengths[axis]}{hint * is_wide}")
    if places["complex"] and (found["complex"] != 2 or np.iscomplexobj(array)):
        what = "complex values already" if np.iscomplexobj(array) else f"{found['complex']} parts"
        raise InputError(f"{described} {what}; `complex` is an axis of two real parts")

    blocks = tuple(array.shape[at] for at in places["block"] if array.shape[at] > 1)
    core = tuple(lengths[axis] for axis in CORE[name])
    moved = array.transpose([at for axis in order for at in places[axis]])
    parts = moved.reshape(found["complex"], -1, *blocks, *core)[:, 0]
    return parts[0] + 1j * parts[1] if places["complex"] else parts[0]


def _by_shapes(unnamed: Arrays, placed: Arrays, cores: dict[str, Shape], advice: Advice) -> Arrays:
    """Return all arrays as (block axes..., *core), with the blocks of `unnamed` first or last."""
    readings = [
        {name: _blocks_first(name, array, cores[name], last) for name, array in unnamed.items()}
        for last in (False, True)
    ]
    for name, array in unnamed.items():
        if all(reading[name] is None for reading in readings):
            raise ArrayError(name, _misfit(name, array, cores[name], advice))

    fitting = [
        whole | placed
        for reading in readings
        if len(whole := {k: v for k, v in reading.items() if v is not None}) == len(unnamed)
    ]
    agreeing = [one for one in fitting if len(_block_shapes(one, cores)) <= 1]
    shapes = ", ".join(
        [f"{name} is {array.shape}" for name, array in unnamed.items()]
        + [
            f"{name} has blocks {a.shape[: a.ndim - len(cores[name])]}"
            for name, a in placed.items()
        ]
    )
    if not fitting:
        raise InputError(
            f"the block axis is first in one array and last in another: {shapes}. "
            f"Name the axes of each, as in {_either_order(unnamed, readings, advice)[0]}"
        )
    if not agreeing:
        raise InputError(f"the arrays do not hold the same number of blocks on like axes: {shapes}")
    chosen, *others = agreeing
    if differing := {
        name: array
        for name, array in unnamed.items()
        if any(not np.array_equal(chosen[name], other[name]) for other in others)
    }:
        raise InputError(
            f"its axes are ambiguous, since the block axis could be first or last: {shapes}. "
            f"Write {' or '.join(_either_order(differing, readings, advice))}"
        )
    return chosen


def _either_order(arrays: Arrays, readings: list[dict[str, Any]], advice: Advice) -> list[str]:
    """Return the key for each reading that fits the first of `arrays`."""
    name, array = next(iter(arrays.items()))
    core = [axis for axis in CORE[name] if advice.lengths[axis] > 1]
    blocks = ["block"] * (array.squeeze().ndim - len(core))
    orders = zip(([*blocks, *core], [*core, *blocks]), readings, strict=True)
    return [advice.key(name, {"axes": axes}) for axes, fit in orders if fit[name] is not None]


def _blocks_first(name: str, array: NDArray[Any], core: Shape, last: bool) -> NDArray[Any] | None:
    """Return `array` as (block axes..., *core), or None if it cannot be read that way."""
    if name == "qam" and array.size == 1:
        return np.full(core, array.item())
    # MATLAB adds and drops axes of length 1 at will, so they carry no meaning.
    array, solid = array.squeeze(), tuple(length for length in core if length != 1)
    count = array.ndim - len(solid)
    if count < 0:
        return None
    if last:
        array = np.moveaxis(array, range(len(solid), array.ndim), range(count))
    return array.reshape(array.shape[:count] + core) if array.shape[count:] == solid else None


def _block_shapes(reading: Arrays, cores: dict[str, Shape]) -> set[Shape]:
    shapes = {array.shape[: array.ndim - len(cores[name])] for name, array in reading.items()}
    return shapes - {()}


def _check_not_split(
    unnamed: Arrays, chosen: Arrays, cores: dict[str, Shape], advice: Advice
) -> None:
    """Refuse to run real and imaginary parts as blocks, as machine-learning data sets hold them."""
    signals = {name: array for name, array in chosen.items() if len(cores[name]) == 2}
    if any(np.iscomplexobj(array) and array.ndim > 2 for array in signals.values()):
        return
    for name in (name for name in unnamed if name in signals and 2 in signals[name].shape[:-2]):
        shape = unnamed[name].shape
        readings = advice.readings(name, shape, is_complex=False)
        split = [axes for axes in readings if "complex" in axes] or readings
        raise ArrayError(
            name,
            f"{name} is real and has an axis of length 2, in shape {shape}. If that holds its real "
            f"and imaginary parts, write {advice.offer(name, split)}. "
            "If it holds blocks, write `block` for `complex`",
        )


def _misfit(name: str, array: NDArray[Any], core: Shape, advice: Advice) -> str:
    keys = " and ".join(f"design.{DESIGN_KEYS[a]} = {advice.lengths[a]}" for a in CORE[name])
    lengths = ", ".join(map(str, core))
    problem = (
        f"{name} has shape {array.shape}, but with {keys} it must be (blocks, {lengths}) or "
        f"({lengths}, blocks)"
    )
    readings = advice.readings(name, array.shape, np.iscomplexobj(array))
    if not readings:
        return problem
    offer = advice.offer(name, readings)
    if any("beam" in axes for axes in readings):
        offer += ". Write `antenna` for `beam` if no DFT has been applied"
    return f"{problem}. If it is transposed or has other axes, name them, as in {offer}"
