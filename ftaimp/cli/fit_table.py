"""Format the result of `ftaimp fit` as terminal tables."""

import math
from collections.abc import Iterator, Sequence

from ftaimp.cli.output import TABLE_ROWS, bullets, paragraph, table
from ftaimp.lifedata.result import LABELS, TITLES, Fit, ModeFit, describe_parameters, unit_of
from ftaimp.results.base import Record, format_number


def render(result: Fit) -> Iterator[str]:
    yield paragraph(result.summary())
    if result.modes:
        yield from _modes(result)
        return
    fit = result.overall
    yield from _fitted_law(fit, result)
    if len(fit.comparison) > 1:
        yield _comparison("Law", fit.comparison, result.unit)
    if fit.table:
        yield from _life_table(fit.table.to_records(), result.unit)


def _fitted_law(fit: ModeFit, result: Fit) -> Iterator[str]:
    if fit.trend:
        yield paragraph(fit.trend.reason)
    if fit.intervals:
        yield _estimates(fit, result)
    elif result.modes and fit.trials > 0:
        yield paragraph(f"Only a bound is known: {describe_parameters(fit.parameters, result.unit)}.")
    if fit.predictions:
        yield _predictions(fit, result)
    if fit.processes:
        yield _comparison("Process", fit.processes, result.unit)
    if fit.allocation:
        yield paragraph(
            "The file of -o laws.toml has the cost of further growth, for allocate --method cost."
        )


def _modes(result: Fit) -> Iterator[str]:
    for fit in result.modes:
        rest = f" in {fit.trials:,.10g}" if fit.trials > 0 else f", {fit.suspensions:,} suspended"
        yield paragraph(f"== {fit.name}: {fit.failures:,} failed{rest}; {fit.title} ==", "   ")
        yield from _fitted_law(fit, result)
        if len(fit.comparison) > 1:
            scores = (f"{_title(row)} {_aicc(row['aicc'])}" for row in fit.comparison)
            yield paragraph(f"AICc, the best first: {', '.join(scores)}.")
    overall = result.overall
    together = [overall.trend.reason] if overall.trend else []
    yield bullets("All modes together", [*together, f"The fit is {overall.describe(result.unit)}."])
    if overall.table:
        yield from _life_table(overall.table.to_records(), result.unit)


def _interval_header(result: Fit) -> str:
    return f"{result.confidence * 100:g}% interval"


def _between(lower: float, upper: float) -> str:
    return "-" if math.isnan(upper) else f"{_number(lower)} to {_number(upper)}"


def _number(value: float) -> str:
    return f"{value:.0f}" if 1e4 <= value < 1e9 else format_number(value)


def _estimates(fit: ModeFit, result: Fit) -> str:
    rows = []
    for name, value in {**fit.parameters, **fit.figures}.items():
        unit = unit_of(name, result.unit)
        at = (
            f" at {_number(fit.longest)} {result.unit}"
            if name in fit.figures and name in ("expected_failures", "rate", "mtbf", "reliability")
            else ""
        )
        label = LABELS.get(name, name) + at + (f" ({unit})" if unit else "")
        rows.append([label, _number(value), _between(*fit.intervals[name])])
    return table(["", "Estimate", _interval_header(result)], rows, text_columns=[0])


def _predictions(fit: ModeFit, result: Fit) -> str:
    titles = {
        "reliability": "Reliability",
        "expected_failures": "Expected failures",
        "mtbf": f"MTBF ({result.unit})",
    }
    names = [name for name in titles if name in fit.predictions[0]]
    headers = [f"Time ({result.unit})"]
    rows = [[_number(row["time"])] for row in fit.predictions]
    for name in names:
        has_bounds = not all(math.isnan(row[f"{name}_upper"]) for row in fit.predictions)
        headers += [titles[name], _interval_header(result)][: 1 + has_bounds]
        for cells, row in zip(rows, fit.predictions, strict=True):
            cells += [_number(row[name]), _between(row[f"{name}_lower"], row[f"{name}_upper"])][
                : 1 + has_bounds
            ]
    return table(headers, rows)


def _title(row: Record) -> str:
    return str(TITLES.get(row["model"], row["model"]))


def _aicc(value: float) -> str:
    return "-" if math.isnan(value) else f"{value:.2f}"


def _comparison(kind: str, fits: Sequence[Record], unit: str) -> str:
    rows = [
        [
            _title(row),
            describe_parameters(row["parameters"], unit),
            f"{row['log_likelihood']:.2f}",
            _aicc(row["aicc"]),
        ]
        for row in fits
    ]
    return table([kind, "Parameters", "Log-likelihood", "AICc (less is better)"], rows, text_columns=[0, 1])


def _life_table(records: list[Record], unit: str) -> Iterator[str]:
    headers = [f"From ({unit})", f"To ({unit})", "At risk", "Failures", "f", "F", "R", "h"]
    rows = [
        [f"{value:,}" if isinstance(value, int) else _number(value) for value in record.values()]
        for record in records[:TABLE_ROWS]
    ]
    yield table(headers, rows)
    more = f" --format json has all {len(records):,} rows." if len(records) > TABLE_ROWS else ""
    yield paragraph(
        f"Life table: F and R are at the start of each interval, and f and h (per {unit}) within it.{more}"
    )
