"""The five steps, in Chromium. Expected figures are closed forms, or come from the README and the command."""

import math
import re
import shlex
import shutil
import zipfile

import openpyxl
import pytest
from selenium.webdriver.common.keys import Keys

from tests.support import SAMPLES, public_file

PUMP_STATION = [SAMPLES / f"pump_station{end}" for end in (".xlsx", ".xml", "_costs.toml")]
UNLABELLED = "Q1,Q2,Q3,Q4\nPump,Stops,8,1e-5\nValve,Sticks,6,2e-5\nFan A,Stalls,5,4e-5\nFan B,Stalls,5,5e-5\n"
_TIME_OF_DAY = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d")


def cells(path):
    book = openpyxl.load_workbook(path)
    return {sheet.title: [_TIME_OF_DAY.sub("", repr(row)) for row in sheet.values] for sheet in book}


def ranking_table(path):
    return re.search('<section id="ranking".*?</section>', path.read_text("utf-8"), re.DOTALL)[0]


@pytest.fixture
def run_in_copy(cli, tmp_path, monkeypatch):
    """Runs a printed command in a new folder that holds these files, and gives the file that it wrote."""

    def run(command, *files):
        (tmp_path / "again").mkdir(exist_ok=True)
        monkeypatch.chdir(tmp_path / "again")
        for file in files:
            shutil.copy(file, file.name)
        program, *words = shlex.split(command)
        result = cli(*words)
        assert (program, result.exit_code) == ("ftaimp", 0), result.output
        return tmp_path / "again" / words[-1]

    return run


def test_pump_station_through_all_steps_gives_the_results_of_the_printed_commands(user, run_in_copy):
    user.press("Pump station")
    assert user.wait(lambda: user.row("sheet", "SCR-1"))["status"] == "6e-06 per hour"
    assert user.role("D").first_selected_option.text == "Failure mode"
    user.press("Give a cost")
    user.type("Cost each time", "80000")
    user.sees("costs 80000", "corrections")

    user.press("3 Rank")
    user.sees("0.01285", "summary")
    user.sees("1,519", "summary")  # The README's 1,005, with NoSupply's 514 once more.
    user.click('//*[@role="columnheader"][@col-id="moved"]')
    user.wait(lambda: user.rows("ranking")[0]["moved"] == "+28")
    user.type("Search", "24 V", "")
    user.wait(lambda: [row["rpn_rank"] for row in user.rows("ranking")] == ["33"])
    user.pick("ranking", "PSU-1")
    for words in ("cannot deliver its design flow", ", by itself", "└ 24 V supply: No output"):
        user.sees(words, "reasons")
    user.wait(lambda: user.browser.find_element("css selector", "[data-name=reasons] canvas"))
    user.press("Plots")
    user.wait(lambda: user.find("//*[@data-name='plot']//img").get_property("naturalWidth"))
    user.type("Mission time", "2y")
    user.sees("At 17520 h", "summary")

    user.press("4 What if")
    user.sees("PSU-1", "picked")
    user.press("for this mode")
    user.sees("1 more redundant unit", "changes")
    user.pick("comparison", "SMP-1")
    user.sees("SMP-1", "picked")
    user.press("Remove this failure")
    user.wait(lambda: user.row("comparison", "SMP-1")["risk_after"] == "0")
    user.press("Undo")
    user.wait(lambda: "never occurs" not in user.text("changes"))
    user.press("Change its rate")
    user.type("New value", "1e-6")
    expected = [f"{-math.expm1(-rate * 17520):.3g}" for rate in (4e-6, 1e-6)]
    figures = ("probability_before", "probability_after")
    user.wait(lambda: [user.row("comparison", "SMP-1")[key] for key in figures] == expected)
    user.press("Reach a goal")
    user.choose("Method", "The same target for all")
    user.type("Goal", "0.99")
    user.wait(lambda: len({row["allocated"] for row in user.rows("allocation")}) == 1)

    user.press("5 Take away")
    user.sees("2 what-if changes")
    user.sees("Then set “Mission time”, “Method”, “Goal” again")
    workbook = user.download("Download the workbook", "pump_station_ranked.xlsx")
    report = user.download("Download the report", "pump_station_report.html")
    changes = user.download("Model file", "pump_station_changes.toml")
    export, reporting = user.commands()
    assert cells(workbook) == cells(run_in_copy(export, *PUMP_STATION, changes))
    assert "What if: Sump pump" in str(cells(workbook))
    assert ranking_table(report) == ranking_table(run_in_copy(reporting))
    own = (user.address.removeprefix("http"), "data:", "blob:")
    asked = [re.sub("^(http|ws)", "", address) for address in user.requested()]
    assert asked and [address for address in asked if not address.startswith(own)] == []


def test_real_sheet_on_a_scale_of_100_is_corrected_ranked_and_exported(user, run_in_copy, tmp_path):
    shutil.copy(public_file("fmea/ventilator.xlsx"), tmp_path)
    user.open(tmp_path / "ventilator.xlsx")
    user.sees("I6: severity 100 is off the scale", "message")
    user.wait(lambda: user.row("sheet", "Disconnected patient")["status"].startswith("I6: severity 100"))
    user.type("Top of rating scale", "100")
    user.wait(lambda: "by its rating" in user.row("sheet", "Disconnected patient")["status"])
    user.set_role("B", "Not used")
    user.wait(lambda: user.role("B").first_selected_option.get_attribute("index") == "0")
    user.press("3 Rank")
    user.wait(lambda: user.row("ranking", "Disconnected patient")["rank"] == "1")
    user.choose("Rank by", "Birnbaum")
    user.sees("Birnbaum puts", "summary")
    user.sees("Birnbaum: Q1 - Q0", "legend")
    user.press("4 What if")
    user.press("for this mode")
    user.sees("1 more redundant unit", "changes")
    user.press("5 Take away")
    workbook = user.download("Download the workbook", "ventilator_ranked.xlsx")
    with zipfile.ZipFile(user.download("All files", "ventilator_analysis.zip")) as archive:
        archive.extractall(tmp_path / "unpacked")
    assert 'effect = ""' in (tmp_path / "unpacked" / "ventilator_mapping.toml").read_text("utf-8")
    again = run_in_copy(user.commands()[0], *(tmp_path / "unpacked").iterdir())
    assert cells(workbook) == cells(again)
    assert (tmp_path / "ventilator.xlsx").read_bytes() == public_file("fmea/ventilator.xlsx").read_bytes()


def test_sheet_without_known_headers_gets_roles_a_group_and_a_rate(user, tmp_path):
    (tmp_path / "plant.csv").write_text(UNLABELLED)
    user.open(tmp_path / "plant.csv")
    for letter, role in zip("BADC", ("Failure mode", "Item", "Failure rate", "Severity"), strict=True):
        user.set_role(letter, role)
        user.wait(
            lambda letter=letter: user.find(f'//select[@aria-label="Role of column {letter}"][@class="used"]')
        )
    user.wait(lambda: user.row("sheet", "Valve")["status"] == "2e-05 per hour")
    user.pick("sheet", "Fan A")
    user.pick("sheet", "Fan B")
    user.sees("2 picked")
    user.press("Make a redundancy group")
    user.type("Name of the group", "Fans")
    user.wait(lambda: user.row("sheet", "Fan B")["status"] == "5e-05 per hour, in group Fans")
    user.pick("sheet", "Valve")
    user.sees("1 picked")
    user.press("Give a rate")
    user.type("New value", "3,5")
    user.sees('"3,5" is not a number')
    user.choose("Given as", "Failure rate, in FIT")
    user.type("New value", "3000")
    user.sees("rate 3e-06 per hour", "corrections")
    user.press("3 Rank")
    fans = math.expm1(-4e-5 * 8760) * math.expm1(-5e-5 * 8760)
    user.sees(f"is {1 - math.exp(-1.3e-5 * 8760) * (1 - fans):.4g}.", "summary")


def test_bad_file_gets_the_librarys_message_and_the_work_stays_even_after_a_reload(user, tmp_path):
    user.drop(SAMPLES / "conveyor_rpn.csv")
    user.press("Check what was read")
    user.type("Occurrence table", "one-in-n")
    user.sees("one-in-n", "assumptions")
    user.press("1 Open")
    (tmp_path / "cut off.xlsx").write_bytes(PUMP_STATION[0].read_bytes()[:900])
    user.upload(tmp_path / "cut off.xlsx")
    user.sees("cut off.xlsx: the workbook is damaged or cut off", "message")
    assert "cut off" not in user.text("files")
    user.load()
    user.wait(lambda: user.row("sheet", "Belt"))
    user.sees("one-in-n", "assumptions")


def test_example_of_a_message_can_be_typed_with_its_quotes(user, tmp_path):
    (tmp_path / "letters.csv").write_text("Failure mode,Severity (1-6),Occurrence\nLeaks,6,A\nSticks,2,B\n")
    user.open(tmp_path / "letters.csv")
    user.sees('“Occurrence table” "A=', "message")
    user.type("Occurrence table", '"A=0.1,B=0.2"')
    user.press("3 Rank")
    user.sees("is 0.28.", "summary")
    user.sees("severity 5.4 or more, out of 6, by itself", "legend")


def test_warning_that_a_change_causes_goes_above_the_known_ones(user, tmp_path):
    header = "Failure mode,Effect,Severity,Occurrence,Failure rate (per hour)\n"
    (tmp_path / "costs.csv").write_text(header + "Leaks,Fire,9,2,1e-6\nSticks,Stop,4,3,TBD\n")
    user.open(tmp_path / "costs.csv")
    user.sees("TBD", "warnings")
    user.pick("sheet", "Leaks")
    user.sees("1 picked")
    user.press("Give a cost")
    user.type("Cost each time", "1000")
    user.wait(lambda: "mix two scales" in user.text("warnings").splitlines()[1])
    user.wait(lambda: not user.browser.find_elements("class name", "q-dialog"))
    user.press("Enlarge")
    user.wait(lambda: user.find("//*[@data-name='warnings']").size["height"] > 250)


def test_unit_added_at_the_level_of_causes_doubles_their_mode(user, tmp_path):
    rows = "Pump,Stops,Seal,1e-5\nPump,Stops,Bearing,2e-5\n"
    (tmp_path / "pump.csv").write_text("Item,Failure mode,Cause,Failure rate (per hour)\n" + rows)
    user.open(tmp_path / "pump.csv")
    user.press("3 Rank")
    user.choose("Level", "Cause")
    user.sees("Bearing first", "summary")
    user.press("4 What if")
    user.press("for this mode")
    user.sees(f"→ {math.expm1(-3e-5 * 8760) ** 2:.4g}", "totals")


def test_file_that_was_changed_can_be_opened_again(user, tmp_path):
    for count in (2, 3, 4):
        rows = "".join(f"Part {n},Breaks,1e-6\n" for n in range(count))
        (tmp_path / "parts.csv").write_text("Item,Failure mode,Failure rate (per hour)\n" + rows)
        user.upload(tmp_path / "parts.csv")
        user.sees(f"Read {count} FMEA rows", "files")
        user.wait(lambda: not user.browser.find_elements("class name", "q-uploader__file"))
        assert user.text("message") == ""


def test_keyboard_alone_leads_from_a_sample_to_the_download(user):
    user.tab_to("Conveyor")
    assert "3px" in user.browser.switch_to.active_element.value_of_css_property("box-shadow")
    user.keys(Keys.ENTER)
    user.wait(lambda: user.row("sheet", "Belt"))
    user.tab_to("Only problems")
    user.keys(Keys.TAB, Keys.DOWN, *[Keys.RIGHT] * 2, Keys.ENTER)
    user.wait(lambda: user.browser.switch_to.active_element.get_attribute("aria-label") == "Role of column A")
    user.keys("N")
    user.wait(lambda: user.role("A").first_selected_option.get_attribute("index") == "0")
    user.tab_to("Next: Rank")
    user.keys(Keys.ENTER)
    user.sees("At 8760 h", "summary")
    user.tab_to("Mission time")
    user.keys(Keys.TAB, Keys.RIGHT)
    user.sees("At 13140 h", "summary")
    user.tab_to("More")
    user.keys(Keys.TAB, Keys.DOWN, Keys.DOWN, Keys.ENTER)
    second = user.rows("ranking")[1]["mode"].removeprefix("! ")
    assert "[" not in second  # The column of IDs is no longer used.
    user.sees(second, "reasons")
    user.tab_to("Next: What if")
    user.keys(Keys.ENTER)
    user.tab_to("Change its rate")
    user.keys(Keys.ENTER)
    user.wait(lambda: user.browser.switch_to.active_element.get_attribute("aria-label") == "New value")
    user.keys("1e-9", Keys.ENTER)
    user.sees(f"{second} has rate 1e-09 per hour", "changes")
    user.wait(lambda: not user.browser.find_elements("class name", "q-dialog"))
    user.tab_to("Next: Take away")
    user.keys(Keys.ENTER)
    user.tab_to("Download the workbook")
    user.keys(Keys.ENTER)
    user.wait(lambda: "ftaimp rank" in (user.downloads / "conveyor_rpn_ranked.csv").read_text("utf-8"))


def test_file_chooser_opens_from_the_keyboard(user):
    user.browser.execute_script(
        "document.addEventListener('click', (e) => { if (e.target.type == 'file') {"
        "window.chosen = (window.chosen ?? 0) + 1; e.preventDefault() } }, true)"
    )
    user.tab_to("Choose files")
    user.keys(Keys.ENTER)
    assert user.wait(lambda: user.browser.execute_script("return window.chosen")) == 1
    user.browser.execute_script("window.chosen = 0")
    user.hover("//button[contains(., 'Choose files')]").click().perform()
    assert user.wait(lambda: user.browser.execute_script("return window.chosen")) == 1


def test_long_sheet_scrolls_to_its_last_row(user, tmp_path):
    rows = "".join(f"Part {n},Breaks,{n}e-9\n" for n in range(1, 2001))
    (tmp_path / "long.csv").write_text("Item,Failure mode,Failure rate (per hour)\n" + rows)
    user.open(tmp_path / "long.csv")
    user.pick("sheet", "Part 2")
    user.wait(lambda: user.scroll_to_end("sheet") or user.row("sheet", "Part 2000"))
    assert len(user.rows("sheet")) < 100


def test_hard_tree_shows_progress_and_can_be_cancelled(user):
    user.open(SAMPLES / "conveyor_rpn.csv")
    user.press("1 Open")
    user.upload(public_file("aralia/nus9601.xml"))
    user.sees("Building the decision diagram", "progress")
    user.press("2 Check")
    user.sees("Read 10 FMEA rows", "read")
    user.press("Cancel")
    user.sees("Cancelled", "message")
    user.press("3 Rank")
    user.type("Mission time", "100")
    user.sees('At 100 h, the failure probability of "system"', "summary")


def test_cell_text_stays_text_on_every_screen(user, tmp_path):
    markup = "<img src=x onerror=window.ran=1>`${window.ran=1}`{{window.ran=1}}</script>"
    path = tmp_path / "a&b $x.csv"
    path.write_text(
        f"Item,Failure mode,Effect,S,O,D,{markup}\n{markup},{markup},{markup},9,5,5,1\nB,=1+1,,2,2,2,2\n"
    )

    def assert_is_text():
        assert (
            user.browser.execute_script("return [window.ran, document.querySelector('img[src=x]')]")
            == [None] * 2
        )

    user.open(path)
    user.wait(lambda: user.row("sheet", "by its rating")["A"] == markup)
    user.hover('//*[@row-index="1"]//*[@col-id="B"]')
    user.wait(lambda: user.find("//*[contains(@class, 'ag-tooltip')]").text == markup)
    user.press("3 Rank")
    user.sees(f"{markup}, by itself", "reasons")
    user.press("Plots")
    user.wait(lambda: user.find("//*[@data-name='plot']//img").get_property("naturalWidth"))
    user.press("4 What if")
    user.press("Change its rate")
    user.type("New value", "1e-6")
    user.sees(markup, "changes")
    assert_is_text()
    user.load()
    user.sees(markup, "assumptions")
    user.press("5 Take away")
    assert shlex.split(user.commands()[0])[2] == path.name
    assert_is_text()
