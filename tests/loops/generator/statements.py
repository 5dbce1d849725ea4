"""Random statements and loops. Every loop ends, and every index stays in its array."""

from dataclasses import dataclass, field, replace

from tests.loops.generator.expressions import (
    BOOL,
    BUILT_IN,
    PAIR,
    Counter,
    Expressions,
    Value,
    Variable,
    arithmetic,
    may_overflow,
)


@dataclass(eq=False)
class Statement:
    """A line, or a `body` between two lines. Without a pinned one, the rest may be undefined."""

    head: str
    body: list["Statement"] = field(default_factory=list)
    tail: str = ""
    is_pinned: bool = False

    def lines(self):
        inner = [f"  {line}" for each in self.body for line in each.lines()]
        return [self.head, *inner, self.tail] if self.tail else [self.head, *inner]


def pinned(head, body=(), tail=""):
    return Statement(head, list(body), tail, is_pinned=True)


@dataclass(frozen=True)
class Helper:
    """A function of a scalar, a reference and a pointer to `array.shape[0]` elements."""

    name: str
    reference: Variable
    array: Variable


@dataclass(frozen=True)
class Context:
    """What may be written at a place. `rounds` is the most times that a loop here may still run."""

    scope: Expressions
    names: object  # yields unused numbers
    rounds: int
    depth: int = 0
    in_loop: bool = False
    exit: str = ""  # a statement that leaves the function, with {} for a value
    helpers: tuple[Helper, ...] = ()
    transfers: tuple[str, ...] = ()  # statements that use a stream, with {} for a value

    @property
    def rng(self):
        return self.scope.rng

    def name(self, stem):
        return f"{stem}{next(self.names)}"

    def writable(self):
        return [each for each in self.scope.variables if not each.is_const]


def block(context, count):
    statements = []
    for _ in range(count):
        if context.depth and context.rng.random() < 0.12:
            local = Variable(context.name("t"), context.rng.choice(BUILT_IN))
            statements.append(Statement(f"{local.declaration} = {context.scope.value()};"))
            context = replace(context, scope=context.scope.within(local))
        statements.append(statement(context))
    return statements


def statement(context):
    may_nest = context.depth < 4
    weights = {
        assignment: 8,
        loop: (10, 4, 2, 1, 0)[context.depth] * (context.rounds >= 2),
        branch: 2 * may_nest,
        switch: 0.3 * may_nest,
        jump: 1.5 * context.in_loop,
        leave: 0.5 * bool(context.exit),
        call: 1.5 * bool(context.helpers) * (context.rounds >= 4),
        transfer: 2 * bool(context.transfers),
    }
    return context.rng.choices(list(weights), list(weights.values()))[0](context)


def assignment(context):
    rng, scope = context.rng, context.scope
    variable = rng.choice(context.writable())
    if variable.type == PAIR and rng.random() < 0.4:
        return Statement(f"{scope.element(variable)} = {scope.element(variable)};")
    target, declared = scope.place(variable, 2)
    if declared.is_ap:
        value = scope.ap_value() if rng.random() < 0.6 else scope.value()
        return Statement(f"{target} {rng.choice(['=', '+='])} {value};")
    value, op, draw = scope.value(), rng.choice("+++-^"), rng.random()
    if draw < 0.35 and declared != BOOL:
        if op == "^" or not may_overflow(Value.of(target, declared), op, value):
            return Statement(f"{target} {op}= {value};")
    elif draw < 0.75:  # one round feeds a later one through this variable
        value = arithmetic(scope.read(variable, 2), rng.choice("++-*"), scope.value(1))
    return Statement(f"{target} = {value};")


def branch(context):
    inner, rng = replace(context, depth=context.depth + 1), context.rng
    taken = Statement(f"if {context.scope.condition()} {{", block(inner, rng.randint(1, 2)), "}")
    if rng.random() < 0.6:
        return taken
    return Statement("{", [taken, Statement("else {", block(inner, 1), "}")], "}")


def switch(context):
    inner, rng = replace(context, depth=context.depth + 2, rounds=1), context.rng
    inner = replace(inner, depth=min(inner.depth, 4))
    cases = [
        Statement(f"{label}: {{", block(inner, 1), rng.choice(["} break;", "} break;", "}"]))
        for label in ("case 0", "case 2", "default")
    ]
    return Statement(f"switch (int({context.scope.value(1)} & 3)) {{", cases, "}")


def jump(context):
    return Statement(f"if {context.scope.condition()} {context.rng.choice(['break', 'continue'])};")


def leave(context):
    scope = context.scope
    rarely = f"{scope.condition()} && ({scope.leaf()} & 7) == 5"
    return Statement(f"if ({rarely}) {{ {context.exit.replace('{}', str(scope.value()))} }}")


def transfer(context):
    return Statement(
        context.rng.choice(context.transfers).replace("{}", str(context.scope.value()))
    )


def call(context):
    """Return a call whose reference may point into the array that it is also given."""
    rng, scope, helper = context.rng, context.scope, context.rng.choice(context.helpers)
    size = helper.array.shape[0]
    alike = [each for each in context.writable() if each.type == helper.array.type]
    arrays = [each for each in alike if each.shape and each.shape[-1] >= size]
    if not arrays:
        return assignment(context)
    array = rng.choice(arrays)
    row = scope.element(replace(array, shape=array.shape[:-1]))
    start = f"{row} + ({scope.index(array.shape[-1] - size + 1)})"
    arguments = f"{scope.value(1)}, {scope.element(rng.choice(alike))}, {start}"
    result = context.name("r")
    target, _ = scope.place(rng.choice(context.writable()))
    return Statement(f"{{ int {result} = {helper.name}({arguments}); {target} = {result}; }}")


def loop(context):
    rng = context.rng
    most = rng.randint(2, min(context.rounds, rng.choice([4, 6, 9, 24])))
    forms = [counted] * 5 + [data_bound, data_bound, guarded, guarded, walking]
    forms += [triangular] * 4 * any(each.low >= 0 for each in context.scope.counters)
    form = rng.choice(forms)
    head, first, tail, variable, trips = form(context, context.name("i"), most)
    inner = replace(
        context,
        scope=context.scope.within(variable),
        rounds=context.rounds // trips,
        depth=context.depth + 1,
        in_loop=True,
    )
    pragmas = ["pipeline", "pipeline II=2", "PIPELINE II=3", "pipeline off", "unroll factor=2"]
    pragmas += ["unroll", "unroll", "unroll factor=3"] * (form is counted and trips <= 6)
    body = []
    if rng.random() < 0.35:
        pragma = rng.choice(pragmas)
        body.append(Statement(f"#pragma HLS {pragma}"))
        if pragma != "pipeline off":  # what is inside will be copied
            inner = replace(inner, rounds=min(inner.rounds, 3))
    body += [pinned(first)] * bool(first) + block(inner, rng.choice([1, 1, 2, 2, 3]))
    return Statement(head, body, tail)


# Each form returns a loop's head, first line and tail, its variable, and its most rounds.


def counted(context, name, trips):
    rng = context.rng
    low, step = rng.choice([0, 0, 0, 1, 2]), rng.choice([1, 1, 1, 1, 2, 3])
    high = low + step * (trips - 1)
    if rng.random() < 0.25:
        head = f"for (int {name} = {high}; {name} >= {low}; {name} -= {step}) {{"
    else:
        declared = rng.choice(["int", "int", "int", "unsigned", "uint8_t", "short", "long"])
        test = rng.choice([f"< {high + 1}", f"<= {high}", f"!= {high + step}"])
        head = f"for ({declared} {name} = {low}; {name} {test}; {name} += {step}) {{"
    return head, "", "}", Counter(name, low, high), trips


def triangular(context, name, _):
    outer = context.rng.choice([each for each in context.scope.counters if each.low >= 0])
    at, high = f"int({outer.name})", min(outer.high, max(context.rounds, 2))
    limit = "" if high == outer.high else f" && {name} <= {high}"
    start, test, step = context.rng.choice(
        [
            ("0", f"{name} < {at}{limit}", "++"),
            ("0", f"{name} <= {at}{limit}", "++"),
            (f"{at} + 1", f"{name} <= {high}", "++"),
            (str(high), f"{name} >= {at}", "--"),
        ]
    )
    head = f"for (int {name} = {start}; {test}; {step}{name}) {{"
    return head, "", "}", Counter(name, 0, high), high + 1


def data_bound(context, name, most):
    mask = 2 ** (most.bit_length() - 1) - 1
    bound = f"int({context.scope.value(1)} & {mask})"
    if context.rng.random() < 0.5:  # the body may change the bound
        head = f"for (int {name} = 0; {name} < {bound}; ++{name}) {{"
    else:
        head = f"for (int {name} = {bound}; {name} > 0; --{name}) {{"
    return head, "", "}", Counter(name, 0, mask), mask


def guarded(context, name, trips):
    scope, start = context.scope, f"{{ int {name} = 0;"
    goes_on = f"{name} < {trips} && ({scope.condition()} || {scope.condition(0)})"
    head, first, tail = context.rng.choice(
        [
            (f"{start} while ({goes_on}) {{", f"++{name};", "} }"),
            (f"{start} do {{", f"++{name};", f"}} while ({goes_on}); }}"),
            (f"{start} while (true) {{", f"if (++{name} > {trips}) break;", "} }"),
        ]
    )
    return head, first, tail, Counter(name, 1, trips), trips


def walking(context, name, most):
    arrays = [each for each in context.writable() if len(each.shape) == 1]
    if not arrays:
        return counted(context, name, most)
    array = context.rng.choice(arrays)
    trips = min(most, array.shape[0])
    start = context.rng.randint(0, array.shape[0] - trips)
    ends = f"{name} = {array.name} + {start}; {name} != {array.name} + {start + trips}"
    head = f"for ({array.type.name}* {ends}; ++{name}) {{"
    return head, "", "}", Variable(f"(*{name})", array.type), trips
