"""A line of progress on a terminal, which appears only once the work has taken a while."""

import sys
import threading
import time

_QUIET_SECONDS = 1.0
_REDRAW_SECONDS = 0.1
_BAR = 20


class StatusLine:
    def __init__(self) -> None:
        self._started = time.monotonic()
        self._next_draw = self._started + _QUIET_SECONDS
        self._width = 0
        self._lock = threading.Lock()

    def draw(self, task: str, fraction_done: float) -> None:
        now = time.monotonic()
        if now >= self._next_draw:
            self._next_draw = now + _REDRAW_SECONDS
            bar = "#" * round(_BAR * min(fraction_done, 1.0))
            self._write(f"{task[:44]} [{bar:<{_BAR}}] {now - self._started:.0f} s")

    def clear(self) -> None:
        """Make way for other output."""
        self._next_draw = time.monotonic() + _QUIET_SECONDS
        if self._width:
            self._write("")

    def _write(self, text: str) -> None:
        with self._lock:
            sys.stderr.write(f"\r{text:<{self._width}}\r")
            sys.stderr.flush()
            self._width = len(text)


STATUS = StatusLine()
