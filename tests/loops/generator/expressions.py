"""Random C++ expressions. They have no side effects, and are defined for all values."""

from dataclasses import dataclass, field, replace


@dataclass(frozen=True)
class Type:
    name: str
    width: int
    signed: bool

    @property
    def is_ap(self):
        return self.name.startswith("ap_")


BOOL = Type("bool", 1, False)
I8, I16, I32, I64 = (Type(f"int{width}_t", width, True) for width in (8, 16, 32, 64))
U8, U16, U32, U64 = (Type(f"uint{width}_t", width, False) for width in (8, 16, 32, 64))
BUILT_IN = (I8, U8, U8, I16, I16, I16, U16, I32, I32, U32, U32, I64, U64)
AP_TYPES = (
    Type("ap_uint<3>", 3, False),
    Type("ap_int<11>", 11, True),
    Type("ap_int<37>", 37, True),
    Type("ap_uint<70>", 70, False),
    Type("ap_fixed<14, 9>", 14, True),
    Type("ap_fixed<12, 7, AP_RND, AP_SAT>", 12, True),
    Type("ap_ufixed<10, 8, AP_RND_CONV, AP_SAT_ZERO>", 10, False),
)
PAIR = Type("Pair", 0, False)
PAIR_FIELDS = {"first": I16, "second": U8}


@dataclass(frozen=True)
class Value:
    """An expression of the promoted type `type`. Its value fits in `bits` bits, with a sign."""

    text: str
    type: Type
    bits: int

    @classmethod
    def of(cls, text, declared):
        promoted = declared if declared.width >= 32 else I32
        return cls(text, promoted, declared.width + (not declared.signed))

    def to(self, declared):
        result = Value.of(f"{declared.name}({self.text})", declared)
        return replace(result, bits=min(result.bits, self.bits)) if declared.signed else result

    def __str__(self):
        return self.text


@dataclass(frozen=True)
class Variable:
    """A scalar, or an array where `shape` is not empty."""

    name: str
    type: Type
    shape: tuple[int, ...] = ()
    is_const: bool = False

    @property
    def declaration(self):
        sizes = "".join(f"[{size}]" for size in self.shape)
        return f"{'const ' * self.is_const}{self.type.name} {self.name}{sizes}"


@dataclass(frozen=True)
class Counter:
    """A loop's variable. In the body it stays between `low` and `high`, both included."""

    name: str
    low: int
    high: int


@dataclass
class Expressions:
    """Draws expressions over what is in scope. Constants are in reach even if nothing is."""

    rng: object
    variables: list[Variable] = field(default_factory=list)
    counters: list[Counter] = field(default_factory=list)

    def within(self, *names):
        """Return a scope that has these variables and counters too."""
        variables = [each for each in names if isinstance(each, Variable)]
        counters = [each for each in names if isinstance(each, Counter)]
        return Expressions(self.rng, self.variables + variables, self.counters + counters)

    def constant(self):
        number = self.rng.choice([0, 1, 2, 3, -1, self.rng.randint(-300, 300)])
        return Value(f"({number})" if number < 0 else str(number), I32, number.bit_length() + 1)

    def element(self, variable, depth=1):
        return variable.name + "".join(f"[{self.index(size, depth)}]" for size in variable.shape)

    def place(self, variable, depth=1):
        """Return the text and the type of a scalar in `variable`."""
        text = self.element(variable, depth)
        if variable.type != PAIR:
            return text, variable.type
        name = self.rng.choice(list(PAIR_FIELDS))
        return f"{text}.{name}", PAIR_FIELDS[name]

    def read(self, variable, depth=1):
        text, declared = self.place(variable, depth)
        if not declared.is_ap:
            return Value.of(text, declared)
        if self.rng.random() < 0.5:
            return Value.of(f"{text}.to_int()", I32)
        high = self.rng.randrange(declared.width)
        low = max(0, high - self.rng.randrange(16))
        return Value(f"{text}.range({high}, {low}).to_int()", I32, high - low + 2)

    def index(self, size, depth=1):
        rng = self.rng
        if self.counters and rng.random() < 0.65 and (affine := self._affine(size)):
            return affine
        if depth <= 0 or rng.random() < 0.25:
            return str(rng.randrange(size))
        value = self.value(depth - 1)
        if rng.random() < 0.15:
            return f"uint8_t({value}) % {size}"
        # A narrow mask makes neighbouring rounds meet at one address.
        spans = [2**bits for bits in range(1, size.bit_length())] or [1]
        span = rng.choice([*spans[-2:], spans[0]])
        return f"({value} & {span - 1}) + {rng.choice([0, rng.randint(0, size - span)])}"

    def _affine(self, size):
        rng, text, low, high = self.rng, "", 0, 0
        for counter in dict.fromkeys([self.counters[-1], rng.choice(self.counters)]):
            name = counter.name
            factor = rng.choice([1, 1, 1, 1, -1, 2, 3])
            ends = sorted((factor * counter.low, factor * counter.high))
            if high + ends[1] - low - ends[0] < size:
                low, high = low + ends[0], high + ends[1]
                text += {1: f" + {name}", -1: f" - {name}"}.get(factor, f" + {factor} * {name}")
        if not text:
            return None
        spare = size - 1 - (high - low)
        return f"{rng.randint(0, min(spare, rng.choice([2, spare]))) - low}{text}"

    def leaf(self, depth=1):
        draw = self.rng.random()
        if draw < 0.2 and self.counters:
            counter = self.rng.choice(self.counters)
            bits = max(abs(counter.low), counter.high).bit_length() + 1
            return Value(f"int({counter.name})", I32, bits)
        if draw > 0.9 or not self.variables:
            return self.constant()
        return self.read(self.rng.choice(self.variables), depth)

    def value(self, depth=2):
        rng = self.rng
        if depth <= 0 or rng.random() < 0.2:
            return self.leaf(depth)
        left, right = self.value(depth - 1), self.value(depth - 1)
        kind = rng.choices(["sum", "*", "logic", "shift", "/", "?", "cast"], [9, 2, 4, 2, 1, 2, 1])[
            0
        ]
        if kind == "sum":
            return arithmetic(left, rng.choice("+-"), right)
        if kind == "*":
            return arithmetic(left, "*", right if rng.random() < 0.2 else right.to(I8))
        if kind == "logic":
            return combined(f"({left} {rng.choice('&|^^')} {right})", left, right)
        if kind == "shift":
            count = rng.choice([f"({right} & 7)", rng.randint(1, 9)])
            if rng.random() < 0.5:
                return replace(left, text=f"({left} >> {count})")
            return Value.of(f"(uint32_t({left}) << {count})", U32)
        if kind == "/":
            return self._quotient(left, right)
        if kind == "?":
            return combined(f"({self.condition(depth - 1)} ? {left} : {right})", left, right)
        return left.to(rng.choice(BUILT_IN))

    def _quotient(self, left, right):
        rng, op = self.rng, self.rng.choice("/%")
        if rng.random() < 0.5:
            return replace(left, text=f"({left} {op} {rng.choice([2, 3, 7, 8, 10])})")
        dividend, divisor = left.to(rng.choice([I8, I16, U16])), right.to(rng.choice([I8, U8]))
        return Value(f"({divisor} ? {dividend} {op} {divisor} : 1)", I32, 18)

    def condition(self, depth=1):
        rng, draw = self.rng, self.rng.random()
        if draw < 0.15 and depth > 0:
            parts = self.condition(depth - 1), rng.choice(["&&", "||"]), self.condition(depth - 1)
            return f"({' '.join(parts)})"
        if draw < 0.35 and self.counters:
            counter = rng.choice(self.counters)
            bound = rng.randint(counter.low, counter.high)
            return f"(int({counter.name}) {rng.choice(['==', '!=', '<', '>='])} {bound})"
        if draw < 0.7:
            return f"(({self.value(depth)} & {rng.choice([1, 2, 3, 6])}) {rng.choice('=!')}= 0)"
        return f"({self.value(depth)} {rng.choice(['<', '<=', '>', '>='])} {self.leaf(depth)})"

    def ap_value(self):
        """Return an expression in the operators of the ap types, which cannot overflow."""
        numbers = [each for each in self.variables if each.type.is_ap]
        left, right = (self.element(self.rng.choice(numbers)) for _ in range(2))
        return f"{left} {self.rng.choice('+-*')} {right} + {self.value(1).to(I8)}"


def common_type(left, right):
    """Return the type that C's usual arithmetic conversions give."""
    return max(left.type, right.type, key=lambda each: (each.width, not each.signed))


def combined(text, left, right):
    """Return a result that needs no more bits than the wider operand."""
    result = Value.of(text, common_type(left, right))
    return replace(result, bits=max(left.bits, right.bits)) if result.type.signed else result


def exact_bits(left, op, right):
    return left.bits + right.bits if op == "*" else max(left.bits, right.bits) + 1


def may_overflow(left, op, right):
    common = common_type(left, right)
    return common.signed and exact_bits(left, op, right) > common.width


def arithmetic(left, op, right):
    """Return a sum, difference or product, in a type in which it cannot overflow."""
    bits = exact_bits(left, op, right)
    if may_overflow(left, op, right):
        unsigned = U64 if common_type(left, right) == I64 else U32
        left = left.to(I64 if bits <= 40 else unsigned)
    result = Value.of(f"({left} {op} {right})", common_type(left, right))
    return replace(result, bits=bits) if result.type.signed else result
