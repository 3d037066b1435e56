"""`ftaimp fit`: fits failure laws to life data."""

from typing import Any

import click

from ftaimp.cli import options
from ftaimp.cli.output import emit, warn
from ftaimp.cli.wildcards import expand_inputs
from ftaimp.lifedata.result import GROWTH, LAWS, PROCESSES
from ftaimp.model.life_records import DATE_ORDERS


@click.command("fit", cls=options.Command)
@click.argument("files", nargs=-1, required=True, metavar="FILE", callback=expand_inputs)
@click.option("--law", type=click.Choice(LAWS, case_sensitive=False), help="The life law (default weibull).")
@click.option("--repairable", is_flag=True, help="The times are a system's ages at its successive failures.")
@click.option(
    "--process",
    type=click.Choice(PROCESSES, case_sensitive=False),
    help="Fit this process of repair, and compare all four.",
)
@click.option(
    "--growth",
    type=click.Choice(GROWTH, case_sensitive=False),
    help="Fit a growth curve to stages of development.",
)
@click.option(
    "--stage-cost", type=float, metavar="C", help="With --growth: the cost of one stage or unit of time."
)
@click.option(
    "--start", metavar="DATE", help="When the systems of a dated log entered service, like 2020-01-31."
)
@click.option(
    "--end",
    metavar="T",
    help="The end of observation, if not the last failure: a time, or a date for a dated log.",
)
@click.option("--at", multiple=True, metavar="T", help="Predict at this time: 500, 30d or 2y. Repeatable.")
@click.option("--confidence", type=float, default=0.95, metavar="C", help="Of the intervals (default 0.95).")
@click.option("--event", metavar="NAME", help="Fit all failures as this one event or mode of your model.")
@click.option("--plots", metavar="DIR", help="Save the plots in this folder, as SVG and PNG.")
@options.output
@options.table_options
@options.reading(
    "--time-unit", metavar="UNIT", help="The unit of the times, like days, or 0.5h for one cycle."
)
@options.reading("--date-order", type=click.Choice(DATE_ORDERS), help="Settles a date like 01/02/2024.")
def command(
    files: tuple[str, ...], form: str | None, output: str | None, plots: str | None, **flags: Any
) -> None:
    """Fit failure laws to life data.

    FILE is a table of times, with a status, count or failure mode if you have them; of failures counted by
    interval, or in so many demands or hours; or a dated failure log. -o laws.toml writes the laws as a model
    file: name it beside an FMEA or a fault tree, and it overrides their data.
    """
    from ftaimp.cli.fit_table import render
    from ftaimp.lifedata.fit import fit
    from ftaimp.writers.fitted_laws import write_laws

    if len(files) > 1:
        raise click.UsageError("fit reads one table. Join the files, or fit each in turn.")
    result = fit(files[0], **flags)
    if output and output.lower().endswith(".toml"):
        result, output = write_laws(result, output), None
    if plots:
        from ftaimp.plots import save_plots

        if not save_plots(result, plots):
            warn(["No plot is saved, as there are no times of failure to draw."])
    emit(result, form, output, lambda: render(result))
