"""The sheet that is added to a workbook, and the sentences that go with the numbers in every format."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import PurePath
from typing import Literal, NamedTuple

import numpy as np

from ftaimp.errors import counted, listing
from ftaimp.event_trees.result import Sequences
from ftaimp.export.columns import (
    LINE_POINTS,
    CellFormat,
    Column,
    Value,
    amount_form,
    cell_values,
    reliability_form,
    rpn_columns,
    target_columns,
    text_width,
    time_columns,
    wrapped_height,
)
from ftaimp.export.row_results import ExportContent
from ftaimp.importance.measures import MEASURES, SYMBOLS
from ftaimp.importance.result import Ranking
from ftaimp.importance.risk.result import weight_source
from ftaimp.importance.severity_weights import severe_ratings
from ftaimp.model import FmeaRow, Subject
from ftaimp.results.base import Result, format_number, quantities
from ftaimp.system_reliability.result import Reliability
from ftaimp.utils.spelling import option
from ftaimp.utils.times import format_time
from ftaimp.version import __version__

_PROSE_COLUMNS = 9
_NUMBER_WIDTH = 14


class Line(NamedTuple):
    """A row of an added sheet. A title, heading or sentence is one text across several columns."""

    kind: Literal["title", "heading", "sentence", "header", "values"]
    values: Sequence[Value]
    forms: Sequence[CellFormat] = ()

    @property
    def style_keys(self) -> Sequence[str]:
        """What decides the style of each cell."""
        return self.forms or [str(self.kind)] * len(self.values)


@dataclass(frozen=True)
class AddedSheet:
    """A whole sheet that ftaimp writes, such as the ranking. Widths are in characters."""

    name: str
    widths: Sequence[float]
    lines: Sequence[Line]

    @property
    def prose_columns(self) -> int:
        return min(_PROSE_COLUMNS, len(self.widths))

    def height(self, line: Line) -> float | None:
        """The row's height in points, or None for the default. Not every program fits rows to their text."""
        if line.kind in ("title", "header"):
            return (3 if line.kind == "header" else 1.6) * LINE_POINTS
        if line.kind == "sentence":
            return wrapped_height(str(line.values[0]), sum(self.widths[: self.prose_columns])) or LINE_POINTS
        texts = ((x, width) for x, width in zip(line.values, self.widths, strict=False) if isinstance(x, str))
        return (
            max(
                (wrapped_height(text, width) or 0 for text, width in texts if 2 * len(text) > width),
                default=0,
            )
            or None
        )


def notes(content: ExportContent) -> dict[str, list[str]]:
    """The warnings, assumptions, formulas and inputs, each under its heading."""
    results = _results(content)
    warnings = (text for result in results for text in result.warnings)
    fmea = next(sheet.file for sheet in content.model.worksheets if sheet.used)
    # The FMEA is listed first, which is how the next export tells it from the other inputs.
    inputs = sorted(content.model.inputs, key=lambda file: file.name != fmea)
    sheets = dict.fromkeys(f'"{s.sheet}"' for s in content.model.worksheets if s.used and s.sheet)
    return {
        "Warnings": list(dict.fromkeys([*content.changes, *warnings])),
        "Assumptions": list(dict.fromkeys(text for result in results for text in result.assumptions)),
        "Formulas": list(_formulas(content)),
        "Inputs": [
            *(f"{PurePath(file.name).name}, SHA-256 {file.sha256}." for file in inputs),
            *[f"The FMEA is the sheet{'s' * (len(sheets) > 1)} {listing(sheets, 100)}."] * bool(sheets),
            f"Computed by ftaimp {__version__}. After any change to the inputs, export again.",
        ],
    }


def sentences(content: ExportContent) -> list[str]:
    """The summaries and the notes, for a file format that cannot have an added sheet."""
    texts = summaries(content)
    for heading, entries in notes(content).items():
        texts += [f"{heading}: {text}" for text in entries[:1]] + entries[1:]
    return texts


def ranking_sheet_of(name: str, content: ExportContent) -> AddedSheet:
    ranking = content.ranking
    columns = _ranking_columns(content)
    sizes, noted = widths(columns), notes(content)
    counts = " and ".join(
        counted(len(noted[heading]), heading.lower()[:-1])
        for heading in ("Warnings", "Assumptions")
        if noted[heading]
    )
    if consequences := _consequence_columns(ranking):
        sizes[:3] = map(max, sizes, widths(consequences[:3]))
    if ends := _sequence_columns(content.sequences):
        sizes[:3] = map(max, sizes, widths(ends[:3]))
    kind = "Ranking" if ranking.exact else "APPROXIMATE ranking"
    lines = [
        Line("title", [f"{kind} of {ranking.level}s by {ranking.ranked_by}"]),
        *_prose([*summaries(content), f"Before you rely on these numbers, read the {counts} below."]),
        Line("values", []),
        *table(columns),
        *_section("Why the leading modes stand there", _prose(ranking.why)),
        *_section("Consequences", table(consequences) if consequences else []),
        *_section("Sequences", table(ends) if ends else []),
        *_section(
            f"System{ranking._given}",
            table(_system_columns(ranking, content.life)) if ranking.has_probabilities else [],
        ),
        *_section(
            "FMEDA",
            _prose([f"{title}: {x}" for title, x in content.fmeda._figures().items()])
            if content.fmeda
            else [],
        ),
    ]
    if content.simulation:
        _, figures = content.simulation._figure_table()
        lines += _section(
            "Simulation", _prose([f"{title}: {mean} (95% interval {ends})." for title, mean, ends in figures])
        )
    if content.allocation and (actions := content.allocation.actions):
        columns = [
            Column("No.", CellFormat.GENERAL, range(1, len(actions) + 1)),
            Column("Chosen", CellFormat.TEXT, ["yes" if one.chosen else "no" for one in actions]),
            Column("Action", CellFormat.TEXT, [f"{one.name} ({one.subject})" for one in actions]),
            Column("cost", CellFormat.GENERAL, [one.cost for one in actions]),
            Column(
                "loss removed alone",
                CellFormat.GENERAL,
                [float(f"{one.loss_removed:.6g}") for one in actions],
            ),
        ]
        lines += _section("Actions", table(columns))
        sizes[:3] = map(max, sizes, widths(columns[:3]))
    elif content.allocation:
        is_block = content.allocation.level == "block"
        names, *targets = target_columns(content.allocation)
        ids = Column(
            "ID",
            CellFormat.TEXT,
            [item.id if is_block else _ids(item.subject) for item in content.allocation.items],
        )
        numbers = Column("No.", CellFormat.GENERAL, range(1, len(ids.values) + 1))
        lines += _section("Targets", table([numbers, ids, names, *targets]))
        sizes[:3] = map(max, sizes, widths([numbers, ids, names]))
    lines += _section(
        "Not ranked",
        _prose(
            f"Row {e.row.row} of {_sheet_or_file(content, e.row)} ({e.row.mode}) {e.reason}."
            for e in ranking.unranked
        ),
    )
    cut_sets = (
        f"Probability {format_number(p)}: {', '.join(names)}" for names, p in ranking.leading_cut_sets
    )
    lines += _section("Leading cut sets", _prose(cut_sets))
    for heading, texts in noted.items():
        lines += _section(heading, _prose(texts))
    return AddedSheet(name, sizes, lines)


def table(columns: Sequence[Column]) -> list[Line]:
    forms = [column.form for column in columns]
    headers = [column.title[:1].upper() + column.title[1:] for column in columns]
    rows = zip(*(column.values for column in columns), strict=True)
    return [Line("header", headers), *(Line("values", values, forms) for values in rows)]


def widths(columns: Sequence[Column]) -> list[float]:
    return [
        min(50, max([_NUMBER_WIDTH, *(text_width(str(value or "")) + 2 for value in column.values)]))
        if column.form is CellFormat.TEXT
        else _NUMBER_WIDTH
        for column in columns
    ]


def _section(heading: str, lines: Sequence[Line]) -> list[Line]:
    return [Line("values", []), Line("heading", [heading]), *lines] if lines else []


def _prose(texts: Iterator[str] | Sequence[str]) -> list[Line]:
    return [Line("sentence", [text]) for text in texts]


def _results(content: ExportContent) -> list[Result]:
    results = (
        content.ranking,
        content.fmeda,
        content.life,
        content.simulation,
        content.allocation,
        content.sequences,
    )
    return [result for result in results if result is not None]


def summaries(content: ExportContent) -> list[str]:
    return [result.summary() for result in _results(content)]


def _has_sheets(content: ExportContent) -> bool:
    return len({sheet.sheet for sheet in content.model.worksheets if sheet.used} - {None}) > 1


def _sheet_or_file(content: ExportContent, row: FmeaRow) -> str:
    return (
        f'sheet "{row.place.sheet}"'
        if row.place.sheet and _has_sheets(content)
        else PurePath(row.place.file).name
    )


def _ranking_columns(content: ExportContent) -> list[Column]:
    """The columns of the ranking sheet: the rank that it is sorted by, the mode, and each time's results."""
    ranking, modes = content.ranking, content.ranking.modes
    blocks = [list(time_columns(ranking, content.measures, content.moves, t)) for t in ranking._shown_times]
    rank = blocks[min(ranking.longest, len(blocks) - 1)].pop(0)
    ratings: dict[str, Sequence[Value]] = {
        "severity": [_severity(mode) for mode in modes],
        "RPN": [mode.rpn for mode in modes],
    }
    return [
        rank,
        Column("ID", CellFormat.TEXT, [_ids(mode) for mode in modes]),
        Column(ranking.level, CellFormat.TEXT, [mode.full_name for mode in modes]),
        *(Column(title, CellFormat.GENERAL, values) for title, values in ratings.items() if any(values)),
        *rpn_columns(ranking),
        *(column for block in blocks for column in block),
        Column("severity weight", CellFormat.GENERAL, cell_values(ranking.weights)),
        Column("basis", CellFormat.TEXT, ranking.bases),
        *[
            Column(
                "sheet",
                CellFormat.TEXT,
                [listing(dict.fromkeys(r.place.sheet for r in m.rows)) for m in modes],
            )
        ]
        * _has_sheets(content),
        Column("FMEA rows", CellFormat.TEXT, [listing(row.row for row in mode.rows) for mode in modes]),
        *content.last_columns,
    ]


def _ids(subject: Subject) -> str:
    """The IDs of a subject's rows, or else its own ID, unless that was made up from its texts."""
    is_own = not subject.rows or subject.label != subject.full_name
    return listing(dict.fromkeys(row.id for row in subject.rows if row.id)) or (subject.id if is_own else "")


def _severity(subject: Subject) -> Value:
    """A subject's highest severity, as the sheet writes it."""
    worst = subject.severity
    return next((row.severity_class or worst for row in subject.rows if row.severity == worst), None)


def _consequence_columns(ranking: Ranking) -> list[Column]:
    """The consequences of a tree, by their loss. Those of a plain FMEA would only repeat its modes."""
    losses, t = ranking._losses, ranking.longest
    if losses is None or losses.is_series or not losses.is_weighted:
        return []
    order = losses.leading(t, len(losses.outcomes))
    outcomes, when = [losses.outcomes[index] for index in order], ranking._when(t)
    return [
        Column("No.", CellFormat.GENERAL, range(1, len(order) + 1)),
        Column("ID", CellFormat.TEXT, [one.id for one in outcomes]),
        Column("consequence", CellFormat.TEXT, [one.name for one in outcomes]),
        Column("weight", CellFormat.GENERAL, [one.weight.value for one in outcomes]),
        Column(
            "probability that counts" if losses.initiators else f"probability {when}",
            CellFormat.SCIENTIFIC,
            cell_values(losses.probability[order, t]),
        ),
        Column(f"expected loss {when}", amount_form(losses.loss), cell_values(losses.loss[order, t])),
        Column("weight from", CellFormat.TEXT, [weight_source(one) for one in outcomes]),
    ]


def _sequence_columns(result: Sequences | None) -> list[Column]:
    """Each initiator's sequences and consequences, and then their totals over the initiators."""
    if result is None:
        return []
    rows = [(one.id, end) for one in result.initiators for end in (*one.sequences, *one.consequences)]
    rows += (("all initiators", end) for end in result.totals if result.initiators[1:])
    figures = np.array([(end.mean_probability[0], end.mean_frequency[0]) for _, end in rows])
    return [
        Column("No.", CellFormat.GENERAL, range(1, len(rows) + 1)),
        Column("initiator", CellFormat.TEXT, [initiator for initiator, _ in rows]),
        Column("end state", CellFormat.TEXT, [end._title for _, end in rows]),
        Column(
            f"{'mean ' * result.repairable}probability", CellFormat.SCIENTIFIC, cell_values(figures[:, 0])
        ),
        Column("frequency per year", CellFormat.SCIENTIFIC, cell_values(figures[:, 1])),
    ]


def _system_columns(ranking: Ranking, life: Reliability | None) -> list[Column]:
    up, down = quantities(ranking.repairable, ranking.per_part)
    series = {down: ranking.probability, "lower bound": ranking.lower, "upper bound": ranking.upper}
    if ranking.spread:
        series |= {f"sampled {part}": values for part, values in ranking.spread.probability._asdict().items()}
    given = {up: ranking.reliability} | {title: v for title, v in series.items() if v is not None}
    form = reliability_form(value for values in given.values() for value in values)
    return [
        *[Column("time (h)", CellFormat.GENERAL, cell_values(ranking.times))] * (not ranking.per_part),
        *(
            Column(title, form, cell_values(values[: len(ranking._shown_times)]))
            for title, values in given.items()
        ),
        Column(
            "expected loss",
            amount_form(ranking.expected_loss),
            cell_values(ranking.expected_loss[ranking._shown_times]),
        ),
        *(_safety_columns(life) if life else ()),
    ]


def _safety_columns(life: Reliability) -> list[Column]:
    return [
        Column("PFDavg", CellFormat.SCIENTIFIC, cell_values(life.pfd_avg)),
        Column("SIL, low demand", CellFormat.GENERAL, life.sil_low_demand),
        Column("PFH (per h)", CellFormat.SCIENTIFIC, cell_values(life.pfh)),
        Column("SIL, high demand", CellFormat.GENERAL, life.sil_high_demand),
    ]


def _formulas(content: ExportContent) -> Iterator[str]:
    ranking = content.ranking
    yield from [f"{SYMBOLS}."] * ranking.has_probabilities
    yield from (f"{MEASURES[name].title} = {ranking._formula(name)}." for name in content.measures)
    yield from filter(None, [ranking._loss_sentence(ranking.longest)])
    if ranking.single_point.any():
        severe = severe_ratings(ranking._model)
        yield f"A single point can cause a consequence of severity {severe} by itself."
    yield "Severity weight is that of the mode's own worst effect. Risk uses the weights of the consequences."
    yield f"Rank 1 is the highest by {ranking.ranked_by}. Equal values share a rank."
    yield f"Every row of one {ranking.level} shows the results of the whole, so do not add up its rows."
    if any(ranking.rpn_ranks):
        yield "Moved = RPN rank - rank: a positive number means that RPN underrates it."
    periods = {format_time(sheet.rating_period) for sheet in content.model.worksheets if sheet.used}
    span = "per part" if ranking.per_part else f"over {listing(sorted(periods))}, at the mission's mean rate"
    if ranking.has_probabilities:
        yield (
            f"Implied occurrence is the rating of the occurrence table ({option('occurrence_table')}) that "
            f"is nearest to the probability of the row's own cause {span}."
        )
    if content.fmeda:
        yield (
            "Residual FIT is the row's own rate that is dangerous and undetected: λDU, or single-point and "
            "residual."
        )
    if spread := ranking.spread:
        yield f"Low and high enclose the middle 90% of {spread.samples:,} samples (seed {spread.seed})."
    if content.simulation:
        from ftaimp.simulation.result import LEGEND

        yield f"{LEGEND} Low and high are the 95% interval (seed {content.simulation.seed})."
    if allocation := content.allocation:
        yield f'A target is that of the whole {allocation.level} under "target for", not that of each row.'
        if allocation._changed_cells:
            yield 'To meet the goal, type each "target value" into the row\'s cell under its "target column".'
