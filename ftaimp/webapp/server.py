"""Starts the app's server on the loopback address, and removes its files when it stops."""

import asyncio
import contextlib
import os
import secrets
import signal
import socket
import tempfile
import threading
import webbrowser
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from ftaimp.errors import InputError
from ftaimp.loader.load import read_bytes
from ftaimp.utils.spelling import option
from ftaimp.webapp.work import OpenFile, named_files

_RECONNECT_SECONDS = 60
"""How long a page outlives a broken connection. A machine that is busy computing must not lose its page."""


def serve(
    paths: Sequence[str], samples: Path, port: int, announce: Callable[[str], None], *, open_browser: bool
) -> None:
    """Serve the app until the process is interrupted.

    Parameters
    ----------
    paths
        The files to open at the start.
    samples
        The folder of the sample files.
    port
        The port to listen on, or 0 for any free one.
    announce
        Is given the address, with its token, once the server answers.
    open_browser
        Whether to open that address in the user's browser.
    """
    files = named_files([(Path(path).absolute(), read_bytes(path)) for path in paths])
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError as error:
        raise InputError(
            f"Port {port} cannot be used ({error.strerror}). Choose another, or leave out {option('port')}."
        ) from None
    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.default_int_handler)

    def ready(address: str) -> None:
        announce(address)
        if open_browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    with listener, _private_folder():
        _run(listener, files, samples, ready)


@contextlib.contextmanager
def _private_folder() -> Iterator[None]:
    """Work in a new folder, so that messages name the files plainly. It holds all temporary files too."""
    with tempfile.TemporaryDirectory(prefix="ftaimp-app-", ignore_cleanup_errors=True) as folder:
        usual, tempfile.tempdir = tempfile.tempdir, folder
        Path(folder, "files").mkdir()
        try:
            with contextlib.chdir(Path(folder, "files")):
                yield
        finally:
            tempfile.tempdir = usual


def _run(
    listener: socket.socket, files: Sequence[OpenFile], samples: Path, ready: Callable[[str], None]
) -> None:
    # NiceGUI reads its settings on import. One of them would have it connect to a Redis server.
    for name in [name for name in os.environ if name.startswith(("NICEGUI_", "PYTEST_CURRENT_TEST"))]:
        del os.environ[name]
    import uvicorn
    from fastapi import FastAPI
    from nicegui import app, background_tasks, ui

    from ftaimp.webapp.guard import Guard
    from ftaimp.webapp.screens.grid import rows_route
    from ftaimp.webapp.screens.page import Page
    from ftaimp.webapp.session import Session

    port, token, session = listener.getsockname()[1], secrets.token_urlsafe(24), Session()

    @ui.page("/", response_timeout=_RECONNECT_SECONDS)
    def page() -> None:
        Page(session, samples, starts_with_files=bool(files))

    def start() -> None:
        if files:
            background_tasks.create(session.open(files))
        ready(f"http://127.0.0.1:{port}/{token}/")

    app.get("/rows/{client}/{grid}")(rows_route)
    app.on_startup(start)
    app.on_shutdown(session.close)
    outer = FastAPI(openapi_url=None)
    ui.run_with(
        outer,
        title="ftaimp",
        language="en-US",
        mount_path=f"/{token}",
        reconnect_timeout=_RECONNECT_SECONDS,
        binding_refresh_interval=None,
        gzip_middleware_factory=None,
        show_welcome_message=False,
    )
    config = uvicorn.Config(
        Guard(outer, port, token),
        log_level="error",
        workers=1,
        proxy_headers=False,
        timeout_graceful_shutdown=2,
    )
    # The usual event loop of Windows prints a traceback whenever a browser drops a connection.
    with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
        runner.run(uvicorn.Server(config).serve([listener]))
