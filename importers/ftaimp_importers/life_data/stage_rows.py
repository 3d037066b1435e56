"""Reads a table of development stages, to which a growth curve is fitted."""

import re
from collections.abc import Mapping, Sequence
from itertools import accumulate, pairwise

from ftaimp.errors import InputError, listing
from ftaimp.model.life_records import RELIABILITY_GROWTH, Stage
from ftaimp.utils.spelling import option
from ftaimp_importers.life_data.column_contents import (
    are_flags,
    are_numbers,
    given_roles,
    is_serial,
    sample_columns,
)
from ftaimp_importers.life_data.columns import ROLES
from ftaimp_importers.life_data.layout import Table
from ftaimp_importers.life_data.quantities import Quantities
from ftaimp_importers.life_data.unused_columns import account_for_columns
from ftaimp_importers.life_data.vocabulary import DEMANDS, EXPOSURE, header_role, header_words, names_period
from ftaimp_importers.tables.sheet import Value, column_letter, quoted

_MEANINGS = {
    "stage": "the stage",
    "time": "the test time",
    "reliability": "the reliability",
    "failures": "the number of failures",
    "successes": "the number of successes",
    "demands": "the number of trials",
    "cost": "the cost",
}
_HEADERS = {
    "cost": r"\b(?:costs?|spent|spend|expenses?|kosten|coût)\b",
    "reliability": r"\b(?:reliability|zuverlässigkeit|fiabilit\w+|fiabilidad)\b|^r$",
    "successes": r"\b(?:success(?:es)?|pass(?:ed|es))$",
    "failures": r"\bfailures\b(?! time)|^(?:(?:number|units) )?failed$",
    "stage": r"^(?:\w+ )?(?:stage|phase|build|iteration|version|step|stufe)(?: no| number| t)?$",
}
_RUNNING_TOTAL = re.compile(r"\b(?:cum\w*|accumulated|total|to date|end|age)\b", re.I)
_PER_STAGE = re.compile(r"\b(?:duration|length|exposure|(?:in|per|of) (?:the )?(?:stage|phase))\b", re.I)
_CURRENCY = re.compile(r"[$€£¥]|\b(?:usd|eur|gbp|chf)\b", re.I)


def assign_stage_roles(table: Table, given: Mapping[str, str], growth: str | None) -> bool:
    """Set `table.roles` if the rows are stages, and say whether they are. Otherwise they may be failures."""
    samples, found = sample_columns(table), dict[str | None, list[int]]()
    roles = given_roles(table, given, ROLES | _MEANINGS) if growth else {}
    for column, values in samples.items():
        role = _role(table.headers.get(column, ""))
        if column not in roles.values() and role not in given and (role == "cost" or are_numbers(values)):
            found.setdefault(role, []).append(column)
    known = {role: columns[-1 if role == "time" else 0] for role, columns in found.items() if role} | roles
    if growth is None:
        _refuse_stages(table, known, given)
        return False
    if growth in RELIABILITY_GROWTH:
        if len(samples) == 1:
            known = {"reliability": next(iter(samples))}
        used = _reliability_roles(table, known)
    elif "failures" in known and "time" in known and not _lists_failures(table, known):
        used = ["time", "failures"]
    elif "reliability" in known and "time" not in roles:
        advice = f"Choose {option(growth='gompertz')} or logistic"
        raise InputError(
            f"{growth} needs test times and failures, not reliabilities. {advice}.", table.sheet.place()
        )
    else:
        return False
    table.roles = {role: known[role] for role in (*used, "cost") if role in known}
    for role in table.roles.keys() - roles.keys():
        if len(rivals := found.get(role, [])) > 1 and role in ("time", "reliability"):
            raise InputError(
                f"{listing(map(table.title, rivals))} may each be {_MEANINGS[role]}. Choose one, like "
                f"{option(columns={role: column_letter(rivals[0])})}.",
                table.sheet.place(),
            )
    account_for_columns(table, _MEANINGS, samples, [known.get("stage", 0)])
    return True


def _role(header: str) -> str | None:
    words = header_words(header)
    if DEMANDS.fullmatch(words) or words in ("units", "units tested", "tested", "sample size"):
        return "demands"
    is_time = header_role(header) in ("time", "end") or EXPOSURE.search(words)
    return next(
        (role for role, text in _HEADERS.items() if re.search(text, words)), "time" if is_time else None
    )


def _refuse_stages(table: Table, known: Mapping[str, int], given: Mapping[str, str]) -> None:
    """Without a growth curve, stages would be fitted as lives."""
    is_period = names_period(table.headers.get(known.get("time", 0), ""))
    if (
        "reliability" in known
        and "failures" not in known
        and not given
        and ("time" not in known or is_period)
    ):
        raise InputError(
            f"these look like reliabilities at stages of development. Add {option(growth='gompertz')}.",
            table.sheet.place(),
        )


def _reliability_roles(table: Table, known: Mapping[str, int]) -> list[str]:
    when = "stage" if "stage" in known and "time" not in table.given else "time"
    if "reliability" in known:
        return [when, "reliability"]
    if "demands" in known and (outcome := next((r for r in ("failures", "successes") if r in known), None)):
        return [when, "demands", outcome]
    raise InputError(
        "this curve needs each stage's reliability, or its trials and failures. Name the column, like "
        f"{option(columns={'reliability': 'B'})}, or fit failure times with {option(growth='crow-amsaa')}.",
        table.sheet.place(),
    )


def _lists_failures(table: Table, known: Mapping[str, int]) -> bool:
    """Whether the column of failures is a status or a row number, so that each row is one failure."""
    values = [row.get(known["failures"], "0") for row in table.rows.values()]
    is_status = header_words(table.headers.get(known["failures"], "")) == "failed" and are_flags(values)
    return "failures" not in table.given and "stage" not in known and (is_status or is_serial(values))


def read_stages(table: Table, quantities: Quantities, growth: str) -> tuple[tuple[Stage, ...], str]:
    """The stages, and the unit of their times."""
    rows, costs = list(table.rows), _costs(table, quantities)
    if growth in RELIABILITY_GROWTH:
        role = "stage" if "stage" in table.roles else "time"
        if role not in table.roles:
            table.assumptions.append("The rows are the stages 0, 1, 2 and so on.")
        times = [
            _number(table, quantities, row, role) if role in table.roles else i for i, row in enumerate(rows)
        ]
        values = zip(rows, times, _reliabilities(table, quantities), costs, strict=True)
        words = header_words(table.header("time"))
        unit = (
            f"{words}s"
            if names_period(words) and " " not in words
            else "stages"
            if not words
            else "time units"
        )
        return tuple(Stage(t, r, None, cost, table.place(row, role)) for row, t, r, cost in values), unit
    times = [quantities.time(_cell(table, row, "time"), row, "time")[0] for row in rows]
    failures = [quantities.count(row, "failures") for row in rows]
    failures = (
        list(map(int, _steps(table, "failures", failures)))
        if _RUNNING_TOTAL.search(table.header("failures"))
        else failures
    )
    quantities.note_units()
    counts = zip(rows, _total_times(table, times), failures, costs, strict=True)
    return tuple(
        Stage(t, None, n, cost, table.place(row, "time")) for row, t, n, cost in counts
    ), quantities.unit


def _cell(table: Table, row: int, role: str) -> Value:
    if (value := table.value(row, role)) is None:
        raise InputError(f"{_MEANINGS[role]} is blank. Enter it, or remove the row.", table.place(row, role))
    return value


def _number(table: Table, quantities: Quantities, row: int, role: str) -> float:
    value = _cell(table, row, role)
    bare = _CURRENCY.sub("", value).strip() if isinstance(value, str) and role == "cost" else value
    if (number := quantities.number(bare, row, role)).rest:
        raise InputError(f"{quoted(value)} is not a plain number. Enter one.", table.place(row, role))
    return number.value


def _reliabilities(table: Table, quantities: Quantities) -> list[float]:
    if "reliability" in table.roles:
        values = [_number(table, quantities, row, "reliability") for row in table.rows]
        if min(values) > 1:
            table.assumptions.append("The reliabilities are percentages.")
        return [value / 100 if min(values) > 1 else value for value in values]
    role, shares = "failures" if "failures" in table.roles else "successes", []
    for row in table.rows:
        count, trials = quantities.count(row, role), quantities.count(row, "demands")
        if not trials or count > trials:
            raise InputError(
                f"this stage has too few trials for {count:,} {role}. Correct it.",
                table.place(row, "demands"),
            )
        shares.append((trials - count if role == "failures" else count) / trials)
    table.assumptions.append(
        "A stage's reliability is its share of successes. Every stage has the same weight."
    )
    return shares


def _costs(table: Table, quantities: Quantities) -> Sequence[float | None]:
    if "cost" not in table.roles:
        return [None] * len(table.rows)
    if _RUNNING_TOTAL.search(table.header("cost")):
        table.assumptions.append("The costs are running totals.")
        return _steps(table, "cost", [_number(table, quantities, row, "cost") for row in table.rows])
    if blank := [row for row in table.rows if table.value(row, "cost") in (None, "-")]:
        table.assumptions.append(f"The mean cost leaves out the stages without one: row {listing(blank)}.")
    return [
        None if table.value(row, "cost") in (None, "-") else _number(table, quantities, row, "cost")
        for row in table.rows
    ]


def _steps(table: Table, role: str, totals: Sequence[float]) -> list[float]:
    steps = [totals[0], *(total - before for before, total in pairwise(totals))]
    for row, step in zip(table.rows, steps, strict=True):
        if step < 0:
            raise InputError(
                "this running total is below the one above it. Correct it.", table.place(row, role)
            )
    return steps


def _total_times(table: Table, times: list[float]) -> list[float]:
    """The test time at the end of each stage, from totals or from each stage's own."""
    header, rises = table.header("time"), all(a < b for a, b in pairwise(times))
    is_total = bool(_RUNNING_TOTAL.search(header)) or names_period(header)
    if not is_total and (_PER_STAGE.search(header) or not rises):
        table.assumptions.append("Each stage's test time is its own, and these are added up.")
        return list(accumulate(times))
    if not is_total:
        table.warnings.append(
            f"{table.title(table.roles['time'])} is taken as the total test time so far. If it is each "
            "stage's "
            'own, head it "Hours in stage". If not, head it "Cumulative hours".'
        )
    return times
