"""Writes a seeded C++ program that prints the types and values of many expressions of ap types."""

import itertools
import math
import random
from dataclasses import dataclass

ROUNDINGS = ("RND", "RND_ZERO", "RND_MIN_INF", "RND_INF", "RND_CONV", "TRN", "TRN_ZERO")
OVERFLOWS = ("SAT", "SAT_ZERO", "SAT_SYM", "WRAP", "WRAP_SM")
ARITHMETIC = ("+", "-", "*", "/", "&", "|", "^")
COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
WIDTHS = (1, 2, 3, 5, 8, 12, 16, 18, 24, 31, 32, 33, 48, 63, 64, 65, 100, 127, 128)
ROUNDS = 60


@dataclass(frozen=True)
class Type:
    name: str
    width: int
    whole: int
    signed: bool

    def draw(self, variable):
        return f"{self.name} {variable} = draw<{self.name}>({self.width}); show({variable});"


BUILT_IN = [Type("bool", 1, 1, False), Type("char", 8, 8, True)] + [
    Type(f"{sign} {name}", width, width, sign == "signed")
    for name, width in (("char", 8), ("short", 16), ("int", 32), ("long", 64), ("long long", 64))
    for sign in ("signed", "unsigned")
]


def integer(rng, widest=128, signed=None):
    width = rng.choice([width for width in WIDTHS if width <= widest])
    signed = rng.random() < 0.5 if signed is None else signed
    return Type(f"ap_{'' if signed else 'u'}int<{width}>", width, width, signed)


def fixed(rng, widest=128, rounding=None, overflow=None, near=None):
    width = rng.choice([width for width in WIDTHS if width <= widest])
    whole = rng.randint(-4, width + 4)
    if near and rng.random() < 0.8:  # a few bits are lost at each end
        whole = near.whole - rng.randint(-1, 3)
        width = min(max(whole + near.width - near.whole - rng.randint(-1, 4), 1), widest)
    rounding, overflow = rounding or rng.choice(ROUNDINGS), overflow or rng.choice(OVERFLOWS)
    signed = overflow == "WRAP_SM" or rng.random() < 0.6
    saturated = min(rng.randint(0, 3), width) if overflow.startswith("WRAP") else 0
    arguments = f"{width}, {whole}, AP_{rounding}, AP_{overflow}, {saturated}"
    return Type(f"ap_{'' if signed else 'u'}fixed<{arguments}>", width, whole, signed)


def shown(*expressions):
    return " ".join(f"show({expression});" for expression in expressions)


def conversions(rng):
    for rounding, overflow in itertools.product(ROUNDINGS, OVERFLOWS):
        source = fixed(rng)
        target = fixed(rng, rounding=rounding, overflow=overflow, near=source)
        real = f"double d = draw_real({target.width}, {target.whole}); show(d);"
        yield f"{source.draw('a')} {target.name} r; r = a; show(r); {real} r = d; show(r);"
    for _ in range(4):
        target, source = fixed(rng), rng.choice([integer(rng), rng.choice(BUILT_IN)])
        yield f"{source.draw('a')} {target.name} r = a; show(r);"


def to_built_in(rng):
    for _ in range(4):
        source = fixed(rng)
        narrow = source.width <= 64  # AMD's bool looks at 64 bits only
        yield source.draw("a") + shown("a.to_double()", "float(a)", *["bool(a)"] * narrow)
        if source.whole > 0:  # AMD's whole part is wrong without an integer bit
            casts = (f"static_cast<{to.name}>(a)" for to in rng.sample(BUILT_IN, 3))
            whole = ("a.to_int64()", "a.to_ap_int_base()", f"{integer(rng).name}(a)")
            yield source.draw("a") + shown(*casts, *whole)
    for _ in range(2):
        source = integer(rng, 64)
        calls = ("to_int", "to_uint", "to_long", "to_int64", "to_uint64", "to_double", "length")
        yield source.draw("a") + shown(*(f"a.{call}()" for call in calls), "a * 0.5", "a + 1.f")
        real = f"double d = draw_real({source.width}, {source.width}); show(d);"
        # AMD's integers make +1 of a small negative double.
        yield f"{real} if (d >= 0 || d <= -0.5) show({source.name}(d));"


def operand_pairs(rng):
    """Yield each kind of pair, and whether both are integers."""
    for widest in (64, 128):
        yield integer(rng, widest), integer(rng, widest), True
        yield fixed(rng, widest), fixed(rng, widest), False
    yield integer(rng), rng.choice(BUILT_IN), True
    yield rng.choice(BUILT_IN), integer(rng), True
    yield fixed(rng, 64), rng.choice(BUILT_IN), False
    yield rng.choice(BUILT_IN), fixed(rng, 64), False
    yield fixed(rng, 64), integer(rng, 64), False
    yield integer(rng, 64), fixed(rng, 64), False


def divided_as_unsigned(left, right, op):
    """Return whether AMD's integers lose the sign of an operand."""
    signed, unsigned = (left, right) if left.signed else (right, left)
    if left.signed == right.signed:
        return False
    return unsigned.width > signed.width or (op == "%" and right.signed)


def binary(rng):
    for left, right, integers in operand_pairs(rng):
        operands = left.draw("a") + right.draw("b")
        yield operands + shown(*(f"a {op} b" for op in COMPARISONS))
        for op in ARITHMETIC + ("%",) * integers:
            guard = "if (!b) continue;" if op in "/%" else ""
            if integers and guard and divided_as_unsigned(left, right, op):
                guard += "if (a < 0.0 || b < 0.0) continue;"
            if guard and not integers:  # AMD's simulation wraps the least value over -1 step
                guard += "if (a < 0.0 && pyflow::to_raw(b, 0) == -1) continue;"
            updates = left not in BUILT_IN and (integers or "fixed" in left.name)
            yield operands + guard + shown(f"a {op} b", *[f"a {op}= b"] * updates)


def unary_and_shifts(rng):
    for operand in (integer(rng, 64), integer(rng), fixed(rng, 64), fixed(rng)):
        start = operand.draw("a")
        yield start + shown("-a", "+a", "~a", "!a", "a.countLeadingZeros()")
        if operand.whole <= operand.width:  # AMD's ++ does not compile otherwise
            yield start + shown("a++", "a", "--a", "a--", "++a")
        for count in ("int", rng.choice(["ap_int<9>", "ap_uint<8>", "unsigned char", "long"])):
            reach = operand.width + 3
            start += f"{{ {count} n = between({-reach}, {reach}); show(n);"
            start += shown("a << n", "a >> n") + "auto b = a; b <<= n; show(b); a >>= n; show(a); }"
        yield start


def with_doubles(rng):
    for operand in (integer(rng, 64), fixed(rng, 32), fixed(rng, 64), fixed(rng)):
        near = (
            "between(0, 1) ? a.to_double() : std::nextafter(a.to_double(), between(-1, 1) * 1e99)"
        )
        far = f"draw_real({operand.width}, {operand.whole})"
        tests = [f"a {op} d" for op in COMPARISONS] + [f"d {op} a" for op in COMPARISONS]
        real = f"double d = between(0, 2) ? ({near}) : {far}; show(d);"
        yield operand.draw("a") + real + shown(*tests)


def bits(rng):
    for word in (integer(rng, 64), integer(rng), fixed(rng)):
        other = integer(rng)
        place = f"between(0, {word.width - 1})"
        start = (
            word.draw("a") + other.draw("b") + f"int i = {place}, j = {place};" + shown("i", "j")
        )
        unsigned = f"ap_uint<{word.width}>"
        yield start + shown(f"{unsigned}(a.range(i, j))", "a(i, j).length()", "bool(a[i])")
        yield start + "a.range(i, j) = b; show(a); a[j] = b; show(a); a[i] = !a[j]; show(a);"
        yield start + shown("a(i, j) + 1", "a(i, j) << 2", "a(i, j) == 1", "a[i] + a[j]")
        if "fixed" in word.name:
            continue
        yield start + shown(
            "a(i, j) * b", "b - a(i, j)", "a(i, j) ^ a(j, 0)", "b + a[i]", "a(i, j) < b"
        )
        # AMD's parity counts the extension of a sign, and its wide nand is a nor.
        reductions = ["and", "or", "nor"] + ["xor", "xnor"] * (not word.signed)
        reductions += ["nand"] * (word.width <= 64)
        yield start + shown(*(f"a.{op}_reduce()" for op in reductions))
        yield start + shown("a.reverse()", "a.test(i)", "a.get_bit(j)", "a.sign()")
        yield start + "a.set(i); a.clear(j); show(a); a.invert(j); a.set_bit(i, j & 1); show(a);"
        if not word.signed:  # AMD's rotation smears the sign
            yield start + shown("a.lrotate(i)", "a.rrotate(j)")
        wide = f"ap_uint<{word.width + other.width + 1}>"
        joined = ("(a, b)", "a.concat(b)", "(b, a(i, j))", "(a[i], b, a[j])")
        yield start + shown(*(f"{wide}({parts})" for parts in joined), "(a, short(i - j))")
        yield start + f"(a, b) = draw<ap_int<128>>(128); {shown('a', 'b')} (b, a[i]) = 5; show(b);"


def text(rng):
    for operand in (integer(rng, 64), integer(rng), fixed(rng, 32), fixed(rng)):
        start = operand.draw("a")
        for radix in (2, 8, 10, 16):
            yield start + shown(f"a.to_string({radix})")
        # AMD rounds at the wrong digit where the whole part alone exceeds the precision.
        fits = "if (std::fabs(a.to_double()) >= std::pow(10, digits)) continue;"
        yield f"{start} int digits = between(1, 12); {fits} show(printed(a, digits));"
        if operand.whole <= operand.width:  # AMD does not read its own text back otherwise
            yield start + shown(*(f"{operand.name}(a.to_string({r}).c_str())" for r in (10, 16)))
    target = fixed(rng, 32)
    real = f"double d = draw_real({target.width}, {target.whole}); show(d);"
    yield real + shown(*(f'{target.name}(decimal(d, "{f}").c_str())' for f in ("%.9f", "%.4e")))


def complex_numbers(rng):
    for part in (fixed(rng, 24), fixed(rng, 24), integer(rng, 24)):
        start = "".join(part.draw(name) for name in "abcd")
        start += f"std::complex<{part.name}> x(a, b), y(c, d);"
        results = ("x + y", "x - y", "x * y", "-x", "conj(x)", "norm(x)", "x * c", "c - x")
        yield start + shown(*results, "x == y", "x *= x")
        yield start + "if (!norm(y) || !(conj(y) * y).real()) continue; show(x / y);"


def raw_words(rng):
    for operand in (integer(rng), fixed(rng), rng.choice(BUILT_IN)):
        words = ", ".join(f"pyflow::to_raw(a, {word})" for word in range(3))
        start = f"{operand.draw('a')} long long w[] = {{{words}}};"
        yield start + shown("w[0]", "w[1]", "w[2]", f"pyflow::from_raw<{operand.name}>(w)")


FAMILIES = (
    *(to_built_in, binary, unary_and_shifts),
    *(with_doubles, bits, text, complex_numbers, raw_words),
)


def cases(seed, share):
    """Return all the conversions, and a share of the cases of each other family."""
    rng = random.Random(seed)
    chosen = list(conversions(rng))
    for family in FAMILIES:
        every = list(family(rng))
        chosen += rng.sample(every, math.ceil(share * len(every)))
    return chosen


def program(cases, seed):
    """Return C++ that prints `ROUNDS` lines for each case, which begin with the case's number."""
    lines = ['#include "cases.hpp"', "int main() {", "std::setbuf(stdout, nullptr);"]
    for number, case in enumerate(cases):
        start = f"state = {seed * 1000 + number}; for (int round = 0; round < {ROUNDS}; ++round) {{"
        lines.append(f'[] {{ {start} std::printf("\\n{number}"); {case} }} }}();')
    return "\n".join([*lines, "}", ""])
