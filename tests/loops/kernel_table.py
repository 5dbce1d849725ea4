"""The kernels of the shared folder: what each is given, and how g++ calls it."""

from dataclasses import dataclass, field

import numpy as np


@dataclass(frozen=True)
class Values:
    """The range of an input's raw integers, both ends included, and their number in a block."""

    low: int
    high: int
    beats: int = 1
    fields: int = 1
    never_zero: bool = False

    def draw(self, rng, blocks):
        shape = (blocks, self.beats, self.fields)
        values = rng.integers(self.low, self.high, shape, endpoint=True)
        values = np.where(rng.random(shape) < 0.1, rng.choice([self.low, self.high], shape), values)
        return np.where(values == 0, int(self.never_zero), values)


def signed(width, beats=1, **more):
    return Values(-(2 ** (width - 1)), 2 ** (width - 1) - 1, beats, **more)


def unsigned(width, beats=1):
    return Values(0, 2**width - 1, beats)


@dataclass(frozen=True)
class Kernel:
    """`call` is C++ that reads the `inputs` of one block in their order, and prints its outputs."""

    top: str
    source: str
    inputs: dict[str, Values]
    call: str
    blocks: int = 40
    fields: int = 1  # of an output's beat
    most: dict[str, int] = field(default_factory=dict)  # bounds on the FPGA's columns


def array_to_array(top, source):
    call = f"din_t A[N]; dout_t B[N]; get(A); {top}(A, B); PUT(B);"
    return Kernel(top, source, {"A": signed(5, 20)}, call, blocks=6)


def array_to_result(top, source, name, values):
    call = f'din_t given[N]; get(given); put("result", {top}(given));'
    return Kernel(top, source, {name: values}, call, blocks=6)


def two_to_result(top, source, types, **inputs):
    call = f'{types[0]} a; {types[1]} b; get(a, b); put("result", {top}(a, b));'
    return Kernel(top, source, inputs, call)


# Inputs of type int are narrower than that, where a sum or a product would overflow.
AMD = {
    "array_partition_complete": Kernel(
        "matmul_partition",
        "matmul_partition.cpp",
        {
            "in1": signed(14, 256),
            "in2": signed(14, 256),
            "size": Values(1, 16),
            "rep_count": Values(1, 2),
        },
        """int a[256], b[256], out_r[256] = {}, size, count;
        get(a, b, size, count); matmul_partition(a, b, out_r, size, count); PUT(out_r);""",
        blocks=5,
    ),
    "basic_arithmetic": Kernel(
        "pointer_arith",
        "pointer_arith.c",
        {"d": signed(24, 5)},
        "dio_t d_out[5]; get(d_out); pointer_arith(d_out); PUT(d_out);",
    ),
    "basic_pointers": Kernel(
        "pointer_basic",
        "pointer_basic.c",
        {"d": signed(24)},
        "dio_t d_out; get(d_out); pointer_basic(&d_out); PUT(d_out);",
    ),
    "cpp_templates_for_multiple_instances": Kernel(
        "cpp_template",
        "cpp_template.cpp",
        {"inp": signed(20)},
        "int inp, out = 0; get(inp); cpp_template(inp, &out); PUT(out);",
    ),
    "fixed_point_sqrt": Kernel(
        "fxp_sqrt_top",
        "fxp_sqrt_top.cpp",
        {"in_val": unsigned(24)},
        'in_data_t value; get(value); put("result", fxp_sqrt_top(value));',
    ),
    "function_instantiate": Kernel(
        "top",
        "example.cpp",
        {"inval1": signed(8), "inval2": signed(8), "inval3": signed(8)},
        """char a, b, c, outval1, outval2, outval3;
        get(a, b, c); top(a, b, c, &outval1, &outval2, &outval3);
        PUT(outval1); PUT(outval2); PUT(outval3);""",
    ),
    "imperfect_loop": array_to_array("loop_imperfect", "loop_imperfect.cpp"),
    "memory_bottleneck_modified": array_to_result(
        "mem_bottleneck_resolved", "mem_bottleneck_resolved.cpp", "mem", signed(8, 128)
    ),
    "memory_bottleneck_original": array_to_result(
        "array_mem_bottleneck", "mem_bottleneck.cpp", "mem", signed(7, 128)
    ),
    "multiple_pointers": two_to_result(
        "pointer_multi", "pointer_multi.c", ("bool", "din_t"), sel=unsigned(1), pos=unsigned(3)
    ),
    "perfect_loop": array_to_array("loop_perfect", "loop_perfect.cpp"),
    "pipelined_loop": array_to_result("loop_pipeline", "loop_pipeline.cpp", "A", signed(5, 20)),
    "rom_lookup_table_math": two_to_result(
        "lookup_math", "lookup_math.cpp", ("din1_t", "din2_t"), inval=signed(16), idx=unsigned(8)
    ),
    "simple_fifos": Kernel(
        "diamond",
        "diamond.cpp",
        {"vecIn": unsigned(8, 100)},
        "data_t vecIn[N], vecOut[N]; get(vecIn); diamond(vecIn, vecOut); PUT(vecOut);",
        blocks=6,
    ),
    "using_arbitrary_precision_arith": Kernel(
        "cpp_ap_int_arith",
        "cpp_ap_int_arith.cpp",
        {
            "inA": signed(6, never_zero=True),
            "inB": signed(12),
            "inC": signed(22),
            "inD": signed(33),
        },
        """dinA_t a; dinB_t b; dinC_t c; dinD_t d;
        dout1_t out1; dout2_t out2; dout3_t out3; dout4_t out4;
        get(a, b, c, d); cpp_ap_int_arith(a, b, c, d, &out1, &out2, &out3, &out4);
        PUT(out1); PUT(out2); PUT(out3); PUT(out4);""",
    ),
    "using_arbitrary_precision_casting": two_to_result(
        "arbitrary_precision_casting",
        "arbitrary_precision_casting.cpp",
        ("din_t", "din_t"),
        a=signed(18),
        b=signed(18),
    ),
    "using_array_of_streams": Kernel(
        "dut",
        "example.cpp",
        {f"s_in_{index}": signed(24, 10) for index in range(3)},
        """hls::stream<int> in[M], out[M];
        for (auto& stream : in) fill(stream, 10);
        put("result", dut(in, out));
        drain("s_out_0", out[0]); drain("s_out_1", out[1]); drain("s_out_2", out[2]);""",
        blocks=6,
    ),
    "using_cpp_templates": Kernel(
        "cpp_template",
        "cpp_template.cpp",
        {"a": signed(24), "b": signed(24)},
        "data_t a, b, dout; get(a, b); cpp_template(a, b, dout); PUT(dout);",
    ),
    "using_fixed_point": two_to_result(
        "cpp_ap_fixed",
        "cpp_ap_fixed.cpp",
        ("din1_t", "din2_t"),
        d_in1=unsigned(10),
        d_in2=signed(6),
    ),
    "variable_bound_loops": Kernel(
        "loop_var",
        "loop_var.cpp",
        {"A": signed(8, 32), "width": unsigned(5)},
        'din_t A[N]; dsel_t width; get(A, width); put("result", loop_var(A, width));',
    ),
}

OWN = {
    "biquad": Kernel(
        "biquad",
        "biquad.cpp",
        {"x": signed(16)},
        'hls::stream<data_t> x, y; fill(x, 1); biquad(x, y); drain("y", y);',
        blocks=200,
    ),
    "fft": Kernel(
        "fft",
        "fft.cpp.j2",
        {"x": signed(15, 64, fields=2)},
        'hls::stream<cpx> x, y; fill(x, N); fft(x, y); drain("y", y);',
        blocks=4,
        fields=2,
        most={"interval_cycles": 750, "lut": 800},
    ),
    "matrix_vector": Kernel(
        "cmv",
        "matrix_vector.cpp",
        {"h": signed(16, 64, fields=2), "x": signed(16, 128, fields=2)},
        """hls::stream<cin_t> h, x; hls::stream<cout_t> y;
        fill(h, N * N); fill(x, N * V); cmv(h, x, y); drain("y", y);""",
        blocks=4,
        fields=2,
        most={"interval_cycles": 330, "dsp": 32},
    ),
}

_TURNS = np.exp(-2j * np.pi * np.arange(32) / 64)
TEMPLATE_VALUES = {"twiddles": [(round(w.real * 16384), round(w.imag * 16384)) for w in _TURNS]}
