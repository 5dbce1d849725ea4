"""The table of `pyflow link`: every detector of a flow, under every condition of its link."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import pandas as pd

from pyflow import InputError, Simulator
from pyflow.mimo.accuracy import Detected
from pyflow.mimo.design import MimoDesign, checked_estimates
from pyflow.mimo.link.calibrate import calibrate_alpha
from pyflow.mimo.link.drop import conditions
from pyflow.mimo.link.intervals import summarise
from pyflow.mimo.link.ldpc import check_codec, segment
from pyflow.mimo.link.receivers import Receiver
from pyflow.mimo.link.settings import LinkSettings
from pyflow.mimo.link.simulate import Scores, Workers, simulate
from pyflow.mimo.link.stimulus import make_stimulus
from pyflow.mimo.link.symbols import assign_orders
from pyflow.mimo.qam import OFF
from pyflow.mimo.stimulus import SIZE_KEYS, Stimulus

DEFAULT_SNR_DB = (8.0, 14.0, 20.0, 26.0, 32.0)
MAX_ROWS = 20_000
TARGET_BLER = 0.1
CURVE_KEYS = ("detector", "design", "adc_bits")

_FIRST_COLUMNS = ["detector", "adc_bits", "snr_db", "ser", "ber", "evm_db", "se", "gmi", "symbols"]


class Flow(Protocol):
    """What `pyflow link` reads of a flow file."""

    @property
    def points(self) -> Sequence[Any]: ...  # each with its `design`, and the keys that are `auto`
    @property
    def sections(self) -> Any: ...
    @property
    def kernels(self) -> Path: ...


def check_flow(flow: Flow) -> None:
    """Raise InputError where `link_curves` could not serve the flow."""
    if flow.sections.stimulus:
        raise InputError(
            "`pyflow link` simulates the antennas and their ADCs, which a stimulus file "
            "does not hold. Pass `--set stimulus=null` to simulate the flow's `link:`"
        )
    link = _curve_link(flow.sections.link)
    for point in flow.points:
        link.check(point.design.U, point.design.N_beam)
        if link.code_rate:
            for order in set(assign_orders(link.qam, point.design.U).tolist()) - {OFF}:
                segment(link.tones * point.design.symbols, order, link.code_rate)
        words = set(point.auto) - point.design.calibrated_keys.keys()
        if "kernels" in link.detectors and words:
            key = min(words)
            raise InputError(
                f"`pyflow link` does not search for `{key}: auto`. Pass the width that "
                f"`pyflow run` found, as in `--set design.{key}=15`"
            )
    calibrated = set(flow.points[0].design.calibrated_keys)
    distinct = {
        (Receiver.of(detector, point.design), frozenset(point.auto) & calibrated)
        for point in flow.points
        for detector in link.detectors
    }
    if (rows := len(distinct) * len(conditions(link))) > MAX_ROWS:
        raise InputError(f"link.csv would have {rows:,} rows; the limit is {MAX_ROWS:,}")
    if link.code_rate:
        check_codec()


def notes(flow: Flow) -> list[str]:
    """Return what the flow asks for and `link_curves` will not show."""
    link, designs = flow.sections.link, [point.design for point in flow.points]
    if "kernels" in link.detectors:
        if link.code_rate and not all(design.gives_llrs() for design in designs):
            return ["Some kernels put out no soft bits, so their bler is empty."]
        return []
    read = {key for name in link.detectors for key in Receiver.of(name, designs[0]).keys}
    unread = [
        f"design.{key}"
        for key, field in type(designs[0]).model_fields.items()
        if key not in read
        and any(
            key not in one.idle_keys() and getattr(one, key) != field.default for one in designs
        )
    ]
    if not unread:
        return []
    return [f"No detector here reads {', '.join(unread)}. Add `kernels` to link.detectors."]


def link_curves(flow: Flow, workers: Workers) -> pd.DataFrame:
    """Return one curve for each detector and each distinct value of the keys that it reads."""
    link, scores = _curve_link(flow.sections.link), Scores()
    soft_bits = bool(link.code_rate) or any(point.design.gives_llrs() for point in flow.points)
    for (U, N_beam, _), receivers in _receivers_by_size(flow, link).items():
        built = build_kernels(receivers, flow.kernels, workers)
        trials = dict.fromkeys(conditions(link), built)
        scores |= simulate(link, trials, workers, f"U={U} N_beam={N_beam}", soft_bits)
    return tabulate(scores)


def build_kernels(
    receivers: Sequence[Receiver], kernels: Path | None, workers: Workers
) -> list[Receiver]:
    """Return the same receivers, with each `kernels` one compiled."""
    built = {receiver: receiver for receiver in receivers}
    if waiting := [receiver for receiver in built if receiver.detector == "kernels"]:
        advance = workers.progress("compiling the kernels", len(waiting))
        for receiver in waiting:
            built[receiver] = replace(receiver, compiled=_compiled(receiver.design, kernels))
            advance()
    return list(built.values())


def _compiled(design: MimoDesign, kernels: Path | None) -> Callable[[Stimulus], Detected]:
    design = design.resolved()
    simulator = Simulator(design, kernels)

    def run(slot: Stimulus) -> Detected:
        stimulus = slot.arrays()
        outputs, _ = simulator(design.inputs(stimulus))
        return checked_estimates(design, stimulus, outputs)

    return run


def tabulate(scores: Scores) -> pd.DataFrame:
    """Return one row a receiver and condition. `design` has the keys that tell curves apart."""
    values = defaultdict(set)
    for _, receiver in scores:
        for key, value in receiver.keys.items():
            values[receiver.detector, key].add(value)

    curves: dict[Receiver, list[dict[str, object]]] = defaultdict(list)
    for (condition, receiver), drops in scores.items():
        keys = receiver.keys
        swept = [f"{key}={keys[key]}" for key in keys if len(values[receiver.detector, key]) > 1]
        curves[receiver].append(
            {"detector": receiver.detector, **condition._asdict()}
            | {key: keys.get(key) for key in ("U", "N_beam", "bits", "alpha")}
            | {"block_symbols": keys["symbols"], "design": " ".join(swept)}
            | summarise(drops)
        )
    table = pd.DataFrame([row for rows in curves.values() for row in rows])
    table = table.astype({"bits": "Int64", "alpha": float})
    if "bler" in table:
        table = table.astype({"code_blocks": "Int64", "block_errors": "Int64"})
        for _, curve in table.groupby([*CURVE_KEYS, "clip"]):
            table.loc[curve.index, "required_snr_db"] = required_snr_db(curve)
    return table[_FIRST_COLUMNS + [name for name in table if name not in _FIRST_COLUMNS]]


def required_snr_db(curve: pd.DataFrame) -> float:
    """Return the SNR at which `bler` last falls to the target, or NaN if no two rows bracket it.

    The logarithm of the rate is interpolated, with no errors taken as half of one.
    """
    curve = curve.dropna(subset="bler").sort_values("snr_db")
    rates = np.maximum(curve["bler"].to_numpy(), 0.5 / curve["code_blocks"].to_numpy(float))
    above = np.flatnonzero(rates > TARGET_BLER)
    if not above.size or above[-1] == rates.size - 1:
        return math.nan
    pair = [above[-1] + 1, above[-1]]
    snr_db = curve["snr_db"].to_numpy()
    return float(np.interp(math.log(TARGET_BLER), np.log(rates[pair]), snr_db[pair]))


def _curve_link(link: LinkSettings) -> LinkSettings:
    if "snr_db" in link.model_fields_set:
        return link
    return link.model_copy(update={"snr_db": DEFAULT_SNR_DB})


def _receivers_by_size(flow: Flow, link: LinkSettings) -> dict[tuple[int, ...], list[Receiver]]:
    @cache
    def stimulus(*size: int) -> Stimulus:
        return make_stimulus(flow.sections.link, *size)

    @cache
    def calibrated(receiver: Receiver, auto: frozenset[str]) -> Receiver:
        design = receiver.design
        if not auto:
            return receiver
        blocks = stimulus(design.U, design.N_beam, design.symbols)
        if receiver.detector == "kernels":
            found = {key: design.calibrate(key, blocks.arrays()) for key in sorted(auto)}
            return replace(receiver, design=design.model_copy(update=found))
        alpha = calibrate_alpha(blocks, design.delta_w, link.gram_level)
        return replace(receiver, design=design._replace(alpha=alpha))

    groups: dict[tuple[int, ...], dict[Receiver, None]] = defaultdict(dict)
    for detector in link.detectors:
        for point in flow.points:
            receiver = Receiver.of(detector, point.design)
            auto = frozenset(point.auto).intersection(receiver.keys)
            if detector != "kernels":
                auto &= {"alpha"}
            size = tuple(receiver.keys[key] for key in SIZE_KEYS)
            groups[size][calibrated(receiver, auto)] = None
    return {size: list(receivers) for size, receivers in groups.items()}
