"""Add up the failure rates of an FMEDA, and compute SPFM, LFM, SFF and DC from them."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from ftaimp.errors import InputError, require_type
from ftaimp.model import FmeaRow, Model, Subject
from ftaimp.model.fmeda_data import FmedaRates, StatedTotal
from ftaimp.model.worksheet import row_numbers
from ftaimp.safety_metrics.result import FIGURES, Fmeda, FmedaMode, format_figure
from ftaimp.utils.names import plain
from ftaimp.utils.spelling import option

_FIT_PER_RATE = 1e9
_NAMES_APPLY_COVERAGE = re.compile("apply[_-]coverage")
"""Matches both the keyword and the flag, however the option was spelt when the model was loaded."""


def fmeda(model: Model) -> Fmeda:
    """Compute the hardware metrics of an FMEDA, and each failure mode's part in them.

    With λ the safety-related rate, the metrics are::

        SPFM = 1 − residual / λ                 LFM = 1 − latent / (λ − residual)
        SFF = 1 − λDU / (λSD + λSU + λDD + λDU)  DC = λDD / (λDD + λDU)

    Parameters
    ----------
    model
        From `load`, with a sheet that has failure rates and says which are dangerous or diagnosed.

    Returns
    -------
    Fmeda
        Rates in FIT, and metrics from 0 to 1. A figure that the sheet cannot give is None. Where the file
        states a total that differs from the computed one, there is a warning.

    Examples
    --------
    >>> round(ftaimp.fmeda(ftaimp.load("samples/brake_light_fmeda.csv")).spfm, 4)
    0.9832
    """
    require_type(model, Model)
    if not has_fmeda(model):
        raise InputError(
            'this is no FMEDA, which needs failure rates, and a column such as "Diagnostic coverage", '
            '"Safe / Dangerous" or "Violates safety goal?". Add one, or name it with '
            f"{option(columns={'coverage': 'HEADER'})}.",
            model.place,
        )
    sheets = [sheet for sheet in model.worksheets if sheet.used]
    rows = [row for sheet in sheets for row in sheet.rows]
    counted = [row for row in rows if _has_rates(row)]
    subjects = dict(_modes(model, counted))
    all_rates = [rates for of_mode in subjects.values() for rates in of_mode]
    standards = frozenset().union(*(rates.standards for rates in all_rates))
    totals = _parts(all_rates, standards)
    residual, latent = _sum(rates.dangerous_undetected for rates in all_rates), totals["latent_fit"]
    modes = [
        FmedaMode(
            subject=subject,
            **(parts := _parts(of_mode, standards)),
            residual_share=_share(_sum(rates.dangerous_undetected for rates in of_mode), residual),
            latent_share=_share(parts["latent_fit"], latent),
        )
        for subject, of_mode in subjects.items()
    ]
    modes.sort(
        key=lambda mode: (-round(mode.residual_share or 0, 12), -(mode.latent_fit or 0), -mode.total_fit)
    )
    result = Fmeda(**totals, **_metrics(totals, all_rates), modes=tuple(modes))
    warnings = [
        *model.warnings,
        *_stated_total_warnings(result, [t for sheet in sheets for t in sheet.stated_totals]),
    ]
    if missing := [row for row in rows if not _has_rates(row)]:
        warnings.append(
            f"The metrics leave out what has no constant failure rate in an FMEDA: {row_numbers(missing)}."
        )
    return replace(
        result,
        assumptions=(*_sheet_assumptions(model), *_assumptions(result, all_rates)),
        warnings=tuple(warnings),
    )


def has_fmeda(model: Model) -> bool:
    """Whether `fmeda` applies to the model."""
    return any(
        sheet.used and sheet.is_fmeda and any(map(_has_rates, sheet.rows)) for sheet in model.worksheets
    )


def _has_rates(row: FmeaRow) -> bool:
    return row.fmeda is not None and row.rate_per_hour is not None and not row.bad


def _modes(model: Model, rows: Sequence[FmeaRow]) -> Iterator[tuple[Subject, list[FmedaRates]]]:
    """Each mode with the rates of its causes. Of several rows for one cause, the most dangerous counts."""
    ids = {row: mode.id for mode in reversed(model.modes) for row in mode.rows}  # Common causes are last.
    grouped: dict[tuple[str, str, str], list[FmeaRow]] = {}
    for row in rows:
        grouped.setdefault((row.place.file, plain(row.item or row.function), plain(row.mode)), []).append(row)
    for own in grouped.values():
        causes: dict[tuple[str, ...], list[FmedaRates]] = {}
        for row in own:
            causes.setdefault((plain(row.cause), row.variant, row.event), []).extend(
                filter(None, [row.fmeda])
            )
        first = own[0]
        subject = Subject(
            ids.get(first, first.id or first.mode), first.mode, (), first.item or first.function, tuple(own)
        )
        yield (
            subject,
            [
                max(found, key=lambda rates: (rates.dangerous_undetected, rates.total))
                for found in causes.values()
            ],
        )


def _sum(rates: Iterable[float | None]) -> float | None:
    """The sum in FIT, to 12 digits, or None if any of the rates is unknown."""
    listed = list(rates)
    known = [rate for rate in listed if rate is not None]
    return float(f"{math.fsum(known) * _FIT_PER_RATE:.12g}") if len(known) == len(listed) else None


def _share(part: float | None, whole: float | None) -> float | None:
    return part / whole if part is not None and whole else None


def _parts(rates: Sequence[FmedaRates], standards: frozenset[str]) -> dict[str, Any]:
    """The fields of `FmedaRateParts`."""
    iso = {
        "single_point_and_residual_fit": _sum(one.dangerous_undetected for one in rates),
        "latent_fit": _sum(one.latent for one in rates),
    }
    iec = {
        "sd_fit": _sum(one.safe_detected for one in rates),
        "su_fit": _sum(one.safe_undetected for one in rates),
        "dd_fit": _sum(one.dangerous_detected for one in rates),
        "du_fit": _sum(one.dangerous_undetected for one in rates),
    }
    return {
        "total_fit": _sum(one.total for one in rates),
        "safety_related_fit": _sum(one.total for one in rates if one.safety_related),
        **(iso if "iso26262" in standards else dict.fromkeys(iso)),
        **(iec if "iec61508" in standards else dict.fromkeys(iec)),
    }


def _metrics(totals: dict[str, Any], rates: Sequence[FmedaRates]) -> dict[str, Any]:
    def complement(part: float | None, *terms: float | None) -> float | None:
        known = [term for term in terms if term is not None]
        share = _share(part, sum(known)) if len(known) == len(terms) else None
        return None if share is None else 1 - share

    related, residual = totals["safety_related_fit"], totals["single_point_and_residual_fit"]
    # A sheet that lists only the undetected failures gives no SPFM or LFM.
    has_detected_rates = all(one.dangerous_detected is not None for one in rates)
    undetected = totals["du_fit"]
    return {
        "spfm": complement(residual, related) if has_detected_rates else None,
        "lfm": complement(totals["latent_fit"], related, -(residual or 0.0)) if has_detected_rates else None,
        "sff": complement(undetected, *(totals[key] for key in ("sd_fit", "su_fit", "dd_fit", "du_fit"))),
        "dc": complement(undetected, totals["dd_fit"], undetected),
    }


def _sheet_assumptions(model: Model) -> Iterator[str]:
    """The assumptions of reading the files, except those about the system's probability."""
    return (
        text
        for text in model.assumptions
        if not text.startswith("No fault tree") and not _NAMES_APPLY_COVERAGE.search(text)
    )


def _assumptions(result: Fmeda, rates: Sequence[FmedaRates]) -> Iterator[str]:
    yield "The metrics add up the sheet's rates, and take no account of redundancy groups or a fault tree."
    if result.safety_related_fit != result.total_fit:
        yield "Parts that are not safety-related count in the total rate, but in no metric."
    classed = _sum(
        x
        for one in rates
        for x in (one.safe_detected, one.safe_undetected, one.dangerous_detected, one.dangerous_undetected)
    )
    if result.sff is not None and not math.isclose(classed or 0, result.safety_related_fit, rel_tol=1e-6):
        yield "Failures with no effect are left out of the SFF, as in the 2010 edition of IEC 61508."
    if result.du_fit is not None and result.sd_fit is None:
        yield "The table does not give the safe failures, so there is no SFF."
    if result.spfm is not None and result.latent_fit is None:
        yield 'There is no LFM, which needs a column such as "Latent coverage".'
    if result.spfm is not None:
        yield (
            "The single-point and residual rate is compared with the targets for the PMHF. The PMHF itself "
            "also counts dual-point failures, so it is higher."
        )


def _stated_total_warnings(result: Fmeda, stated: Sequence[StatedTotal]) -> Iterator[str]:
    """Warn of each total that the file states and that differs from the computed one.

    A file may state a figure several times, as for each channel. Then one of them, or their sum, must agree.
    """
    for key, title in FIGURES.items():
        own, computed = [total for total in stated if total.figure == key], getattr(result, key)
        if not own or computed is None:
            continue
        candidates = [(total.value, total.rounding) for total in own]
        if key.endswith("_fit"):
            candidates.append((sum(t.value for t in own), sum(t.rounding for t in own)))
        readings = [computed, result.safety_related_fit] if key == "total_fit" else [computed]
        if not any(
            abs(value - x) <= rounding * 1.001 + 1e-9 * x for value, rounding in candidates for x in readings
        ):
            nearest = min(own, key=lambda total: abs(total.value - computed))
            yield (
                f"{nearest.place}: the file gives {format_figure(key, nearest.value)} as its {title}, but "
                f"its rows give {format_figure(key, computed)}. Check its formulas, and the rows that they "
                "cover."
            )
