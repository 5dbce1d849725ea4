"""The equalizer as pyflow sees it. The modules beside this one hold its formats and models."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar, Self

import jinja2
import numpy as np

from pyflow import InputError
from pyflow.design import Arrays, Format, Golden, Measured, Metric, Network, Vectors
from pyflow.mimo import Detected, Inputs, MimoDesign

from .formats import numerics
from .golden import decode, expected_streams, input_streams
from .models.agc import Words, input_formats, levelled_to_words, port_order
from .network import build_network
from .parallelism import resolve, schedule_of
from .parameters import PARALLELISM_KEYS, WORD_KEYS, Parameters

_SHORT_NAMES = {"U": "U", "N_beam": "N", "bits": "b"}
_MOST_PIVOT_CYCLES = 256
_RELEASED = {
    "detector": ("pcg", "mmse"),
    "llr_bits": (None,),
    "input_scaling": ("static",),
    "scale_lanes": (1,),
    "miu_stages": (1,),
}
# The only choices that a copy of the kernels has, if it is from release 0.1 or 0.2.
_FIRST_ARCHITECTURE = {"pcu_kind": "systolic", "miu_kind": "folded", "solve_stages": 1}
_NEW_COPY = "Move your edits to a new copy, which `pyflow init DIR --kernels` writes"


class EqualizerDesign(Parameters, MimoDesign):
    metrics = (
        *MimoDesign.metrics,
        Metric("singular_blocks", "singular blocks", type=int),
        Metric("paced_by", "slowest unit", type=str),
    )
    word_keys = WORD_KEYS
    calibrated_keys: ClassVar = {"alpha": ("delta_w",)}

    def network(self) -> Network:
        return build_network(self)

    def input_formats(self) -> dict[str, Format]:
        return input_formats(self)

    def inputs(self, stimulus: Arrays) -> Vectors:
        return input_streams(self, self._words(stimulus))

    def golden(self, stimulus: Arrays) -> Golden:
        words = self._words(stimulus)
        streams, saturations = expected_streams(self, words)
        return Golden(streams, {**words.saturations, **saturations})

    def estimates(self, stimulus: Arrays, outputs: Vectors) -> Detected:
        return decode(self, outputs, stimulus["qam"], port_order(self, self.blocks(stimulus)))

    def reference(self, blocks: Inputs) -> np.ndarray:
        if self.traits.feeds_back:
            return self.floating("sic", blocks)
        return self.floating("biased_mmse" if self.traits.loads_diagonal else "zf", blocks)

    def measure(self, stimulus: Arrays, outputs: Vectors) -> Measured:
        measured = super().measure(stimulus, outputs)
        singular = int(np.count_nonzero(outputs["estimates"][:, 0, -1]))
        unit, steps = max(schedule_of(self).steps_by_unit.items(), key=lambda item: item[1])
        notes = list(measured.notes)
        if wanted := self.cycles_per_block:
            pace = f"{unit} sets the pace, at {steps} cycles a block"
            notes.append(pace if steps <= wanted else f"{wanted} cycles are out of reach: {pace}")
        metrics = {**measured.metrics, "singular_blocks": singular, "paced_by": unit}
        return Measured(metrics, notes, measured.details)

    def idle_keys(self) -> tuple[str, ...]:
        return PARALLELISM_KEYS + (() if self.traits.corrects else ("alpha", "delta_w"))

    def needs_all_noise(self) -> bool:
        return self.soft

    def gives_llrs(self) -> bool:
        return self.llr_bits is not None

    def resolved(self) -> Self:
        return resolve(self)

    def for_kernels(self, folder: Path) -> Self:
        if (folder / "pcu_broadcast.hpp").exists():
            return self
        for key, value in _FIRST_ARCHITECTURE.items():
            if (given := getattr(self, key)) not in (None, value):
                raise InputError(f"{folder} is older than `{key}: {given}`. {_NEW_COPY}")
        return self.model_copy(update=_FIRST_ARCHITECTURE)

    def template_values(self) -> dict[str, Any]:
        # Users' copies of the templates read these names, so none may go.
        numbers, network = numerics(self), self.network()
        words = numbers.words.by_name().items()
        # Only a copy from release 0.1 reads `signals`, and it would ignore the later keys.
        signals: Any = network.signals
        if later := [
            key for key, released in _RELEASED.items() if getattr(self, key) not in released
        ]:
            signals = jinja2.StrictUndefined(
                f"this copy of the kernels is older than `{later[0]}: {getattr(self, later[0])}`. "
                + _NEW_COPY
            )
        return {
            "numerics": numbers,
            "words": {name.title().replace("_", "") + "Word": word for name, word in words},
            "schedule": schedule_of(self),
            "payloads": network.payloads,
            "signals": signals,
        }

    def relaxed(self, ratio: float) -> dict[str, int]:
        if self.pivot_cycles is not None:
            return {}
        # An even number, as the back substitution gets half of it.
        cycles = 2 * math.ceil(schedule_of(self).pivot_cycles * ratio / 2)
        return {"pivot_cycles": min(cycles, _MOST_PIVOT_CYCLES)}

    @classmethod
    def point_name(cls, keys: Mapping[str, Any]) -> str:
        """Return a name such as `U8_N32_b15_mmse`. Other keys show where they are not default."""
        words = [f"{short}{keys[key]}" for key, short in _SHORT_NAMES.items()]
        words += [
            value if isinstance(value, str) and value != "auto" else f"{key}{value}"
            for key, value in keys.items()
            if key not in _SHORT_NAMES and value != cls.model_fields[key].default
        ]
        return "_".join(words).replace("auto", "-auto")

    def _words(self, stimulus: Arrays) -> Words:
        return levelled_to_words(self, self.blocks(stimulus))
