"""The public surface as a set of lines. `python -m tests.compatibility.surface` records new ones."""

import csv
import dataclasses
import inspect
import json
from enum import Enum
from importlib import import_module
from pathlib import Path

import click
from click.testing import CliRunner

from ftaimp.cli.main import COMMANDS, main
from tests.support import SAMPLES

RECORD = Path(__file__).with_name("surface.txt")
MODULES = ("ftaimp", "ftaimp.model", "ftaimp.errors", "ftaimp.blocks", "ftaimp.plots")
JSON_RUNS = (
    "rank pump_station.xlsx pump_station.xml --samples 10",
    "rank four_computers.toml --approximate --max-nodes 2",
    "rank six_modes.csv --with fussell_vesely --with barlow_proschan --with mil_criticality",
    "rank pump_station.xlsx pump_station.xml --top-event PA-1",
    "check pump_station.xlsx pump_station.xml",
    "reliability four_computers.toml",
    "reliability repairable_pumps.toml",
    "fmeda brake_light_fmeda.csv",
    "cutsets six_modes.toml",
    "structure four_computers.toml --derivatives",
    "allocate allocation/mettas_1.toml --method cost --goal 0.9 --at 100",
    "allocate allocation/discrete.toml --method discrete --goal 0.85",
    "allocate allocation/quantity.csv --method equal --goal 0.9",
    "allocate allocation/actions.csv --method risk --budget 5000",
    "fit life_data/ten_times.csv",
    "fit life_data/pump_log.csv",
    "fit life_data/pumps_by_month.csv",
    "check with_problems.csv",
    "check six_modes.csv",
    "rank with_problems.csv",
    "cutsets four_computers.toml --paths",
    "structure pump_station.xml",
    "allocate allocation/repairable.toml --method repairable --goal 0.99",
    "fit life_data/ten_times.csv --repairable",
    "fit life_data/air_conditioner.csv --process kijima-1",
    "fit life_data/development.csv --growth gompertz",
    "fit life_data/demands.csv",
    "fit repair_log.csv --process renewal",
    "sequences with_phases.toml",
    "reliability with_phases.toml",
    "check with_phases.toml",
    "sequences with_consequence.xml",
    "reliability cooling_spares.toml --max-nodes 100",
)


def python_lines():
    for module in map(import_module, MODULES):
        for name in module.__all__:
            thing, title = getattr(module, name), f"{module.__name__}.{name}"
            yield title
            if inspect.isfunction(thing):
                yield from _parameters(title, thing)
            elif inspect.isclass(thing) and module.__name__ != "ftaimp" and not issubclass(thing, Enum):
                yield from _parameters(title, thing) if not inspect.isabstract(thing) else ()
            if inspect.isclass(thing):
                own = [base for base in thing.__mro__ if base.__module__.startswith("ftaimp")]
                fields = (
                    [field.name for field in dataclasses.fields(thing)]
                    if dataclasses.is_dataclass(thing)
                    else []
                )
                for member in {*fields, *(member for base in own for member in vars(base))}:
                    if not member.startswith("_"):
                        yield f"{title}.{member}"
                        method = getattr(thing, member, None)
                        if inspect.isfunction(method) or inspect.ismethod(method):
                            yield from _parameters(f"{title}.{member}", method)


def flag_lines():
    for name in COMMANDS:
        for option in main.get_command(None, name).params:
            if isinstance(option, click.Option):
                choices = getattr(option.type, "choices", [""])
                for flag in (*option.opts, *option.secondary_opts):
                    yield from (f"$ {name} {flag} {choice}".strip() for choice in choices)
                    if isinstance(option.default, str | int | float):
                        yield f"$ {name} {flag} defaults to {option.default!r}"


def json_lines():
    for run in JSON_RUNS:
        words = [_located(word) for word in run.split()]
        document, table = (CliRunner().invoke(main, [*words, "--format", f]).stdout for f in ("json", "csv"))
        yield from _keys(f"json {words[0]} ", json.loads(document))
        yield from (f"csv {words[0]} {name}" for name in next(csv.reader(table.splitlines())))


def surface():
    return {*python_lines(), *flag_lines(), *json_lines()}


def _located(word):
    """The path of a sample or of a file beside this one, or else the word itself."""
    return next((str(f / word) for f in (SAMPLES, RECORD.parent) if (f / word).is_file()), word)


def _parameters(title, function):
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.kind is parameter.KEYWORD_ONLY and parameter.name.startswith("_"):
            continue
        place = f"{position}: " if parameter.kind is parameter.POSITIONAL_OR_KEYWORD else ""
        yield f"{title}({place}{parameter.name})"
        if parameter.default is not parameter.empty:
            yield f"{title}({parameter.name} is optional)"
            yield f"{title}({parameter.name} defaults to {parameter.default!r})"


def _keys(path, value):
    if isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}"
            yield from _keys(f"{path}.{key}", item)
    elif isinstance(value, list):
        yield f"{path}[]"
        if value:
            yield f"{path}[] has entries"
        for item in value:
            yield from _keys(f"{path}[]", item)


if __name__ == "__main__":
    lines = surface() | set(RECORD.read_text("utf-8").splitlines())
    RECORD.write_text("".join(f"{line}\n" for line in sorted(lines)), "utf-8")
