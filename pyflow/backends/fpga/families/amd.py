"""AMD's 7 series, UltraScale and UltraScale+.

docs/fpga-timing.md gives the sources of the delays, and docs/fpga-power.md those of the power.
"""

import re
from functools import partial

from pyflow.backends import yosys
from pyflow.backends.fpga.delays import Delays
from pyflow.backends.fpga.family import Energies, Family

_ULTRASCALE_PLUS = Delays(
    clock=100,
    clock_to_q=96,
    setup=0,
    setup_enable=60,
    setup_reset=75,
    lut=148,
    wide_mux=80,
    carry_enter=197,
    carry_bit=6.4,
    carry_leave=146,
    lut_ram_out=450,
    lut_ram_setup=200,
    block_ram_out=962,
    block_ram_setup=434,
    dsp_in=339,
    dsp_pre_adder=766,
    dsp_multiplier=796,
    dsp_adder=840,
    dsp_clock_to_q=263,
    dsp_setup=190,
    net_base=170,
    net_doubling=80,
    net_block=100,
    net_slice=60,
)

_SERIES_7 = Delays(
    clock=150,
    clock_to_q=456,
    setup=60,
    setup_enable=205,
    setup_reset=430,
    lut=124,
    wide_mux=296,
    carry_enter=528,
    carry_bit=28.5,
    carry_leave=334,
    lut_ram_out=1472,
    lut_ram_setup=654,
    block_ram_out=2454,
    block_ram_setup=737,
    dsp_in=254,
    dsp_pre_adder=983,
    dsp_multiplier=1162,
    dsp_adder=1407,
    dsp_clock_to_q=329,
    dsp_setup=50,
    net_base=640,
    net_doubling=150,
    net_block=200,
    net_slice=0,
)


def _without_initial_contents() -> dict[str, str]:
    """Spare Yosys the seconds that it takes to spell out a block RAM's undefined contents.

    Its block RAM mapping includes a header, which it looks for in the script's folder first.
    """
    header = yosys.share() / "xilinx/brams_defs.vh"
    return {header.name: re.sub(r"(?m)^\s*\.INITP?_\w\w\(.*\n", "", header.read_text("utf-8"))}


_family = partial(
    Family,
    script="fpga/amd.ys.j2",
    lut_inputs=6,
    multiplier=(25, 18),
    has_dsp_adders=True,
    has_vivado=True,
    shortcuts=_without_initial_contents,
)

# The first whose pattern matches is taken.
FAMILIES = (
    _family(
        "xc7",
        "AMD's 7 series",
        r"x[caq]r?7",
        {"xc7z020": (53_200, 106_400, 220, 280)},
        delays=_SERIES_7,
        energies=Energies(lut=0.0617, ff=0.0413, dsp=5.56, bram_18k=4.64),
        static_mw={
            "x[caq]7a35t": 70.0,
            "x[caq]7a100t": 100.0,
            "x[caq]7a200t": 144.0,
            "x[caq]7s50": 74.0,
            "x[caq]7z010": 90.0,
            "x[caq]7z020": 103.0,
            "x[caq]7z045": 235.0,
        },
    ),
    _family(
        "xcup",
        "AMD's UltraScale+",
        r"x[caq]r?(zu\d|[akv]u\d+p|k2\d|u\d)",
        {
            "xck26": (117_120, 234_240, 1_248, 288),
            "xczu7ev": (230_400, 460_800, 1_728, 624),
            "xczu9eg": (274_080, 548_160, 2_520, 1_824),
            "xczu28dr": (425_280, 850_560, 4_272, 2_160),
            "xczu48dr": (425_280, 850_560, 4_272, 2_160),
        },
        delays=_ULTRASCALE_PLUS,
        energies=Energies(lut=0.0618, ff=0.0301, dsp=2.88, bram_18k=3.16),
        static_mw={
            "x[caq]zu3(cg|eg)": 217.0,
            "x[caq]k26": 301.0,
            "x[caq]ku5p": 459.0,
            "x[caq]zu7(cg|eg|ev)": 606.0,
            "x[caq]zu9(cg|eg)": 636.0,
            "x[caq]zu48dr": 1190.0,
            "x[caq]vu9p": 2470.0,
            "x[caq]vu13p": 2944.0,
        },
    ),
    _family("xcu", "AMD's UltraScale", r"x[caq]r?[kv]u\d", {}, delays=_ULTRASCALE_PLUS.scaled(1.4)),
)
