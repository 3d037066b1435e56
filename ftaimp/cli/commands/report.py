"""`ftaimp report`: writes the HTML report."""

import sys
from functools import partial
from typing import Any

import click

from ftaimp.cli import options
from ftaimp.cli.commands.allocate import allocation_flags, take_allocation_flags
from ftaimp.cli.commands.rank import ranking_of, ranking_options
from ftaimp.cli.commands.simulate import simulation_of
from ftaimp.cli.output import bullets, paragraph, show, warn


@click.command("report", cls=options.Command)
@click.option(
    "-o",
    "--output",
    metavar="FILE",
    help="Write the page to this .html file. With neither -o nor --plots, it goes to standard output, "
    "if that is a pipe or a file.",
)
@click.option("--plots", metavar="DIR", help="Save the plots in this folder, as SVG and PNG.")
@click.option("--title", metavar="TEXT", help="The heading of the report.")
@ranking_options
@options.runs
@allocation_flags
@options.model_files
def command(output: str | None, plots: str | None, title: str | None, **flags: Any) -> None:
    """Write a report for a design review, as one HTML file.

    It works offline and prints well. It has the system's reliability, the ranking, the cut sets, the fault
    tree and all assumptions. --samples adds uncertainty, --runs a simulation, and --method with --goal
    an allocation at the longest time.
    """
    is_piped = output is None and plots is None
    if is_piped and sys.stdout.isatty():
        raise click.UsageError("Name the file to write, like -o report.html.")
    from ftaimp.html_report.report import write_report

    request = take_allocation_flags(flags)
    model = options.load_model(flags)
    simulate_with = None if flags["runs"] is None else partial(simulation_of, flags=flags)
    result = write_report(
        model, output, plots, title, request, flags, partial(ranking_of, model), simulate_with
    )
    if is_piped:
        show(result.html)
    else:
        show(f"{paragraph(result.summary())}\n\n{bullets('Assumptions', result.assumptions)}\n")
    warn(result.warnings)
