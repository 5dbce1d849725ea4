"""Seeded random C++ without undefined behaviour, which mixes widths, signs, state and control."""

import random

WIDTHS = (2, 3, 7, 8, 9, 15, 16, 17, 31, 32, 33, 64, 70)


class Program:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.names = ["a", "b", "c", "kept0", "kept1", "table[2]"]
        self.loops = 0

    def struct(self, name):
        members = f"{self.type()} kept0; {self.type()} kept1; {self.type()} table[4];"
        lines = []
        for index in range(8):
            lines += [f"{self.type()} v{index} = {self.expression(3)};"]
            self.names.append(f"v{index}")
            lines += [self.statement(2), f"out[{index}] = i64({self.expression(2)});"]
        body = "\n".join(lines)
        return f"struct {name} {{\nCASE {{\n{body}\n}}\n{members}\n}};\n"

    def type(self):
        return f"{self.random.choice(['Signed', 'Unsigned'])}<{self.random.choice(WIDTHS)}>"

    def statement(self, depth, in_loop=False):
        kind = self.random.randrange(6 if depth else 2)
        if kind == 0:
            return f"{self.random.choice(self.names[3:])} = {self.expression(2)};"
        if kind == 1:
            return f"table[int(Unsigned<2>({self.expression(1)}))] = {self.expression(1)};"
        if kind == 2 and in_loop:
            return f"if ({self.condition(1)}) {self.random.choice(['break', 'continue'])};"
        if kind == 3:
            self.loops += 1
            i = f"i{self.loops}"
            body = " ".join(self.statement(depth - 1, True) for _ in range(2))
            leave = f"if ({self.condition(0)}) {self.random.choice(['break', 'continue'])};"
            return f"for (int {i} = 0; {i} < 2; ++{i}) {{ {leave} {body} }}"
        sides = (self.statement(depth - 1, in_loop) for _ in range(2))
        return f"if ({self.condition(1)}) {{ {next(sides)} }} else {{ {next(sides)} }}"

    def condition(self, depth):
        if depth and self.random.random() < 0.4:
            joint = self.random.choice(["&&", "||"])
            return f"({self.condition(depth - 1)} {joint} {self.condition(depth - 1)})"
        kind, relation = self.type(), self.random.choice(["<", "<=", ">", ">=", "==", "!="])
        return f"{kind}({self.expression(depth)}) {relation} {kind}({self.expression(depth)})"

    def expression(self, depth):
        pick = self.random.choice
        if depth == 0:
            literal = pick([0, 1, -1, 3, 127, -128, 255, 2**15, 2**31 - 1, -(2**31), 0x5A5A5])
            return f"{self.type()}({pick(self.names) if self.random.random() < 0.85 else literal})"
        x, y, width = self.expression(depth - 1), self.expression(depth - 1), pick(WIDTHS)
        bits, kind = f"Unsigned<{width}>", f"{pick(['Signed', 'Unsigned'])}<{width}>"
        places = pick(
            [
                self.random.randrange(width),
                f"int(Unsigned<{width.bit_length() - 1}>({y}))",
                f"(int(Unsigned<1>({y})) + {self.random.randrange(width - 1)})",
            ]
        )
        return pick(
            [
                f"{kind}({bits}({x}) {pick('+-*')} {bits}({y}))",
                f"{kind}({bits}({x}) {pick('+-*')} {bits}({y}))",
                f"{kind}({kind}({x}) {pick('&|^')} {kind}({y}))",
                f"{kind}({bits}({x}) << {places})",
                f"{kind}({kind}({x}) >> {places})",
                f"({self.condition(depth - 1)} ? {kind}({x}) : {kind}({y}))",
                f"{kind}(table[int(Unsigned<2>({x}))])",
                f"{kind}(i64({x}) {pick('/%')} {pick([2, 16, 1024])})",
            ]
        )


def header(seeds):
    structs = (Program(seed).struct(f"Random{seed}") for seed in seeds)
    return '#pragma once\n#include "probe.hpp"\n' + "".join(structs)
