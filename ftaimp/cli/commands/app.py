"""`ftaimp app`: serves the app to a browser on this machine."""

from importlib.util import find_spec

import click

from ftaimp.cli import options
from ftaimp.cli.commands.samples import sample_folder
from ftaimp.cli.output import show, tell
from ftaimp.cli.wildcards import expand_inputs
from ftaimp.errors import InputError


@click.command("app", cls=options.Command)
@click.argument("files", nargs=-1, metavar="[FILE]...", callback=expand_inputs)
@click.option("--port", type=click.IntRange(0, 65535), metavar="N", help="The port; by default a free one.")
@click.option("--no-browser", is_flag=True, help="Only print the address, and open no browser.")
def command(files: tuple[str, ...], port: int | None, no_browser: bool) -> None:
    """Open, check and rank an FMEA in your browser, and ask "what if".

    The page is served from this machine, and nothing leaves it. Your files are never written to. Press Ctrl-C
    here to stop.
    """
    if find_spec("nicegui") is None:
        raise InputError(
            "The app needs NiceGUI, which is not installed. In a clone, run: python run.py ftaimp app. "
            'Otherwise install ftaimp again with its extra, like: uv tool install "ftaimp[app] @ SOURCE"'
        )
    from ftaimp.webapp.server import serve

    def announce(address: str) -> None:
        show(f"{address}\n")
        tell("The app is at this address. Keep this window open, and press Ctrl-C here to stop.")

    serve(files, sample_folder(), port or 0, announce, open_browser=not no_browser)
