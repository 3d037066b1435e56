"""Finds the columns of the recommended action and its cost, which only count beside revised ratings."""

import re
from collections.abc import Mapping

from ftaimp_importers.fmea.layout.column_contents import SCALES, Contents
from ftaimp_importers.fmea.layout.headers import Header
from ftaimp_importers.fmea.layout.vocabulary import folded

ACTION_ROLES = ("action", "action_cost")

_ACTION = re.compile(
    r"\bactions?\b|recommend|mitigat|countermeasure|improvement|\bmeasures?\b|\bfix\b|massnahme|accion|acao|acoes|azion|措施|対策|処置|조치|대책"
)
_NOT_THE_ACTION = re.compile(
    r"current|existing|date|status|owner|responsib|priorit|result|aktuell|actuel|现行|現行"
)
_COST = re.compile(
    r"\bcosts?\b|kosten|\bcouts?\b|\bcost[oe]s?\b|\bcustos?\b|\bprice\b|成本|费用|コスト|費用|비용"
)
_OF_THE_ACTION = re.compile(r"implement|invest|umsetzung|mise en")


def find_action_columns(
    roles: dict[str, int], headers: Mapping[int, Header], contents: Mapping[int, Contents]
) -> None:
    """A plain Cost is the action's only if it stands to the right of the actions."""
    if roles.keys().isdisjoint(f"revised_{scale}" for scale in SCALES):
        return
    free = {
        c: folded(header.text)
        for c, header in headers.items()
        if c not in roles.values() and contents[c].values
    }
    costs = [
        c for c, text in free.items() if contents[c].numbers and (_COST.search(text) or "invest" in text)
    ]
    actions = [
        c
        for c, text in free.items()
        if c not in costs and _ACTION.search(text) and not _NOT_THE_ACTION.search(text)
    ]
    actions.sort(key=lambda column: "recommend" not in free[column])
    named = [c for c in costs if _ACTION.search(free[c]) or _OF_THE_ACTION.search(free[c])]
    if chosen := named or [
        c for c in costs if actions and c > actions[0] and not re.search("fail|loss|sav", free[c])
    ]:
        roles["action_cost"] = chosen[0]
        roles |= {"action": actions[0]} if actions else {}
