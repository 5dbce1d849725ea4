"""The records that travel on the equalizer's streams."""

from pyflow.design import Array, Complex, Format, Payload
from pyflow.mimo.qam import MOST_BITS

from .formats import EXPONENT, QAM_CODE, numerics
from .parameters import Parameters
from .schedule import Schedule

FLAG = Format(1, signed=False)


def payloads(design: Parameters, schedule: Schedule) -> dict[str, Payload]:
    """Return the payloads by their C++ names."""
    words = numerics(design).words
    # The members that only some design points have.
    log_noise = {"log_noise": words.log} if design.soft else {}
    exponents, log_spread = {}, {}
    if design.input_scaling == "block":
        exponents = {"h_exponent": EXPONENT, "y_exponent": EXPONENT}
    if design.traits.feeds_back and design.llr_bits:
        log_spread = {"log_spread": Array(words.log, schedule.solve_lanes)}

    entry, lanes = Complex(words.gram), schedule.scale_lanes
    entries = entry if lanes == 1 else Array(entry, lanes)

    user = Payload.of(
        "User",
        "What the later processes need to know of one user",
        qam=QAM_CODE,
        shift=words.shift,
        diag=words.diag,
        loading=words.loading,
        **log_noise,
    )
    symbol = Payload.of(
        "Symbol",
        "One symbol: corrected, zero-forced and decided",
        x=Complex(words.x),
        x0=Complex(words.x),
        level=Complex(words.level),
    )
    soft_bits = Payload.of("SoftBits", "One symbol's LLRs", bit=Array(words.llr, MOST_BITS))
    described = (
        Payload.of(
            "Samples",
            "One group of beams of one column of [H y]",
            beam=Array(Complex(words.sample), schedule.beat_beams),
        ),
        Payload.of(
            "Setup", "One user's modulation and noise", qam=QAM_CODE, noise=words.noise, **exponents
        ),
        Payload.of("Energy", "An exact G_ii", value=words.gram),
        Payload.of(
            "Entry", "Exact entries of a row of [G z], right of the diagonal", value=entries
        ),
        user,
        Payload.of(
            "Row",
            "One group of columns of one row of the scaled [G z], or of [V w]",
            lane=Array(Complex(words.lane), schedule.miu_lanes),
        ),
        Payload.of(
            "Pivot",
            "1/d of one row, and whether d was too small",
            user=user,
            inverse=words.inverse,
            singular=FLAG,
        ),
        Payload.of(
            "Solution",
            "One group of symbols of one user's scaled solution",
            lane=Array(Complex(words.z), schedule.solve_lanes),
            **log_spread,
        ),
        Payload.of("Solved", "A user, and the block's status", user=user, singular=FLAG),
        Payload.of("Weight", "A row's d^-1/2, or one of its weights", value=Complex(words.root)),
        Payload.of("Spread", "log2 of one user's entry of the scaled G^-1", log_spread=words.log),
        Payload.of(
            "Llrs", "One group of symbols of one user", lane=Array(soft_bits, schedule.vspu_lanes)
        ),
        Payload.of(
            "Estimates",
            "One group of symbols of one user, and the block's status",
            lane=Array(symbol, schedule.vspu_lanes),
            singular=FLAG,
        ),
    )
    return {payload.name: payload for payload in described}
