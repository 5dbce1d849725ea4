"""The paper's claims, each with the rule that turns our measurements into a verdict."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import pandas as pd

from pyflow import analysis
from pyflow.mimo.link.adc import best_clip
from pyflow.paper.setup import (
    HIGH_SNR_DB,
    KAPPA_BAND,
    MEDIUM_SNR_DB,
    NEAR_FAR_DB,
    SE_AT_HIGH_SNR,
    SE_GAP,
    TABLE_I,
)

Verdict = Literal["reproduced", "close", "not reproduced"]


class Claim(NamedTuple):
    claim: str
    paper: str
    ours: str
    verdict: Verdict
    rule: str  # the limit for reproduced / the limit for close


def judge(steps: pd.DataFrame, curves: pd.DataFrame, alpha: float) -> pd.DataFrame:
    """Return the verdicts on one channel's tables."""
    table_i = steps.set_index("near_far_db").loc[[NEAR_FAR_DB]].iloc[0]
    claims = [
        *_calibration(alpha),
        *_step_sizes(table_i),
        *_conditioning(steps.sort_values("near_far_db")),
        *_spectral_efficiency(by_snr(curves, "se")),
        *_recovery(by_snr(curves, "se"), by_snr(curves, "ser")),
    ]
    return pd.DataFrame(claims)


def at_best_clip(curves: pd.DataFrame) -> pd.DataFrame:
    return curves[curves["clip"] == curves["adc_bits"].map(best_clip)]


def by_snr(curves: pd.DataFrame, metric: str) -> pd.DataFrame:
    """Return the metric against SNR, with a column for each detector."""
    return at_best_clip(curves).pivot(index="snr_db", columns="detector", values=metric)


def _at_most(value: float, reproduced: float, close: float, what: str) -> tuple[Verdict, str]:
    return _verdict(value <= reproduced, value <= close), f"{what} ≤ {reproduced:g} / {close:g}"


def _at_least(value: float, reproduced: float, close: float, what: str) -> tuple[Verdict, str]:
    return _verdict(value >= reproduced, value >= close), f"{what} ≥ {reproduced:g} / {close:g}"


def _verdict(reproduced: bool, close: bool) -> Verdict:
    return "reproduced" if reproduced else "close" if close else "not reproduced"


def _calibration(alpha: float) -> Iterator[Claim]:
    _, low, high, _ = TABLE_I["pcg"]
    step = float(analysis.minimax_step(low, high).alpha)
    loss = 100 * float(analysis.worst_loss(alpha, low, high))
    yield Claim(
        f"Minimax step on [{low}, {high}], and worst η of α = {alpha} on it",
        "1.068, 1.15 %",
        f"{step:.3f}, {loss:.2f} %",
        *_at_most(
            max(abs(step - 1.068) / 1e-3, abs(loss - 1.15) / 1e-2), 0.5, 5, "last digits off"
        ),
    )


def _step_sizes(ours: "pd.Series[float]") -> Iterator[Claim]:
    for name, paper in TABLE_I.items():
        mean, low, high, loss = (ours[f"{name}_{field}"] for field in paper._fields)
        width, title = paper.high - paper.low, f"Table I, {name.upper()}"
        what = "distance in widths of the paper's interval"
        yield Claim(
            f"{title}: mean α*",
            f"{paper.mean:.3f}",
            f"{mean:.3f}",
            *_at_most(abs(mean - paper.mean) / width, 0.1, 0.25, what),
        )
        yield Claim(
            f"{title}: 95 % interval",
            f"[{paper.low:.3f}, {paper.high:.3f}]",
            f"[{low:.3f}, {high:.3f}]",
            *_at_most(max(abs(low - paper.low), abs(high - paper.high)) / width, 0.1, 0.25, what),
        )
        yield Claim(
            f"{title}: worst η",
            f"{100 * paper.worst_loss:.2f} %",
            f"{100 * loss:.2f} %",
            *_at_most(max(loss / paper.worst_loss, paper.worst_loss / loss), 1.25, 2, "factor off"),
        )


def _conditioning(steps: pd.DataFrame) -> Iterator[Claim]:
    plain, jacobi = steps["kappa"], steps["kappa_jacobi"]
    least, most = KAPPA_BAND
    span = f"{steps['near_far_db'].min():g} to {steps['near_far_db'].max():g} dB"
    yield Claim(
        f"κ(A) grows strongly with near-far ({span})",
        "no value",
        f"{plain.iloc[0]:.1f} → {plain.iloc[-1]:.1f}",
        *_at_least(plain.iloc[-1] / plain.iloc[0], 10, 3, "growth"),
    )
    yield Claim(
        "κ(Ã) does not grow with near-far",
        "a plateau",
        f"{jacobi.iloc[0]:.1f} → {jacobi.iloc[-1]:.1f}",
        *_at_most(jacobi.max() / jacobi.iloc[0], round(most / least, 2), 3, "growth"),
    )
    yield Claim(
        "Range of κ(Ã)",
        f"{least} to {most}",
        f"{jacobi.min():.1f} to {jacobi.max():.1f}",
        *_at_most(max(least / jacobi.min(), jacobi.max() / most), 1.1, 2, "factor outside"),
    )


def _spectral_efficiency(se: pd.DataFrame) -> Iterator[Claim]:
    pcg, zf = se["pcg"], se["zf"]
    yield Claim(
        f"SE of 6-bit PCG at {HIGH_SNR_DB} dB",
        f"{SE_AT_HIGH_SNR}",
        f"{pcg[HIGH_SNR_DB]:.3f} (ZF alone: {zf[HIGH_SNR_DB]:.3f})",
        *_at_most(abs(pcg[HIGH_SNR_DB] - SE_AT_HIGH_SNR), 0.01, 0.05, "distance in bit/s/Hz"),
    )
    for name, gap in SE_GAP.items():
        ours, alone = (1 - one[MEDIUM_SNR_DB] / se[name][MEDIUM_SNR_DB] for one in (pcg, zf))
        yield Claim(
            f"SE lost to 12-bit {name.upper().replace('_', '-')} at {MEDIUM_SNR_DB} dB",
            f"at most {100 * gap:.2f} %",
            f"{100 * ours:.2f} % (ZF alone: {100 * alone:.2f} %)",
            *_at_most(ours / gap, 1, 2, "ours over the paper's"),
        )
    lead = pcg - se[["cg", "gauss_seidel"]].max(axis=1)
    yield Claim(
        "PCG's SE is clearly above that of GS and CG",
        "no value",
        f"{lead.min():+z.3f} to {lead.max():+z.3f}",
        *_at_least(lead.max(), 0.05, 0.01, "largest lead in bit/s/Hz"),
    )
    apart = (se["cg"] - se["gauss_seidel"]).abs().max()
    yield Claim(
        "GS and CG have nearly the same SE",
        "no value",
        f"within {apart:.3f}",
        *_at_most(apart, 0.01, 0.05, "largest distance in bit/s/Hz"),
    )
    lead = (pcg - se["pcg_dynamic"])[se.index <= MEDIUM_SNR_DB]
    yield Claim(
        f"The fixed step's SE is slightly above the dynamic step's, up to {MEDIUM_SNR_DB} dB",
        "no value",
        f"{lead.min():+z.3f} to {lead.max():+z.3f}",
        *_at_least(lead.mean(), 0.001, 0, "mean lead in bit/s/Hz"),
    )


def _recovery(se: pd.DataFrame, ser: pd.DataFrame) -> Iterator[Claim]:
    """Judge how much of the 6-bit loss the step recovers.

    The 6-bit loss is the gap from 6-bit ZF to 12-bit MMSE, summed over the SNRs.
    """
    for name, metric in (("SE", se), ("SER", ser)):
        gap = (metric["mmse"] - metric["zf"]).sum()
        closed = (metric["pcg"] - metric["zf"]).sum() / gap if gap else 0
        yield Claim(
            f"The step recovers most of the 6-bit loss, in {name}",
            "no value",
            f"{100 * closed:z.0f} % of it",
            *_at_least(closed, 0.5, 0.25, "share recovered"),
        )
