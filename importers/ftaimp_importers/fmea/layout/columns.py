"""Gives each column its role, by the words of its header and by its contents."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations

from ftaimp_importers.fmea.layout.column_contents import RATING_ROLES, SCALES, TEXT_ROLES, Contents
from ftaimp_importers.fmea.layout.fmeda_columns import FMEDA_ROLES, SPLIT_RATES, fmeda_columns
from ftaimp_importers.fmea.layout.headers import Header
from ftaimp_importers.fmea.layout.packed_ratings import holds_labelled, holds_packed, packed_roles
from ftaimp_importers.fmea.layout.vocabulary import has_word, meaning
from ftaimp_importers.tables.numbers import loose_number
from ftaimp_importers.tables.sheet import Row, Value
from ftaimp_importers.tables.units import rate_unit, split_factor

Scores = dict[int, dict[str, float]]

_THRESHOLD = 0.33
_PERCENT = re.compile("(?i)%|percent|pct")
_REPEATABLE = (*RATING_ROLES, "other")
_OWN_TIME_UNIT = frozenset(("mttf", "repair_rate", "cost", "operating_time", "other"))
_RATED_TEXTS = {"effect": "severity", "cause": "occurrence", "other": "detection"}
_COMPANIONS = {
    **dict.fromkeys(["mean", "mu", "sigma", "sd"], ("distribution",)),
    "location": ("shape",),
    "needed": ("redundancy_group",),
    "unit": (*SPLIT_RATES, "rate", "mttf", "scale", "mean", "mu"),
}
"""Roles that mean nothing without one of some others."""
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
    "redundancy_group": ("needed",),
    "operating_time": ("mode_ratio", "effect_probability"),
    "mode_ratio": (*SPLIT_RATES, "rate", "mttf", "probability", "scale"),
    "mode": _FAILURE_FACTS,
}
"""The same, for a vague header such as Scale or Description."""


@dataclass
class Columns:
    """The column of each role."""

    roles: dict[str, int] = field(default_factory=dict)
    rivals: dict[str, list[int]] = field(default_factory=dict)
    """Columns left without a role that fit one about as well as the column that has it."""
    owners: list[int] = field(default_factory=list)
    """Further columns that name an item, or what it is part of."""
    doubtful: list[int] = field(default_factory=list)
    """Those of the owners that may only number the rows."""
    lone_needed: int | None = None
    """A Needed column that has no role for want of a group column."""
    score: float = 0.0


def assign(headers: Mapping[int, Header], sample: list[Row], respell: bool) -> Columns:
    beside = [column + 1 for column in headers if column + 1 not in headers]
    headers = dict(sorted({**dict.fromkeys(beside, Header(())), **headers}.items()))
    words = {column: header.scores(respell) for column, header in headers.items()}
    revised = {column for column, scores in words.items() if scores.pop("revised", 0)}
    contents = {column: Contents([row[column] for row in sample if column in row]) for column in headers}
    _name_bare_ratings(words, headers, contents)
    of_fmeda = fmeda_columns(headers, contents)
    claimed = {role: columns[0] for role, columns in of_fmeda.items()} | _packed_columns(headers, contents)
    scores = {c: _scores(words[c], headers[c], contents[c]) for c in headers}
    for column in claimed.values():  # A column of classes may be the effect as well.
        is_class = column == claimed.get("failure_class")
        scores[column] = {role: s for role, s in scores[column].items() if is_class and role == "effect"}
    for column in scores:
        scores[column] = {role: score for role, score in scores[column].items() if role not in claimed}
    _prefer_specific_modes(scores, headers, contents)
    _settle_products([c for c in words if words[c].get("rpn", 0) > 0.5], scores, sample)
    _settle_greek(scores, contents)
    _drop_trailing(scores, headers, claimed.values())
    chosen = _best_first(scores)
    found = Columns({role: column for column, role in chosen.items() if role not in _REPEATABLE})
    _rating_blocks(found, chosen, scores, revised, contents)
    found.roles |= claimed
    _complete_product(found, list(headers), sample)
    _reconsider(found.roles, words, contents)
    _drop_lone_roles(found, scores)
    _settle_fmeda(found.roles)
    _find_unit(found.roles, headers, contents)
    free = [
        c for c in scores if c not in found.roles.values() and chosen.get(c) != "other" and contents[c].values
    ]
    for role, column in found.roles.items():
        score = 0.9 if role in claimed else scores[column].get(role.removeprefix("revised_"), 0)
        found.score += score * (2 if role == "mode" else 1)
        found.rivals[role] = [c for c in free if scores[c].get(role, -1) >= 0.95 * score > 0]
        found.rivals[role] += of_fmeda.get(role, [])[1:]
    last = found.roles.get("item", 0) + 2
    found.owners = [c for c in free if c not in chosen and c <= last and scores[c].get("item", 0) >= 0.5]
    if found.roles.keys().isdisjoint(("item", "function")):
        left = [c for c in free if c < found.roles.get("mode", 0) and c not in found.owners]
        found.doubtful = left[-2:]
    found.doubtful += [found.roles["id"]] if "id" in found.roles else []
    found.owners = found.doubtful + found.owners
    return found


def _packed_columns(headers: Mapping[int, Header], contents: Mapping[int, Contents]) -> dict[str, int]:
    """The ratings that share a column. A second such column holds the revised ones."""
    found: dict[str, int] = {}
    has_scales = any(
        meaning(h.text).scores.get("occurrence", 0) > 0.7
        for h in headers.values()
        if not packed_roles(h.text)
    )
    for column, header in headers.items():
        is_labelled = holds_labelled(contents[column])
        is_product = is_labelled or ("rpn" in meaning(header.text).scores and not has_scales)
        if (roles := packed_roles(header.text) or [*SCALES] * is_product) and holds_packed(
            contents[column], len(roles)
        ):
            block = "revised_" if found else ""
            found = {f"{block}{role}": column for role in roles} | found
    return found


def _prefer_specific_modes(
    scores: Scores, headers: Mapping[int, Header], contents: Mapping[int, Contents]
) -> None:
    """A "Failure type" of a few categories gives way to a column that names each failure."""
    modes = [c for c in scores if scores[c].get("mode", 0) > 0.55 and contents[c].values]
    modes = [c for c in modes if scores[c]["mode"] == max(scores[c].values())]
    distinct = {column: len(set(contents[column].values)) for column in modes}
    for column in modes:
        is_category = has_word(headers[column].text, "category")
        if is_category and max(distinct.values()) >= 1.5 * distinct[column]:
            scores[column] = {}


def _settle_fmeda(roles: dict[str, int]) -> None:
    """Without a rate, or with only a "Safety-related" column, the table is no FMEDA."""
    has_rate = not roles.keys().isdisjoint(("rate", "mttf", *SPLIT_RATES))
    if not has_rate or roles.keys() & {*FMEDA_ROLES, "coverage"} <= {"safety_related"}:
        for role in FMEDA_ROLES:
            roles.pop(role, None)


def _find_unit(
    roles: dict[str, int], headers: Mapping[int, Header], contents: Mapping[int, Contents]
) -> None:
    """A Unit column right after the rates is theirs even if its units are unknown, which are refused."""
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


def _reconsider(roles: dict[str, int], words: Scores, contents: Mapping[int, Contents]) -> None:
    """Roles that only the other columns can settle."""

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
    """The role of each column. Of two that fit alike, the left one has it."""
    pairs = [
        (-round(score, 6), c, role)
        for c in scores
        for role, score in scores[c].items()
        if score >= _THRESHOLD
    ]
    chosen: dict[int, str] = {}
    for _, column, role in sorted(pairs, key=lambda pair: pair[:2]):
        if column not in chosen and (role in _REPEATABLE or role not in chosen.values()):
            chosen[column] = role
    return chosen


def _drop_lone_roles(found: Columns, scores: Scores) -> None:
    for role, column in list(found.roles.items()):
        is_vague = scores[column].get(role, 0) < (0.5 if role == "mode" else 0.7)
        companions = _COMPANIONS.get(role) or (_VAGUE_COMPANIONS.get(role) if is_vague else None)
        if companions and found.roles.keys().isdisjoint(companions):
            del found.roles[role]
            if role == "needed":
                found.lone_needed = column


def _drop_trailing(scores: Scores, headers: Mapping[int, Header], claimed: Collection[int]) -> None:
    """To the right of the numbers, a bare Mechanism, Requirement or Cost describes a control or action."""
    actions = [column for column, header in headers.items() if re.search("(?i)action|mitigat", header.text)]
    for column in scores:
        if actions and 0 < column - actions[0] < 4 and scores[column].get("cost", 1) < 0.65:
            del scores[column]["cost"]
    numeric = [
        c for c in scores if any(scores[c].get(role, 0) > 0.7 for role in ("occurrence", "rate", "coverage"))
    ]
    numeric = numeric or sorted(claimed)
    modes = [c for c in scores if scores[c].get("mode", 0) > 0.7]
    for column in scores if numeric and modes else ():
        for role in ("function", "cause"):
            if column > max(numeric[0], modes[0]) + 1 and scores[column].get(role, 1) < 0.65:
                del scores[column][role]


def _name_bare_ratings(
    words: Scores, headers: Mapping[int, Header], contents: Mapping[int, Contents]
) -> None:
    """Ratings under no header, or under a mere "Rating", belong to the text on their left."""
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


def _with_unit(words: dict[str, float], header: Header) -> dict[str, float]:
    """A header's scores, given what its unit shows: a rate is no rating, and one per demand no rate."""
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


def _scores(words: dict[str, float], header: Header, contents: Contents) -> dict[str, float]:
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
    if scores.get("other", 0) > 0.7:
        scores |= {role: 0.75 * scores[role] for role in TEXT_ROLES if role in scores}
    return scores


def _settle_products(maybe: list[int], scores: Scores, sample: list[Row]) -> None:
    """A header such as C or R is the RPN if its numbers are the product of the ratings, and else is not."""
    factors = [c for c in scores if scores[c].keys() & {*SCALES}]
    for column in [c for c in factors if c in maybe and "rpn" in scores[c]][:10]:
        near = sorted((c for c in factors if c != column), key=lambda c: abs(c - column))[:6]
        values = [number.value for row in sample if (number := loose_number(row.get(column)))]
        groups = [*combinations(near, 2), *combinations(near, 3)]
        if not values or max(values) > 10 or any(_is_product(column, group, sample) for group in groups):
            scores[column] = {"rpn": max(scores[column]["rpn"], 0.6)}
        else:
            del scores[column]["rpn"]


def _is_product(column: int, factors: Sequence[int], sample: list[Row]) -> bool:
    rows = [
        [n.value if (n := loose_number(row.get(c))) else 0 for c in (column, *factors)] for row in sample[:30]
    ]
    matches = [product == math.prod(values) for product, *values in rows if product]
    return 2 * sum(matches) > len(matches)


def _complete_product(found: Columns, columns: list[int], sample: list[Row]) -> None:
    """A column with an unknown header is the third rating if it makes the product of all three the RPN."""
    known = [found.roles[role] for role in SCALES if role in found.roles]
    if len(known) == 2 and (rpn := found.roles.get("rpn")) and not _is_product(rpn, known, sample):
        missing = next(role for role in SCALES if role not in found.roles)
        others = {role: column for role, column in found.roles.items() if role != "id"}
        free = (column for column in columns if column not in others.values())
        if third := next((column for column in free if _is_product(rpn, [*known, column], sample)), None):
            found.roles = {**(others if third == found.roles.get("id") else found.roles), missing: third}


def _settle_greek(scores: Scores, contents: Mapping[int, Contents]) -> None:
    """Alpha and beta are shares of a rate in a FMECA, and the scale and shape of a Weibull law elsewhere."""

    def having(*roles: str) -> list[int]:
        return [c for c in scores if all(scores[c].get(role, 0) >= _THRESHOLD for role in roles)]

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


def _rating_blocks(
    found: Columns,
    chosen: dict[int, str],
    scores: Scores,
    revised: set[int],
    contents: Mapping[int, Contents],
) -> None:
    """The first block of ratings is the original one. A marked or second block is the revised one."""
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
