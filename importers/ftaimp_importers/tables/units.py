"""Reads units of time and of rates, in headers and after numbers."""

import re
from functools import lru_cache

from ftaimp.utils.times import HOURS_PER_YEAR
from ftaimp_importers.tables.numbers import leading_number, plain

_TIME_WORDS = {
    1 / 3600: "s sec secs second seconds sekunden secondes segundos 秒",
    1 / 60: "min mins minute minutes minuten minutos minuti 分钟 分 분",
    1.0: "h hr hrs hour hours fh std stunde stunden heure heures hora horas ora ore 小时 小時 時間 시간 ч",
    24.0: "d day days tag tage tagen j jour jours día días dia dias giorno giorni 天 日 일",
    168.0: "w wk wks week weeks woche wochen semaine semaines semana semanas settimana settimane 周 週 주",
    HOURS_PER_YEAR / 12: "mo month months monat monate mois mes meses mês mese mesi 月 个月 ヶ月 개월",
    HOURS_PER_YEAR: "y yr yrs year years a annum jahr jahre jahren an ans année années año años ano anos "
    "anno anni 年 년",
}
_HOURS = {word: hours for hours, words in _TIME_WORDS.items() for word in words.split()}
_MULTIPLES = {"k": 1e3, "thousand": 1e3, "m": 1e6, "mio": 1e6, "mill": 1e6, "million": 1e6, "millions": 1e6}
_MULTIPLES |= {"billion": 1e9, "千": 1e3, "万": 1e4, "百万": 1e6}
_NAMED_RATES = {"fit": 1e-9, "fits": 1e-9, "fpbh": 1e-9, "fpmh": 1e-6, "fpmhs": 1e-6, "fmh": 1e-6}
_NAMED_RATES |= {"fph": 1.0, "hourly": 1.0, "pfh": 1.0, "daily": 1 / 24, "monthly": 12 / HOURS_PER_YEAR}
_NAMED_RATES |= dict.fromkeys(
    ["fpy", "afr", "annual", "annually", "annualized", "annualised", "yearly"], 1 / HOURS_PER_YEAR
)


def _any_of(words: dict[str, float]) -> str:
    return "|".join(sorted(words, key=len, reverse=True))


_START, _END = "(?<![a-zà-ÿ])", "(?![a-zà-ÿ])"
_FACTOR = (
    r"(?:1(?:\.0)? ?[x*] ?)?10 ?(?:\^|\*\*|e) ?\(?[-+]?\d+\)?|10-\d+|\d*\.?\d*e[-+]?\d+|\d+(?:[,. ']\d{3})*"
)
_SPAN = (
    rf"(?P<count>{_FACTOR})? ?(?:(?P<multiple>{_any_of(_MULTIPLES)})\.? ?)??"
    rf"(?:(?:operating|operation|op\.?|flight|running|calendar|de|of) )?(?P<unit>{_any_of(_HOURS)}){_END}"
)
_TIME = re.compile(_SPAN)
_PER = re.compile(rf"(?:/|{_START}(?:per|pro|par|por|je|all'|al|in(?= \d)|every){_END}|每) ?\(?{_SPAN}")
_INVERSE = re.compile(rf"{_START}{_SPAN} ?\^? ?-1(?!\d)")
_NAMED = re.compile(rf"{_START}(?:{_any_of(_NAMED_RATES)}){_END}")
_SMALL_FACTOR = re.compile(rf"(?:10 ?(?:\^|\*\*|e)? ?\(?|{_START}e)-(\d\d?)(?!\d)|{_START}ppm{_END}")
_LARGE_FACTOR = re.compile(r"10 ?(?:\^|\*\*) ?\(?\+?\d|\de\+?\d|[x*] ?10|1[,. ]?000|million|billion|thousand")
_NOT_TIME = re.compile(
    rf"{_START}(?:k|m|kilo|mega)?(?:cycles?|cyc|km|kilomet\w+|miles?|mi|demands?|operations|ops|starts|missions?"
    rf"|flights|revolutions|revs?|actuations?|landings?|shots|strokes|rounds|switchings|\w*zyklen|ciclos|cicli"
    rf"|schaltspiele){_END}|公里|循环|サイクル"
)


def _normal(text: str) -> str:
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", plain(text[:300]))
    return " ".join(text.lower().replace("_", " ").split())


def _hours(match: re.Match[str]) -> float:
    count = re.sub(r"^10 ?e|^10(?=-)|^e", "1e", match["count"] or "1")
    number = leading_number(count, "," if re.fullmatch(r"\d+(\.000)+", count) else ".")
    return (number.value if number else 1.0) * _MULTIPLES.get(match["multiple"], 1.0) * _HOURS[match["unit"]]


def _usable(size: float) -> float | None:
    return size if 1e-30 < size < 1e30 else None


@lru_cache(maxsize=1024)
def time_unit(text: str) -> float | None:
    """The hours in the unit that the text begins with: "years", "kh", "million hours (estimate)"."""
    match = _TIME.match(_normal(text).lstrip("([x* "))
    return _usable(_hours(match)) if match else None


def header_time_unit(header: str) -> float | None:
    """The hours in the unit that a header names: "MTTF (Y)", "mttr_days", "Life in 1000 h"."""
    text = _normal(header)
    for start in re.finditer(r"[(\[,/] ?(?:(?:in|en|em) |[x*] ?)?| (?:[x*] ?)?", text):
        match = _TIME.match(text, start.end())
        if match and (len(match["unit"]) > 2 or text[match.end() :].lstrip(". ")[:1] in ")],"):
            return _usable(_hours(match))
    return None


def split_factor(text: str) -> tuple[str, float]:
    """The text without a small factor such as ×10⁻⁶ or ppm, and that factor, or else 1."""
    text = _normal(text)
    if match := _SMALL_FACTOR.search(text):
        return f"{text[: match.start()]} {text[match.end() :]}", float(f"1e-{match[1] or 6}")
    return text, 1.0


@lru_cache(maxsize=1024)
def rate_unit(text: str) -> float | None:
    """The rate per hour of the unit named in the text: "FIT", "per year", "/10^6 h", "×10⁻⁶/h"."""
    text, factor = split_factor(text)
    named = _NAMED.search(text)
    if named and _NAMED_RATES[named[0]] in (1e-6, 1e-9):
        return _NAMED_RATES[named[0]]
    match = _PER.search(text) or _INVERSE.search(text)
    if match and not re.search(r"n/a\b", text) and (hours := _usable(_hours(match))):
        unit, text = 1 / hours, f"{text[: match.start()]} {text[match.end() :]}"
    elif named:
        unit = _NAMED_RATES[named[0]]
    else:
        return None
    return None if _LARGE_FACTOR.search(text) else unit * factor


def names_other_unit(text: str) -> bool:
    """Whether text in which no unit was found still names one, such as cycles or km, or a large factor."""
    text = split_factor(text)[0]
    return bool(_NOT_TIME.search(text) or _LARGE_FACTOR.search(text))


def unit_places(header: str) -> list[str]:
    """The words of a header that stand where a unit would: in brackets, or after "per", "in" or a slash."""
    text = _normal(header)
    found = re.findall(r"[(\[]([^()\[\]]*)[)\]]", text)
    outside = re.sub(r"[(\[][^()\[\]]*[)\]]", " ", text)
    return found + re.findall(r"(?:/| per | in | pro | par | por )(.+)", outside)


def names_usage_unit(text: str) -> bool:
    """Whether the text names a measure of use that is no time, such as cycles or km."""
    return bool(_NOT_TIME.search(_normal(text)))
