"""Run OxiDD on worker threads: it needs a deep stack, and cannot be interrupted inside an operation."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import Generic, TypeVar

T = TypeVar("T")

_LEAST_STACK_MB, _MOST_STACK_MB = 4, 250  # Python on Windows allows just under 256 MB.
_VARIABLES_PER_STACK_MB = 1_000
"""OxiDD recurses once for each variable, with up to 100 bytes on Linux. This allows ten times that."""
_POLL_SECONDS = 0.1
_stack_setting = threading.Lock()
_stop_signals: ContextVar[tuple[threading.Event, ...]] = ContextVar("stop_signals", default=())


class Cancelled(Exception):
    """Raised inside a worker whose result is no longer wanted."""


def check_cancelled() -> None:
    """Raise `Cancelled` if this thread was told to stop. Call it between the steps of a long job."""
    if any(signal.is_set() for signal in _stop_signals.get()):
        raise Cancelled


def cancel_on(signal: threading.Event) -> None:
    """Make `check_cancelled` stop this thread's work once the signal is set."""
    _stop_signals.set((*_stop_signals.get(), signal))


def stack_bytes(variables: int) -> int:
    """The stack that a BDD of this many variables needs. Windows commits all of it at once, used or not."""
    return min(_LEAST_STACK_MB + variables // _VARIABLES_PER_STACK_MB, _MOST_STACK_MB) * 2**20


class Worker(Generic[T]):
    """A job on a thread with a deep stack. The waiting caller can still be interrupted with Ctrl-C.

    The thread is not a daemon: OxiDD crashes if it returns into an interpreter that is shutting down.
    """

    def __init__(self, job: Callable[[], T], variables: int) -> None:
        self._stop = threading.Event()
        self._done = threading.Event()
        self._results: list[T] = []
        self._error: BaseException | None = None
        with _stack_setting:
            usual = threading.stack_size(stack_bytes(variables))
            try:
                threading.Thread(target=copy_context().run, args=(self._run, job)).start()
            except RuntimeError as error:
                raise MemoryError from error
            finally:
                threading.stack_size(usual)

    def result(self) -> T:
        while not self._done.wait(_POLL_SECONDS):
            check_cancelled()
        if self._error is not None:
            raise self._error
        return self._results[0]

    def stop(self) -> None:
        self._stop.set()

    def _run(self, job: Callable[[], T]) -> None:
        cancel_on(self._stop)
        try:
            self._results.append(job())
        except BaseException as error:
            self._error = error
        finally:
            self._done.set()


@contextmanager
def running(*jobs: Callable[[], T], variables: int) -> Iterator[list[Worker[T]]]:
    """Start a worker for each job, and tell them all to stop when the `with` block is left."""
    workers = [Worker(job, variables) for job in jobs]
    try:
        yield workers
    finally:
        for worker in workers:
            worker.stop()


def on_deep_stack(job: Callable[[], T], variables: int) -> T:
    """Run one job on a worker thread, and return its result."""
    with running(job, variables=variables) as (worker,):
        return worker.result()
