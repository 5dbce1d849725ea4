"""Whole random programs: a function `top`, its helpers, and the C++ that calls it."""

import itertools
import math
import random
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from pyflow.design.signature import Argument, Shape, Signature
from tests.loops.generator.expressions import (
    AP_TYPES,
    BOOL,
    BUILT_IN,
    I16,
    PAIR,
    PAIR_FIELDS,
    U8,
    U32,
    Counter,
    Expressions,
    Variable,
)
from tests.loops.generator.statements import Context, Helper, Statement, block, pinned

# pyflow keeps the small ones in registers, and the large ones in RAMs.
SHAPES = ((2,), (4,), (7,), (2, 3), (24,), (32,), (40,), (70,), (4, 8), (6, 7), (9, 9))
BLOCKS = 4
LEAN_STREAM = f'#include "{Path(__file__).with_name("lean_stream.h")}"\n'


@dataclass(frozen=True)
class Port:
    """An argument of `top`. A stream has the shape of the beats that one call moves."""

    variable: Variable
    is_input: bool
    is_stream: bool = False

    @property
    def declaration(self):
        name, declared = self.variable.name, self.variable.type.name
        if self.is_stream:
            return f"hls::stream<{declared}>& {name}"
        return (
            self.variable.declaration if self.is_input or self.beats > 1 else f"{declared}& {name}"
        )

    @property
    def beats(self):
        return math.prod(self.variable.shape)

    def argument(self):
        """Return what pyflow would read from the declaration."""
        name, declared = self.variable.name, self.variable.type
        element = Shape(declared.width // 8, declared.width, declared.signed)
        if self.is_stream:
            return Argument(name, element, is_stream=True, passing="reference")
        passing = "pointer" if self.variable.shape else "value" if self.is_input else "reference"
        is_const = self.variable.is_const
        return Argument(name, element, self.variable.shape, passing=passing, is_const=is_const)


@dataclass
class Program:
    statements: list[Statement]
    ports: list[Port]
    has_result: bool
    seed: int

    def source(self):
        text = "\n".join(line for each in self.statements for line in each.lines()) + "\n"
        headers = ["#include <stdint.h>\n"] + ["#include <ap_fixed.h>\n"] * ("ap_" in text)
        return "".join(headers + [LEAN_STREAM] * ("hls::" in text)) + text

    def signature(self):
        result = Argument("result", Shape(4, 32), passing="return")
        arguments = [port.argument() for port in self.ports] + [result] * self.has_result
        return Signature("top", ("top.cpp",), tuple(arguments))

    def inputs(self):
        """Return raw integers of every size, so that comparisons go both ways."""
        rng, vectors = np.random.default_rng(self.seed), {}
        for port in self.ports:
            declared, shape = port.variable.type, (BLOCKS, port.beats, 1)
            if port.is_input:
                values = rng.integers(-(2**63), 2**63, shape) >> (64 - declared.width)
                values >>= rng.integers(0, declared.width, shape) * rng.integers(0, 2, shape)
                mask = -1 if declared.signed else 2 ** min(declared.width, 63) - 1
                vectors[port.variable.name] = values & mask
        return vectors

    def call(self):
        """Return C++ that reads one block's inputs, calls `top`, and prints the outputs."""
        before, after = [], []
        for port in self.ports:
            name = port.variable.name
            if port.is_stream:
                before.append(f"hls::stream<{port.variable.type.name}> {name};")
                before += [f"fill({name}, {port.beats});"] * port.is_input
                after += [f'drain("{name}", {name});'] * (not port.is_input)
                continue
            before.append(f"{replace(port.variable, is_const=False).declaration} = {{}};")
            before += [f"get({name});"] * port.is_input
            if not port.is_input:
                after.append(f"PUT({name});")
            elif port.variable.shape and not port.variable.is_const:
                after.append(f'put("{name}_out", {name});')
        call = f"top({', '.join(port.variable.name for port in self.ports)})"
        return " ".join(
            [*before, f'put("result", {call});' if self.has_result else f"{call};", *after]
        )


class Writer:
    def __init__(self, seed):
        self.seed, self.rng, self.names = seed, random.Random(seed), itertools.count()
        # Few types, so that arrays often suit a helper's pointer.
        self.types = self.rng.sample(BUILT_IN, 3)
        self.local_types = [*self.types, *self.types, PAIR]
        if self.rng.random() < 0.15:
            self.local_types += self.rng.sample(AP_TYPES, 3) * 3
        fields = " ".join(f"{declared.name} {name};" for name, declared in PAIR_FIELDS.items())
        self.statements = [Statement(f"struct Pair {{ {fields} }};")]

    def program(self):
        return self.dataflow() if self.rng.random() < 0.15 else self.plain()

    def plain(self):
        rng = self.rng
        shared = [self.variable("g", rng.choice([(), *SHAPES])) for _ in range(rng.random() < 0.25)]
        self.statements += [Statement(f"static {each.declaration};") for each in shared]
        helpers = ()
        for _ in range(rng.choice([0, 0, 1, 1, 2])):
            helpers += (self.helper(shared, helpers),)
        ports = [Port(self.variable("x"), True) for _ in range(rng.randint(1, 2))]
        array = self.variable("in", rng.choice(SHAPES))
        ports.append(Port(replace(array, is_const=rng.random() < 0.7), True))
        if rng.random() < 0.6:
            ports.append(Port(self.variable("out", rng.choice([(), *SHAPES])), False))
        if rng.random() < 0.3:
            ports += [self.stream(is_input) for is_input in (True, False)]
        self.function("uint32_t top", ports, shared, helpers, size=rng.randint(2, 4))
        return Program(self.statements, ports, True, self.seed)

    def dataflow(self):
        """Return a chain of processes. The first may also feed the last."""
        rng, count = self.rng, self.rng.randint(2, 3)
        links = [
            self.stream(True) if rng.random() < 0.5 else Port(self.variable("a", shape), True)
            for shape in rng.choices(SHAPES, k=count + 2)
        ]
        bypass = links.pop()
        has_bypass = rng.random() < 0.4
        body = [pinned("#pragma HLS dataflow")]
        for link in links[1:-1] + [bypass] * has_bypass:
            body.append(pinned(link.declaration.replace("&", "") + ";"))
            if link.is_stream:
                # Two streams between the same processes may be read in any order.
                depth = link.beats if has_bypass else rng.choice([1, 2, 5])
                body.append(
                    pinned(f"#pragma HLS stream variable={link.variable.name} depth={depth}")
                )
        for stage in range(count):
            reads = [links[stage]] + [bypass] * (has_bypass and stage == count - 1)
            writes = [links[stage + 1]] + [bypass] * (has_bypass and stage == 0)
            ports = [replace(p, variable=replace(p.variable, is_const=True)) for p in reads]
            ports += [replace(port, is_input=False) for port in writes]
            self.function(f"static void stage{stage}", ports, [], (), size=rng.randint(1, 2))
            body.append(pinned(f"stage{stage}({', '.join(p.variable.name for p in ports)});"))
        first = replace(links[0], variable=replace(links[0].variable, is_const=True))
        ports = [first, replace(links[-1], is_input=False)]
        head = f"void top({', '.join(port.declaration for port in ports)}) {{"
        return Program([*self.statements, pinned(head, body, "}")], ports, False, self.seed)

    def variable(self, stem, shape=(), types=None):
        return Variable(f"{stem}{next(self.names)}", self.rng.choice(types or self.types), shape)

    def stream(self, is_input):
        return Port(self.variable("s", (self.rng.randint(2, 12),)), is_input, is_stream=True)

    def helper(self, shared, helpers):
        array = self.variable("p", (self.rng.choice([2, 4, 6]),))
        reference, scalar = self.variable("ref", types=[array.type]), self.variable("x")
        scope = Expressions(self.rng, [*shared, scalar, reference, array, array])
        body, scope = self.declarations(scope, arrays=0)
        context = Context(scope, self.names, 6, depth=1, exit="return {};", helpers=helpers)
        body += block(context, self.rng.randint(1, 2))
        body.append(pinned(f"return {scope.value()};"))
        name, pointee = f"helper{next(self.names)}", array.type.name
        arguments = f"{scalar.declaration}, {pointee}& {reference.name}, {pointee}* {array.name}"
        self.statements.append(Statement(f"static int {name}({arguments}) {{", body, "}"))
        return Helper(name, reference, array)

    def function(self, name, ports, shared, helpers, size):
        """Write a function. Its sum of all that it has computed reaches an output."""
        rng, has_result = self.rng, name.startswith("uint32_t")
        memory = [port for port in ports if not port.is_stream]
        streams = [port for port in ports if port.is_stream]
        scope = Expressions(rng, [*shared, *(port.variable for port in memory if port.is_input)])
        body = [pinned("uint32_t sum = 0;")]
        for port in memory:
            if not port.is_input and not has_result:  # an array between processes starts undefined
                body.append(self.filling(port.variable, scope))
        scope = scope.within(*(port.variable for port in memory if not port.is_input))
        declarations, scope = self.declarations(scope, arrays=rng.randint(1, 2))
        body += declarations
        scope = scope.within(Variable("sum", U32, is_const=True))

        regular = [port for port in streams if rng.random() < 0.5]
        irregular = [port for port in streams if port not in regular]
        body += [pinned(f"int {port.variable.name}_beats = 0;") for port in irregular]
        rest = [f"while ({self.has_beats(port)}) {self.beat(port, 'sum')}" for port in irregular]
        leaving = " ".join([*rest, "return {};" if has_result else "return;"])
        context = Context(
            scope,
            self.names,
            rounds=100,
            exit="" if regular else leaving,
            helpers=helpers,
            transfers=tuple(f"if ({self.has_beats(p)}) {self.beat(p, '{}')}" for p in irregular),
        )
        body += [self.stream_loop(port, context) for port in regular if port.is_input]
        body += block(context, size)
        if rng.random() < 0.08:
            body += self.queue(context)
        results = dict.fromkeys(context.writable())
        body += [self.summing(each, scope) for each in results if rng.random() < 0.8]
        body += [self.stream_loop(port, context) for port in regular if not port.is_input]
        body += [pinned(line) for line in rest]
        for port in memory:
            if not port.is_input and not has_result:
                body.append(Statement(f"{scope.element(port.variable)} ^= sum;"))
        body += [pinned("return sum;")] * has_result
        head = f"{name}({', '.join(port.declaration for port in ports)}) {{"
        self.statements.append(pinned(head, body, "}"))

    def declarations(self, scope, arrays):
        """Return the declarations of some new variables, and a scope that has them."""
        rng, statements = self.rng, []
        for shape in [()] * rng.randint(1, 2) + rng.choices(SHAPES, k=arrays):
            variable = self.variable("v", shape, self.local_types + [BOOL] * (not shape))
            statements += self.declaration(variable, scope)
            scope = scope.within(*[variable] * (1 + bool(shape)))
        if arrays and rng.random() < 0.2:
            table = replace(self.variable("table", rng.choice(SHAPES), [I16, U8]), is_const=True)
            statements.append(Statement(f"static {table.declaration} = {self.numbers(table)};"))
            scope = scope.within(table)
        return statements, scope

    def declaration(self, variable, scope):
        """Return statements that leave every element defined. Without one, none can compile."""
        rng, text, draw = self.rng, variable.declaration, self.rng.random()
        if draw < 0.3:
            is_plain = variable.type in BUILT_IN and rng.random() < 0.5
            statements = [Statement(f"static {text}{f' = {self.numbers(variable)}' * is_plain};")]
        elif not variable.shape:
            value = "{}" if variable.type == PAIR else scope.value(1)
            statements = [Statement(f"{text} = {value};")]
        elif draw < 0.55 and not variable.type.is_ap:
            is_listed = variable.type != PAIR and rng.random() < 0.4
            statements = [Statement(f"{text} = {self.numbers(variable) if is_listed else '{}'};")]
        else:
            filling = replace(self.filling(variable, scope), is_pinned=False)
            statements = [replace(filling, head=f"{text}; {filling.head}")]
        if variable.shape and rng.random() < 0.35:
            kind = rng.choice(["cyclic factor=2", "cyclic factor=3", "block factor=2", "complete"])
            if kind != "complete" or variable.shape[0] <= 9:
                options = (
                    f"variable={variable.name} {kind} dim={rng.randint(1, len(variable.shape))}"
                )
                statements.append(Statement(f"#pragma HLS array_partition {options}"))
        return statements

    def numbers(self, variable):
        count = math.prod(variable.shape)
        listed = ", ".join(str(self.rng.randrange(128)) for _ in range(count))
        return f"{{{listed}}}" if variable.shape else listed

    def over(self, variable, scope):
        """Return the loops over all elements, an element, and the scope inside the loops."""
        counters = [Counter(f"i{next(self.names)}", 0, size - 1) for size in variable.shape]
        loops = [f"for (int {c.name} = 0; {c.name} <= {c.high}; ++{c.name}) " for c in counters]
        element = variable.name + "".join(f"[{counter.name}]" for counter in counters)
        return "".join(loops), element, scope.within(*counters)

    def filling(self, variable, scope):
        loops, element, inside = self.over(variable, scope)
        value = inside.value(1)
        if variable.type == PAIR:
            value = f"{{{value.to(I16)}, {inside.leaf().to(U8)}}}"
        return pinned(f"{loops}{element} = {value};")

    def summing(self, variable, scope):
        loops, element, _ = self.over(variable, scope)
        if variable.type == PAIR:
            element = f"{element}.first + {element}.second"
        elif variable.type.is_ap:
            element = f"{element}.range({min(variable.type.width, 32) - 1}, 0).to_uint()"
        elif variable.type.width == 64:
            element = f"{element} ^ {element} >> 32"
        return Statement(f"{loops}sum = (sum << 3 | sum >> 29) + uint32_t({element});")

    @staticmethod
    def has_beats(port):
        return f"{port.variable.name}_beats < {port.beats}"

    def beat(self, port, value):
        return f"{{ ++{port.variable.name}_beats; {self.moving(port, value)} }}"

    @staticmethod
    def moving(port, value):
        name = port.variable.name
        if port.is_input:
            return f"sum = (sum << 1 | sum >> 31) ^ uint32_t({name}.read());"
        return f"{name}.write({port.variable.type.name}({value}));"

    def stream_loop(self, port, context):
        """Return a loop that moves one beat in each round, on one path or on either of two."""
        counter = Counter(context.name("i"), 0, port.beats - 1)
        scope = context.scope.within(counter)
        inner = replace(context, scope=scope, rounds=4, depth=2)
        move = self.moving(port, f"sum ^ {scope.value()}")
        if self.rng.random() < 0.3:
            other = self.moving(port, scope.value())
            move = f"if {scope.condition()} {move} else {{ sum += 7; {other} }}"
        body = [Statement("#pragma HLS pipeline")] * (self.rng.random() < 0.3)
        body += [*block(inner, self.rng.randint(0, 1)), pinned(move), *block(inner, 1)]
        name = counter.name
        return pinned(f"for (int {name} = 0; {name} < {port.beats}; ++{name}) {{", body, "}")

    def queue(self, context):
        """Return a stream inside one function: a loop fills it, and the next empties it."""
        port = self.stream(False)
        ends = (port, replace(port, is_input=True))
        loops = [self.stream_loop(end, replace(context, exit="")) for end in ends]
        return [Statement(f"{{ {port.declaration.replace('&', '')};", loops, "}")]


def program(seed):
    return Writer(seed).program()
