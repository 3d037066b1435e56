"""The result of `fmeda`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields

from ftaimp.model import Subject
from ftaimp.results.base import Record, Result, format_number, format_share

FIGURES = {
    "total_fit": "total rate",
    "safety_related_fit": "safety-related rate",
    "single_point_and_residual_fit": "single-point and residual rate",
    "latent_fit": "latent rate",
    "spfm": "SPFM",
    "lfm": "LFM",
    "sd_fit": "λSD",
    "su_fit": "λSU",
    "dd_fit": "λDD",
    "du_fit": "λDU",
    "sff": "SFF",
    "dc": "DC",
}
"""The title of each figure, by its key in the JSON document."""
ASIL_TARGETS = {
    "B": {"spfm": 0.90, "lfm": 0.60, "single_point_and_residual_fit": 100.0},
    "C": {"spfm": 0.97, "lfm": 0.80, "single_point_and_residual_fit": 100.0},
    "D": {"spfm": 0.99, "lfm": 0.90, "single_point_and_residual_fit": 10.0},
}
"""ISO 26262-5's least SPFM and LFM, and its limit on the PMHF in FIT, which the residual rate must meet."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FmedaRateParts:
    """A failure rate and its parts, in FIT. A part that the sheet cannot give is None."""

    total_fit: float
    safety_related_fit: float
    single_point_and_residual_fit: float | None
    latent_fit: float | None
    sd_fit: float | None
    su_fit: float | None
    dd_fit: float | None
    du_fit: float | None


@dataclass(frozen=True, kw_only=True)
class FmedaMode(FmedaRateParts):
    """One failure mode's contribution to the totals of an FMEDA. A figure that the sheet cannot give is None.

    Attributes
    ----------
    subject
        The failure mode, with its name, item and rows.
    total_fit
        The failure rate of the mode, in FIT (failures per 10⁹ hours), as are all the rates.
    safety_related_fit
        The rate of the safety-related parts.
    single_point_and_residual_fit
        The rate of single-point and residual faults, after ISO 26262-5.
    latent_fit
        The rate of latent multiple-point faults, after ISO 26262-5.
    sd_fit
        λSD, the rate of safe detected failures, after IEC 61508-2.
    su_fit
        λSU, the rate of safe undetected failures.
    dd_fit
        λDD, the rate of dangerous detected failures.
    du_fit
        λDU, the rate of dangerous undetected failures.
    residual_share
        The mode's share, from 0 to 1, of the total rate that is dangerous and undetected.
    latent_share
        The mode's share, from 0 to 1, of the total latent rate.

    Examples
    --------
    >>> modes = ftaimp.fmeda(ftaimp.load("samples/brake_light_fmeda.csv")).modes
    >>> modes[0].subject.name, round(modes[0].residual_share, 2)
    ('Open', 0.5)
    """

    subject: Subject
    residual_share: float | None
    latent_share: float | None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Fmeda(Result, FmedaRateParts):
    """The total rates and the hardware metrics of an FMEDA, as `fmeda` returns them.

    A figure that the sheet cannot give is None.

    Attributes
    ----------
    total_fit
        The failure rate of all the parts, in FIT (failures per 10⁹ hours), as are all the rates.
    safety_related_fit
        The rate of the safety-related parts.
    single_point_and_residual_fit
        The rate of single-point and residual faults, after ISO 26262-5.
    latent_fit
        The rate of latent multiple-point faults, after ISO 26262-5.
    sd_fit
        λSD, the rate of safe detected failures, after IEC 61508-2.
    su_fit
        λSU, the rate of safe undetected failures.
    dd_fit
        λDD, the rate of dangerous detected failures.
    du_fit
        λDU, the rate of dangerous undetected failures.
    spfm
        The single-point fault metric, from 0 to 1.
    lfm
        The latent fault metric, from 0 to 1.
    sff
        The safe failure fraction, from 0 to 1.
    dc
        The diagnostic coverage of dangerous failures, from 0 to 1.
    modes
        The failure modes, sorted by dangerous undetected rate and then by latent rate, greatest first.

    Examples
    --------
    >>> result = ftaimp.fmeda(ftaimp.load("samples/brake_light_fmeda.csv"))
    >>> round(result.spfm, 4), result.asil
    (0.9832, 'C')
    """

    spfm: float | None
    lfm: float | None
    sff: float | None
    dc: float | None
    modes: tuple[FmedaMode, ...]

    @property
    def asil_targets(self) -> Mapping[str, Mapping[str, bool | None]]:
        """For ASIL B, C and D, whether each figure meets its target. Empty without an SPFM."""

        def meets(figure: str, target: float) -> bool | None:
            value: float | None = getattr(self, figure)
            if value is None:
                return None
            return round(value, 12) < target if figure.endswith("_fit") else round(value, 12) >= target

        levels = ASIL_TARGETS.items() if self.spfm is not None else ()
        return {
            level: {figure: meets(figure, x) for figure, x in targets.items()} for level, targets in levels
        }

    @property
    def asil(self) -> str | None:
        """The highest of "B", "C" and "D" whose three targets are all met. A missing figure meets none."""
        return max((level for level, met in self.asil_targets.items() if all(met.values())), default=None)

    def summary(self) -> str:
        """Give the metrics, the ASIL whose targets they meet, and the mode that contributes most."""
        keys = ("spfm", "lfm", "single_point_and_residual_fit", "sff", "dc", "du_fit")
        values = {key: value for key in keys if (value := getattr(self, key)) is not None}
        text = ", ".join(f"{FIGURES[key]} {format_figure(key, value)}" for key, value in values.items())
        text = f"The FMEDA gives: {text}."
        if self.lfm is not None and self.asil_targets:
            text += (
                f" These meet the targets of ASIL {self.asil}."
                if self.asil
                else " These miss the targets of ASIL B."
            )
        if self.modes and self.modes[0].residual_share:
            first = self.modes[0]
            text += (
                f" The worst mode is {first.subject.full_name}, with {first.residual_share:.1%} of the "
                "dangerous undetected rate."
            )
        return text

    def to_records(self) -> list[Record]:
        """Return one flat record for each failure mode."""
        return [entry | {"rows": " ".join(map(str, entry["rows"]))} for entry in map(_entry, self.modes)]

    def _figures(self) -> dict[str, str]:
        """The figures that exist, by their titles, as people are shown them."""
        values = {key: getattr(self, key) for key in FIGURES}
        if self.safety_related_fit == self.total_fit:
            del values["safety_related_fit"]
        return {
            _heading(key): format_figure(key, value) for key, value in values.items() if value is not None
        }

    def _mode_table(self, limit: int) -> tuple[list[str], list[list[str]]]:
        """The headers and rows of the leading modes, in the columns that the sheet can fill."""
        titles = {"total_fit": "FIT", "single_point_and_residual_fit": "Residual", "latent_fit": "Latent"}
        titles |= {key: FIGURES[key] for key in ("sd_fit", "su_fit", "dd_fit", "du_fit")}
        keys = [key for key in titles if getattr(self, key) is not None]
        shares = {"residual_share": "Share of λDU" if "du_fit" in keys else "Share of residual"}
        shares |= {"latent_share": "Share of latent"} if self.latent_fit and "du_fit" not in keys else {}
        rows = [
            [
                mode.subject.label,
                *(format_number(getattr(mode, key)) for key in keys),
                *("-" if (share := getattr(mode, key)) is None else format_share(share) for key in shares),
            ]
            for mode in self.modes[:limit]
        ]
        return ["Mode", *(titles[key] for key in keys), *shares.values()], rows

    def _target_table(self) -> tuple[list[str], list[list[str]]]:
        """The headers and rows of the ASIL targets, each with whether it is met."""
        verdicts = {True: "met", False: "missed", None: "unknown"}
        rows = [
            [
                f"ASIL {level}",
                *(
                    f"{f'below {x:g} FIT' if figure.endswith('_fit') else f'{x:.0%}'}: "
                    f"{verdicts[met[figure]]}"
                    for figure, x in ASIL_TARGETS[level].items()
                ),
            ]
            for level, met in self.asil_targets.items()
        ]
        return ["Targets", *map(_heading, ASIL_TARGETS["B"])], rows

    def _document(self) -> Record:
        return {
            **{key: getattr(self, key) for key in FIGURES},
            "asil": self.asil,
            "asil_targets": self.asil_targets,
            "modes": map(_entry, self.modes),
        }


def format_figure(key: str, value: float) -> str:
    """Format a rate in FIT, or a metric as a percentage. One just below a target is not rounded up to it."""
    if key.endswith("_fit"):
        return f"{value:.6g} FIT"
    is_close = any(x - 5e-5 <= value < x - 1e-12 for x in (0.6, 0.8, 0.9, 0.97, 0.99, 1.0))
    return f"{math.floor(value * 1e6) / 1e6:.4%}" if is_close else f"{value:.2%}"


def _heading(key: str) -> str:
    title = FIGURES[key]
    return title.capitalize() if title.islower() else title


def _entry(mode: FmedaMode) -> Record:
    subject = mode.subject
    numbers = {field.name: getattr(mode, field.name) for field in fields(mode) if field.name != "subject"}
    where = {"sheet": subject.rows[0].place.sheet, "rows": [row.row for row in subject.rows]}
    return {"id": subject.id, "name": subject.name, "item": subject.item, **numbers, **where}
