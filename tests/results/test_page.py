"""report.html in a real browser, with the network off."""

import shutil
from urllib.parse import unquote

import pytest

sync_api = pytest.importorskip("playwright.sync_api")
MARKUP = "</script><b id=planted>R&D</b>"


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "google-chrome"))), None)
    if program is None:
        pytest.skip("no chromium is on PATH")
    with sync_api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--disable-quic"])


@pytest.fixture
def open_page(browser):
    context = browser.new_context(offline=True)
    faults = []

    def open_(path):
        page = context.new_page()
        page.on("pageerror", faults.append)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("request", lambda sent: sent.url.startswith("file:") or faults.append(sent.url))
        page.goto(path.as_uri())
        return page

    yield open_
    context.close()
    assert not faults


def column(page, name):
    index = page.locator(f"#table th:has([data-column={name}])").evaluate("th => th.cellIndex")
    return page.locator(f"#table td:nth-child({index + 1})").all_inner_texts()


@pytest.fixture
def page(bench, open_page):
    bench.control(**{"hls U4": "error"})
    extra = "points=[{U: 2, bits: 13}, {U: 2, bits: 13, g_bits: 12}]"
    bench.run(extra, f"targets={{'{MARKUP}': {{}}, asic: {{liberty: cells.lib}}}}")
    return open_page(bench.out / "report.html")


def test_the_plots(page):
    assert page.locator("#counts").inner_text().split() == ["6", "ok", "2", "failed"]
    fpga, asic = page.locator("section.target").all()
    assert fpga.locator("h2").inner_text().startswith(MARKUP)
    assert page.locator("#planted").count() == 0

    plot = fpga.locator("figure.trade-off").first
    assert [menu.input_value() for menu in plot.locator("select").all()] == ["gmi", "lut"]
    assert [mark.get_attribute("fill") for mark in plot.locator("circle").all()].count(
        "transparent"
    ) == 1
    cheap, dear = (plot.get_by_label(f"U=2 bits={n}", exact=True) for n in (12, 13))

    def dear_is():
        here, there = dear.bounding_box(), cheap.bounding_box()
        return "right" if here["x"] > there["x"] else "left", here["y"] < there["y"]

    assert dear_is() == ("right", True)
    dear.hover()
    assert all(text in page.locator("#tooltip").inner_text() for text in ("bits=13", "26,000"))
    plot.get_by_label("x axis").select_option("loss_db")
    assert dear_is() == ("left", True)
    plot.get_by_label("y axis").select_option("loss_db")
    assert dear_is() == ("left", False)
    fpga.get_by_label("problem").select_option(label="U=4")
    assert plot.get_by_label("U=2 bits=12", exact=True).count() == 0

    for figure in asic.locator("figure.kernels").all():
        bars = figure.locator("rect").all()
        pcu, _, vspu = (float(bar.get_attribute("width")) for bar in bars[:3])
        assert (len(bars), pcu) == (9, pytest.approx(5 * vspu))
    assert page.locator("#words figure").first.locator("circle").count() == 2

    for expected in (["24,000", "26,000", "26,000"], ["26,000", "26,000", "24,000"]):
        page.locator("[data-column=lut]").click()
        assert column(page, "lut") == [*expected, *[""] * 5]
    assert column(page, "throughput_mbps")[0] == "250~"
    page.locator("#filter").fill("asic failed")
    assert column(page, "point") == ["U=4 bits=12"]


def test_a_row_opens_its_reports(page, bench):
    page.locator("#table").get_by_text("g_bits=12").first.click()
    details = page.locator("#details")
    assert "U=2 bits=12 beats it" in details.inner_text()
    assert details.locator("tbody td:first-child").all_inner_texts() == ["csim", "cosim", "synth"]
    with page.context.expect_page() as opened:
        details.locator("tbody a").last.click()
    assert '"lut": 26000' in opened.value.locator("body").inner_text()
    page.keyboard.press("Escape")
    page.locator("figure.trade-off circle").first.press("Enter")
    assert details.is_visible()

    assert "yosys\t1.0" in page.locator("#tools").inner_text()
    causes = page.locator("#stopped td.prose").all_inner_texts()
    assert causes == ["hls: the tool refused input.v"] * 2
    log = page.locator("#stopped a").first.get_attribute("href")
    assert (bench.out / unquote(log)).is_file()


def test_area_and_power_split_into_logic_sram_and_glitches(made_up, open_page):
    parts = {"area_sram_um2": 25.0, "power_sram_mw": 1.0, "power_glitch_mw": 3.0}
    results = made_up([parts | {"area_um2": 100.0, "power_total_mw": 10.0, "sram_from": "model"}])
    page = open_page(results.out / "report.html")
    for figure, shares in zip(page.locator("figure.split").all(), ([3, 1], [6, 1, 3]), strict=True):
        widths = [float(bar.get_attribute("width")) for bar in figure.locator("rect").all()]
        assert [width / widths[1] for width in widths] == pytest.approx(shares)
    assert column(page, "area_um2") == ["100^"]
    plot = page.locator("figure.trade-off").first
    assert plot.get_by_label("y axis").input_value() == "sqnr_db"


def test_a_sweep_with_no_figures_still_has_a_page(bench, open_page):
    bench.run(until="render")
    page = open_page(bench.out / "report.html")
    assert page.locator("#table tbody tr").count() == 2
    assert page.locator("svg").count() == 0
