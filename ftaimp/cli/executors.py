"""The threads or the Dask cluster that `--jobs` and `--scheduler` ask for."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from ftaimp.engine.bdd.threads import cancel_on
from ftaimp.errors import InputError

if TYPE_CHECKING:
    from concurrent.futures import Executor


@contextmanager
def executor_for(jobs: int, scheduler: str | None) -> Iterator["Executor | None"]:
    if scheduler:
        with _dask_client(scheduler) as client:
            yield client.get_executor(pure=False)
    elif jobs > 1:
        from concurrent.futures import ThreadPoolExecutor

        stop = threading.Event()
        # Threads are enough: the sweeps spend their time in NumPy, which frees the interpreter.
        pool = ThreadPoolExecutor(jobs, initializer=cancel_on, initargs=(stop,))
        try:
            yield pool
        finally:
            stop.set()
            pool.shutdown(wait=False, cancel_futures=True)
    else:
        yield None


def _dask_client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. Install ftaimp with its extra: pip install ".[dask]"'
        ) from None
    connect: Any = Client
    try:
        return connect(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address} ({error}). Check the address.") from None
