"""Keeps one rate from being counted several times: mode ratios, merged cells, and rates of whole items."""

import math
from collections.abc import Hashable
from itertools import pairwise

from ftaimp.errors import counted, listing
from ftaimp.model import Exponential
from ftaimp.utils.spelling import option
from ftaimp_importers.fmea.layout.fmeda_columns import SPLIT_RATES
from ftaimp_importers.fmea.layout.vocabulary import WEIGHTS, meaning
from ftaimp_importers.fmea.rows.cells import Cells
from ftaimp_importers.fmea.rows.records import Record
from ftaimp_importers.fmea.values.failure_data import StatedLaw

Entry = tuple[Record, StatedLaw]

_ROUNDING = 1.02


def divide_shared_rates(cells: Cells, entries: list[Entry]) -> None:
    """Set each entry's `ratio` and `share`, so that a rate that several rows have in common counts once."""
    with_ratio = [(record, stated) for record, stated in entries if stated.ratio is not None]
    if with_ratio and _ratio_is_included(cells, with_ratio):
        for _, stated in with_ratio:
            stated.ratio = None if stated.basis == "rate" else stated.ratio
    if with_ratio and (
        whole := [record.number for record, _ in entries if "mode_ratio" not in record.values]
    ):
        cells.assume(f"Where the mode ratio is blank, the whole value counts: rows {listing(whole)}.")
    groups: dict[Hashable, list[Entry]] = {}
    for record, stated in entries:
        if stated.role not in SPLIT_RATES:  # Those are always the mode's own.
            key = (record.item, record.texts.get("variant"), stated.role, stated.law)
            groups.setdefault(key, []).append((record, stated))
    shared: list[int] = []
    repeated = 0
    for group in groups.values():
        if len(group) > 1:
            for part in _sharing_sets(cells, group):
                events = len({_event(record) for record, _ in part})
                for record, stated in part if events > 1 else ():
                    stated.share = 1 / events
                    shared.append(record.number)
            alone = [record for record, stated in group if stated.share == 1 and stated.ratio is None]
            repeated += (
                group[0][1].basis == "rate" and bool(group[0][0].item) and len(set(map(_event, alone))) > 1
            )
    if shared:
        cells.assume(
            "A rate, law or probability that stands once for several causes or modes of an item was shared "
            f"equally among them (rows {listing(sorted(shared))}). Give each its own, or a mode ratio."
        )
    if repeated and not cells.options.rates_per and not with_ratio:
        cells.assume(
            f"Rows of one item repeat the same rate ({counted(repeated, 'case')}), and each was given it in "
            f"full. If it is the whole item's rate, give {option(rates_per='item')}."
        )


def _mode(record: Record) -> str:
    return record.texts.get("mode", "").casefold()


def _event(record: Record) -> tuple[str, str]:
    return _mode(record), record.texts.get("cause", "").casefold()


def _sharing_sets(cells: Cells, group: list[Entry]) -> list[list[Entry]]:
    """Split the rows of one item that state the same law into sets that must share one value."""
    by_event = sum({_event(record): stated.ratio or 0 for record, stated in group}.values())
    by_mode = sum({_mode(record): stated.ratio or 0 for record, stated in group}.values())
    if by_mode > _ROUNDING:
        message = f"the mode ratios of this item add up to {by_mode:.3g}, which is more than 1. Check them."
        cells.report(group[0][0], "mode_ratio", message, blocking=False)
    parts: dict[Hashable, list[Entry]] = {}
    for record, stated in group:
        key: Hashable = record.origin(stated.role)
        if stated.ratio is not None:  # A mode's ratio may be written again on the row of each of its causes.
            key = (
                (_mode(record), stated.ratio) if by_event > _ROUNDING else (key, record.origin("mode_ratio"))
            )
        elif cells.options.rates_per == "item" and stated.basis != "probability" and record.item:
            key = None
        parts.setdefault(key, []).append((record, stated))
    return list(parts.values())


def _ratio_is_included(cells: Cells, entries: list[Entry]) -> bool:
    """Whether the rates already include the mode ratios, as when one item's modes differ in rate."""
    rates = [
        (record, stated.ratio or 0, stated.law.rate)
        for record, stated in entries
        if stated.basis == "rate" and isinstance(stated.law, Exponential)
    ]
    if not rates:
        return False
    equal = in_step = apart = 0
    across = []
    for (first, ratio, rate), (second, next_ratio, next_rate) in pairwise(rates):
        if first.item == second.item and ratio != next_ratio:
            equal += rate == next_rate
            in_step += math.isclose(rate * next_ratio, next_rate * ratio, rel_tol=0.05)
            apart += rate != next_rate and bool(first.item)
        elif ratio != next_ratio:
            across.append(math.isclose(rate * next_ratio, next_rate * ratio, rel_tol=0.01))
    if len(across) > 1 and all(across) and not equal:  # The ratios are shares of one total for all the items.
        in_step += 1
    named = meaning(cells.layout.header("rate")).scores.get("rate", 0) > WEIGHTS["good"] + 0.05
    included = named or in_step > equal or (apart > 0 and not equal)
    if cells.options.rates_per:
        included = cells.options.rates_per == "mode"
    ratios = cells.column("mode_ratio")
    if included:
        cells.assume(
            f"Each rate is its mode's own, and already includes the mode ratio in {ratios}. If it is the "
            f"whole item's, give {option(rates_per='item')}."
        )
    else:
        cells.assume(
            f"Each rate is the whole item's, and was multiplied by the mode ratio in {ratios}. If it "
            f"already includes that, give {option(rates_per='mode')}."
        )
    if equal and in_step and not cells.options.rates_per:
        cells.warn(
            "Some items' rates seem to include the mode ratio, and others' do not. Make them alike, and "
            f"check {option('rates_per')}."
        )
    return included
