"""`ftaimp convert`: writes a model in another format."""

from typing import Any

import click

from ftaimp.cli import options, output
from ftaimp.writers.convert import convert


@click.command("convert", cls=options.Command)
@click.option(
    "--to",
    "--format",
    "to",
    type=click.Choice(["open-psa", "xml", "toml", "galileo", "dft", "dot"], case_sensitive=False),
    help="The default is what the ending of the -o file says, or else open-psa (which xml also names).",
)
@options.output_file
@click.option("--top-event", metavar="NAME", help="Write only what lies under this gate.")
@click.option(
    "--at",
    metavar="T",
    help="Write a law that the format cannot hold as its probability at this mission time.",
)
@options.model_files
def command(**flags: Any) -> None:
    """Write any model as Open-PSA XML, TOML, Galileo or Graphviz DOT.

    What the format cannot hold is refused or reported. The assumptions go into the file as comments.
    """
    model = options.load_model(flags)
    conversion = convert(model, flags.pop("output"), **flags)
    if conversion.path is None:
        output.show(conversion.text)
    else:
        blocks = [
            output.paragraph(conversion.summary()),
            output.bullets("Assumptions", conversion.assumptions),
        ]
        output.show("\n\n".join(block for block in blocks if block) + "\n")
    output.warn(conversion.warnings)
