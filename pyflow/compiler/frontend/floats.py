"""Floating point on constants, such as the `0.5` of a coefficient or the `sin` of a table.

A value is held as the integer of its IEEE bits, so memory treats it as any other.
"""

import ctypes
import ctypes.util
import math
import operator
import re
import struct
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np

from pyflow.compiler.frontend.layout import Type

ARITHMETIC: dict[str, Callable[[Any, Any], Any]] = {
    "fadd": operator.add,
    "fsub": operator.sub,
    "fmul": operator.mul,
    "fdiv": operator.truediv,
    "frem": np.fmod,
}
UNARY = {"fneg", "fpext", "fptrunc", "sitofp", "uitofp", "fptosi", "fptoui"}
_ORDERS = {name: getattr(operator, name) for name in ("eq", "ne", "lt", "le", "gt", "ge")}
_LIBM = re.compile(
    r"(a?(sin|cos|tan)h?|atan2|exp(2|10|m1)?|log(2|10|1p)?|pow|sqrt|cbrt|hypot|erfc?|[lt]gamma|"
    r"fabs|floor|ceil|trunc|l{0,2}r(ound|int)|nearbyint|fmod|fm(in|ax)|copysign|ldexp|scalbn)f?"
)
_LIBM_NAMES = {"minnum": "fmin", "maxnum": "fmax"}


def literal(text: str, bits: int) -> int:
    """Return the bits of a literal. LLVM writes a float, too, with the digits of a double."""
    return _encode(_decode(int(text, 16), 64) if text.startswith("0x") else float(text), bits)


def evaluate(name: str, bits: int, result_bits: int, operands: Sequence[int]) -> int:
    """Return the result of the instruction or comparison `name`, whose operands have `bits`."""
    if name in ("sitofp", "uitofp"):
        value = operands[0] % (1 << bits)
        if name == "sitofp" and value >> bits - 1:
            value -= 1 << bits
        return _encode(float(value), result_bits)
    a, *others = (_decode(operand, bits) for operand in operands)
    if name in ARITHMETIC:
        with np.errstate(all="ignore"):
            return _encode(ARITHMETIC[name](np.float64(a), others[0]), bits)
    if name in ("fptosi", "fptoui"):
        return int(a) if math.isfinite(a) else 0
    if name in UNARY:
        return _encode(-a if name == "fneg" else a, result_bits)
    if math.isnan(a) or math.isnan(others[0]):
        return int(name[0] == "u")
    return int(_ORDERS[name[1:]](a, others[0]) if name[1:] in _ORDERS else name == "ord")


def library_name(symbol: str) -> str | None:
    """Return the function of the C library that a call to `symbol` stands for, if it is one."""
    if symbol.startswith("llvm."):
        _, name, *kinds = symbol.split(".")
        symbol = _LIBM_NAMES.get(name, name) + ("f" if "f32" in kinds else "")
    return symbol if _LIBM.fullmatch(symbol) else None


def call_library(name: str, result: Type, kinds: Sequence[Type], operands: Sequence[int]) -> int:
    """Call the C library that csim calls, so that both get the same last bit."""
    function = _libm()[name]
    function.restype, function.argtypes = _c_type(result), [_c_type(kind) for kind in kinds]
    pairs = zip(kinds, operands, strict=True)
    value = function(*(_decode(bits, kind.bits) if kind.is_float else bits for kind, bits in pairs))
    return _encode(value, result.bits) if result.is_float else int(value)


@cache
def _libm() -> ctypes.CDLL:
    return ctypes.CDLL(ctypes.util.find_library("m"))


def _c_type(kind: Type) -> Any:
    if kind.is_float:
        return ctypes.c_float if kind.bits == 32 else ctypes.c_double
    return ctypes.c_int32 if kind.bits == 32 else ctypes.c_int64


def _decode(bits: int, width: int) -> float:
    raw = (bits % (1 << width)).to_bytes(width // 8, "little")
    return float(struct.unpack("<f" if width == 32 else "<d", raw)[0])


def _encode(value: float, width: int) -> int:
    with np.errstate(over="ignore"):
        return int.from_bytes(np.array(value, "<f4" if width == 32 else "<f8").tobytes(), "little")
