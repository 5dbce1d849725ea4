import io

import pytest
from rich.console import Console

from pyflow.results.terminal import show_results


def printed(results, width=120):
    console = Console(file=io.StringIO(), width=width)
    show_results(results, console)
    return console.file.getvalue()


def rows_of(text):
    return [line.split() for line in text.splitlines() if " ok" in line and "Rows:" not in line]


def test_a_point_is_named_by_the_keys_that_vary(made_up):
    points = [{"taps": 4, "length": 32}, {"taps": 8, "length": 32}, {"bits": 9, "length": 32}]
    results = made_up([{}, {"lut": 101}, {}], points)
    assert [row.label for row in results.overview.rows] == [
        "taps=4 bits=12",
        "taps=8 bits=12",
        "taps=8 bits=9",
    ]
    text = printed(results)
    assert [row[: row.index("ok")] for row in rows_of(text)] == [
        ["*", "4", "12"],
        ["8", "12"],
        ["*", "8", "9"],
    ]
    assert "SQNR" in text and "length " not in text


def test_derived_keys_name_no_point_and_a_searched_word_shows_its_width(bench):
    points = "points=[{bits: auto}, {bits: 13, g_bits: 12}]"
    results = bench.run("design.U=2", points, "constraints.max_loss_db=1", until="csim")
    labels = [row.label for row in results.overview.rows]
    assert labels[0] == "bits=12" and labels[2] == "bits=13 g_bits=12"
    assert labels[1].startswith(f"bits=auto:{results.points.bits[1]}")


@pytest.mark.parametrize(
    ("figures", "cells", "legend"),
    [
        ({}, ["4.000?", "1,000?"], "? The target clock is assumed"),
        ({"clock_from": "estimate", "clock_achieved_ns": 3.5}, ["3.500~", "1,000~"], "~ The clock"),
        ({"clock_from": "impl", "clock_achieved_ns": 3.5}, ["3.500", "1,000"], None),
    ],
)
def test_a_clock_that_no_tool_timed_is_marked(made_up, figures, cells, legend):
    text = printed(made_up([figures]))
    assert rows_of(text)[0][-3:-1] == cells
    marked = [line for line in text.splitlines() if line[:2] in ("? ", "~ ")]
    assert [line[: len(legend)] for line in marked] == ([legend] if legend else [])


def test_a_clock_that_rests_on_the_memory_model_is_marked(made_up):
    text = printed(made_up([{"clock_from": "model", "clock_achieved_ns": 3.5}]))
    assert rows_of(text)[0][-3:-1] == ["3.500^", "1,000^"]
    assert "^ The clock rests on SRAM access and setup times" in text


@pytest.mark.parametrize(("origin", "mark"), [("estimate", "~"), ("vivado", ""), (None, "")])
def test_only_an_estimated_power_is_marked(made_up, origin, mark):
    figures = {"clock_achieved_ns": 3.5, "power_dynamic_mw": 40.0, "power_total_mw": 50.0}
    text = printed(made_up([figures | {"power_from": origin}]))
    assert rows_of(text)[0][-3:] == ["100", f"50.00{mark}", f"50.00{mark}"]
    assert ("~ The power is an estimate" in text) == bool(mark)


def test_dynamic_power_is_shown_where_there_is_no_total(made_up):
    text = printed(made_up([{"power_dynamic_mw": 40.0, "power_from": "estimate"}]))
    assert "dynamic" in text and rows_of(text)[0][-1] == "40.00~"


def test_a_row_that_does_not_fit_says_so(made_up):
    assert "ok, does not fit" in printed(made_up([{}], capacity={"lut": 99}))


def test_a_narrow_terminal_drops_columns_and_keeps_the_accuracy(made_up):
    results = made_up([{"latency_cycles": 123_456, "ff": 654_321}])
    wide, narrow = (rows_of(printed(results, width))[0] for width in (120, 50))
    assert {"123,456", "654,321"} <= set(wide) - set(narrow)
    assert "50.00" in narrow


def test_a_long_table_shows_the_front_of_every_problem(made_up):
    points = [{"taps": taps, "bits": bits} for taps in (4, 8, 16) for bits in range(4, 25)]
    figures = [{"sqnr_db": min(point["bits"], 20.0), "lut": point["bits"]} for point in points]
    rows = rows_of(printed(made_up(figures, points)))
    assert len(rows) == 40 and {row[0] for row in rows} == {"*"}
    assert [[row[1] for row in rows].count(taps) for taps in ("4", "8", "16")] == [14, 13, 13]
