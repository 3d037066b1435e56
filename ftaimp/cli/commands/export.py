"""`ftaimp export`: writes the results back into the FMEA."""

from typing import Any

import click

from ftaimp.cli import options
from ftaimp.cli.commands.allocate import allocation_flags, take_allocation_flags
from ftaimp.cli.commands.rank import ranking_of, ranking_options
from ftaimp.cli.commands.simulate import simulation_of
from ftaimp.cli.output import bullets, paragraph, show, warn
from ftaimp.export.export_fmea import export_fmea


@click.command("export", cls=options.Command)
@options.output_file
@click.option("--in-place", is_flag=True, help="Add the results to the FMEA file itself.")
@click.option(
    "--flat", is_flag=True, help="Write a plain .csv, .tsv or .xlsx table, for FMEA tools to import."
)
@ranking_options
@options.runs
@allocation_flags
@options.model_files
def command(output: str | None, in_place: bool, flat: bool, **flags: Any) -> None:
    """Give your FMEA back with the results beside each row.

    FILE... is the FMEA, and any fault tree or model file that goes with it. Exporting an exported file
    updates its results: name the same files and times again. With --method and --goal, targets are
    allocated at the longest time and added too. So are the indices of a simulation, with --runs.
    """
    if output is None and not in_place:
        raise click.UsageError(
            "Name the file to write with -o, or give --in-place to add to the FMEA itself."
        )
    request = take_allocation_flags(flags)
    model = options.load_model(flags)
    ranking = ranking_of(model, flags)
    allocation = simulation = None
    system = model if ranking.top_event in model else ranking._model or model
    at = float(ranking.times[ranking.longest]) if flags["at"] else None
    if request or flags["runs"] is not None:
        ranking._require_one_initiator("An allocation" if request else "A simulation")
    if request:
        from ftaimp.allocation.allocate import allocate

        request.setdefault("top_event", ranking.top_event)
        subject = model if request["method"] == "risk" else system
        allocation = allocate(subject, at=at, max_nodes=flags["max_nodes"], **request)
    if flags["runs"] is not None:
        simulation = simulation_of(system, at, ranking.top_event, flags)
    export = export_fmea(
        model,
        ranking,
        output,
        allocation=allocation,
        measures=flags["measures"],
        flat=flat,
        in_place=in_place,
        simulation=simulation,
    )
    blocks = [
        paragraph(result.summary())
        for result in (ranking, simulation, allocation, export)
        if result is not None
    ]
    show("\n\n".join(filter(None, [*blocks, bullets("Assumptions", export.assumptions)])) + "\n")
    warn(export.warnings)
