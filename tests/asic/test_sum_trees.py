"""Sums of products: widened by the compiler, and built as trees in Yosys."""

import json
import random
from collections import Counter

import pytest

from pyflow.backends import yosys
from pyflow.backends.asic.mapping import SUM_TREES
from pyflow.compiler.operations import Builder, constant, resize
from pyflow.compiler.scheduler import Scheduler
from pyflow.compiler.sums import widen_sums
from tests.rtl.kit import CELLS, needs_yosys


def run_yosys(folder, verilog, *commands):
    (folder / "sums.v").write_text(verilog)
    (folder / "sums.ys").write_text("\n".join(["read_verilog sums.v", "proc", *commands]))
    yosys.run_script(folder / "sums.ys", folder / "sums.log", SUM_TREES)


def random_sum(draw):
    """Return Verilog for a sum whose operands are parts of `x`, constants, or a mix of both."""
    is_signed = draw.random() < 0.7

    def operand():
        low, bits = draw.randrange(8), draw.randint(1, 5)
        part, number = f"x[{low}+:{bits}]", f"{bits}'d{draw.randrange(1 << bits)}"
        text = draw.choice([part, part, part, number, f"{{{part}, {number}}}", f"{{1'b0, {part}}}"])
        return f"$signed({text})" if is_signed else text

    terms = [f"{operand()} * {operand()}" for _ in range(draw.randint(1, 3))]
    terms += [operand() for _ in range(draw.randint(0, 2))]
    draw.shuffle(terms)
    return terms[0] + "".join(f" {draw.choice('+-')} {term}" for term in terms[1:])


@needs_yosys
def test_a_tree_is_proved_equal_to_its_sum(tmp_path):
    draw, verilog, proofs = random.Random(0), "", []
    for n in range(60):
        ports = f"input [11:0] x, output [{draw.randint(0, 13)}:0] y"
        verilog += f"module sum{n}({ports}); assign y = {random_sum(draw)}; endmodule\n"
        proofs += [f"miter -equiv -flatten plain{n} sum{n} same{n}"]
        proofs += [f"sat -verify -prove trigger 0 same{n}"]
    copies = [f"copy sum{n} plain{n}" for n in range(60)]
    mapping = ["alumacc sum*", "opt_clean", "sum_trees", "select -assert-none t:$macc_v2"]
    run_yosys(tmp_path, verilog, *copies, *mapping, "select -assert-min 300 t:$fa", *proofs)
    assert (tmp_path / "sums.log").read_text().count("SUCCESS!") == 60


@needs_yosys
def test_a_sum_of_products_has_one_carry_chain_and_no_spare_full_adder(tmp_path):
    verilog = """module dot(input signed [9:0] a, b, c, d, output [20:0] y);
                   assign y = a * b - c * d;
                 endmodule"""
    run_yosys(tmp_path, verilog, "alumacc", "opt_clean", "sum_trees", "opt_clean", "json -o d.json")
    cells = json.loads((tmp_path / "d.json").read_text())["modules"]["dot"]["cells"]
    kinds = Counter(cell["type"] for cell in cells.values())
    # Each full adder removes one bit, of ten Booth rows of 11 bits and their ten carries.
    assert kinds["$add"] == 1
    assert 60 < kinds["$fa"] <= 10 * 12 - 21


def evaluated(ops, given):
    values = dict(given)

    def signed(bits):
        raw = [bit if isinstance(bit, int) else values[bit[0]] >> bit[1] & 1 for bit in bits]
        return sum(bit << i for i, bit in enumerate(raw)) - (raw[-1] << len(raw))

    for op in ops:
        if op.kind == "send":
            return signed(op.args[1])
        if op.args:
            a, b = map(signed, op.args)
            values[op] = {"add": a + b, "sub": a - b, "mul": a * b}[op.kind]


@pytest.mark.parametrize("seed", range(4))
def test_widening_changes_no_result_though_some_sums_wrap(seed):
    draw, widened = random.Random(seed), 0
    for _ in range(150):
        build = Builder(None)
        inputs = [build.new("state", draw.randint(1, 4)) for _ in range(8)]
        waiting = [(*op.bits, 0) if draw.random() < 0.3 else op.bits for op in inputs]
        while len(waiting) > 1:
            a, b = (waiting.pop(draw.randrange(len(waiting))) for _ in range(2))
            kind = draw.choice(["add", "sub", "mul"])
            if kind == "mul":
                result = build.multiply(a, b, max(1, len(a) + len(b) - draw.randint(0, 2)))
            else:
                width = max(1, max(len(a), len(b)) + draw.randint(-1, 2))
                args = (resize(each, width, signed=draw.random() < 0.8) for each in (a, b))
                result = build.apply(kind, width, *args)
            waiting.append(result)
        build.new("send", 0, constant(1, 1), waiting[0])
        vectors = [{op: draw.getrandbits(op.width) for op in inputs} for _ in range(30)]
        before = [evaluated(build.ops, vector) for vector in vectors]
        widths = [op.width for op in build.ops]

        widen_sums(build.ops, dict.fromkeys(build.ops, 0))
        assert [evaluated(build.ops, vector) for vector in vectors] == before
        widened += widths != [op.width for op in build.ops]
    assert widened > 75


def stages_of_a_sum(period_ps, *, of_products, sends_each_part=False):
    """Schedule five terms in a chain. An adder takes 0.85 ns, a merged one 0.3, a product 1.3."""
    build = Builder(None)
    total = None
    for _ in range(5):
        a, b = (build.new("state", 8).bits for _ in range(2))
        term = resize(build.multiply(a, b, 16) if of_products else a + b, 20, signed=True)
        total = term if total is None else build.apply("add", 20, total, term)
        if sends_each_part:
            build.new("send", 0, constant(1, 1), total)
    build.new("send", 0, constant(1, 1), total)
    ops = CELLS.arrange(build.ops)
    return 1 + max(Scheduler(ops, (), CELLS).schedule(period_ps).stage.values())


def test_a_sum_is_scheduled_with_one_carry_chain_unless_its_parts_are_used():
    assert stages_of_a_sum(2500, of_products=False) == 1
    assert stages_of_a_sum(2500, of_products=False, sends_each_part=True) == 2


def test_an_adder_behind_a_register_takes_its_whole_carry_chain():
    # The products, two stages of two adders, and the output. Four merged adders would fit in one.
    assert stages_of_a_sum(1550, of_products=True) == 4


def test_a_register_keeps_the_glitches_of_a_finished_product_out_of_the_next_adder():
    assert stages_of_a_sum(50_000, of_products=True) == 1
    assert stages_of_a_sum(50_000, of_products=False, sends_each_part=True) == 1
    assert stages_of_a_sum(50_000, of_products=True, sends_each_part=True) > 1
