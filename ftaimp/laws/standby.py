"""The laws of standby and load-sharing blocks. Units are listed in the order in which they are used."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

import numpy as np

from ftaimp.errors import InputError, LimitError, counted, listing
from ftaimp.laws.convolution import sum_of_lives
from ftaimp.laws.distributions import Fixed, Law, require_non_negative, require_positive, require_probability
from ftaimp.laws.phase_type import Kinds, MarkovLaw, Move
from ftaimp.utils.arrays import FloatArray, Probabilities

_MAX_NUMERICAL_SPARES = 20

_Rates = tuple[float, ...]


def _without(units: Kinds, index: int) -> Kinds:
    return units[:index] + units[index + 1 :]


def _description(kind: str, needed: int, units: Sequence[str], extras: Sequence[str]) -> str:
    shown = units[:1] if len(set(units)) == 1 else units
    return ", ".join(
        [f"{kind}, {needed} of {len(units)} needed ({listing(shown, 4)})", *filter(None, extras)]
    )


def _switch_text(switch: float) -> str:
    return f"switching succeeds with probability {switch:.6g}" if switch < 1 else ""


@dataclass(frozen=True)
class Standby(MarkovLaw[tuple[Kinds, Kinds]]):
    """Units with constant rates, of which `needed` run. A failed switch-over fails the block."""

    rates: _Rates
    needed: int = 1
    switch: float = 1.0
    """The chance that one switch-over succeeds."""
    switch_rate: float = 0.0
    """The switch's failure rate. After it fails, the running units go on but no spare takes over."""
    dormant_rate: float = 0.0
    """The failure rate of each spare while it waits."""

    def __post_init__(self) -> None:
        require_probability("switch probability", self.switch)
        require_non_negative("switch rate", self.switch_rate)
        require_non_negative("dormant rate", self.dormant_rate)
        _ = self._rates

    def _initial_state(self, kinds: Kinds) -> tuple[Kinds, Kinds]:
        return tuple(sorted(kinds[: self.needed])), kinds[self.needed :]

    def _transitions(self, state: tuple[Kinds, Kinds]) -> Iterator[Move[tuple[Kinds, Kinds]]]:
        running, spares = state
        lost = Fixed.from_reliability(self.switch).probability if spares else 1.0
        yield from ((None, kind, lost) for kind in running)
        if spares:
            yield (running, ()), None, self.switch_rate
            for index, kind in enumerate(running):
                yield (tuple(sorted((*_without(running, index), spares[0]))), spares[1:]), kind, self.switch
        for index in range(len(spares)):
            yield (running, _without(spares, index)), None, self.dormant_rate

    def __str__(self) -> str:
        extras = [
            f"{self.dormant_rate:.6g} per hour while waiting" if self.dormant_rate else "",
            _switch_text(self.switch),
            f"the switch fails at {self.switch_rate:.6g} per hour" if self.switch_rate else "",
        ]
        kind = "warm standby" if self.dormant_rate else "cold standby"
        return _description(kind, self.needed, [f"{rate:.6g} per hour" for rate in self.rates], extras)


@dataclass(frozen=True)
class LoadSharing(MarkovLaw[Kinds]):
    """Units with constant rates that all run. After i failures, the rates are multiplied by factor i."""

    rates: _Rates
    needed: int
    factors: tuple[float, ...]

    def __post_init__(self) -> None:
        spare = len(self.rates) - self.needed
        if len(self.factors) != spare:
            raise InputError(
                f"the block survives {counted(spare, 'failure')}, and has "
                f"{counted(len(self.factors), 'load factor')}. Give one for each of those failures."
            )
        for factor in self.factors:
            require_positive("load factor", factor)
        _ = self._rates

    def _initial_state(self, kinds: Kinds) -> Kinds:
        return tuple(sorted(kinds))

    def _transitions(self, state: Kinds) -> Iterator[Move[Kinds]]:
        factor = (1.0, *self.factors)[len(self.rates) - len(state)]
        for index, kind in enumerate(state):
            yield _without(state, index) if len(state) > self.needed else None, kind, factor

    def __str__(self) -> str:
        factors = f"load factors {listing((f'{factor:.6g}' for factor in self.factors), 4)}"
        units = [f"{rate:.6g} per hour" for rate in self.rates]
        return _description("load sharing", self.needed, units, [factors if self.factors else ""])


@dataclass(frozen=True)
class ColdStandby(Law):
    """A cold standby of units with any life laws. The spares do not age while they wait.

    Units run in `needed` positions, and failures in one position are independent of those in another. The
    block works while the failures in all positions do not outnumber the spares, and every switch-over has
    succeeded.
    """

    units: tuple[Law, ...]
    needed: int = 1
    switch: float = 1.0

    def __post_init__(self) -> None:
        require_probability("switch probability", self.switch)
        if self.needed > 1 and len(set(self.units)) > 1:
            raise InputError(
                "unlike units, of which several run at once, need constant failure rates. "
                "Make them exponential, or all the same."
            )
        if self._spares > _MAX_NUMERICAL_SPARES:
            raise LimitError(
                f"{self._spares} spares pass the limit of {_MAX_NUMERICAL_SPARES} for units that are not "
                "exponential. Use fewer."
            )

    def probabilities(self, times: FloatArray) -> Probabilities:
        return self.given_lives(self.life_probabilities(times))

    def life_probabilities(self, times: FloatArray) -> Probabilities:
        """The chances that the first, second, ... failure in one position has come, each in a row."""
        return Probabilities(*np.array([life.probabilities(times) for life in self._lives]).swapaxes(0, 1))

    def given_lives(self, lives: Probabilities) -> Probabilities:
        """The block's probabilities, from those of `life_probabilities`."""
        counts = self._failure_counts(lives, self.needed)
        lost = np.append(Fixed.from_reliability(self.switch).probability * self._switched.cumsum()[:-1], 1.0)
        failure, survival = np.tensordot(lost, counts[1:], 1), np.tensordot(self._switched, counts[:-1], 1)
        return Probabilities(np.minimum(failure, 1.0), np.minimum(survival, 1.0))

    def density(self, times: FloatArray) -> FloatArray:
        others = self._failure_counts(self.life_probabilities(times), self.needed - 1)
        fatal = self._switched * np.append(np.full(self._spares, 1 - self.switch), 1.0)
        total = np.zeros(np.shape(times))
        for own, life in enumerate(self._lives):
            weight = np.tensordot(fatal[own:], others[: len(fatal) - own], 1)
            total += weight * np.where(weight > 0, life.density(times), 0.0)
        return self.needed * total

    def breakpoints(self, until: float) -> tuple[float, ...]:
        return tuple(sorted({time for life in self._lives for time in life.breakpoints(until)}))

    @property
    def _spares(self) -> int:
        return len(self.units) - self.needed

    @cached_property
    def _switched(self) -> FloatArray:
        """The chance that 0, 1, ... switch-overs all succeed."""
        return np.asarray(self.switch ** np.arange(self._spares + 1.0))

    @cached_property
    def _lives(self) -> list[Law]:
        """The laws of the time to the first, second, ... failure in one position."""
        return list(accumulate(self.units[: self._spares + 1], sum_of_lives))

    def _failure_counts(self, lives: Probabilities, positions: int) -> FloatArray:
        """The probabilities of 0, 1, ... failures in all `positions`. The last is of more than the spares."""
        failure, survival = lives
        total = np.zeros((self._spares + 2, *failure.shape[1:]))
        total[0] = 1.0
        between = np.where(failure[:-1] < 0.5, -np.diff(failure, axis=0), np.diff(survival, axis=0))
        one = np.concatenate([survival[:1], np.maximum(between, 0.0), failure[-1:]])
        for _ in range(positions):
            before, total = total, np.zeros_like(total)
            for count, chance in enumerate(one):
                fitting = len(total) - 1 - count
                total[count:-1] += chance * before[:fitting]
                total[-1] += chance * before[fitting:].sum(axis=0)
        return total

    def __str__(self) -> str:
        units = [str(unit) for unit in self.units]
        return _description("cold standby", self.needed, units, [_switch_text(self.switch)])
