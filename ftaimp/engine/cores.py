"""Share independent pieces of NumPy work among the processor's cores. NumPy frees the interpreter."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar, copy_context
from threading import Event
from typing import TypeVar

from ftaimp.engine.bdd.threads import cancel_on, check_cancelled

T = TypeVar("T")
R = TypeVar("R")

_MOST_THREADS = 4
"""More threads only wait for the interpreter and for memory."""
_is_worker: ContextVar[bool] = ContextVar("is_worker", default=False)


def on_all_cores(job: Callable[[T], R], pieces: Sequence[T]) -> Iterator[R]:
    """Yield each piece's result, in order. Within a job, further work stays on that job's thread."""
    available = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    threads = 1 if _is_worker.get() else min(available, _MOST_THREADS, len(pieces))
    if threads < 2:
        yield from map(job, pieces)
        return
    from concurrent.futures import ThreadPoolExecutor

    stop, context = Event(), copy_context()

    def work(piece: T) -> R:
        cancel_on(stop)
        check_cancelled()
        return alone(job, piece)

    pool = ThreadPoolExecutor(threads)
    try:
        yield from pool.map(lambda piece: context.copy().run(work, piece), pieces)
    finally:
        stop.set()
        pool.shutdown(wait=False, cancel_futures=True)


def alone(job: Callable[[T], R], piece: T) -> R:
    """Run a job that is one of several side by side, so that it starts no threads of its own."""
    token = _is_worker.set(True)
    try:
        return job(piece)
    finally:
        _is_worker.reset(token)
