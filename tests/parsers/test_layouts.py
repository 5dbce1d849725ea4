from pathlib import Path

import pytest
from typer.testing import CliRunner

from pyflow import parse_reports
from pyflow.cli import app
from pyflow.parsers import parse_text
from pyflow.parsers.record import POWER, ForeignFile

FIXTURES = Path(__file__).parent / "fixtures"
STARS = "*" * 40


def text_of(name):
    return (FIXTURES / name).read_text(encoding="utf-8")


def synopsys(title, body):
    return f"{STARS}\nReport : {title}\nDesign : fir\n{STARS}\n\n{body}"


def vivado(command, body):
    rule = "-" * 40
    return f"{rule}\n| Tool Version : Vivado v.2024.1\n| Command : {command}\n{rule}\n{body}"


OTHER_KINDS = {
    "formality": f"{STARS}\nReport : unmatched_points\n\nReference : r:/WORK/fir\n{STARS}\n",
    "power by cell": synopsys("power\n  -cell", "u1  0.1  0.2\n"),
    "primetime power by net": synopsys("Averaged Power\n  -net_power", "n1  0.1\n"),
    "timing by endpoint": synopsys("timing\n  -path end", "b_reg/D  2.15 r  1.90  -0.25\n"),
    "an unknown layout": synopsys("area", "Nothing was linked.\n1\n"),
    "schedule": text_of("csynth_rpt.rpt").partition("== Utilization")[0] + "+ Verbose Summary: S\n",
    "short paths": "Startpoint: a (input port)\nEndpoint: b (output port)\nPath Type: max\n",
    "vivado without a body": vivado("report_cdc", ""),
    "vivado endpoints": vivado("report_timing -path_type end", "\nTiming Report\n\nb/D 0.2\n"),
    "innovus power by instance": "* Innovus 21.10\n* report_power -instances all\nu1 0.1\n",
    "a power table without its header": text_of("innovus_power.rpt").partition("secs")[2],
    "genus power by type": "Instance: /fir\nPower Unit: W\nType  Leakage  Total\n----\nand 1 2\n",
    "yosys without stat": "-- Running command `synth' --\n1. Executing SYNTH pass.\n",
    "other json": '{"utilization": {"cpu": 0.5}}',
}


@pytest.mark.parametrize("name", OTHER_KINDS)
def test_an_intact_report_of_another_kind_is_not_called_truncated(name):
    with pytest.raises(ForeignFile):
        parse_text(OTHER_KINDS[name])


def test_another_kind_does_not_hide_the_report_beside_it():
    text = OTHER_KINDS["formality"] + OTHER_KINDS["power by cell"] + text_of("dc_area.rpt")
    assert [report.kind for report in parse_text(text)] == ["dc_area"]


def test_the_shared_reports_of_other_kinds_are_skipped(shared_dir):
    folder = shared_dir / "cases/reports"
    done = CliRunner().invoke(app, ["parse", str(folder)])
    assert done.exit_code == 0
    assert [line.partition(": ")[0] for line in done.stderr.splitlines()] == [
        f"skipped {folder / name}" for name in ("acc.verbose.sched.rpt", "formality_failing.rpt")
    ]
    powers = parse_reports(folder / "innovus_power.rpt")[list(POWER)]
    assert powers.values.tolist() == [[1, 0.99, 0.01]]


@pytest.mark.parametrize(
    ("header", "total"), [("  -unit mW", 0.00175), ("  Dynamic Power Units = 1 uW", 1.75e-6)]
)
def test_primetime_power_in_another_unit(header, total):
    (report,) = parse_text(text_of("primetime_power.rpt").replace("Design", f"{header}\nDesign"))
    assert report.figures["power_total_mw"] == total


def test_primetime_peak_power_is_not_taken_for_the_total():
    table = (
        "          Int   Switch Leak  Peak  Peak      Glitch X-tran Total\n"
        "Hierarchy Power Power  Power Power Time      Power  Power  Power  %\n"
        "------\n"
        "fir       1e-03 5e-04  0.000 0.030 10.0-10.1 0.000  0.000  1.5e-03 100.0\n"
    )
    (report,) = parse_text(synopsys("Time Based Power\n  -hierarchy", table))
    assert [report.figures[name] for name in POWER] == [1.5, 1.5, 0]


@pytest.mark.parametrize(
    ("body", "slack", "met"),
    [
        (
            "No setup violations found.\n\nHold violations\n---\n Total\n---\nWNS -0.7 0\n",
            None,
            True,
        ),
        ("Setup violations\n---\n Total reg->reg\n---\nWNS  -0.25  -0.25\n", -0.25, False),
    ],
)
def test_primetime_global_timing(body, slack, met):
    (report,) = parse_text(synopsys("global_timing", body), "ns")
    assert (report.figures.get("slack_ns"), report.figures["timing_met"]) == (slack, met)


def test_a_path_between_two_edges_gives_no_period():
    text = text_of("innovus_paths.rpt").replace("by  leading", "by trailing")
    assert parse_text(text)[0].figures["clock_target_ns"] is None


@pytest.mark.parametrize("option", ["", "-hierarchy", "-json", "-hierarchy -json"])
def test_what_the_installed_yosys_writes(option, tmp_path):
    libyosys = pytest.importorskip("pyosys.libyosys")
    (tmp_path / "cells.lib").write_text(
        "library(l) { cell(A) { area: 2.5; pin(o) { direction: output; } } }"
    )
    (tmp_path / "fir.v").write_text(
        "(* whitebox *) module FDRE(output q); assign q = 1; endmodule\n"
        "module tap; A a(); A b(); FDRE r(); endmodule\n"
        "module fir; tap s(); tap t(); A c(); endmodule"
    )
    design = libyosys.Design()
    for command in (
        f"read_verilog {tmp_path}/fir.v",
        "hierarchy -top fir",
        f"tee -q -o {tmp_path}/area stat {option} -liberty {tmp_path}/cells.lib",
        f"tee -q -o {tmp_path}/counts stat {option}",
    ):
        libyosys.run_pass(command, design)
    modules = parse_reports(tmp_path / "area", table="modules")
    assert modules[["module", "area_um2"]].values.tolist() == [["fir", 12.5], ["tap", 5]]
    assert parse_reports(tmp_path / "counts")[["cells", "ff"]].values.tolist() == [[7, 2]]
