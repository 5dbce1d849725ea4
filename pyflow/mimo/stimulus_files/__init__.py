"""Reads a detector's stimulus from a user's .npz, .npy, MATLAB or HDF5 file."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from pyflow import InputError
from pyflow.mimo.floating import check_orders, finite, first_index
from pyflow.mimo.link.channel import white_noise
from pyflow.mimo.link.settings import LinkSettings
from pyflow.mimo.link.symbols import assign_orders, draw_symbols
from pyflow.mimo.qam import OFF, decide, half_spacing
from pyflow.mimo.stimulus import Stimulus
from pyflow.mimo.stimulus_files.advice import Advice
from pyflow.mimo.stimulus_files.axes import antenna_shape, arrange
from pyflow.mimo.stimulus_files.beams import array_shape, to_beams
from pyflow.mimo.stimulus_files.containers import opened
from pyflow.mimo.stimulus_files.items import ArrayError, Arrays, check_size
from pyflow.mimo.stimulus_files.lookup import read_arrays
from pyflow.mimo.stimulus_files.settings import ArraySource, StimulusFile

Note = Callable[[str], None]


def load_stimulus(
    source: StimulusFile | Path,
    U: int,
    N_beam: int,
    symbols: int,
    link: LinkSettings,
    note: Note = lambda _: None,
) -> Stimulus:
    """Return the file's blocks, and tell `note` of each choice that was made in reading them.

    Where the file has no `y`, `link` gives the seed, the QAM mix and the SNR.
    """
    settings = source if isinstance(source, StimulusFile) else StimulusFile(file=source)
    advice = Advice(settings, {"user": U, "beam": N_beam, "symbol": symbols})
    try:
        arrays = _blocks(advice, link.for_run(), lambda text: note(f"{settings.file.name}: {text}"))
        return Stimulus(arrays["H"], arrays["y"], arrays["noise_var"], arrays["qam"], _sent(arrays))
    except InputError as error:
        problem = f"{settings.file}: {error}"
        name = error.array if isinstance(error, ArrayError) else "H"
        if name != "H" and settings.sources().get(name) == ArraySource():
            key = advice.key(name, None)
            problem += f". If the file's {name} is something else, leave it out with {key}"
        raise InputError(problem) from error


def _blocks(advice: Advice, link: LinkSettings, note: Note) -> Arrays:
    settings, N_beam, symbols = advice.settings, advice.lengths["beam"], advice.lengths["symbol"]
    with opened(settings.file) as container:
        stored = read_arrays(container, settings.sources(), advice)
    stored = _checked(stored)
    try:
        arrays = arrange(stored, advice)
    except InputError as error:
        if not container.may_be_reversed or any(s.axes for s in settings.sources().values()):
            raise
        try:
            arrays = arrange({name: array.T for name, array in stored.items()}, advice)
        except InputError:
            raise error from None
        note("its axes fit only in reverse, as MATLAB's h5write and Julia store them: read so.")
    arrays = _normalised(arrays)
    if "x" in arrays:
        arrays["x"][arrays["qam"] == OFF] = 0
    if "symbol" in (settings.H.axes or ()):
        note("each block takes the H of its first symbol.")

    gains, inputs = np.sum(np.abs(arrays["H"]) ** 2, axis=1), arrays["H"].shape[1]
    if antennas := antenna_shape(stored["H"], settings.H.axes or ()):
        shape = array_shape(antennas, link.array_rows, N_beam)
        arrays = to_beams(arrays, shape, N_beam)
        kept = np.sum(np.abs(arrays["H"]) ** 2) / gains.sum()
        note(
            f"after a DFT over {' × '.join(map(str, shape))} antennas, each block's {N_beam} "
            f"strongest beams hold {kept:.1%} of the energy."
        )
    if "y" in arrays:
        return arrays
    check_size("the y to be made", (len(arrays["H"]), N_beam, symbols))
    ranks = gains.argsort(kind="stable").argsort()
    qam = arrays.get("qam", assign_orders(link.qam, gains.shape[1])[ranks])
    power = np.sum(gains * (qam != OFF), axis=1) / inputs
    made = {"qam": qam, "noise_var": power * 10 ** (-link.snr_db[0] / 10)}
    return _transmitted(made | arrays, symbols, np.random.default_rng(link.seed))


def _checked(arrays: Arrays) -> Arrays:
    """Check the values before any axis moves, so that an index in a message is the file's."""
    for name, needs in (("y", ("noise_var", "qam")), ("x", ("qam",))):
        if name in arrays and (missing := [need for need in needs if need not in arrays]):
            raise ArrayError(
                name,
                f"holds {name}, so it needs {' and '.join(missing)} too, "
                "in the file or as a number under `stimulus:`",
            )
    checked = {}
    for name, array in arrays.items():
        is_complex = np.iscomplexobj(array) and name != "noise_var"
        try:
            values = finite(name, array, np.complex128 if is_complex else np.float64)
            checked[name] = check_orders(array) if name == "qam" else values
        except InputError as error:
            raise ArrayError(name, str(error)) from None
    if "noise_var" in arrays and (least := checked["noise_var"].min()) < 0:
        raise InputError(f"noise_var holds {least:g}; it is a variance, not a level in dB")
    if not checked["H"].any():
        raise InputError("H is all zero")
    return checked


def _normalised(arrays: Arrays) -> Arrays:
    """Scale H to near 1 by a power of two, which is exact, so that no later product overflows."""
    _, exponent = np.frexp(np.abs(arrays["H"]).max())
    for name, order in (("H", 1), ("y", 1), ("noise_var", 2)):
        if name in arrays:
            rails = arrays[name].view(np.float64)
            np.ldexp(rails, -order * exponent, out=rails)
    return arrays


def _transmitted(arrays: Arrays, symbols: int, rng: np.random.Generator) -> Arrays:
    """Add y = H x + white noise to `arrays`, and x if it is missing."""
    H = arrays["H"]
    x = arrays["x"] if "x" in arrays else draw_symbols(arrays["qam"], symbols, rng)
    noise = white_noise(rng, (*H.shape[:2], symbols))
    return arrays | {"x": x, "y": H @ x + np.sqrt(arrays["noise_var"])[:, None, None] * noise}


def _sent(arrays: Arrays) -> np.ndarray | None:
    """Return x as exact constellation points, as files often hold it in single precision."""
    if "x" not in arrays:
        return None
    points = decide(arrays["x"], arrays["qam"])
    if (stray := np.abs(arrays["x"] - points) > 0.1 * half_spacing(arrays["qam"])[..., None]).any():
        block, user, symbol = first_index(stray)
        raise ArrayError(
            "x",
            f"x holds {arrays['x'][block, user, symbol]:.4g} for user {user} of block {block}, "
            f"which is no point of {arrays['qam'][block, user]}-QAM with unit mean energy",
        )
    return points
