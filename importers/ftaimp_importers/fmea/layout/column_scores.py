"""Scores how well each column fits each role, by the words of its header and by its contents."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

from ftaimp_importers.fmea.layout.column_contents import SCALES, TEXT_ROLES, Contents, is_placeholder
from ftaimp_importers.fmea.layout.fmeda_columns import fmeda_columns
from ftaimp_importers.fmea.layout.headers import Header
from ftaimp_importers.fmea.layout.packed_ratings import holds_labelled, holds_packed, packed_roles
from ftaimp_importers.fmea.layout.vocabulary import has_word, meaning
from ftaimp_importers.tables.numbers import leading_number
from ftaimp_importers.tables.sheet import Row
from ftaimp_importers.tables.units import rate_unit, split_factor

Scores = dict[int, dict[str, float]]
"""For each column, how well it fits each role, from 0 to about 1."""

LEAST_SCORE = 0.33
"""A column that scores less than this for a role cannot get it."""

LARGEST_USUAL_BETA = 0.3
"""IEC 61508-6 gives common-cause factors of up to 0.1, and few sources go past this."""

_PERCENT = re.compile("(?i)%|percent|pct")
_OVER_TIME = re.compile(r"(?i)annual|yearly|expected|jährlich|annuel|anual|erwartet|\bp\.a\.")
_OWN_TIME_UNIT = frozenset(("mttf", "repair_rate", "cost", "operating_time", "test_interval", "other"))
_RATED_TEXTS = {"effect": "severity", "cause": "occurrence", "other": "detection"}


class ScoredColumns(NamedTuple):
    scores: Scores
    """By header and contents together."""
    header_scores: Scores
    """By the words of the header alone."""
    revised: set[int]
    """The columns whose header marks them as rated after the actions."""
    fmeda: dict[str, list[int]]
    """The columns that fit each FMEDA role, the best first."""
    claimed: dict[str, int]
    """The roles that are decided without scores: those of an FMEDA, and ratings that share one column."""


def score_columns(
    headers: Mapping[int, Header], contents: Mapping[int, Contents], sample: list[Row], respell: bool
) -> ScoredColumns:
    """Score each column on its own, and then rule out the roles that the other columns contradict."""
    words = {column: header.scores(respell) for column, header in headers.items()}
    revised = {column for column, scores in words.items() if scores.pop("revised", 0)}
    _name_bare_ratings(words, headers, contents)
    fmeda = fmeda_columns(headers, contents)
    claimed = {role: columns[0] for role, columns in fmeda.items()} | _packed_columns(headers, contents)
    scores = {c: _scores(words[c], headers[c], contents[c]) for c in headers}
    for column in claimed.values():  # A column of classes may be the effect as well.
        is_class = column == claimed.get("failure_class")
        scores[column] = {role: s for role, s in scores[column].items() if is_class and role == "effect"}
    for column in scores:
        scores[column] = {role: score for role, score in scores[column].items() if role not in claimed}
    _prefer_specific_modes(scores, headers, contents)
    _decide_rpn_or_rating([c for c in words if words[c].get("rpn", 0) > 0.5], scores, sample)
    _decide_common_cause(scores, headers, contents, sample)
    _decide_alpha_and_beta(scores, contents)
    _decide_test_coverage(scores)
    _rule_out_action_columns(scores, claimed.values())
    return ScoredColumns(scores, words, revised, fmeda, claimed)


def _name_bare_ratings(
    words: Scores, headers: Mapping[int, Header], contents: Mapping[int, Contents]
) -> None:
    """Give a column of numbers with no header, or just "Rating", the rating of the text to its left.

    For example, numbers right after the Effect column are severities.
    """
    for column, header in headers.items():
        left = column - 1
        is_bare = not header.text or (words[column].keys() <= {"ratings"} and meaning(header.text).known == 1)
        if not is_bare or left not in headers or not contents[column].numbers or contents[left].numbers:
            continue
        implied = [role for role in SCALES if words[left].get(role, 0) > 0.4]
        if header.text:
            implied += [role for text, role in _RATED_TEXTS.items() if words[left].get(text, 0) > 0.6]
        if implied:
            words[column] = {implied[0]: 0.9}


def _packed_columns(headers: Mapping[int, Header], contents: Mapping[int, Contents]) -> dict[str, int]:
    """The column of each rating that shares a cell, as in 5/2/4. A second such column is revised."""
    found: dict[str, int] = {}
    has_scales = any(
        meaning(h.text).scores.get("occurrence", 0) > 0.7
        for h in headers.values()
        if not packed_roles(h.text)
    )
    for column, header in headers.items():
        is_labelled = holds_labelled(contents[column])
        is_rpn = is_labelled or ("rpn" in meaning(header.text).scores and not has_scales)
        if (roles := packed_roles(header.text) or [*SCALES] * is_rpn) and holds_packed(
            contents[column], len(roles)
        ):
            block = "revised_" if found else ""
            found = {f"{block}{role}": column for role in roles} | found
    return found


def _scores(words: dict[str, float], header: Header, contents: Contents) -> dict[str, float]:
    """Combine the scores of a column's header words with how well its contents fit each role."""
    words = _with_unit(words, header)
    if "probability" in words and ("%" in header.text or split_factor(header.text)[1] != 1):
        return {"probability": words["probability"]} if contents.numbers else {}
    scores = {role: score * contents.fit(role) for role, score in words.items()}
    if contents.values and contents.share(lambda number: not number.rest) > 0.5:
        unmarked = _PERCENT.sub("", header.text).strip("()[] _")
        if _PERCENT.search(header.text) and (not unmarked or "mode" in meaning(unmarked).scores):
            scores["mode_ratio"] = 0.8 if unmarked else 0.5
        if scores.keys() & {*SCALES, "mttf", "cost"}:
            scores["other"] = 0.4 * scores.get("other", 0)
    if "id" in scores and re.search(r"(?i)(?:\b|_)(?:id|no|nr|number|code)\W*$|#$", header.text):
        scores |= {
            role: 0.6 * scores[role] for role in ("function", "mode", "cause", "effect") if role in scores
        }
    scores.pop("consequence", None)  # Only a column that no other role takes gets this one.
    if "cost" in words or re.search(r"(?i)\bcosts?\b", header.text):
        scores.pop("event", None)
    if is_doubtful_cost(words, header.text) and not (contents.values and contents.are_cost_formulas):
        del scores["cost"]
    if scores.get("other", 0) > 0.7:
        scores |= {role: 0.75 * scores[role] for role in TEXT_ROLES if role in scores}
    return scores


def is_doubtful_cost(words: Mapping[str, float], header: str) -> bool:
    """Whether a cost may not be that of one failure: a bare "Cost", or an expected or yearly one."""
    return "cost" in words and bool(words["cost"] < 0.65 or rate_unit(header) or _OVER_TIME.search(header))


def _with_unit(words: dict[str, float], header: Header) -> dict[str, float]:
    """Correct a header's scores by its unit: "per year" means a rate, and "per demand" a probability."""
    if rate_unit(header.text) and _OWN_TIME_UNIT.isdisjoint(words):
        is_frequency = "occurrence" in words and words.get("probability", 0) < words["occurrence"]
        if is_frequency or "rate" in words or re.search(r"(?i)rate|fail", header.text):
            words = {**words, "rate": max(words.get("rate", 0), 0.8), "occurrence": 0, "mode": 0}
    if "rate" in words and re.search(r"(?i)(?:per|/|on) ?demand", header.text):
        return {"probability": words["rate"]}
    if re.search(r"(?i)(?<![a-z])(?:fit|lambda)(?![a-z])|λ", header.text):
        words = {role: score for role, score in words.items() if role not in SCALES}
    if "rate" in words and "mean" in words:  # Of the lower, mean and upper rate.
        words = {"rate": 0.85}
    elif "rate" in words and re.search(r"(?i)(?:\b|_)(?:lower|upper|low|high|min|max)(?:\b|_)", header.text):
        words = {**words, "rate": 0.8 * words["rate"]}
    return words


def _prefer_specific_modes(
    scores: Scores, headers: Mapping[int, Header], contents: Mapping[int, Contents]
) -> None:
    """Rule out a "Failure type" column of a few categories, if another column names each failure mode."""
    modes = [c for c in scores if scores[c].get("mode", 0) > 0.55 and contents[c].values]
    modes = [c for c in modes if scores[c]["mode"] == max(scores[c].values())]
    distinct = {column: len(set(contents[column].values)) for column in modes}
    for column in modes:
        is_category = has_word(headers[column].text, "category")
        if is_category and max(distinct.values()) >= 1.5 * distinct[column]:
            scores[column] = {}


def _decide_rpn_or_rating(candidates: list[int], scores: Scores, sample: list[Row]) -> None:
    """Decide whether a column headed C or R is the RPN or a rating. It is the RPN if it is their product."""
    factors = [c for c in scores if scores[c].keys() & {*SCALES}]
    for column in [c for c in factors if c in candidates and "rpn" in scores[c]][:10]:
        near = sorted((c for c in factors if c != column), key=lambda c: abs(c - column))[:6]
        values = [number.value for row in sample if (number := leading_number(row.get(column)))]
        groups = [*combinations(near, 2), *combinations(near, 3)]
        if not values or max(values) > 10 or any(is_product(column, group, sample) for group in groups):
            scores[column] = {"rpn": max(scores[column]["rpn"], 0.6)}
        else:
            del scores[column]["rpn"]


def is_product(column: int, factors: Sequence[int], sample: list[Row]) -> bool:
    """Whether, in most rows, the number in `column` is the product of those in the `factors` columns."""
    rows = [
        [n.value if (n := leading_number(row.get(c))) else 0 for c in (column, *factors)]
        for row in sample[:30]
    ]
    matches = [product == math.prod(values) for product, *values in rows if product]
    return 2 * sum(matches) > len(matches)


def _decide_common_cause(
    scores: Scores, headers: Mapping[int, Header], contents: Mapping[int, Contents], sample: list[Row]
) -> None:
    """Decide whether a bare β is that of a common cause, and not an effect probability or a Weibull shape.

    It is if it stands nearer to the redundancy groups than to an α or η, and is either small throughout or
    given only for the rows of groups. In a table without groups, the votes or the proof tests stand for them.
    """

    def having(*roles: str) -> list[int]:
        return [c for c in scores if any(scores[c].get(role, 0) >= LEAST_SCORE for role in roles)]

    groups = having("redundancy_group")
    signs = ("redundancy_group", "needed") if groups else ("needed", "test_interval")
    for column in having("common_cause"):
        others = scores[column].keys() & {"shape", "effect_probability"}
        if scores[column]["common_cause"] > max((scores[column][role] for role in others), default=0) + 0.1:
            is_common = True
        elif not having(*signs):
            is_common = False
        else:
            numbers = [number.value for number in contents[column].numbers if not number.percent]
            percent = [number.value for number in contents[column].numbers if number.percent]
            whole = 100 if _PERCENT.search(headers[column].text) and max(numbers, default=0) >= 1 else 1
            most = max([*(number / whole for number in numbers), *percent], default=1)
            filled = (row for row in sample if (number := leading_number(row.get(column))) and number.value)
            in_groups = all(any(c in row and not is_placeholder(row[c]) for c in groups) for row in filled)
            near, far = (
                min((abs(c - column) for c in having(*roles) if c != column), default=math.inf)
                for roles in (signs, ("scale", "mode_ratio"))
            )
            is_common = near <= far and (most <= LARGEST_USUAL_BETA or (in_groups and most < 1 and near == 1))
        for role in others if is_common else ["common_cause"]:
            del scores[column][role]


def _decide_test_coverage(scores: Scores) -> None:
    """A "Test coverage" is that of the proof tests if the table has any, and else of the diagnostics."""
    is_tested = any(own.get("test_interval", 0) >= LEAST_SCORE for own in scores.values())
    for own in scores.values():
        if "test_coverage" in own:
            own.pop("coverage" if is_tested else "test_coverage", None)


def _decide_alpha_and_beta(scores: Scores, contents: Mapping[int, Contents]) -> None:
    """Decide whether α and β are a FMECA's mode ratio and effect probability, or Weibull parameters."""

    def having(*roles: str) -> list[int]:
        return [c for c in scores if all(scores[c].get(role, 0) >= LEAST_SCORE for role in roles)]

    def keep(column: int, role: str, other: str) -> None:
        scores[column].pop(role if scores[column][other] > scores[column][role] + 0.1 else other)

    for column in having("mode_ratio", "scale"):
        most = 100 if any(map(having, ("rate", "mttf", "probability", "occurrence"))) else 1
        is_life = any(number.value > most for number in contents[column].numbers)
        keep(column, *(("scale", "mode_ratio") if is_life else ("mode_ratio", "scale")))
    for column in having("shape", "effect_probability"):
        has_shape = any("effect_probability" not in scores[c] for c in having("shape"))
        neighbours = [(abs(c - column), role) for role in ("scale", "mode_ratio") for c in having(role)]
        above_one = any(1 < number.value < 20 for number in contents[column].numbers)
        is_shape = not has_shape and (min(neighbours)[1] == "scale" if neighbours else above_one)
        keep(column, *(("shape", "effect_probability") if is_shape else ("effect_probability", "shape")))


def _rule_out_action_columns(scores: Scores, claimed: Collection[int]) -> None:
    """Rule out a vague Mechanism or Requirement column that stands among the controls and actions."""
    numeric = [
        c for c in scores if any(scores[c].get(role, 0) > 0.7 for role in ("occurrence", "rate", "coverage"))
    ]
    numeric = numeric or sorted(claimed)
    modes = [c for c in scores if scores[c].get("mode", 0) > 0.7]
    for column in scores if numeric and modes else ():
        for role in ("function", "cause"):
            if column > max(numeric[0], modes[0]) + 1 and scores[column].get(role, 1) < 0.65:
                del scores[column][role]
