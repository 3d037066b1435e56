"""Simulate a dynamic module that no Markov chain can hold. Each pass takes the next failure of every history.

An event that waits ages at its dormancy times the usual speed, and one that may not fail does not age.
"""

import math

import numpy as np

from ftaimp.engine.markov.rules import FAILED, Rules, States
from ftaimp.laws.durations import Durations
from ftaimp.utils.arrays import FloatArray
from ftaimp.utils.progress import report_progress

_BLOCK_CELLS = 2_000_000
_SURVEY = np.logspace(-6, 15, 43)


def failure_times(rules: Rules, runs: int, until: float = math.inf) -> FloatArray:
    """When the root fails in each history, or infinity if not by `until`. The random numbers are fixed."""
    laws = [law if law.depends_on_time else None for law in rules.module.laws.values()]
    ends = (_SURVEY[(law.probabilities(_SURVEY[:-1]).survival > 1e-9).sum()] for law in laws if law)
    durations, size = Durations(laws, max(ends, default=1.0)), max(1, _BLOCK_CELLS // rules.size)
    blocks = []
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        for first in range(0, runs, size):
            report_progress("Simulating a dynamic module", first / runs)
            count, events = min(size, runs - first), rules.events
            random = np.random.default_rng([0, first])
            hazards = random.standard_exponential((events, count))
            lives = durations.after_hazard(np.repeat(np.arange(events), count), hazards.ravel())
            states = _at_time_zero(rules, hazards, random)
            blocks.append(
                _run(
                    rules,
                    states,
                    np.nan_to_num(lives, nan=math.inf, posinf=math.inf).reshape(events, count),
                    until,
                    random,
                )
            )
    return np.concatenate(blocks)


def _settled(rules: Rules, states: States, random: np.random.Generator) -> States:
    after = rules.settle(states, random)
    return after.states.take(after.origins.argsort(), axis=1)


def _at_time_zero(rules: Rules, hazards: FloatArray, random: np.random.Generator) -> States:
    states, laws = rules.first_states(hazards.shape[1]), list(rules.module.laws.values())
    for row in rules.at_start:
        occurs = hazards[row] < laws[row].probabilities(np.zeros(1)).cumulative_hazard()
        np.copyto(states[row], rules.failed_or_due(states)[row], where=occurs & (states[row] == 0))
        states = _settled(rules, states, random)
    return states


def _run(
    rules: Rules, states: States, lives: FloatArray, until: float, random: np.random.Generator
) -> FloatArray:
    found = np.where(states[rules.root] == FAILED, 0.0, math.inf)
    histories, now = np.arange(len(found)), np.zeros(len(found))
    while len(histories):
        speeds = rules.speeds(states)
        waits = np.where(speeds > 0, lives / speeds, math.inf)
        events, wait = waits.argmin(axis=0), waits.min(axis=0)
        goes_on = (states[rules.root] >= 0) & (now + wait <= until) & (wait < math.inf)
        lives, now = np.maximum(lives - speeds * wait, 0.0), now + wait
        states, lives, now, events, histories = (
            x.compress(goes_on, axis=-1) for x in (states, lives, now, events, histories)
        )
        states[events, np.arange(len(events))] = FAILED
        states = _settled(rules, states, random)
        has_failed = states[rules.root] == FAILED
        found[histories[has_failed]] = now[has_failed]
    return found
