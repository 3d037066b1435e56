"""The page in Chromium, opened as a local file."""

import json
import math

import pytest
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys

import ftaimp
from ftaimp.html_report.report import report
from ftaimp.model import Weibull
from tests.browser import chromium
from tests.plots.support import AS_SHOWN, ODD_NAMES, joined
from tests.support import SAMPLES, public_file

LAWS = {"Seal": 0.01, "Bearing": Weibull(3, 1000)} | {
    name: 1e-4 / number for number, name in enumerate([*ODD_NAMES, *(f"Bolt {n}" for n in range(1, 52))], 1)
}
MISFITS = """
document.querySelectorAll("details").forEach((details) => { details.open = true; });
const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const box = (element) => element.getBoundingClientRect();
const holds = (a, b) =>
  a.left <= b.left + 1 && b.right <= a.right + 1 && a.top <= b.top + 1 && b.bottom <= a.bottom + 1;
const meet = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
return [
  ...all("html, .scrolling").filter((element) => element.scrollWidth > element.clientWidth + 1),
  ...all("img").filter((image) => !image.naturalWidth),
  ...all("section").filter((section) => section.children.length < 2),
  ...all("g > text:not(.beside)")
    .filter((text) => !holds(box(text.parentNode.querySelector("rect")), box(text))),
  ...all(".sheets svg").flatMap((sheet) => all("rect, .symbol, .beside", sheet).filter((part, index, parts) =>
    !holds(box(sheet), box(part)) || parts.slice(index + 1).some((other) => meet(box(part), box(other))))),
].map((element) => element.outerHTML.slice(0, 120));
"""


@pytest.fixture(scope="module")
def browser():
    with chromium("1100,900") as driver:
        yield driver


@pytest.fixture(scope="module")
def address(browser, tmp_path_factory):
    return report(joined("or", LAWS), tmp_path_factory.mktemp("page") / "report.html", at=1000).path.as_uri()


@pytest.fixture
def page(browser, address):
    """The page, freshly opened. Whatever the test does, the console must stay empty."""
    browser.get("about:blank")
    browser.get_log("performance")
    browser.get(address)
    yield browser
    assert browser.get_log("browser") == []


def column(page, position):
    script = "return [...document.querySelectorAll(arguments[0])].map((cell) => cell.textContent)"
    return page.execute_script(script, f"#modes td:nth-child({position})")


def click(page, selector):
    page.find_element(By.CSS_SELECTOR, selector).click()


def test_the_slider_ranks_at_another_time(page):
    assert column(page, 2)[:2] == ["Bearing", "Seal"]
    page.find_element(By.ID, "slider").send_keys(Keys.HOME, Keys.RIGHT)
    assert page.find_element(By.ID, "shown-time").text == "100 h"
    assert column(page, 2)[:2] == ["Seal", "Bearing"]
    assert column(page, 1)[:2] == ["1", "2"]
    assert column(page, 4)[:2] == ["0.01", f"{-math.expm1(-(0.1**3)):.3g}"]


def test_a_heading_sorts_all_the_rows_by_value_and_then_reverses(page):
    click(page, "[data-column=probability]")
    falling = [float(text) for text in column(page, 4)]
    assert falling == sorted(falling, reverse=True)
    click(page, "[data-column=probability]")
    assert column(page, 2)[:2] == ["Bolt 51", "Bolt 50"]
    assert page.find_element(By.CSS_SELECTOR, "[aria-sort=ascending]").text == "Probability"


def test_the_filter_finds_rows_beyond_those_shown_and_names_sort_naturally(page):
    page.find_element(By.ID, "filter").send_keys("5 BOLT")
    click(page, "[data-column=name]")
    click(page, "[data-column=name]")
    assert column(page, 2) == [f"Bolt {n}" for n in (51, 50, 45, 35, 25, 15, 5)]
    assert "matches 7" in page.find_element(By.ID, "shown").text


def test_all_rows_are_shown_on_request(page):
    assert len(column(page, 2)) == 50
    click(page, "#shown button")
    assert len(column(page, 2)) == len(LAWS)


def test_odd_names_stay_text(page):
    assert tuple(column(page, 2)[2:9]) == AS_SHOWN
    assert page.execute_script(MISFITS) == []


def test_the_page_makes_no_network_request(page, address):
    page.find_element(By.ID, "slider").send_keys(Keys.HOME)
    events = [json.loads(entry["message"])["message"] for entry in page.get_log("performance")]
    asked = [e["params"]["request"]["url"] for e in events if e["method"] == "Network.requestWillBeSent"]
    assert [url for url in asked if not url.startswith("data:")] == [address]


def test_the_ranking_reads_with_scripts_off(page):
    page.execute_cdp_cmd("Emulation.setScriptExecutionDisabled", {"value": True})
    try:
        page.refresh()
        rows = page.find_elements(By.CSS_SELECTOR, "#modes tbody tr")
        assert len(rows) == len(LAWS)
        assert rows[0].text.startswith("1 Bearing") and rows[-1].is_displayed()
        assert not page.find_element(By.ID, "slider").is_displayed()
    finally:
        page.execute_cdp_cmd("Emulation.setScriptExecutionDisabled", {"value": False})


@pytest.mark.parametrize("name", ["sample", "fmea/homeserver.ods", "aralia/edf9201.xml"])
def test_nothing_overlaps_is_clipped_or_is_empty(browser, tmp_path, name):
    sample = [SAMPLES / "pump_station.xlsx", SAMPLES / "pump_station.xml"]
    model = ftaimp.load(*(sample if name == "sample" else [public_file(name)]))
    browser.get(report(model, tmp_path / "report.html").path.as_uri())
    assert browser.execute_script(MISFITS) == []
    assert browser.get_log("browser") == []
