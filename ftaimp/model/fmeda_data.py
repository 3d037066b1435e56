"""What an FMEDA says of each failure mode, and the totals that it states itself."""

from dataclasses import dataclass

from ftaimp.errors import Place


@dataclass(frozen=True, slots=True)
class FmedaRates:
    """One row's failure rate and its parts, all per hour. A part that the sheet cannot give is None."""

    total: float
    """With the mode ratio and the quantity applied. It is 0 for a row without a constant rate."""
    residual_share: float
    """The share of the failures that is dangerous and escapes the diagnostics."""
    dangerous_detected: float | None = None
    safe_detected: float | None = None
    safe_undetected: float | None = None
    """The rate of a mode with no effect is in `total`, but in neither safe part."""
    latent: float | None = None
    safety_related: bool = True
    standards: frozenset[str] = frozenset()
    """The standards whose metrics the sheet has columns for: "iso26262", "iec61508" or both."""

    @property
    def dangerous_undetected(self) -> float:
        """λDU in IEC 61508, and the single-point or residual rate in ISO 26262."""
        return self.total * self.residual_share


@dataclass(frozen=True, slots=True)
class StatedTotal:
    """A total or metric as the file gives it, to be compared with the computed one."""

    figure: str
    """Its key in the JSON of `fmeda`, such as "spfm" or "du_fit"."""
    value: float
    """In FIT, or as a share from 0 to 1."""
    rounding: float
    """How far the true value may lie from it, given the digits that are written."""
    place: Place
