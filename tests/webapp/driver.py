"""Starts the app as a user does, and works its page in Chromium."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager

from selenium import webdriver
from selenium.common.exceptions import WebDriverException
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.select import Select

PATIENCE = 120
"""Seconds until a wait fails. It is only reached if something is wrong."""
ROWS = """
const rows = {};
const cells = `[data-name=${arguments[0]}] .ag-row:not(.ag-row-pinned) .ag-cell`;
for (const cell of document.querySelectorAll(cells)) {
  const row = (rows[cell.closest(".ag-row").getAttribute("row-index")] ??= {});
  row[cell.getAttribute("col-id")] = cell.textContent;
}
return Object.values(rows);
"""


@contextmanager
def running_app(folder, *arguments):
    """Gives the process and its address. Its temporary files and its errors go in `folder`."""
    (folder / "temp").mkdir(exist_ok=True)
    environment = os.environ | dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(folder / "temp"))
    command = [sys.executable, "-m", "ftaimp", "app", "--no-browser", *map(str, arguments)]
    with (
        (folder / "errors.txt").open("w") as errors,
        subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=errors, text=True, env=environment
        ) as process,
    ):
        try:
            yield process, process.stdout.readline().strip()
        finally:
            process.terminate()
            try:
                process.wait(PATIENCE)
            finally:
                process.kill()


class User:
    """Does what a user does, by the words on the page. Each action waits until it is possible."""

    def __init__(self, browser, address, downloads):
        self.browser, self.address, self.downloads = browser, address, downloads
        browser.execute_cdp_cmd(
            "Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(downloads)}
        )
        self.load()

    def load(self):
        self.browser.get(self.address)
        self.wait(lambda: self.browser.execute_script("return window.did_handshake"))

    def wait(self, condition):
        end, problem = time.monotonic() + PATIENCE, None
        while time.monotonic() < end:
            try:
                if result := condition():
                    return result
            except (WebDriverException, LookupError, StopIteration, OSError) as error:
                problem = error
            time.sleep(0.03)
        raise AssertionError(f"waited in vain ({problem!r}); the page says:\n{self.text()}")

    def find(self, path):
        return next(one for one in reversed(self.browser.find_elements(By.XPATH, path)) if one.is_displayed())

    def text(self, name=None):
        """The visible text of a part of the page, or of all of it."""
        script = "const e = document.querySelector(arguments[0]); return e?.checkVisibility() && e.innerText"
        return self.browser.execute_script(script, f"[data-name={name}]" if name else "body") or ""

    def sees(self, words, name=None):
        self.wait(lambda: words in self.text(name))

    def click(self, path):
        self.wait(lambda: self.find(path).click() or True)

    def press(self, words):
        kinds = '(self::button and not(@disabled)) or @role="tab" or @role="checkbox"'
        self.click(f'//*[{kinds}][contains(normalize-space(), "{words}")]')

    def type(self, label, text, end=Keys.ENTER):
        field = self.wait(lambda: self.find(f'//input[starts-with(@aria-label, "{label}")]'))
        field.send_keys(Keys.CONTROL, "a")
        field.send_keys(text, end)

    def choose(self, label, option):
        self.click(f'//label[contains(@class, "q-select")][.//*[@aria-label="{label}"]]')
        self.click(f'//*[@role="option"][normalize-space()="{option}"]')

    def apply(self):
        self.press("Apply")
        self.wait(lambda: not self.browser.find_elements(By.CLASS_NAME, "q-dialog"))

    def upload(self, *paths):
        self.wait(lambda: self.find("//button[contains(., 'Choose files')]"))
        self.browser.find_element(By.CSS_SELECTOR, "input[type=file]").send_keys("\n".join(map(str, paths)))

    def drop(self, path):
        """Drag a file onto the drop area."""
        area = self.wait(lambda: self.find("//*[text()='Drop your FMEA here']")).rect
        data = {"items": [], "files": [str(path)], "dragOperationsMask": 1}
        for kind in ("dragEnter", "dragOver", "drop"):
            event = {"type": kind, "x": area["x"] + 9, "y": area["y"] + 9, "data": data}
            self.browser.execute_cdp_cmd("Input.dispatchDragEvent", event)

    def rows(self, grid):
        return self.browser.execute_script(ROWS, grid)

    def row(self, grid, words):
        return next(row for row in self.rows(grid) if any(words in text for text in row.values()))

    def pick(self, grid, words):
        self.click(f'//*[@data-name="{grid}"]//*[@role="gridcell"][contains(normalize-space(), "{words}")]')

    def role(self, letter):
        return Select(self.find(f'//select[@aria-label="Role of column {letter}"]'))

    def set_role(self, letter, title):
        self.wait(lambda: self.role(letter).select_by_visible_text(title) or True)

    def download(self, words, name):
        self.press(words)
        self.wait(lambda: (self.downloads / name).exists() and (self.downloads / name).stat().st_size)
        return self.downloads / name

    def commands(self):
        return self.wait(
            lambda: [x.text for x in self.browser.find_elements(By.XPATH, "//*[@data-name='command']")]
        )

    def requested(self):
        """The addresses that the page has asked for since the last call."""
        events = [json.loads(entry["message"])["message"] for entry in self.browser.get_log("performance")]
        return [
            event["params"].get("request", event["params"])["url"]
            for event in events
            if event["method"] in ("Network.requestWillBeSent", "Network.webSocketCreated")
        ]

    def start_afresh(self):
        self.press("1 Open")
        self.sees("Drop your FMEA here")
        if "Close all" in self.text():
            self.press("Close all")
            self.wait(lambda: "Close all" not in self.text())

    def open(self, *paths):
        """Upload files, and go on to the second step."""
        self.upload(*paths)
        self.sees(paths[-1].name, "files")
        self.press("Check what was read")

    def keys(self, *keys):
        webdriver.ActionChains(self.browser).send_keys(*keys).perform()

    def tab_to(self, words):
        """Press Tab until the focus is on what has these words, as its text or its label."""
        focused = (
            "const e = document.activeElement; return e == document.body ? '' : e.ariaLabel || e.innerText"
        )
        self.wait(lambda: words in (self.browser.execute_script(focused) or "") or self.keys(Keys.TAB))

    def hover(self, path):
        webdriver.ActionChains(self.browser).move_to_element(self.find(path)).perform()
        return webdriver.ActionChains(self.browser)

    def scroll_to_end(self, grid):
        script = "for (const e of arguments[0].querySelectorAll('[class*=viewport]')) e.scrollTop = 1e8"
        self.browser.execute_script(script, self.find(f"//*[@data-name='{grid}']"))
