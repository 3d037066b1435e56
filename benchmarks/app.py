"""How soon the app shows a change, in Chromium: `python -m benchmarks.app`. It exits with 1 on a miss."""

import statistics
import sys
import tempfile
import time
import urllib.request
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.scaling import _write_fmea
from benchmarks.timing import DATA, meets
from tests.browser import chromium
from tests.webapp.driver import User, running_app

TREE = "cea9601"
"""An Aralia tree of 186 events, which is a little above the median."""
_REPEATS = 7
_STOPWATCH = """
const part = document.querySelector(`[data-name=${arguments[0]}]`), before = part.textContent;
let start;
window.seconds = null;
document.addEventListener("keydown", (e) => { if (e.key == "Enter") start = e.timeStamp }, true);
new MutationObserver((_, observer) => {
  if (start && part.textContent != before) {
    observer.disconnect();
    requestAnimationFrame(() => { window.seconds = (performance.now() - start) / 1000 });
  }
}).observe(part, {subtree: true, childList: true, characterData: true});
"""


@contextmanager
def _user(folder: Path, *files: Path) -> Iterator[Any]:
    with running_app(folder, *files) as (_, address), chromium() as browser:
        yield User(browser, address, folder)


def _median_seconds(user: Any, part: str, change: Callable[[int], object]) -> float:
    """From the press of Enter to the frame that has the new text in this part of the page."""
    seconds = []
    for repeat in range(_REPEATS):
        time.sleep(2)  # As a person would, let the page finish what follows a change.
        user.browser.execute_script(_STOPWATCH, part)
        change(repeat)
        seconds.append(user.wait(partial(user.browser.execute_script, "return window.seconds")))
    print(f"  from {min(seconds):.2f} to {max(seconds):.2f} s")
    return float(statistics.median(seconds))


def changes(folder: Path, title: str, path: Path) -> bool:
    def new_rate(repeat: int) -> None:
        user.press("Change its rate")
        user.type("New value", f"{repeat + 1}e-5", "")
        time.sleep(0.5)
        user.keys("\n")

    with _user(folder, path) as user:
        user.press("4 What if")
        user.wait(lambda: user.rows("comparison"))
        data = _median_seconds(user, "comparison", new_rate)
        user.press("3 Rank")
        user.wait(lambda: user.rows("ranking"))
        times = _median_seconds(user, "ranking", lambda repeat: user.type("Mission time", f"{repeat + 2}y"))
    return all(
        [
            meets(f"{title}: seconds to show another rate", data, at_most=0.3),
            meets(f"{title}: seconds to show another time", times, at_most=0.3),
        ]
    )


def long_sheet(folder: Path) -> bool:
    path, slowest = _write_fmea(folder / "long.xlsx", 50_000), 0.0
    with _user(folder) as user:
        user.upload(path)
        start = time.perf_counter()
        user.press("2 Check")
        while len(user.rows("sheet")) < 2:
            asked = time.perf_counter()
            urllib.request.urlopen(f"{user.address}rows/none/0").close()
            slowest = max(slowest, time.perf_counter() - asked)
            time.sleep(0.05)
        print(f"50,000 rows: read, ranked and shown in {time.perf_counter() - start:.1f} s")
        start = time.perf_counter()
        user.wait(lambda: user.scroll_to_end("sheet") or user.row("sheet", "F49999"))
        scrolled = time.perf_counter() - start
    return all(
        [
            meets("50,000 rows: the server's slowest answer while it reads, in seconds", slowest, at_most=1),
            meets("50,000 rows: seconds to scroll to the last", scrolled, at_most=1),
        ]
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        results = [
            changes(scratch, "1,000 rows", _write_fmea(scratch / "sheet.xlsx", 1_000, causes=1)),
            changes(scratch, TREE, DATA / "aralia" / f"{TREE}.xml"),
            long_sheet(scratch),
        ]
    sys.exit(not all(results))
