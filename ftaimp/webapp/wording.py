"""The names of the app's settings, and the library's messages in those terms."""

import re

from ftaimp.model import BasicEvent, Exponential
from ftaimp.utils.spelling import command, option

SETTINGS = {
    "sheet": "Sheets to rank",
    "header_row": "Header rows",
    "scale": "Top of rating scale",
    "rate_unit": "Unit of rates",
    "occurrence_table": "Occurrence table",
    "rating_period": "Rating period",
    "ratings": "Ratings to use",
    "reverse": "Scales where 1 is worst",
    "rates_per": "Each rate is per",
    "decimal_mark": "Decimal mark",
    "encoding": "Text encoding",
    "apply_coverage": "Count only undetected failures",
    "skip_bad_rows": "Skip rows with impossible values",
    "at": "Mission time",
    "by": "Rank by",
    "level": "Level",
    "top_event": "Top events",
    "severity_weights": "Severity weights",
    "loss_per": "Count losses per",
    "columns": "Role of the column",
    "use_detection": "Use detection ratings",
    "approximate": "Approximate if too hard",
    "method": "Method",
    "goal": "Goal",
    "budget": "Budget",
}
_ROLES = {
    "id": "ID",
    "mode": "Failure mode",
    "event": "Event in the tree",
    "rate": "Failure rate",
    "unit": "Unit of the rate",
    "needed": "Units needed",
    "cost": "Cost of the effect",
    "scale": "Scale of the law",
    "shape": "Shape of the law",
    "common_cause": "Common-cause β",
}
_CAPITALS = re.compile(r"\b(?:rpn|mttf|mttr|s[du]|d[du])\b", re.IGNORECASE)


def role_title(role: str) -> str:
    return _ROLES.get(role) or _CAPITALS.sub(lambda x: x[0].upper(), role.replace("_", " ").capitalize())


def data_in_words(event: BasicEvent) -> str:
    """An event's failure data. The figure comes first, so that a narrow cell does not cut its exponent."""
    law = event.law
    text = f"{law.rate:.4g} per hour" if isinstance(law, Exponential) else str(law or "no failure data")
    return text + ", by its rating" * (event.basis == "rating")


def in_app_terms(message: object) -> str:
    """A message that names the app's settings where the library names flags."""
    titles = {option(keyword): f"“{title}”" for keyword, title in SETTINGS.items()}
    text = re.sub(rf'{option("columns")} (?:"(\w+)=([^"]*)"|(\w+)=(\w*))', _role_choice, str(message))
    text = re.sub(rf"(?<!\S)(?:{'|'.join(titles)})(?![\w-])", lambda flag: titles[flag[0]], text)
    return text.replace(command("check"), "Check").replace("repeat that option", "choose more there")


def _role_choice(flag: re.Match[str]) -> str:
    role, column = flag[1] or flag[3], flag[2] or flag[4]
    if not column:
        return f"“Not used” in place of the role “{role_title(role)}”"
    if role == "ROLE":
        return "the drop-down above it"
    return f"the role “{role_title(role)}” above {'its column' if column == 'HEADER' else column}"
