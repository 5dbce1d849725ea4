"""Block errors through the LDPC code of 5G NR (3GPP TS 38.212), with Sionna's codec."""

import math
import threading
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyflow import InputError
from pyflow.mimo.floating import Reals
from pyflow.mimo.qam import OFF, bits_per_symbol

ITERATIONS = 20
_FIRST_TRY = 5  # iterations, after which most blocks of a good link are right
_SHORTEST, _LONGEST = 12, 8448  # information bits of a code block
_BLOCKS_AT_ONCE = 64


def check_codec() -> None:
    """Raise InputError, which says what to install, unless Sionna's codec can be imported."""
    try:
        from sionna.phy.fec.ldpc import LDPC5GDecoder  # noqa: F401
    except ImportError as error:
        raise InputError(
            f"link.code_rate needs Sionna's LDPC codec ({error}). Install PyTorch, whose CPU "
            "build is enough, and then the `ldpc` extra: `scripts/setup ldpc` in a clone, "
            "or `pip install 'sionna-no-rt>=2.2'`"
        ) from None


def segment(symbols: int, order: int, rate: float) -> tuple[int, int, int]:
    """Split a user's slot into equal code blocks: return their number, and each one's k and n."""
    width = int(bits_per_symbol(order))
    # No code has a rate below 1/3, so a block that long would need more than the most bits.
    count = math.ceil(symbols / math.floor(_LONGEST / (max(rate, 1 / 3) * width)))
    n = symbols // count * width
    k = min(max(round(rate * n), math.ceil(n / 3)), n * 948 // 1024, _LONGEST)  # as NR allows
    if k < _SHORTEST:
        raise InputError(
            f"link.code_rate leaves a {order}-QAM user {k} information bits a slot, and the code "
            f"needs {_SHORTEST}: raise link.tones or design.symbols"
        )
    return count, k, n


def block_errors(
    llr: Reals, sent: NDArray[np.bool_], qam: NDArray[np.int64], rate: float, seed: list[int]
) -> tuple[int, int]:
    """Return the number of code blocks that were decoded wrongly, and the number of all.

    `llr` and the `sent` bits are (tones, U, symbols, 10), and `qam` is (U,). The sent bits are
    random, so they are any codeword under some scrambling sequence. Decoding them that way leaves
    the link's draws the same with and without a code.
    """
    rng, wrong = np.random.default_rng(seed), []
    # Positive where an LLR favours the bit that was sent; by user, with the tones running fastest.
    agreement = np.where(sent, -llr, llr).transpose(1, 2, 0, 3)
    for order in np.unique(qam[qam != OFF]).tolist():
        width = int(bits_per_symbol(order))
        count, k, n = segment(llr.shape[0] * llr.shape[2], order, rate)
        users = agreement[qam == order, ..., :width]
        blocks = users.reshape(len(users), -1)[:, : count * n].reshape(-1, n)
        for first in range(0, len(blocks), _BLOCKS_AT_ONCE):
            wrong += _decoded_wrongly(blocks[first : first + _BLOCKS_AT_ONCE], k, width, rng)
    return sum(wrong), len(wrong)


def _decoded_wrongly(agreement: Reals, k: int, width: int, rng: np.random.Generator) -> list[bool]:
    import torch

    encoder, decoder = _codec(k, agreement.shape[1], width, threading.get_ident())
    with torch.no_grad():
        message = torch.from_numpy(rng.integers(2, size=(len(agreement), k)).astype(np.float32))
        # Sionna's logits are ln P(1)/P(0).
        logits = (2 * encoder(message) - 1) * torch.from_numpy(agreement.astype(np.float32))
        wrong = (decoder(logits, num_iter=_FIRST_TRY) != message).any(dim=1)
        if (again := wrong.clone()).any():
            decoded = decoder(logits[again], num_iter=ITERATIONS)
            wrong[again] = (decoded != message[again]).any(dim=1)
    return list(wrong.tolist())


@lru_cache(maxsize=64)
def _codec(k: int, n: int, width: int, thread: int) -> tuple[Any, Any]:
    """Return an encoder and its decoder. Each thread has its own, as they build on first use."""
    from sionna.phy.fec.ldpc import LDPC5GDecoder, LDPC5GEncoder

    encoder = LDPC5GEncoder(k, n, num_bits_per_symbol=width, device="cpu")
    return encoder, LDPC5GDecoder(encoder, cn_update="boxplus", device="cpu")
