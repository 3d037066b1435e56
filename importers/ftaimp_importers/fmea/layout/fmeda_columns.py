"""Finds the columns that only an FMEDA has, by regular expressions, since their headers are often long."""

import re
from collections.abc import Mapping

from ftaimp_importers.fmea.layout.column_contents import Contents, labelled_number
from ftaimp_importers.fmea.layout.headers import Header
from ftaimp_importers.fmea.layout.vocabulary import entries, folded, word_file
from ftaimp_importers.tables.numbers import leading_number
from ftaimp_importers.tables.sheet import Value, text_of
from ftaimp_importers.tables.units import rate_unit

WORDS = word_file("fmeda_words.toml")
FMEDA_ROLES = (*dict.fromkeys(role for role, _, _ in WORDS["columns"] if role != "coverage"), "failure_class")
SPLIT_RATES = tuple(role for role in FMEDA_ROLES if role.endswith("_rate"))
"""The roles of the columns that each hold a part of a mode's rate."""

_ANSWERS = {word: answer == "yes" for answer in ("yes", "no") for word in entries(WORDS[answer])}
_CLASSES = {word: name for name, words in WORDS["classes"].items() for word in entries(words)}
_RATE_WORD = re.compile(r"lambda|\b(?:fits?|rate|fpmh|mt[tb]f|du|taux|tasa)\b|ausfallrate|率|률")
_ISO_NAMES = re.compile(r"(?:(?:spf|rf|mpf|lf?|latent|sf|safe) ?)+")
_GROUP_NOISE = re.compile(r" failures?")
_SHARE_WORD = re.compile(r"%|fraction|share|ratio|percent|pct|coverage|metric|contribution")


def answer_in(value: Value) -> bool | None:
    """What a cell such as "Yes", "X" or "No (see note)" says, or None if it is no answer."""
    return _ANSWERS.get(re.split(r"[(,;:]| - | – | — ", folded(text_of(value)[:80]))[0].strip(" .!"))


def class_in(value: Value) -> str | None:
    """The class that a cell such as "Safe", "DU" or "Dangerous (detected)" names, as a key of `classes`."""
    text = folded(text_of(value)[:80]).removeprefix("λ")
    whole, start = (" ".join(re.findall(r"[^\W_]+", t)) for t in (text, re.split(r"[(,;:]| [-–—] ", text)[0]))
    return _CLASSES.get(whole) or _CLASSES.get(start)


def coverage_level(value: Value) -> float | None:
    """The coverage that a word such as "Medium" stands for."""
    level: float | None = WORDS["coverage"].get(folded(text_of(value)[:20]))
    return level


def percentage_in(value: Value) -> Value:
    """The one percentage in a cell such as "SM-4 (60 %)". Any other cell stays as it is."""
    is_text = isinstance(value, str) and not leading_number(value)
    found = re.findall(r"(?<![\w.,-])\d[\d.,]* ?%", text_of(value)) if is_text else []
    return found[0] if len(found) == 1 else value


def fmeda_columns(headers: Mapping[int, Header], contents: Mapping[int, Contents]) -> dict[str, list[int]]:
    """The columns that fit each FMEDA role, the best first; none if no header mentions a rate."""
    texts = {column: _text_with_group(header) for column, header in headers.items()}
    if not any(_RATE_WORD.search(_spelt_out(" ".join((*h.groups, h.text)))) for h in headers.values()):
        return {}
    has_du = any(re.search(r"\bdu\b", text) for text in texts.values())
    has_rf = any(_ISO_NAMES.fullmatch(text) and re.search("spf|rf|mpf", text) for text in texts.values())
    found: dict[str, list[int]] = {}
    for column, text in texts.items():
        is_rate = bool(
            _RATE_WORD.search(text)
            or rate_unit(headers[column].text)
            or (headers[column].groups and re.search(r"(?:safe|dangerous) (?:un)?detected", text))
            or (has_du and len(text) == 2)
            or (has_rf and _ISO_NAMES.fullmatch(text))
        )
        is_kind = {
            "rate": is_rate and not _SHARE_WORD.search(text),
            "flag": not re.search(r"lambda|\bfit\b", text) or not contents[column].numbers,
            "percentage": bool(contents[column].values),
        }
        for role, kind, pattern in WORDS["columns"]:
            if is_kind.get(kind, True) and re.search(pattern, text) and _holds(kind, contents[column]):
                found.setdefault(role, []).append(column)
                break
    found = {role: sorted(columns, key=lambda c: not contents[c].values) for role, columns in found.items()}
    taken = {column for columns in found.values() for column in columns}
    free = {c: contents[c].values for c in headers if c not in taken and contents[c].values}
    classes = {c: [class_in(value) for value in values] for c, values in free.items()}
    listed = [c for c in free if _are_classes(classes[c], free[c], texts[c])]
    if listed:
        found["failure_class"] = [max(listed, key=lambda column: len(set(classes[column])))]
    return found


def _text_with_group(header: Header) -> str:
    """A header's text, with the heading over its group put before a vague one like "DC" or "Detected"."""
    text = _spelt_out(header.text)
    is_vague = re.fullmatch(r"(?:dc|(?:diagnostic )?coverage|(?:un)?detected)(?: %| fit)?", text)
    return (
        f"{_GROUP_NOISE.sub('', _spelt_out(header.groups[-1]))} {text}"
        if is_vague and header.groups and header.parts
        else text
    )


def _spelt_out(header: str) -> str:
    text = folded(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", header)).replace("λ", " lambda ")
    return " ".join(re.findall(r"[^\W_]+|%", re.sub(r"lambda(?=[a-z]{1,3}\b)", "lambda ", text)))


def _holds(kind: str, contents: Contents) -> bool:
    """Whether most cells are of this kind: "flag", "percentage", "share" or "rate"."""

    def fits(value: Value) -> bool:
        if kind == "flag":
            return answer_in(value) is not None
        if kind == "percentage":
            return bool((number := leading_number(value)) and number.percent)
        return bool(leading_number(labelled_number(percentage_in(value)))) or (
            kind == "share" and coverage_level(value) is not None
        )

    return sum(map(fits, contents.values)) >= 0.6 * len(contents.values)


def _are_classes(classes: list[str | None], values: list[Value], header: str) -> bool:
    """Whether a column holds failure classes. Single letters and "No effect" need a header that agrees."""
    pairs = zip(classes, values, strict=True)
    is_clear = any(name not in (None, "no_effect") and len(text_of(value)) > 1 for name, value in pairs)
    is_named = bool(re.search(r"safe|danger|^s d$", header)) or {"safe", "dangerous"} == set(classes)
    return (is_clear or is_named) and classes.count(None) <= 0.3 * len(classes)
