"""Lays the bit-true model's arrays out as the beats of each stream, and reads the output back."""

from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyflow import InputError
from pyflow.design import Vectors
from pyflow.mimo import Detected
from pyflow.mimo.qam import MOST_BITS, OFF, half_spacing

from .formats import numerics
from .models.agc import Words
from .models.bittrue import bit_true
from .parallelism import schedule_of
from .parameters import Parameters
from .schedule import Schedule

Array = NDArray[Any]


def input_streams(design: Parameters, inputs: Words) -> Vectors:
    """Return each column of [H y], beam group by beam group, and each user's setup."""
    schedule = schedule_of(design)
    blocks, spare = len(inputs.columns), -schedule.beams % schedule.beat_beams
    # Moving both rails as one item is several times faster than moving them apart.
    pairs = np.ascontiguousarray(inputs.columns, np.int32).view(np.int64)[..., 0]
    if spare:
        pairs = np.pad(pairs, [(0, 0), (0, spare), (0, 0)])
    groups = pairs.reshape(blocks, schedule.beam_groups, schedule.beat_beams, schedule.columns)
    samples = np.ascontiguousarray(groups.mT).view(np.int32).astype(np.int64)
    setup = [inputs.qam_code, inputs.noise[:, None]]
    if design.input_scaling == "block":
        setup += [inputs.exponents[:, :-1], inputs.exponents[:, -1:]]
    return {
        "samples": samples.reshape(blocks, -1, 2 * schedule.beat_beams),
        "setup": _fields(*setup),
    }


def expected_streams(design: Parameters, inputs: Words) -> tuple[Vectors, Counter[str]]:
    """Return every stream's beats, and the saturations inside the kernels."""
    schedule, trace = schedule_of(design), bit_true(design, inputs)
    pcu, miu, vspu = trace.pcu, trace.miu, trace.vspu
    streams = input_streams(design, inputs)

    gram = _fields(*pcu.gram)
    for col in range(schedule.pcu_cols):
        rows = range(col, schedule.users, schedule.pcu_cols)
        streams[f"energy_{col}"] = np.stack([gram[:, i, i, :1] for i in rows], axis=1)
        if schedule.scale_lanes == 1:  # packed entries are checked once they are scaled
            streams[f"gram_{col}"] = np.concatenate([gram[:, i, i + 1 :] for i in rows], axis=1)

    user = [inputs.qam_code, pcu.shift, pcu.diag, pcu.loading]
    if design.soft:
        user.append(pcu.log_noise)
    singular = miu.small_pivot.max(axis=1, keepdims=True)
    symbols = _last_user_first(_fields(*vspu.x, *vspu.x0, *vspu.level), schedule.vspu_lanes)
    status = np.broadcast_to(singular[..., None], (*symbols.shape[:2], 1))
    streams |= {
        "users": _fields(*user),
        "system": _triangle(schedule, _fields(*pcu.system)),
        "pivots": _fields(*user, miu.inverse, miu.small_pivot),
        "factor": _triangle(schedule, _fields(*miu.factor)),
        "solved": _fields(*user, singular)[:, ::-1],
        "solution": _last_user_first(_fields(*miu.solution), schedule.solve_lanes),
        "estimates": np.concatenate([symbols, status], axis=-1),
    }
    if soft_bits := trace.soft_bits:
        weights, users = _fields(*soft_bits.weights), schedule.users
        terms = [weights[:, i, [i, *range(users - 1, i, -1)]] for i in reversed(range(users))]
        streams["weights"] = np.concatenate(terms, axis=1)
        streams["spreads"] = _fields(soft_bits.log_spread)[:, ::-1]
        streams["llrs"] = _last_user_first(soft_bits.llr.astype(np.int64), schedule.vspu_lanes)
        if design.traits.feeds_back:
            spreads = _last_user_first(_fields(miu.log_spread), schedule.solve_lanes)
            streams["solution"] = np.concatenate([streams["solution"], spreads], axis=-1)
    return streams, trace.saturations


def decode(
    design: Parameters, outputs: Vectors, qam: NDArray[np.int64], order: NDArray[np.int64]
) -> Detected:
    """Read the output ports. `qam` and the result have the caller's order of users."""
    words, beats = numerics(design).words, outputs["estimates"]

    def by_symbol(lanes: Array, fields: int) -> Array:
        symbols = lanes.reshape(len(lanes), design.U, -1, fields)
        places = np.argsort(order, axis=-1)
        return symbols[:, ::-1, : design.symbols][np.arange(len(order))[:, None], places]

    raw = by_symbol(beats[..., :-1].astype(np.float64).view(np.complex128), 3)
    x, x0, level = np.moveaxis(raw, -1, 0)
    if level[qam == OFF].any():
        raise InputError(
            "the kernels decided symbols for a user with qam 0: a copy of them from before users "
            "could be off cannot take one. Start from a new copy"
        )
    llr = by_symbol(outputs["llrs"], MOST_BITS) * 2.0**-words.llr.frac if design.llr_bits else None
    lsb = 2.0**-words.x.frac
    decision = level * half_spacing(qam)[..., None]
    return Detected(x * lsb, x0 * lsb, decision, beats[:, 0, -1] != 0, llr)


def _fields(*values: Array) -> NDArray[np.int64]:
    return np.stack(np.broadcast_arrays(*values), axis=-1).astype(np.int64)


def _in_lanes(rows: Array, lanes: int) -> Array:
    """Lay (blocks, U, columns, fields) out as (blocks, U, groups, lanes · fields), zero-padded."""
    padded = np.pad(rows, [(0, 0), (0, 0), (0, -rows.shape[2] % lanes), (0, 0)])
    return padded.reshape(*rows.shape[:2], -1, lanes * rows.shape[3])


def _triangle(schedule: Schedule, rows: Array) -> Array:
    users, lanes = schedule.users, schedule.miu_lanes
    parts = [_in_lanes(rows[:, :, :users], lanes), _in_lanes(rows[:, :, users:], lanes)]
    groups = np.concatenate(parts, axis=2)
    return np.concatenate([groups[:, i, i // lanes :] for i in range(users)], axis=1)


def _last_user_first(rows: Array, lanes: int) -> Array:
    groups = _in_lanes(rows, lanes)[:, ::-1]
    return groups.reshape(len(rows), -1, groups.shape[-1])
