"""`ftaimp rank`: ranks the failure modes. `export` and `report` share its flags."""

from typing import Any

import click
from click.core import ParameterSource

from ftaimp.cli import options
from ftaimp.cli.executors import executor_for
from ftaimp.cli.output import emit, output_format, warn
from ftaimp.cli.rank_table import render
from ftaimp.errors import InputError
from ftaimp.importance.measures import MEASURES
from ftaimp.importance.rank import rank
from ftaimp.importance.result import Ranking
from ftaimp.importance.risk.expected_loss import LOSS_PER
from ftaimp.model import Model

_MEASURE_NAMES = ", ".join(list(MEASURES)[2:])

consequence_option = click.option(
    "--top-event",
    multiple=True,
    metavar="NAME",
    callback=lambda context, parameter, names: names or None,
    help="A gate that is a consequence. Repeatable; default: those declared, or the only top event.",
)
risk_options = options.together(
    click.option(
        "--severity-weights",
        metavar="RULE",
        help="cost (default: the cost, else doubling), doubling (2^(S-1)), steep (4^(S-1)), linear (S), "
        "equal, or pairs like 10=1000,9=300.",
    ),
    click.option(
        "--loss-per",
        type=click.Choice(LOSS_PER),
        help="Count each occurrence of a consequence, or the share of the time that it lasts. The default is "
        "time if an event is proof-tested, else occurrence.",
    ),
    click.option("--use-detection", is_flag=True, help="Multiply risk by the chance of escape, D/10."),
    click.option(
        "--detection-table",
        metavar="PAIRS",
        help="Use detection, with your own chance of escape for each rating, like 1=0.001,2=0.01.",
    ),
)
RISK_FLAGS = ("severity_weights", "loss_per", "use_detection", "detection_table")
"""The flags of `risk_options`, which define the expected loss."""

ranking_options = options.together(
    options.times,
    click.option(
        "--by", default="risk", metavar="MEASURE", help=f"Order by risk (default), {_MEASURE_NAMES}."
    ),
    options.level,
    consequence_option,
    click.option(
        "--with",
        "measures",
        multiple=True,
        metavar="MEASURE",
        help="Add a measure to the table. fussell_vesely, barlow_proschan, fci, mil_criticality and "
        "weighted_criticality are computed only when named here or in --by. Repeatable.",
    ),
    risk_options,
    options.max_nodes,
    click.option(
        "--approximate", is_flag=True, help="Past the node budget, give bounds and an approximate ranking."
    ),
    click.option("--samples", type=int, metavar="N", help="Sample the failure data N times, for intervals."),
    click.option(
        "--in-top",
        type=click.IntRange(1),
        default=5,
        metavar="N",
        help="With --samples, give each mode's chance of being in the top N (default 5).",
    ),
    options.random_work,
)
"""The flags of every command that ranks. Take them as `**flags`, and call `ranking_of(model, flags)`."""

_RANK_FLAGS = (
    *("at", "by", "level", "top_event", "measures", *RISK_FLAGS),
    *("max_nodes", "approximate", "samples", "seed", "in_top"),
)


@click.command("rank", cls=options.Command)
@click.option("--limit", type=click.IntRange(1), metavar="N", help="Give only the first N (a table: 50).")
@options.output
@ranking_options
@options.model_files
def command(form: str | None, output: str | None, limit: int | None, **flags: Any) -> None:
    """Rank failure modes by exact importance.

    FILE... is an FMEA, a fault tree or a model file, or several that describe one system. The default
    order is by risk: the expected loss that would go if the mode never occurred.
    """
    ranking = ranking_of(options.load_model(flags), flags, limit)
    emit(ranking, form, output, lambda: render(ranking, flags["measures"]))
    if limit and output_format(form, output) == "csv":
        warn(filter(None, [ranking._single_points_from(limit)]))


def ranking_of(model: Model, flags: dict[str, Any], limit: int | None = None) -> Ranking:
    """Call `rank` with the flags of `ranking_options`, on the threads or the cluster that they ask for."""
    if flags["samples"] is None and not flags.get("runs") and (flags["jobs"] > 1 or flags["scheduler"]):
        raise InputError("--jobs and --scheduler share out samples. Add --samples N, or leave them out.")
    with executor_for(flags["jobs"], flags["scheduler"]) as executor:

        def run(model: Model) -> Ranking:
            return rank(model, limit=limit, executor=executor, **{name: flags[name] for name in _RANK_FLAGS})

        if click.get_current_context().get_parameter_source("jobs") is ParameterSource.DEFAULT:
            return run(model)
        from ftaimp.engine.cores import alone

        return alone(run, model)
