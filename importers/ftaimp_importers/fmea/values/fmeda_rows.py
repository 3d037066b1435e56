"""Splits each rate of an FMEDA into safe and dangerous, detected, undetected and latent."""

import math
from collections.abc import Mapping, Sequence
from itertools import product

from ftaimp.errors import InputError
from ftaimp.model.fmeda_data import FmedaRates
from ftaimp_importers.fmea.layout.column_contents import is_placeholder
from ftaimp_importers.fmea.layout.fmeda_columns import (
    SPLIT_RATES,
    answer_in,
    class_in,
    coverage_level,
    percentage_in,
)
from ftaimp_importers.fmea.rows.cells import Cells, role_in_words
from ftaimp_importers.fmea.rows.records import Record
from ftaimp_importers.fmea.values.quantities import Quantities
from ftaimp_importers.tables.numbers import leading_number, rounding_of
from ftaimp_importers.tables.sheet import Value, quoted, text_of

_ISO_ROLES = {
    "violates_goal",
    "multi_point",
    "latent_coverage",
    "latent_rate",
    "residual_rate",
    "single_point_rate",
}
_SAFE_ROLES = {"safe_share", "dangerous_share", "safe_rate", "sd_rate", "su_rate"}
_SAYS_IF_DANGEROUS = {"failure_class", "violates_goal", "safe_share", "dangerous_share"}
_ISO_CLASSES = {"single_point", "multi_point", "multi_point_detected"}
_FIT = 1e-9


class Fmeda:
    """Reads the FMEDA columns of one table.

    A rate is split by its mode's class and coverage. The sheet's own parts of the rate, such as λDU, are used
    only where class or coverage is missing. Otherwise they are compared with the computed parts.
    """

    def __init__(self, cells: Cells, quantities: Quantities) -> None:
        self.cells, self.quantities = cells, quantities
        roles = self.roles = cells.layout.roles.keys()
        classes = {class_in(value) for r in cells.records if (value := r.values.get("failure_class"))}
        is_iso = bool(roles & _ISO_ROLES or classes & _ISO_CLASSES)
        is_iec = bool(roles & {"du_rate", "dd_rate"} or (not is_iso and (roles & _SAFE_ROLES or classes)))
        is_iec = (
            is_iec
            or "test_interval" in roles
            or any(name.startswith("dangerous") for name in classes if name)
        )
        standards = {"iso26262": is_iso or not is_iec, "iec61508": is_iec or not is_iso}
        self.standards = frozenset(name for name, is_meant in standards.items() if is_meant)
        has_rate = not roles.isdisjoint(("rate", "mttf"))
        self.knows_safe = bool(roles & (_SAFE_ROLES | _SAYS_IF_DANGEROUS)) or (
            has_rate and bool(roles & {"dangerous_rate", "dd_rate"})
        )
        self.knows_detected = has_rate or bool(roles & {"dd_rate", "dangerous_rate", "coverage"})
        self.knows_latent = bool(
            roles & {"multi_point", "latent_coverage", "latent_rate"} or classes & _ISO_CLASSES
        )
        self._ticked = {
            role
            for role in roles & {"safety_related", "violates_goal", "multi_point"}
            if {answer_in(r.values[role]) for r in cells.records if _is_filled(r, role)} == {True}
        }
        for role in sorted(self._ticked):
            if not all(_is_filled(record, role) for record in cells.records):
                is_ticks = all(
                    text_of(record.values.get(role)).lower() in "x✓✔✅●-–—" for record in cells.records
                )
                say = cells.assume if is_ticks else cells.warn
                say(
                    f"A blank in {cells.column(role)} was taken as no, since every other cell there says yes."
                )
        flagged = cells.records if "safety_related" in roles else ()
        self._related_items = {r.item for r in flagged if r.item and self._flag(r, "safety_related")}
        if not self.knows_safe and has_rate:
            cells.assume("No column of the FMEDA says which modes are safe, so all are taken as dangerous.")

    def total_of_parts(self, record: Record) -> tuple[str, float] | None:
        """Sum the sheet's own parts of the rate, such as λDU. Return the first part's role, and the sum."""
        parts = self._parts(record)
        if not parts.keys() - {"latent_rate"}:
            return None
        if (
            "du_rate" in parts
            and "dd_rate" not in parts
            and (found := self._share(record, "coverage") or 0) < 1
        ):
            parts["dd_rate"] = parts["du_rate"] * found / (1 - found)  # The coverage is in λDU already.
        safe = parts.get("safe_rate", parts.get("sd_rate", 0.0) + parts.get("su_rate", 0.0))
        return next(iter(parts)), safe + parts.get(
            "dangerous_rate", parts.get("dd_rate", 0.0) + (_undetected(parts) or 0.0)
        )

    def rates(self, record: Record, total: float, factors: Sequence[float]) -> FmedaRates:
        """Split `total`, the row's rate per hour, which has been multiplied by each of the `factors`."""
        own = self._parts(record)
        kind = self.cells.read(record, "failure_class", _known_class, needed=False) or ""
        is_related = self._flag(record, "safety_related") is not False
        if not is_related and record.item in self._related_items:  # The part counts whole; this mode is safe.
            is_related, kind = True, "safe"
        whole = self._whole_of_parts(record, total, factors)
        shares = {role: min(1.0, rate / whole) for role, rate in own.items()} if whole else {}
        dangerous = self._dangerous_share(record, kind, shares) * is_related
        coverage = self._coverage(record, kind, shares, dangerous)
        safe = 1 - dangerous if is_related and kind != "no_effect" else 0.0
        if "su_rate" in shares or "sd_rate" in shares:
            safe_detected, safe_undetected = shares.get("sd_rate", 0.0), shares.get("su_rate", 0.0)
        else:
            safe_detected, safe_undetected = safe * coverage, safe * (1 - coverage)
        residual = dangerous * (1 - coverage)
        latent = self._latent_share(record, kind, shares, dangerous, residual) * is_related
        computed = {"du_rate": residual, "dd_rate": dangerous * coverage, "latent_rate": latent}
        self._compare(record, own, {role: share * whole for role, share in computed.items()})
        return FmedaRates(
            total=total,
            residual_share=residual,
            dangerous_detected=total * dangerous * coverage if self.knows_detected else None,
            safe_detected=total * safe_detected if self.knows_safe else None,
            safe_undetected=total * safe_undetected if self.knows_safe else None,
            latent=total * latent if self.knows_latent else None,
            safety_related=is_related,
            standards=self.standards,
        )

    def _parts(self, record: Record) -> dict[str, float]:
        found = (
            (r, self.quantities.measure(record, r, needed=False)) for r in SPLIT_RATES if r in record.values
        )
        return {role: rate for role, rate in found if rate is not None}

    def _whole_of_parts(self, record: Record, total: float, factors: Sequence[float]) -> float:
        """The rate that the sheet's own parts add up to. They may leave out factors, such as the quantity."""
        choices = [(1.0, factor) for factor in factors if factor not in (0, 1)]
        if not choices or (found := self.total_of_parts(record)) is None:
            return total
        whole = min((total / math.prod(x) for x in product(*choices)), key=lambda rate: abs(rate - found[1]))
        return whole if math.isclose(whole, found[1], rel_tol=0.02) else total

    def _dangerous_share(self, record: Record, kind: str, shares: Mapping[str, float]) -> float:
        """The share of the mode's rate that is dangerous; all of it if the sheet does not say."""
        violates = self._flag(record, "violates_goal")
        if violates is False or kind.startswith(("safe", "no_effect", "multi_point")):
            return 0.0
        if (share := self._share(record, "dangerous_share")) is not None:
            return share
        if (share := self._share(record, "safe_share")) is not None:
            return 1 - share
        if violates or kind:
            return 1.0
        if shares and (share := self._dangerous_by_parts(record, shares)) is not None:
            return min(1.0, max(0.0, share))
        if role := next((role for role in self.roles if role in _SAYS_IF_DANGEROUS - {"safe_share"}), None):
            message = (
                "the cell does not say whether the mode is dangerous, so it was taken as such. Fill it in."
            )
            if self._flag(record, "safety_related") is not False:
                self.cells.report(record, role, message, blocking=False)
        return 1.0

    def _dangerous_by_parts(self, record: Record, shares: Mapping[str, float]) -> float | None:
        """The dangerous share that the sheet's own parts of the rate imply, if they do."""
        undetected = _undetected(shares) or 0.0
        if "dangerous_rate" in self.roles:
            return shares.get("dangerous_rate", 0.0)
        if (
            "dd_rate" in self.roles
            and "dd_rate" not in shares
            and (found := self._share(record, "coverage") or 0) < 1
        ):
            return undetected / (1 - found)
        if "dd_rate" in self.roles:
            return shares.get("dd_rate", 0.0) + undetected
        if self.roles & {"residual_rate", "single_point_rate"} and self.roles & {"safe_rate", "latent_rate"}:
            # The sheet's safe rate may include detected failures, so work back from the residual rate.
            uncovered = 1 - (self._share(record, "coverage") or 0.0)
            return undetected / uncovered if uncovered and undetected < 0.95 * uncovered else 1.0
        if shares.keys() & _SAFE_ROLES:
            return 1 - shares.get("safe_rate", shares.get("sd_rate", 0.0) + shares.get("su_rate", 0.0))
        return None

    def _coverage(self, record: Record, kind: str, shares: Mapping[str, float], dangerous: float) -> float:
        coverage = self._share(record, "coverage")
        if kind.endswith("_undetected"):
            if coverage and kind == "dangerous_undetected":
                message = (
                    "the mode is classed as undetected, so this coverage was not used. Make the two agree."
                )
                self.cells.report(record, "coverage", message, blocking=False)
            return 0.0
        if coverage is not None:
            return coverage
        if dangerous and (undetected := _undetected(shares)) is not None:
            return max(0.0, 1 - undetected / dangerous)
        if dangerous and "dd_rate" in shares:
            return min(1.0, shares["dd_rate"] / dangerous)
        return float(kind.endswith("_detected"))

    def _latent_share(
        self, record: Record, kind: str, shares: Mapping[str, float], dangerous: float, residual: float
    ) -> float:
        """The share that is a multiple-point fault, and that the latent coverage does not find."""
        coverage, is_multiple = self._share(record, "latent_coverage"), self._flag(record, "multi_point")
        if coverage is None and not is_multiple and "latent_rate" in self.roles:
            return shares.get("latent_rate", 0.0)
        if is_multiple:
            exposed = 1 - residual
        elif is_multiple is False and not dangerous:
            exposed = 0.0
        elif kind == "multi_point":
            exposed, coverage = 1.0, self._share(record, "coverage") if coverage is None else coverage
        elif dangerous:
            exposed = (dangerous - residual) * (
                coverage is not None and (is_multiple is None or coverage > 0)
            )
            if is_multiple is None and coverage is None and dangerous > residual and self.knows_latent:
                self.cells.assume(
                    "Where a covered mode has no latent coverage, its covered part counts as detected."
                )
        else:
            exposed = float(coverage is not None and not kind)
        return exposed * (1 - (coverage or 0.0))

    def _compare(self, record: Record, own: Mapping[str, float], computed: Mapping[str, float]) -> None:
        """Flag the sheet's own undetected, detected and latent rates if they differ from those computed."""
        undetected = next(
            (role for role in ("du_rate", "residual_rate", "single_point_rate") if role in own), None
        )
        pairs = {role: (own[role], computed[role]) for role in ("dd_rate", "latent_rate") if role in own}
        if undetected:
            pairs[undetected] = (_undetected(own) or 0.0, computed["du_rate"])
        for role, (theirs, ours) in pairs.items():
            rounding = rounding_of(record.values[role]) * (
                self.quantities.unit(record, role, needed=False) or 0
            )
            if abs(theirs - ours) > max(min(rounding, 0.5 * _FIT), 0.05 * ours) * 1.0001:
                message = (
                    f"the sheet has {theirs / _FIT:.4g} FIT, but the mode's rate, class and coverage give "
                    f"{ours / _FIT:.4g} FIT, which was used."
                )
                self.cells.report(record, role, message, blocking=False)

    def _flag(self, record: Record, role: str) -> bool | None:
        """Yes or no. A blank is no in a column that holds nothing but ticks."""
        answer = self.cells.read(record, role, _known_answer, needed=False)
        return False if answer is None and role in self._ticked and not _is_filled(record, role) else answer

    def _share(self, record: Record, role: str) -> float | None:
        is_applied = self.cells.options.apply_coverage and role != "latent_coverage"
        return self.cells.read(record, role, self._parse_share, needed=is_applied)

    def _parse_share(self, value: Value, role: str) -> float:
        if (level := coverage_level(value)) is not None:
            self.cells.assume("A coverage of Low, Medium or High counts as 60%, 90% or 99%.")
            return level
        answer = None if leading_number(value) else answer_in(value)
        return self.quantities.share_in(percentage_in(value), role) if answer is None else float(answer)


def _is_filled(record: Record, role: str) -> bool:
    return role in record.values and not is_placeholder(record.values[role])


def _undetected(parts: Mapping[str, float]) -> float | None:
    if "du_rate" in parts:
        return parts["du_rate"]
    residual = [parts[role] for role in ("residual_rate", "single_point_rate") if role in parts]
    return sum(residual) if residual else None


def _known_answer(value: Value, role: str) -> bool:
    if (answer := answer_in(value)) is None:
        raise InputError(
            f"{role_in_words(role)} {quoted(value)} is neither yes nor no, and was not used. Enter one of "
            "them."
        )
    return answer


def _known_class(value: Value, role: str) -> str:
    if (name := class_in(value)) is None:
        raise InputError(
            f"the class {quoted(value)} is unknown, and was not used. Enter Safe, Dangerous or No effect."
        )
    return name
