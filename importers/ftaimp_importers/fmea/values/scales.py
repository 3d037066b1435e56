"""Reads severity, occurrence and detection on the sheet's own scales, and checks its RPN."""

import math
import re
from collections.abc import Mapping, Sequence
from datetime import datetime
from functools import cache
from itertools import islice
from typing import NamedTuple

from ftaimp.errors import InputError, listing
from ftaimp.utils.spelling import option
from ftaimp_importers.fmea.layout.column_contents import SCALES, is_placeholder, labelled_number, word_rating
from ftaimp_importers.fmea.layout.vocabulary import cell_words, folded
from ftaimp_importers.fmea.rows.cells import Cells
from ftaimp_importers.fmea.rows.records import Record
from ftaimp_importers.fmea.values.ratings import OccurrenceTable, action_priority
from ftaimp_importers.tables.named_columns import column_option
from ftaimp_importers.tables.numbers import leading_number
from ftaimp_importers.tables.sheet import Sheet, Value, quoted, text_of

_SHORT_SCALE = 7
_RANGE = re.compile(r"(?<![\w.-])([01]) ?(?:-|–|~|to|a|à|bis|\.\.+) ?([3-9]|10|100)(?![\w.])")
_LEVELS = {"VL": "very low", "L": "low", "M": "medium", "H": "high", "VH": "very high"}
_PRIORITY_LETTERS = {"h": "H", "m": "M", "l": "L", "n": "L"}


class Ratings(NamedTuple):
    severity: float | None = None
    severity_class: str = ""
    occurrence: float | None = None
    detection: float | None = None
    rpn: float | None = None
    action_priority: str | None = None
    escape: float | None = None


class _Rating(NamedTuple):
    value: float | None
    written: float | None = None
    """The number in the cell, if it holds one."""
    label: str = ""


class FileScales(NamedTuple):
    """What holds for the ratings of all the tables of a file."""

    occurrence: OccurrenceTable
    highest: Mapping[str, float] = {}
    """The highest rating of each kind."""
    top: int | None = None
    """The top of the scales, where the text around the tables states it."""
    legends: Sequence[Sheet] = ()


class Scales:
    """The rating scales of one table."""

    def __init__(self, cells: Cells, file: FileScales) -> None:
        self.cells, self.options, self.layout, self.file = cells, cells.options, cells.layout, file
        table = file.occurrence
        hints = {role: int(hint[2]) for role in SCALES if (hint := _RANGE.search(self.layout.header(role)))}
        self.source = "their headers" if hints else "the text around the table"
        self.stated = {
            role: top for role in SCALES if (top := self.options.scale or hints.get(role) or file.top)
        }
        self.tops = {role: self.stated.get(role, 10) for role in SCALES}
        self.table = table if self.options.scale else table.stretched(self.tops["occurrence"])
        if "occurrence" in self.options.reverse and not table.built_in:
            raise InputError(
                "Your table already says what each occurrence means. Leave out "
                f"{option(reverse=['occurrence'])}."
            )
        self.labels = {folded(label): rating for rating, label in table.labels.items()}
        self.chance_of_detection = (
            "%" in self.layout.header("detection") and "detection" not in self.options.reverse
        )
        self.highest = dict.fromkeys(SCALES, 0.0)
        self.revised = self.options.ratings == "revised"
        self._values = cache(self._values_under)
        self._revised = cache(self._read_revised)
        self._unknown_label = cache(self._word_unknown_label)
        self.any_rating = bool(self.layout.roles.keys() & {*SCALES, "severity_class"})

    def role_of(self, record: Record, role: str) -> str:
        """The role to read: the revised one if that is asked for and the row has it."""
        value = record.values.get(f"revised_{role}") if self.revised else None
        if value is not None and value != 0 and folded(text_of(value)) not in {"0", *cell_words("nothing")}:
            return f"revised_{role}"
        if self.revised and role in record.values and role in SCALES:
            self.cells.assume("Where a row has no revised rating, its original one was kept.")
        return role

    def read(self, record: Record, occurrence_needed: bool) -> Ratings:
        if not self.any_rating:
            return Ratings()
        roles = [self.role_of(record, role) for role in SCALES]
        severity, occurrence, detection = [
            self.cells.read(record, role, self._rating) or _Rating(None) for role in roles
        ]
        if occurrence.label and occurrence.value is None and occurrence_needed:
            self.cells.report(record, roles[1], self._unknown_label(occurrence.label), blocking=True)
        label = severity.label or text_of(record.values.get("severity_class"))
        escape = self._escape(detection.value)
        ratings = Ratings(severity.value, label, occurrence.value, detection.value, None, None, escape)
        values = [
            r.value
            for r in (severity, occurrence, detection)
            if r.value is not None and r.written is not None
        ]
        if len(values) < 3 or self.chance_of_detection:
            return ratings
        priority = action_priority(*values) if set(self.tops.values()) == {10} else None
        if len({role.startswith("revised") for role in roles}) == 1:
            written = [r.written or 0.0 for r in (severity, occurrence, detection)]
            self._compare(record, roles[0].removesuffix("severity"), written, priority)
        return Ratings(*ratings[:4], math.prod(values), priority, escape)

    def _escape(self, detection: float | None) -> float | None:
        if detection is None:
            return None
        return 1 - detection / 100 if self.chance_of_detection else detection / self.tops["detection"]

    def after_action(self, record: Record) -> Ratings:
        """The revised ratings alone. A wrong one is left out, as it only matters once it is ranked by."""
        severity, occurrence, detection = (
            self._revised(record.values.get(f"revised_{r}"), r) for r in SCALES
        )
        return Ratings(
            severity.value,
            severity.label,
            occurrence.value,
            detection.value,
            escape=self._escape(detection.value),
        )

    def _read_revised(self, value: Value | None, scale: str) -> _Rating:
        if value is None or value == 0 or folded(text_of(value)) in {"0", *cell_words("nothing")}:
            return _Rating(None)
        cells = self.cells
        before = dict(self.highest), dict(cells.assumptions), dict(cells.warnings)
        try:
            return self._rating(value, f"revised_{scale}")
        except InputError:
            return _Rating(None)
        finally:  # The notes on the scales are about the ratings that are ranked.
            self.highest, cells.assumptions, cells.warnings = before

    def _compare(self, record: Record, block: str, written: list[float], priority: str | None) -> None:
        """Flag the sheet's own RPN and action priority where they differ from those computed."""
        own = leading_number(record.values.get(f"{block}rpn"))
        if own and abs(own.value - math.prod(written)) > 0.5 and f"{block}rpn" not in record.origins:
            product = " x ".join(f"{value:g}" for value in written)
            message = (
                f"the sheet's RPN is {own.value:g}, but {product} is {math.prod(written):g}, which was used."
            )
            self.cells.report(record, f"{block}rpn", message, blocking=False)
        letter = _PRIORITY_LETTERS.get(text_of(record.values.get(f"{block}action_priority"))[:1].lower())
        if letter and priority and letter != priority:
            message = (
                f"the sheet's action priority is {letter}, but the AIAG-VDA table gives {priority}, which "
                "was used."
            )
            self.cells.report(record, f"{block}action_priority", message, blocking=False)

    def _rating(self, value: Value, role: str) -> _Rating:
        scale, text = role.removeprefix("revised_"), text_of(value)
        top = self.tops[scale]
        if isinstance(value, datetime):
            raise InputError(
                f"{scale} is the date {value.day} {value:%b}; Excel may have converted "
                f'"{value.day}/{value.month}" or "{value.month}/{value.day}". Enter a rating from 1 to {top}.'
            )
        if scale == "occurrence" and (known := self._labelled(text)):
            return _Rating(known, None, text)
        if isinstance(value, str) and not leading_number(labelled_number(value)):
            return self._word(text, scale)
        number = self.cells.number(labelled_number(value), role)
        word = re.match(r"[-/. ]*([^\W\d]+)\.?(?:[-/ ]?\d+\w?)?$", folded(number.rest))
        other = re.match(r"\s*(?:/|in |of )\s*(\d.*)", number.rest)
        if (word and word[1] in cell_words("months")) or (other and other[1] != str(top)):
            raise InputError(
                f"{scale} is {quoted(value)}, which reads as a date or a ratio. Enter a rating from 1 to "
                f"{top}."
            )
        written = number.value * (100 if number.percent else 1)
        self._check_range(written, scale)
        self.highest[scale] = max(self.highest[scale], written)
        if written == 1 and folded(number.rest).strip(" -:=().") in cell_words("worst", scale):
            self._warn_backwards(scale)
        if scale in self.options.reverse:
            return _Rating(top + (top < 100) - written, written)
        return _Rating(written, written)

    def _labelled(self, text: str) -> float | None:
        names = [folded(text), *(name.strip() for name in re.split(r"[-–:(=)]|^level ", folded(text)))]
        return next((self.labels[name] for name in names if name in self.labels), None)

    def _check_range(self, rating: float, scale: str) -> None:
        top = self.tops[scale]
        if scale == "occurrence" and not self.table.built_in:
            if self.labels or not self.table.covers(rating):
                raise InputError(
                    f"occurrence {rating:g} is not in your table. Add it to {option('occurrence_table')}."
                )
        elif scale == "detection" and self.chance_of_detection and 0 <= rating <= 100:
            return
        elif not (1 <= rating <= top or (rating == 0 and scale in self.stated)):
            raise InputError(
                f"{scale} {rating:g} is off the scale of 1 to {top}. Correct "
                f"it{self._advice_for_off_scale(rating, scale)}."
            )

    def _advice_for_off_scale(self, rating: float, scale: str) -> str:
        """Suggest the option under which an off-scale rating would be valid; empty if there is none."""
        numbers = [number.value for value in self._values(scale) if (number := leading_number(value))]
        if scale == "occurrence" and 0 < rating < 1 and max(numbers, default=2) <= 1:
            as_probability = column_option("probability", self.layout.roles[scale])
            return (
                ". Fractions are no ratings, and may be relative frequencies, which give no probability. If "
                f"they are probabilities, give {as_probability}"
            )
        highest = max(rating, *self.file.highest.values(), 2)
        if (rating < 1 and rating != 0) or highest > 1000:
            return ""
        top = (
            next(top for top in (10, 20, 100, 1000) if top >= highest)
            if highest > 10
            else max(self.tops[scale], math.ceil(highest))
        )
        return f", or, if the sheet has another scale, give its top, like {option(scale=top)}"

    def _values_under(self, role: str) -> list[Value]:
        """The different values in a column."""
        found = dict.fromkeys(record.values[role] for record in self.cells.records if role in record.values)
        return [value for value in found if not is_placeholder(value)]

    def _word(self, text: str, scale: str) -> _Rating:
        values = [record.values[scale] for record in self.cells.records[:200] if scale in record.values]
        letters = {text_of(value).upper() for value in values if len(text_of(value)) == 1} - {"-", "?"}
        is_level = letters <= _LEVELS.keys()  # Beside A or K, the letters L, M and H are no levels.
        word = _LEVELS.get(text.upper(), text) if is_level else text
        rating = word_rating(word, scale) if scale != "detection" else None
        if scale == "occurrence":
            if rating is None or not self.table.built_in or self._is_numeric(scale):
                return _Rating(None, None, text)
            self.cells.assume(
                "Occurrence words were counted as ratings out of 10, such as remote 2, low 3, medium 5, "
                f"high 8, frequent 9. Give each its own probability with {option('occurrence_table')}."
            )
            return _Rating(1 + (rating - 1) * (self.tops[scale] - 1) / 9, None, text)
        if rating is not None:
            self.cells.assume(
                "Severity words were counted as ratings out of 10, such as catastrophic (I) 10, critical "
                "(II) 7, marginal (III) 4, minor (IV) 1, high 8, medium 5, low 2. Set your own with "
                f"{option('severity_weights')}."
            )
            return _Rating(1 + (rating - 1) * (self.tops[scale] - 1) / 9, None, text)
        if scale == "detection" or self._is_numeric(scale):
            raise InputError(
                f"{scale} {quoted(text)} is not a rating. Enter a number from 1 to {self.tops[scale]}."
            )
        self.cells.warn(
            f"The severities in {self.cells.column(scale)} are letters or words of unknown order, which all "
            "weigh the same unless each is given a weight, like "
            f"{option(severity_weights=self._example_pairs(scale, 1, 2))}."
        )
        return _Rating(None, None, text)

    def _is_numeric(self, role: str) -> bool:
        values = [record.values[role] for record in self.cells.records[:200] if role in record.values]
        return 2 * sum(leading_number(value) is not None for value in values) >= len(values)

    def _word_unknown_label(self, label: str) -> str:
        if self.labels:
            return f"occurrence {quoted(label)} is not in your table. Add it to {option('occurrence_table')}."
        if self._is_numeric("occurrence") or any(
            re.search('[=,;"]', text_of(v)) for v in self._values("occurrence")
        ):
            return (
                f"occurrence {quoted(label)} is not a rating. Enter a number from 1 to "
                f"{self.tops['occurrence']}."
            )
        return (
            f"occurrence {quoted(label)} is not a number, and sheets use such marks in either order. Enter "
            "a rating, or give your own probability for each, like "
            f"{option(occurrence_table=self._example_pairs('occurrence', 1e-6, 3))}."
        )

    def _example_pairs(self, role: str, first: float, step: float) -> str:
        """An example of an option's value, like "A=1,B=2", that gives a number to each mark in a column."""
        marks = sorted({text_of(value).casefold(): text_of(value) for value in self._values(role)}.values())
        return ",".join(f"{mark}={first * step**index:.1g}" for index, mark in enumerate(marks[:12]))

    def _warn_backwards(self, scale: str) -> None:
        if scale not in self.options.reverse:
            top = max(3, math.ceil(max(self.file.highest.values(), default=0)), self.stated.get(scale, 0))
            self.cells.warn(
                f"The {scale} scale seems to run backwards, with 1 as the worst, but higher was taken as "
                f"worse. If it does, give {option(reverse=[scale], scale=top)}."
            )

    def add_notes(self) -> None:
        """Say what was assumed of the scales, once all rows are read."""
        used = [role for role in SCALES if self.highest[role]]
        unstated = [
            role for role in used if role not in self.stated and (role != "occurrence" or self.table.built_in)
        ]
        highest = max(
            (max(self.highest[role], self.file.highest.get(role, 0)) for role in unstated), default=0
        )
        if 0 < highest <= _SHORT_SCALE:
            self.cells.warn(
                f"No rating is above {highest:g}, yet they were read on a scale of 1 to 10. If the sheet's "
                f"scale is shorter, give its top, like {option(scale=max(3, math.ceil(highest)))}."
            )
        if short := [f"{role} to {self.tops[role]}" for role in used if self.tops[role] != 10]:
            if self.options.scale:
                self.cells.assume(f"The rating scales run up to {self.options.scale}.")
            else:
                (self.cells.assume if self.source == "their headers" else self.cells.warn)(
                    f"By {self.source}, the scales run: {listing(short)}. If not, give {option('scale')}."
                )
        if reverse := [role for role in used if role in self.options.reverse]:
            self.cells.assume(f"The {listing(reverse)} ratings were turned round, so that higher is worse.")
        if self.chance_of_detection and "detection" in used:
            self.cells.assume(
                f"Detection in {self.cells.column('detection')} is a chance, where higher is better, so "
                f"there is no RPN. {option(reverse=['detection'], scale=100)} makes it a rating."
            )
        for role in used:
            if self._seems_backwards(role):
                self._warn_backwards(role)

    def _seems_backwards(self, role: str) -> bool:
        """Whether the header or a legend says that 1 is the worst rating."""
        worst, header = cell_words("worst", role), folded(self.layout.full_header(role))
        if any(re.search(rf"\b1 ?(?:[=:-]|is) ?{word}", header) for word in worst):
            return True
        if role == "severity" and self.highest[role] <= 4 and re.search(r"class|categ|mil|882|1629", header):
            return True
        rows = (row for sheet in self.file.legends[:20] for row in islice(sheet.rows.values(), 100))
        return any(
            folded(text_of(row.get(column + side))) in worst - {"very high"}
            for row in rows
            for column, cell in row.items()
            if cell in (1, "1")
            for side in (-1, 1)
            if not leading_number(row.get(column + 2 * side))
        )
