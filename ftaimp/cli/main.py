"""The entry point: finds the subcommand, and turns errors into messages and exit codes."""

import atexit
import gc
import io
import os
import sys
import threading
from contextlib import suppress
from importlib import import_module

import click

from ftaimp.cli.status_line import STATUS
from ftaimp.errors import FtaimpError, LimitError, suggestion
from ftaimp.utils.progress import listening
from ftaimp.utils.spelling import spelling_flags
from ftaimp.version import __version__

COMMANDS = (
    "app",
    "check",
    "rank",
    "export",
    "report",
    "fmeda",
    "reliability",
    "simulate",
    "sequences",
    "cutsets",
    "structure",
    "allocate",
    "fit",
    "convert",
    "samples",
)
BAD_INPUT, LIMIT_PASSED, INTERRUPTED = 2, 3, 130


class _Commands(click.Group):
    """Imports a subcommand only when it is asked for, so that each starts without the others' libraries."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = import_module(f"ftaimp.cli.commands.{cmd_name}").command
        return command

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in COMMANDS and not args[0].startswith("-") and not ctx.resilient_parsing:
            hint = (
                " Put one before the file, such as rank." if "." in args[0] else suggestion(args[0], COMMANDS)
            )
            ctx.fail(f"{args[0]!r} is not a command.{hint}")
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: click.Context) -> None:
        from ftaimp.cli.output import tell

        try:
            with spelling_flags(), listening(STATUS.draw if sys.stderr.isatty() else None):
                super().invoke(ctx)
        except FtaimpError as error:
            tell(f"Error: {error}")
            ctx.exit(LIMIT_PASSED if isinstance(error, LimitError) else BAD_INPUT)
        except MemoryError:
            tell(
                "Error: this machine's memory ran out. Lower --max-nodes, or ask for fewer times or samples."
            )
            ctx.exit(LIMIT_PASSED)
        except KeyboardInterrupt:
            tell("Stopped.")
            ctx.exit(INTERRUPTED)
        except BrokenPipeError:
            _drop_output()
        finally:
            STATUS.clear()


@click.group(
    cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(__version__, prog_name="ftaimp")
def main() -> None:
    """Rank failure modes by exact importance, from FMEA spreadsheets and fault trees.

    \b
    ftaimp check fmea.xlsx                         see what was read
    ftaimp rank fmea.xlsx tree.xml --at 1y         rank the failure modes
    ftaimp export fmea.xlsx --at 1y -o out.xlsx    add the results to it
    """


def run() -> None:
    """Run the command line of this process."""
    # No analysis multiplies large matrices, and starting a pool of BLAS threads costs more than a small job.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(200_000, 50)  # A model is many small objects and no cycles; do not keep scanning them.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A file or a pipe would get the system's code page, which lacks the letters of most languages.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")
    try:
        # Click would take every argument for a pattern on Windows, even the name of the file to write.
        main(prog_name="ftaimp", windows_expand_args=False)
    except SystemExit as stop:
        if stop.code == INTERRUPTED:  # A worker may be deep inside OxiDD, where nothing can stop it.
            from ftaimp.engine.bdd.flat_bdd import remove_scratch_files

            remove_scratch_files()
            os._exit(INTERRUPTED)
        if isinstance(stop.code, int) and threading.active_count() == 1:
            _exit_at_once(stop.code)
        raise


def _exit_at_once(code: int) -> None:
    """Skip the freeing of every object and diagram, which takes longer than a small job."""
    atexit._run_exitfuncs()
    with suppress(OSError):
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(code)


def _drop_output() -> None:
    """End quietly when the reader of our output has gone, as after `| head`."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
