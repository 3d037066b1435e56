"""Says how each column of life data was read, and warns of unused ones that could change the fit."""

import re
from collections.abc import Collection, Mapping

from ftaimp.errors import listing
from ftaimp.utils.spelling import option
from ftaimp_importers.life_data.column_contents import Samples, are_numbers, is_serial, mostly
from ftaimp_importers.life_data.dates import looks_like_date
from ftaimp_importers.life_data.layout import Table
from ftaimp_importers.life_data.vocabulary import UNUSED, header_role, header_words
from ftaimp_importers.tables.sheet import Value, text_of

_POPULATION = re.compile(
    r"at risk|population|sample size|surviv|still|fleet size|installed base|on test|tested|shipped|sold"
    r"|(?:total|number|units) (?:of )?(?:units|in service|running|operating)"
)
_NO_FAILURE = re.compile(
    r"still (?:running|working|in)|not failed|no failure|suspen|censor|preventive|survived", re.I
)
_STRESS = re.compile(r"\b(?:load|flow|duty|speed|cycle|usage|utili[sz]ation|stress|humidity)\b")
_AFTER_FAILURE = re.compile(r"repair|restor|clos|report|return|replac|complet|fixed")
_PEOPLE = re.compile(r"\b(?:by|technician|inspector|engineer|author|owner)\b")
_ADVICE = {
    "population": "may count units that did not fail, which the fit leaves out. Enter these as suspensions.",
    "status": "may say that some units did not fail. Mark those in a Status column.",
    "numbers": "holds numbers, such as ages, counts or loads, that may change the fit. If so, give the role "
    "with {columns}, or fit unlike units apart.",
    "dates": "may be the day on which each unit was first watched. If so, give it the role entry with "
    "{columns}, or the fitted lives are too long.",
    "groups": "may divide the units into unlike groups, which are now fitted as one. If so, fit each apart.",
}


def account_for_columns(
    table: Table, meanings: Mapping[str, str], samples: Samples, warned: Collection[int] = ()
) -> None:
    """`meanings` describe the roles. The columns in `warned` have a warning of their own."""
    unused = [column for column in samples if column not in table.roles.values()]
    by_column = sorted({column: role for role, column in reversed(table.roles.items())}.items())
    read = ", ".join(f"{table.title(column)} as {meanings[role]}" for column, role in by_column)
    rest = f" Not used: {listing(map(table.title, unused), 50)}." if unused else ""
    table.assumptions.append(f"The table is read with {read}.{rest}")
    doubts = {column: _doubt(table, column, samples[column]) for column in unused if column not in warned}
    for kind, advice in _ADVICE.items():
        if titles := [table.title(column) for column, doubt in doubts.items() if doubt == kind]:
            subject = titles[0] if len(titles) == 1 else f"Each of {listing(titles)}"
            table.warnings.append(f"{subject} is not used, but {advice.format(columns=option('columns'))}")


def _doubt(table: Table, column: int, values: list[Value]) -> str | None:
    """How this column could change the fit, if at all."""
    header = table.headers.get(column, "")
    role, words = header_role(header), header_words(header)
    is_counted = bool(table.roles.keys() & {"demands", "exposure", "reliability"})
    if are_numbers(values):
        if _POPULATION.search(words) and not is_counted:
            return "population"
        is_aside = role == "system" or (role == UNUSED and not _STRESS.search(words))
        is_label = is_aside or is_serial(values) or words.endswith((" id", " no", "code"))
        is_part_of_date = "date" in table.roles and role == "time"
        return None if is_label or is_part_of_date else "numbers"
    if mostly(looks_like_date, values):
        may_be_entry = table.roles.keys() >= {"installed", "date"} and "entry" not in table.roles
        return "dates" if may_be_entry and role != UNUSED and not _AFTER_FAILURE.search(words) else None
    texts = [text_of(value) for value in values]
    most_groups = len(texts) if is_counted else len(texts) / 2
    if not (is_counted or table.roles.keys() & {"status", "suspensions"}) and any(
        map(_NO_FAILURE.search, texts)
    ):
        return "status"
    return (
        "groups"
        if role != UNUSED and not _PEOPLE.search(words) and 1 < len(set(texts)) <= most_groups
        else None
    )
