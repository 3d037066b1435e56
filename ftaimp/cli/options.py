"""Arguments and flags that several commands share."""

import re
from collections.abc import Callable
from dataclasses import fields
from typing import Any, TypeVar

import click

from ftaimp.cli.wildcards import expand_inputs
from ftaimp.engine.bdd.compiled_model import keeping_diagrams
from ftaimp.loader.load import load
from ftaimp.model import Model, ReadOptions
from ftaimp.model.ranking_levels import LEVELS
from ftaimp.utils import limits

_RANGE = re.compile(r"\s*\[[\d<=]*x[<>]=\d+\]")
"""What Click adds to the help of a number, like [x>=1]."""

F = TypeVar("F", bound=Callable[..., Any])


class ReadingOption(click.Option):
    """A flag about how files are read. `--help` lists these under a heading of their own."""


class Command(click.Command):
    """A subcommand whose own flags come first in its help."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        flags = [param for param in self.get_params(ctx) if isinstance(param, click.Option)]
        for title, reading in (("Options", False), ("Reading the files", True)):
            chosen = [flag for flag in flags if isinstance(flag, ReadingOption) == reading]
            if records := [record for param in chosen if (record := param.get_help_record(ctx))]:
                with formatter.section(title):
                    formatter.write_dl([(flags, _RANGE.sub("", text)) for flags, text in records])


def together(*decorators: Callable[[Any], Any]) -> Callable[[F], F]:
    """Several decorators as one."""

    def decorate(function: F) -> F:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def reading(*names: str, **settings: Any) -> Callable[[F], F]:
    """Declare a flag about how files are read. It takes the arguments of `click.option`."""
    return click.option(*names, cls=ReadingOption, **settings)


def _parse_columns(
    context: click.Context, parameter: click.Parameter, pairs: tuple[str, ...]
) -> dict[str, str]:
    for pair in pairs:
        if "=" not in pair:
            raise click.BadParameter(f'"{pair}" is not ROLE=HEADER. Write it like severity=Gravity.')
    return {role.strip(): header.strip() for role, _, header in (pair.partition("=") for pair in pairs)}


def _single_time(context: click.Context, parameter: click.Parameter, times: tuple[str, ...]) -> str | None:
    if len(times) > 1:
        raise click.BadParameter("this command works at one mission time. Give --at once.")
    return times[0] if times else None


def _single_top(context: click.Context, parameter: click.Parameter, names: tuple[str, ...]) -> str | None:
    if len(set(names)) > 1:
        raise click.BadParameter("this command works on one top event. Give --top-event once.")
    return names[0] if names else None


table_options = together(
    reading(
        "--sheet",
        multiple=True,
        metavar="NAME",
        callback=lambda context, parameter, names: names if names[1:] else next(iter(names), None),
        help="Read only this sheet of a workbook. Repeatable.",
    ),
    reading(
        "--header-row",
        type=click.IntRange(1),
        multiple=True,
        metavar="N",
        callback=lambda context, parameter, rows: rows or None,
        help="The row of the column headers; repeat it if they take several, or to choose several tables.",
    ),
    reading(
        "--column",
        "columns",
        multiple=True,
        metavar="ROLE=HEADER",
        callback=_parse_columns,
        help="Give a role to the column with this header or letter. Repeatable.",
    ),
    reading("--encoding", metavar="NAME", help="The encoding of a text file, like cp1252."),
    reading("--decimal-mark", type=click.Choice([".", ","]), help="Settles a number like 1,200."),
)

model_files = together(
    click.argument("files", nargs=-1, required=True, metavar="FILE...", callback=expand_inputs),
    table_options,
    reading("--mapping", metavar="FILE", help="A mapping file, as check --write-mapping writes it."),
    reading(
        "--ratings",
        type=click.Choice(["original", "revised"]),
        help="The ratings before the actions (default) or after them.",
    ),
    reading("--scale", type=click.IntRange(2), metavar="N", help="The top of the rating scales, if not 10."),
    reading(
        "--occurrence-table",
        metavar="TABLE",
        help="What occurrence ratings mean: aiag-vda (default), per-thousand, one-in-n, a file, "
        "or pairs like A=1e-6,B=1e-4.",
    ),
    reading(
        "--rating-period",
        metavar="T",
        help="The time that a rating's probability covers (default 1y), or part for a process FMEA.",
    ),
    reading("--rate-unit", metavar="UNIT", help="The unit of the rates or MTTFs, like FIT, FPMH or years."),
    reading(
        "--reverse",
        type=click.Choice(["severity", "occurrence", "detection"]),
        multiple=True,
        help="A rating whose scale runs backwards, so that 1 is the worst. Repeatable.",
    ),
    reading(
        "--rates-per",
        type=click.Choice(["item", "mode"]),
        help="Whether a rate is the whole item's, shared among its modes, or each mode's own.",
    ),
    reading(
        "--apply-coverage", is_flag=True, help="Count only the dangerous, undetected share of each rate."
    ),
    reading("--skip-bad-rows", is_flag=True, help="Leave out rows with impossible values, and list them."),
    reading(
        "--histogram",
        type=click.Choice(["spec", "scram"]),
        help="Read Open-PSA histograms as the specification does (default), or as SCRAM does.",
    ),
    reading(
        "--common-cause",
        type=click.Choice(["probability", "rate"]),
        help="What an Open-PSA common-cause group splits. The default is the specification's, probability.",
    ),
    reading("--initiator", metavar="NAME", help="Of the event trees, keep only that of this initiator."),
)
"""FILE... and every field of `ReadOptions`. Take them as `**flags`, and call `load_model(flags)`."""

top_event = click.option(
    "--top-event",
    multiple=True,
    callback=_single_top,
    metavar="NAME",
    help="The gate or sequence to analyse, where there are several.",
)
times = click.option(
    "--at",
    multiple=True,
    metavar="T",
    help="Mission time: 500, 500h, 30d, 2y or START:STOP:COUNT. Repeatable; default 8760 h.",
)
one_time = click.option(
    "--at",
    multiple=True,
    callback=_single_time,
    metavar="T",
    help="Mission time: 500, 500h, 30d or 2y; default 8760 h.",
)
level = click.option(
    "--level", type=click.Choice(LEVELS), default="mode", show_default=True, help="What to work on."
)
max_nodes = click.option(
    "--max-nodes",
    type=click.IntRange(1, 2**31),
    default=limits.NODES,
    metavar="N",
    help=f"The node budget of the decision diagram (default {limits.NODES:,}, which suits 8 GB of memory).",
)
random_work = together(
    click.option(
        "--seed", type=int, default=0, metavar="S", help="The seed of the random numbers (default 0)."
    ),
    click.option(
        "--jobs",
        type=click.IntRange(1, 256),
        default=1,
        metavar="N",
        help="Share the random work among N cores. By default, samples take up to 4 and a simulation 1.",
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Share it on the Dask cluster with this scheduler."),
)
"""For sampling and simulation. Pass `jobs` and `scheduler` to `ftaimp.cli.executors.executor_for`."""
runs = click.option(
    "--runs", type=int, metavar="N", help="Also simulate N histories, at the longest time, as simulate does."
)
output_file = click.option("-o", "--output", metavar="FILE", help="Write to this file.")
output = together(
    click.option(
        "--format",
        "form",
        type=click.Choice(["table", "json", "csv"]),
        help="The default is table, or what the ending of the -o file says.",
    ),
    output_file,
)
"""`--format` and `-o`. They arrive as `form` and `output`; pass both to `ftaimp.cli.output.emit`."""


def take_reading_flags(flags: dict[str, Any]) -> dict[str, Any]:
    """Remove the fields of `ReadOptions` from a command's flags, and return them."""
    return {option.name: flags.pop(option.name) for option in fields(ReadOptions) if option.name in flags}


def load_model(flags: dict[str, Any]) -> Model:
    """Load the files of `model_files`. What stays in `flags` is the command's own.

    The model keeps its decision diagrams, so a command that runs several analyses builds each once.
    """
    return keeping_diagrams(load(*flags.pop("files"), **take_reading_flags(flags)))
