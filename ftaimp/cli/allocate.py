"""`ftaimp allocate`, and the flags with which other commands ask for an allocation."""

from collections.abc import Callable
from typing import Any

import click

from ftaimp.allocation.choices import ALLOCATION_LEVELS, METHODS, TIME_LIMIT
from ftaimp.cli import options
from ftaimp.errors import InputError


def _flags(level_flag: str, *, required: bool) -> Callable[[options.F], options.F]:
    return options.together(
        click.option(
            "--method", type=click.Choice(METHODS), required=required, help="How to allocate the goal."
        ),
        click.option("--goal", metavar="R", help="The system reliability to reach: 0.99, 99% or 1-1e-9."),
        click.option("--budget", type=float, metavar="COST", help="The most to spend (discrete and greedy)."),
        click.option(
            level_flag,
            "allocation_level",
            type=click.Choice(ALLOCATION_LEVELS),
            help="What gets a target. The default is mode, or block where the method needs a series.",
        ),
        click.option(
            "--fix",
            "fixed",
            multiple=True,
            metavar="NAME",
            help="An event, mode, item or block that must stay as it is. Repeatable.",
        ),
        click.option(
            "--time-limit",
            type=float,
            metavar="SECONDS",
            help=f"When discrete settles for its best answer so far (default {TIME_LIMIT:g}).",
        ),
    )


allocation_flags: Callable[[Any], Any] = _flags("--allocate-to", required=False)
"""An optional allocation for another command. Take them as `**flags`, and call `take_allocation_flags`."""


def take_allocation_flags(flags: dict[str, Any]) -> dict[str, Any] | None:
    """Remove the allocation's flags. They come back as keywords of `allocate`, or None if none is given."""
    taken = {name: flags.pop(name) for name in ("method", "goal", "budget", "fixed", "time_limit")}
    taken["level"] = flags.pop("allocation_level")
    given = {name: value for name, value in taken.items() if value not in (None, ())}
    if given and "method" not in given:
        raise InputError(f"An allocation needs --method. Choose from {', '.join(METHODS)}.")
    return given or None
