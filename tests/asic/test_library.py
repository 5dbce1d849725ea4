import gzip

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pyflow.backends.asic.liberty import LibertyError, parse_function, parse_liberty
from pyflow.backends.asic.library import NAND2, library_files, read_library
from pyflow.backends.asic.settings import AsicSettings
from pyflow.backends.asic.tables import Header
from pyflow.errors import InputError, StageError, ToolUnavailable
from tests.asic import round_cells

CLEAN = round_cells.text()


def _join(parts):
    (left, left_python), (operator, python), (right, right_python) = parts
    return f"({left}{operator}{right})", f"({left_python}{python}{right_python})"


_OPERATORS = [(" ", "&"), ("*", "&"), (" & ", "&"), ("+", "|"), ("|", "|"), ("^", "^")]
_EXPRESSIONS = st.recursive(
    st.sampled_from("ABC01").map(lambda name: (name, name)),
    lambda inner: st.one_of(
        inner.map(lambda pair: (f"!{pair[0]}", f"(1^{pair[1]})")),
        inner.map(lambda pair: (f"{pair[0]}'", f"(1^{pair[1]})")),
        st.tuples(inner, st.sampled_from(_OPERATORS), inner).map(_join),
    ),
)


@given(_EXPRESSIONS)
def test_a_function_has_the_truth_table_that_python_gives(expression):
    function = parse_function(expression[0])
    for row in range(1 << len(function.inputs)):
        values = {name: row >> k & 1 for k, name in enumerate(function.inputs)}
        assert function.table >> row & 1 == eval(expression[1], values)


@pytest.mark.parametrize(
    ("bare", "bracketed"), [("A+B C", "A+(B C)"), ("A B^C", "A (B^C)"), ("!A B", "(!A) B")]
)
def test_operators_bind_as_in_liberty(bare, bracketed):
    assert parse_function(bare) == parse_function(bracketed)


@pytest.mark.parametrize("text", ["", "A +", "(A", "A)", "A $ B"])
def test_a_malformed_function_is_refused(text):
    with pytest.raises(LibertyError, match="cannot read the function"):
        parse_function(text)


def _read(folder, data):
    (folder / "cells.lib").write_bytes(data)
    return read_library(AsicSettings(liberty=folder / "cells.lib"))


@pytest.mark.parametrize(
    "data",
    [
        gzip.compress(CLEAN.encode()),
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("latin-1"),
        CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.replace("\\\n", "\\  \n").encode(),
    ],
    ids=["gzip", "bom", "utf-16", "latin-1", "crlf", "blanks after a backslash"],
)
def test_a_file_as_people_save_it_gives_the_clean_result(tmp_path, data):
    clean, saved = _read(tmp_path, CLEAN.encode()), _read(tmp_path, data)
    assert saved.cells == clean.cells
    assert len(saved.cells) == 6
    bodies = {text.partition("library")[2] for lib in (clean, saved) for text in lib.texts.values()}
    assert len(bodies) == 1


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "0 library groups"),
        (CLEAN[: CLEAN.index("pin (Y)")].encode(), "ends inside cell INV"),
        (CLEAN.replace("area : 3;", "area 3;").encode(), r"line \d+: cannot read 'area 3;'"),
        (CLEAN.replace("area : 3;", "area : big;").encode(), "cell BUF: its area is 'big'"),
        (CLEAN.replace('"!A"', '"!(A"').encode(), "cell INV: cannot read the function"),
        (CLEAN.replace("cell_rise (arc)", "cell_rise (x)").encode(), "no template is named x"),
        (
            CLEAN.replace('"0.1, 0.1", \\\n', "").encode(),
            "cell INV: a cell_fall table has 2 values",
        ),
        (CLEAN.replace("0.15, 0.15", "0.15, nan").encode(), "cell BUF: .* not a number"),
        (CLEAN.replace('"1ns"', '"1 fortnight"').encode(), "its time_unit is '1 fortnight'"),
        (CLEAN.encode() + b"}", "cannot read '}'"),
        (gzip.compress(CLEAN.encode())[:-40], "ended before"),
        (b"library (empty) { }", "no cell"),
        (b"module top; endmodule", "line 1"),
        (bytes(range(256)), "line 1"),
    ],
    ids=range(14),
)
def test_a_broken_file_is_named_with_its_fault(tmp_path, data, cause):
    with pytest.raises(StageError, match=cause) as error:
        _read(tmp_path, data)
    assert str(tmp_path / "cells.lib") in str(error.value)


def test_dont_use_hides_cells_from_the_tools_and_reports_an_idle_pattern(tmp_path):
    marked = CLEAN.replace("area : 12;", "area : 12; dont_use : true;")
    library = round_cells.library(tmp_path, marked, dont_use=["NO*", "XOR*"])
    assert set(library.cells) == {"INV", "BUF", "NAND", "DFF"}
    [text] = library.texts.values()
    assert "cell (NOR)" not in text
    assert text.count("\n") == marked.count("\n")
    assert library.notes == ("dont_use pattern 'XOR*' matches no cell",)


def test_a_library_that_cannot_build_logic_says_what_it_lacks(tmp_path):
    with pytest.raises(StageError, match="no usable two-input NAND and no flip-flop"):
        round_cells.library(tmp_path, CLEAN, dont_use=["NAND", "DFF"])


def test_two_corners_of_one_library_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"INV is in both .*cells 0\.lib and .*cells 1\.lib"):
        round_cells.library(tmp_path, CLEAN, round_cells.text(name="slow"))


def test_a_missing_file_is_unavailable(tmp_path):
    with pytest.raises(ToolUnavailable, match=r"gone\.lib is missing"):
        library_files(AsicSettings(liberty=tmp_path / "gone.lib"))


def test_a_gate_equivalent_is_the_smallest_nand(osu018):
    assert [(cell.name, cell.area) for cell in osu018.gates(NAND2)] == [("NAND2X1", 24)]


def test_a_named_library_and_ones_own_are_not_both_taken(tmp_path):
    with pytest.raises(ValueError, match="`library` or `liberty`, not both"):
        AsicSettings(library="nangate45", liberty=tmp_path / "cells.lib")


def test_a_table_is_interpolated_and_extrapolated_whichever_axis_comes_first():
    def table(first, second, rows):
        header = Header(
            parse_liberty(f"""library (l) {{ time_unit : "10ps"; capacitive_load_unit (1, ff);
            lu_table_template (t) {{ variable_1 : {first}; variable_2 : {second}; }}
            cell_rise (t) {{ index_1 ("1, 2"); index_2 ("1, 2"); values ({rows}); }} }}""")
        )
        return header.table(next(header.group.all("cell_rise")))

    slew, load = "input_net_transition", "total_output_net_capacitance"
    for each in (table(slew, load, '"3, 5", "4, 6"'), table(load, slew, '"3, 4", "5, 6"')):
        assert each([0.015, 0.04], [0.001, 0.003]) == pytest.approx([0.035, 0.1])
