"""Progress reports from long computations. They go nowhere unless a caller, such as the CLI, listens."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[str, float], None]

_listener: ContextVar[Listener | None] = ContextVar("progress_listener", default=None)


def report_progress(task: str, fraction_done: float) -> None:
    if listener := _listener.get():
        listener(task, fraction_done)


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    """Send progress to `listener` inside the block. None silences the steps of a larger task."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
