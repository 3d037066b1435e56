"""Recognises the headers and status words of life data. Patterns match lower case, with single spaces."""

import re
from enum import Enum
from functools import lru_cache

from ftaimp.utils.names import words
from ftaimp_importers.tables.sheet import Value, text_of

UNUSED = "unused"
_SPANS = (
    "(?:hour|hr|day|week|month|year|yr|minute|second|cycle|mile|kilomet(?:er|re)|heure|jour|hora|día)s?|h|km"
)
_TIMES = (
    rf"times?|ttf|age|life|lives|lifetimes?|(?:run|up)time|mileage|odometer|^[tx]$|{_SPANS}"
    r"|\w*zeit(?:en)?|\w*stunden|tage|lebensdauer|alter|temps|durée|tiempo|tempo|vida"
)
_NUMBER_OF = "(?:(?:number|num|no|n|count|qty|quantity) (?:of )?)?(?:units )?"
_HEADERS = {
    UNUSED: r"down ?time|outage|m?ttr|(?:repair|restore|lead|response) (?:time|hours|duration|days)|labou?r"
    r"|to (?:repair|restore|fix)|(?:hours|time) down|cost|comments?|notes?|remarks?|rate|percent|probability"
    r"|cum\w* (?:failures|count|failed)|^(?:(?:failure|event|row|record) )?(?:no|nr|id|index|rank|order)$"
    r"|(?:failure|event) number|work order|at risk",
    "entry": r"entry|entered|trunc\w*|^tl$|first (?:seen|observed|watched)|eintritt\w*"
    r"|(?:observed|watched) (?:from|since)|start of (?:observation|study|monitoring)"
    rf"|^(?:initial|prior) (?:{_TIMES})$|^(?:{_TIMES}) at (?:the )?start",
    "gap": r"between|tbf|gaps?|inter ?arrival|since (?:last|previous)",
    "installed": r"install\w*|commission\w*|in service (?:date|since|from)|^in service$|date in(?: service)?$"
    r"|fitted|einbau\w*|inbetriebnahme|mise en service",
    "count": r"number in state|^(?:counts?|n|qty|quantity|freq|frequency|units|number|weights?|anzahl|nombre"
    r"|cantidad|(?:number|no|num|n) (?:of )?(?:units|items))$",
    "failures": rf"^{_NUMBER_OF}(?:failures?|failed|fails?|ausfälle|ausgefallen|pannes|fall[ao]s)"
    r"(?: count| units)?$|^(?:is|has|\w+s) fail(?:ed|ing)$|^failures (?:in|per|during|to|on)\b",
    "suspensions": rf"^{_NUMBER_OF}(?:is |right )?(?:suspen\w+|censor\w*|cens|removed|withdrawn|zensiert)"
    r"(?: count| units| flag| indicator| status)?$",
    "suspended": rf"(?<!or )(?:suspen\w+|censor\w*|withdraw\w+) (?:{_TIMES}|date|on|at)$"
    rf"|^(?:{_TIMES}|date) (?:to |at |of )?(?:suspen\w+|censor\w*)$|^remov\w+ (?:date|on)$|^date removed$",
    "start": rf"^(?:(?:interval|period|{_TIMES}) )?(?:start|from|lower|left|begin|von)|last inspect\w+"
    r"|^last (?:seen |known )?(?:ok|good|checked|working)",
    "end": rf"^(?:(?:interval|period|state) )?(?:end|to|upper|right|until|stop|bis)|(?:{_TIMES}) (?:end|to)$"
    r"|^(?:found|detected|discovered) (?:at|failed)",
    "date": r"dates?|datum|\w+datum|timestamp|datetime|fecha|when|fail(?:ed|ure) on",
    "time": rf"{_TIMES}|duration|interval|period|quarter",
    "mode": r"modes?|modo|ausfallart|fehlerart|(?:failure|fault) (?:type|code|mechanism)|type of failure",
    "status": r"status|state|f s|f or s|outcome|zustand|état|statut|estado|failed (?:or )?suspended",
    "event": r"^(?:event|result|type|delta|observed|condition)(?: type| observed)?$",
    "cause": r"cause|fault|defect|problem|mechanism|ursache",
    "system": r"^(?:unit|system|asset|equipment|machine|serial|tag|vehicle|device|pump|valve|aircraft|engine)"
    r"(?: id| no| nr| number| name| tag)?$",
}
_PATTERNS = {role: re.compile(rf"\b(?:{pattern})\b") for role, pattern in _HEADERS.items()}
DEMANDS = re.compile(
    r"(?:(?:total|number|num|no|n) (?:of )?)*(?:demands|trials|tests|(?:start )?attempts|starts"
    r"|anforderungen|sollicitations|demandas)(?: total)?"
)
EXPOSURE = re.compile(
    rf"\b(?:exposure|exposition|(?:total|aggregated?|pooled|fleet|unit|device|component|population) "
    rf"(?:\w+ )*(?:{_TIMES})|(?:{_TIMES}) (?:at risk|in all|total))\b"
)
CUMULATIVE = re.compile(r"\b(?:cum\w*|accumulated|to date)\b")
_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_PERIOD = re.compile(r"(?:day|week|month|year|period|interval|inspection|monat|jahr)(?: no| number| time)?")
_SUMMARY = re.compile(r"(?:grand )?(?:totals?|sum|summe|gesamt|mean|average|median|mt[bt]f)")


def header_words(header: str) -> str:
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", header[:250])
    return words(_BRACKETS.sub(" ", text)) or words(text)


@lru_cache(maxsize=4096)
def header_role(header: str) -> str | None:
    """The role that a header's words suggest. The column's contents may still overrule it."""
    text = header_words(header)
    return next((role for role, pattern in _PATTERNS.items() if pattern.search(text)), None)


def names_period(header: str) -> bool:
    """Whether a header such as "Month" numbers periods, in which failures were counted."""
    return bool(_PERIOD.fullmatch(header_words(header)))


def is_summary(value: Value) -> bool:
    """Whether a cell is the caption of a total or a mean."""
    return isinstance(value, str) and bool(_SUMMARY.fullmatch(value.casefold().rstrip(":= ")))


class Status(Enum):
    FAILED = "failed"
    SUSPENDED = "suspended"
    STARTED = "started"
    YES = "yes"
    NO = "no"


_STATUS_WORDS = {
    Status.FAILED: "f, fail, fails, failed, failure, broken, broke, breakdown, dead, event, exact, complete, "
    "uncensored, ausfall, ausgefallen, defekt, panne, défaillance, défaillant, fallo, falla, falha, guasto",
    Status.SUSPENDED: "s, c, rc, susp, suspend, suspended, suspension, cens, censor, censored, "
    "right censored, running, still running, working, still working, operating, in service, ok, alive, "
    "survived, survivor, surviving, not failed, no failure, unfailed, none, removed, withdrawn, retired, "
    "runout, run out, end, end of observation, end of test, zensiert, intakt, in betrieb, suspendu, "
    "censuré, en service, suspendido, censurado, suspenso, sospeso",
    Status.STARTED: "start, started, install, installed, installation, commissioned, commissioning",
    Status.YES: "1, y, yes, true, t, ja, oui, sí, wahr, vrai",
    Status.NO: "0, n, no, false, nein, non, falsch, faux",
}
_STATUSES = {word: status for status, listed in _STATUS_WORDS.items() for word in listed.split(", ")}


@lru_cache(maxsize=4096)
def status_of(value: Value) -> Status | None:
    text = re.sub(r"^'|(?<=^[01])[.,]0+$", "", text_of(value)[:50])
    return Status.SUSPENDED if text == "+" else _STATUSES.get(words(text))
