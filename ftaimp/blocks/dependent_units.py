"""Standby and load-sharing blocks. Their units depend on one another, so each block is one basic event."""

from collections.abc import Sequence

from ftaimp.blocks.to_gates import Assembly, Heading, require_needed
from ftaimp.errors import InputError, LimitError, listing
from ftaimp.laws.distributions import Exponential, Law, Repairable, Weibull, require_non_negative
from ftaimp.laws.standby import ColdStandby, LoadSharing, Standby
from ftaimp.laws.unit_uncertainty import UnitPart, UnitUncertainty
from ftaimp.model.fault_tree import BasicEvent, Connective, bottom_up

_MAX_GROUP_UNITS = 100


def group_members(names: Sequence[str], units: int | None) -> list[str]:
    """List the units of a group, from either a list of names or one name and a number of `units`."""
    count = len(names) if units is None else units
    if count > _MAX_GROUP_UNITS:
        raise LimitError(
            f"{count:g} units pass the limit of {_MAX_GROUP_UNITS} in one such block. Use fewer."
        )
    if len(names) == 1 and (units is None or units < 1):
        raise InputError('the number of units is not given. Add "units", which counts the spares too.')
    if len(names) not in (1, count):
        raise InputError(f'{len(names)} units are listed, and "units" is {count:g}. Remove "units".')
    return list(names) * count if len(names) == 1 else list(names)


def add_standby(
    assembly: Assembly,
    heading: Heading,
    members: Sequence[str],
    needed: int = 1,
    switch: float | None = None,
    switch_rate: float = 0.0,
    dormant_rate: float = 0.0,
) -> None:
    """Add a standby group. The first `needed` units run, and the others take over in order."""
    laws = _unit_laws(assembly, members, needed)
    chance = 1.0 if switch is None else switch
    law: Law
    if rates := _constant_rates(laws):
        law = Standby(rates, needed, chance, switch_rate, dormant_rate)
    elif switch_rate or dormant_rate:
        raise InputError(
            "dormant_rate and switch_rate need units with constant failure rates. Remove them for a cold "
            "standby, or make the units exponential."
        )
    else:
        law = ColdStandby(laws, needed, chance)
    if not dormant_rate:
        assembly.assume("The spares of {} cannot fail while they wait (cold standby).", [heading.name])
    if switch is None and not switch_rate:
        assembly.assume("Switching to a spare of {} always succeeds.", [heading.name])
    _add_group(assembly, heading, members, law)


def add_load_sharing(
    assembly: Assembly,
    heading: Heading,
    members: Sequence[str],
    needed: int = 1,
    load_factors: Sequence[float] | None = None,
    load_exponent: float | None = None,
) -> None:
    """Add a load-sharing group. All units run, and each failure raises the rates of the rest."""
    rates = _constant_rates(_unit_laws(assembly, members, needed))
    if not rates:
        raise InputError("load sharing needs units with constant failure rates. Make them exponential.")
    if load_factors is None and load_exponent is not None:
        require_non_negative("load exponent", load_exponent)
        if load_exponent > 100:
            raise InputError(f"the load exponent {load_exponent:g} is impossible. Give 100 or less.")
        load_factors = [
            (len(rates) / left) ** load_exponent for left in range(len(rates) - 1, needed - 1, -1)
        ]
    elif load_factors is None or load_exponent is not None:
        raise InputError(
            "say how the rates rise with the load. Give either load_factors, the multiple of a unit's rate "
            "after each failure, or load_exponent, which is 1 for a rate in proportion to the load."
        )
    _add_group(assembly, heading, members, LoadSharing(rates, needed, tuple(load_factors)))


def _add_group(assembly: Assembly, heading: Heading, members: Sequence[str], law: Law) -> None:
    under = {
        m: [assembly.events[x] for x in bottom_up(assembly.gates, [m]) if x in assembly.events]
        for m in members
    }
    events = list({event.name: event for unit in under.values() for event in unit}.values())
    if maintained := [event.name for event in events if event.maintenance]:
        assembly.warnings.append(
            f'The units of "{heading.name}" are never repaired or replaced, whatever is given for '
            f"{listing(maintained)}."
        )
    uncertainty = None
    if any(event.uncertainty for event in events):
        parts = {
            m: tuple(UnitPart(e.law, e.uncertainty, e.name) for e in unit if e.law)
            for m, unit in under.items()
        }
        uncertainty = UnitUncertainty(tuple(parts[member] for member in members))
    assembly.originals += members
    assembly.events[heading.name] = BasicEvent(
        heading.name, law, heading.label, uncertainty=uncertainty, overrides=True, place=heading.place
    )


def _unit_laws(assembly: Assembly, members: Sequence[str], needed: int) -> tuple[Law, ...]:
    require_needed(needed, len(members))
    laws = {name: _unit_law(assembly, name) for name in dict.fromkeys(members)}
    return tuple(laws[name] for name in members)


def _unit_law(assembly: Assembly, unit: str) -> Law:
    """The law of an event, or of a series of events with constant rates."""
    under = list(bottom_up(assembly.gates, [unit]))
    laws = [_life_law(assembly, name) for name in under if name not in assembly.gates]
    in_series = all(
        assembly.gates[name].connective is Connective.OR for name in under if name in assembly.gates
    )
    rates = _constant_rates(laws)
    if not in_series or not (rates or len(laws) == 1):
        raise InputError(
            f'"{unit}" cannot be a unit here. Name an event, or a series of events with constant rates.'
        )
    return Exponential(sum(rates)) if rates else laws[0]


def _life_law(assembly: Assembly, name: str) -> Law:
    law = assembly.events[name].law if name in assembly.events else None
    if law is None or not law.depends_on_time:
        raise InputError(
            f'the unit "{name}" has no life law. Give it a rate, an MTTF or a law in this model.'
        )
    if law.is_repairable:
        raise InputError(
            f'the unit "{name}" is repairable, and repair within such a block is not modelled. '
            "Give the block a unit without repair."
        )
    return law


def _constant_rates(laws: Sequence[Law]) -> tuple[float, ...]:
    """The constant failure rate of each law, or an empty tuple if any law has none."""
    rates = []
    for law in laws:
        if isinstance(law, Exponential) or (isinstance(law, Repairable) and not law.initial):
            rates.append(law.rate)
        elif isinstance(law, Weibull) and law.shape == 1 and not law.location:
            rates.append(1 / law.scale)
        else:
            return ()
    return tuple(rates)
