"""The network of tests/asic/rtl, which maps in a second."""

from pathlib import Path

import numpy as np

from pyflow.backends.asic.mapping import Mapper
from pyflow.backends.asic.memory import choose_macros
from pyflow.backends.asic.settings import SramMacro
from pyflow.backends.asic.simulator import simulate
from pyflow.backends.asic.timing import measure_timing
from pyflow.design.network import Network, Port, Process, Stream
from pyflow.design.payloads import Field

RTL = Path(__file__).with_name("rtl")
UNITS = {"multiply_unit": "multiply", "reverse_unit": "reverse"}


def _process(name, kernel, source, sink):
    return Process(name, kernel, "", "", (Port((source,), True), Port((sink,), False)), 16)


NETWORK = Network(
    "toy",
    (
        _process("multiply", "pcu", "pairs", "products"),
        _process("reverse", "miu", "products", "reversed"),
    ),
    (
        Stream("pairs", "", (Field("a", 8, True), Field("b", 8, True)), 8, 0),
        Stream("products", "", (Field("p", 16, True),), 8, 1),
        Stream("reversed", "", (Field("p", 16, True),), 8, 0),
    ),
)


def vectors(pairs=None):
    if pairs is None:
        pairs = np.random.default_rng(0).integers(-128, 128, (4, 8, 2))
    products = pairs.prod(axis=-1, keepdims=True)
    return {"pairs": pairs, "products": products, "reversed": products[:, ::-1].copy()}


# Small enough to be chosen over the library's cells.
MACRO = SramMacro(
    words=8, bits=8, area_um2=50, read_pj=2, write_pj=3, leakage_uw=7, access_ns=1, setup_ns=0.1
)


def mapped(library, folder, *, macro=True):
    return Mapper(library, folder, {"tiny": MACRO} if macro else None).map(RTL, "toy", UNITS)


def periods_ns(netlist, library, clock_ns, folder):
    """Time a netlist that `mapped` gave with its macro."""
    macros = choose_macros(netlist, library, {"tiny": MACRO})
    return measure_timing(netlist, library, clock_ns, folder, macros).periods_ns


def simulated(netlist, given=None):
    """Return the activity with no delays."""
    return simulate(netlist, NETWORK, given or vectors(), {})
