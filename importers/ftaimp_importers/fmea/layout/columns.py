"""Chooses the column of each role from the columns' scores, and corrects roles that depend on each other."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from ftaimp_importers.fmea.layout.action_columns import find_action_columns
from ftaimp_importers.fmea.layout.column_contents import RATING_ROLES, SCALES, Contents
from ftaimp_importers.fmea.layout.column_scores import LEAST_SCORE, Scores, is_product, score_columns
from ftaimp_importers.fmea.layout.fmeda_columns import FMEDA_ROLES, SPLIT_RATES
from ftaimp_importers.fmea.layout.headers import Header
from ftaimp_importers.fmea.layout.vocabulary import meaning
from ftaimp_importers.tables.sheet import Row, Value

_REPEATABLE = (*RATING_ROLES, "other")
_COMPANIONS = {
    **dict.fromkeys(["mean", "mu", "sigma", "sd"], ("distribution",)),
    "location": ("shape",),
    "needed": ("redundancy_group",),
    **dict.fromkeys(["first_test", "test_coverage"], ("test_interval",)),
    "unit": (*SPLIT_RATES, "rate", "mttf", "scale", "mean", "mu"),
}
"""A role here is dropped unless the table also has one of the roles listed for it."""
_FAILURE_FACTS = (
    *SCALES,
    *SPLIT_RATES,
    "rate",
    "mttf",
    "probability",
    "reliability",
    "scale",
    "cause",
    "effect",
)
_VAGUE_COMPANIONS = {
    "scale": ("shape", "distribution"),
    "distribution": ("shape", "scale", "mean", "mu"),
    "redundancy_group": ("needed", "common_cause"),
    "operating_time": ("mode_ratio", "effect_probability"),
    "mode_ratio": (*SPLIT_RATES, "rate", "mttf", "probability", "scale"),
    "mode": _FAILURE_FACTS,
}
"""Like `_COMPANIONS`, but applied only if the role's header is vague, such as Scale or Description."""


@dataclass
class Columns:
    """The column of each role."""

    roles: dict[str, int] = field(default_factory=dict)
    rivals: dict[str, list[int]] = field(default_factory=dict)
    """Columns left without a role that fit one about as well as the column that has it."""
    owners: list[int] = field(default_factory=list)
    """Columns without a role that name the item or the assembly that owns it. They tell like items apart."""
    doubtful: list[int] = field(default_factory=list)
    """Those of the `owners` that might be mere row numbers."""
    lone_needed: int | None = None
    """A Needed column that was given no role, because the table has no redundancy group column."""
    score: float = 0.0
    """The sum of the roles' scores: how much the table looks like an FMEA."""


def assign_roles(headers: Mapping[int, Header], sample: list[Row], respell: bool) -> Columns:
    """Choose a column for each role from a `sample` of rows. `respell` corrects misspelt headers."""
    beside = [column + 1 for column in headers if column + 1 not in headers]
    headers = dict(sorted({**dict.fromkeys(beside, Header(())), **headers}.items()))
    contents = {column: Contents([row[column] for row in sample if column in row]) for column in headers}
    scored = score_columns(headers, contents, sample, respell)
    scores, claimed = scored.scores, scored.claimed
    chosen = _best_first(scores)
    found = Columns({role: column for column, role in chosen.items() if role not in _REPEATABLE})
    _assign_ratings(found, chosen, scores, scored.revised, contents)
    found.roles |= claimed
    _find_third_rating(found, list(headers), sample)
    _correct_roles(found.roles, scored.header_scores, contents)
    _drop_lone_roles(found, scores)
    _drop_incomplete_fmeda(found.roles)
    _find_unit(found.roles, headers, contents)
    for column, words in scored.header_scores.items():
        is_text = not contents[column].values or contents[column].fit("consequence") == 1
        if "consequence" in words and is_text and column not in found.roles.values():
            found.roles.setdefault("consequence", column)
    find_action_columns(found.roles, headers, contents)
    free = [
        c for c in scores if c not in found.roles.values() and chosen.get(c) != "other" and contents[c].values
    ]
    for role, column in found.roles.items():
        score = 0.9 if role in claimed else scores.get(column, {}).get(role.removeprefix("revised_"), 0)
        found.score += score * (2 if role == "mode" else 1)
        found.rivals[role] = [c for c in free if scores[c].get(role, -1) >= 0.95 * score > 0]
        found.rivals[role] += scored.fmeda.get(role, [])[1:]
    last = found.roles.get("item", 0) + 2
    found.owners = [c for c in free if c not in chosen and c <= last and scores[c].get("item", 0) >= 0.5]
    if found.roles.keys().isdisjoint(("item", "function")):
        left = [c for c in free if c < found.roles.get("mode", 0) and c not in found.owners]
        found.doubtful = left[-2:]
    found.doubtful += [found.roles["id"]] if "id" in found.roles else []
    found.owners = found.doubtful + found.owners
    return found


def _drop_incomplete_fmeda(roles: dict[str, int]) -> None:
    """Drop the FMEDA roles if the table has no rate, or if "Safety-related" is its only FMEDA column."""
    has_rate = not roles.keys().isdisjoint(("rate", "mttf", *SPLIT_RATES))
    if not has_rate or roles.keys() & {*FMEDA_ROLES, "coverage"} <= {"safety_related"}:
        for role in FMEDA_ROLES:
            roles.pop(role, None)


def _find_unit(
    roles: dict[str, int], headers: Mapping[int, Header], contents: Mapping[int, Contents]
) -> None:
    """Take a Unit column right after the rates as their unit, so that an unknown unit is reported."""
    for column in (roles[role] + 1 for role in ("rate", "mttf", "scale") if role in roles):
        is_unit = column in headers and "unit" in meaning(headers[column].text).scores
        is_free = all(other != column or role == "item" for role, other in roles.items())
        if (
            is_unit
            and is_free
            and "unit" not in roles
            and contents[column].values
            and not contents[column].numbers
        ):
            roles["unit"] = column
            if roles.get("item") == column:
                del roles["item"]


def _correct_roles(roles: dict[str, int], words: Scores, contents: Mapping[int, Contents]) -> None:
    """Correct three roles that can only be judged once the other columns have theirs."""

    def values(role: str) -> list[Value]:
        return contents[roles[role]].values if role in roles else []

    def numbers(role: str) -> list[float]:
        return [number.value for number in contents[roles[role]].numbers] if role in roles else []

    def lacks(*others: str) -> bool:
        return roles.keys().isdisjoint(others)

    # A "Component ID" that stands for several modes is their item.
    is_shared = 0 < len(set(values("id"))) < len(values("mode"))
    if is_shared and lacks("item", "function") and "item" in words[roles["id"]]:
        roles["item"] = roles.pop("id")
    # A "Probability" of only 0 and 1 is no rating.
    if max(numbers("occurrence"), default=2) <= 1 and lacks("probability", "detection", "rpn"):
        header = words[roles["occurrence"]]
        if header.get("probability", 0) >= header.get("occurrence", 1):
            roles["probability"] = roles.pop("occurrence")
    # Beside an item's rate, probabilities that add up to 1 for each item are the shares of its modes.
    shares, items = numbers("probability"), len(set(values("item")))
    adds_up = any(math.isclose(sum(shares), whole * items, rel_tol=0.011) for whole in (1, 100))
    if adds_up and 0 < items < len(shares) and lacks("mode_ratio") and not lacks("rate", "mttf"):
        roles["mode_ratio"] = roles.pop("probability")


def _best_first(scores: Scores) -> dict[int, str]:
    """Give out the roles in order of falling score. If two columns score the same, the left one wins."""
    pairs = [
        (-round(score, 6), c, role)
        for c in scores
        for role, score in scores[c].items()
        if score >= LEAST_SCORE
    ]
    chosen: dict[int, str] = {}
    for _, column, role in sorted(pairs, key=lambda pair: pair[:2]):
        if column not in chosen and (role in _REPEATABLE or role not in chosen.values()):
            chosen[column] = role
    return chosen


def _drop_lone_roles(found: Columns, scores: Scores) -> None:
    """Drop each role that means nothing without another role, which the table lacks."""
    for role, column in list(found.roles.items()):
        is_vague = scores[column].get(role, 0) < (0.5 if role == "mode" else 0.7)
        companions = _COMPANIONS.get(role) or (_VAGUE_COMPANIONS.get(role) if is_vague else None)
        if companions and found.roles.keys().isdisjoint(companions):
            del found.roles[role]
            if role == "needed":
                found.lone_needed = column


def _find_third_rating(found: Columns, columns: list[int], sample: list[Row]) -> None:
    """Find a missing third rating: the column whose product with the two known ratings is the RPN."""
    known = [found.roles[role] for role in SCALES if role in found.roles]
    if len(known) == 2 and (rpn := found.roles.get("rpn")) and not is_product(rpn, known, sample):
        missing = next(role for role in SCALES if role not in found.roles)
        others = {role: column for role, column in found.roles.items() if role != "id"}
        free = (column for column in columns if column not in others.values())
        if third := next((column for column in free if is_product(rpn, [*known, column], sample)), None):
            found.roles = {**(others if third == found.roles.get("id") else found.roles), missing: third}


def _assign_ratings(
    found: Columns,
    chosen: dict[int, str],
    scores: Scores,
    revised: set[int],
    contents: Mapping[int, Contents],
) -> None:
    """Take the first set of ratings as the original ones, and a marked or second set as the revised."""
    later: dict[str, list[int]] = {}
    all_marked = all(column in revised for column, role in chosen.items() if role in SCALES)
    for role in RATING_ROLES:
        columns = sorted(column for column in chosen if chosen[column] == role)
        plain = [column for column in columns if column not in revised or all_marked]
        later[role] = [column for column in columns if column in revised and not plain]
        if plain:
            best = max(scores[column][role] for column in plain)
            first = found.roles[role] = next(c for c in plain if scores[c][role] >= 0.8 * best)
            numeric = bool(contents[first].numbers)
            alike = [
                c
                for c in columns
                if c != first and (bool(contents[c].numbers) == numeric or not contents[c].values)
            ]
            later[role] = [c for c in alike if c in revised and first not in revised] or [
                c for c in alike if c > first + 1
            ]
            words = [c for c in columns if abs(c - first) == 1 and c not in alike]
            if role == "severity" and numeric and words:
                found.roles["severity_class"] = words[0]
    is_block = sum(bool(later.get(role)) for role in SCALES) > 1
    for role, columns in later.items():
        if columns and (is_block or columns[0] in revised):
            found.roles[f"revised_{role}"] = columns[0]
