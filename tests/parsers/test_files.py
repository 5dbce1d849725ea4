import codecs
import shutil
from pathlib import Path

import pandas as pd
import pytest

from pyflow import InputError, parse_reports

FIXTURES = Path(__file__).parent / "fixtures"
SAVED_AS = {
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16-be": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "latin-1": lambda text: text.encode("latin-1"),
    "trailing spaces": lambda text: text.replace("\n", "  \n").encode(),
    "no final newline": lambda text: text.rstrip().encode(),
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_how_a_file_is_saved_and_named_changes_nothing(way, tmp_path):
    for index, path in enumerate(sorted(FIXTURES.iterdir())):
        (tmp_path / f"{index:02}.txt").write_bytes(SAVED_AS[way](path.read_text(encoding="utf-8")))
    for table in ("reports", "modules", "loops"):
        clean, saved = (
            parse_reports(folder, table=table).drop(columns="file")
            for folder in (FIXTURES, tmp_path)
        )
        assert len(clean) > 5
        pd.testing.assert_frame_equal(saved, clean)


@pytest.mark.filterwarnings("error")
def test_a_tree_is_walked_once_past_sources_binaries_and_working_copies(tmp_path):
    for place in ("syn/report", ".autopilot/db"):
        (tmp_path / place).mkdir(parents=True)
        shutil.copy(FIXTURES / "csynth_rpt.rpt", tmp_path / place)
    (tmp_path / "fir.v").write_text("module fir; endmodule\n")
    (tmp_path / "fir.dcp").write_bytes(bytes(range(256)))
    (tmp_path / "component.xml").write_text("<component/>")
    (tmp_path / "syn" / "again").symlink_to(tmp_path)
    report = tmp_path / "syn/report/csynth_rpt.rpt"
    assert list(parse_reports(tmp_path, report).file) == [str(report)]


@pytest.mark.parametrize("by_folder", [True, False])
@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ((FIXTURES / "csynth_rpt.rpt").read_bytes()[:2500], "truncated"),
        ((FIXTURES / "csynth_xml.xml").read_bytes()[:900], "truncated or malformed XML"),
        (b"", "empty"),
        (b"Dear all,\n", "not a report"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
    ],
    ids=["cut text", "cut xml", "empty", "foreign", "binary"],
)
def test_a_bad_file_is_named_and_the_others_are_read(content, cause, by_folder, tmp_path):
    (tmp_path / "bad.rpt").write_bytes(content)
    shutil.copy(FIXTURES / "dc_area.rpt", tmp_path)
    with pytest.warns(UserWarning, match=rf"bad\.rpt: .*{cause}"):
        rows = parse_reports(*([tmp_path] if by_folder else sorted(tmp_path.iterdir())))
    assert list(rows.area_um2) == [812.25]


@pytest.mark.parametrize("definition", ['"fir"', 'SYSTEM "name.txt"'])
def test_xml_entities_are_not_expanded(definition, tmp_path):
    (tmp_path / "name.txt").write_text("fir")
    body = (FIXTURES / "csynth_xml.xml").read_text(encoding="utf-8").partition("\n")[2]
    text = f"<!DOCTYPE profile [<!ENTITY top {definition}>]>" + body.replace(">fir<", ">&top;<")
    (tmp_path / "csynth.xml").write_text(text, encoding="utf-8")
    with pytest.warns(UserWarning, match=r"csynth\.xml: it declares XML entities"):
        assert parse_reports(tmp_path).empty


def test_no_report_gives_an_empty_table_with_the_usual_columns(tmp_path):
    assert parse_reports(tmp_path).dtypes.equals(parse_reports(FIXTURES).dtypes)


@pytest.mark.parametrize("path", ["~no_such_user/area.rpt", "a" * 300], ids=["home", "long"])
def test_a_path_that_cannot_exist_is_refused(path):
    with pytest.raises(InputError, match="no such file or folder"):
        parse_reports(path)


def test_bad_arguments_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"no such file or folder: .*absent"):
        parse_reports(FIXTURES, tmp_path / "absent")
    with pytest.raises(InputError, match="one of reports, modules, loops"):
        parse_reports(FIXTURES, table="cells")
