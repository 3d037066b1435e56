"""Recognises a process FMEA, whose occurrence is a probability per part made and not over a time."""

import re
from itertools import chain
from pathlib import PurePath

from ftaimp.model import ReadOptions
from ftaimp.utils.spelling import option
from ftaimp_importers.fmea.layout.vocabulary import folded
from ftaimp_importers.fmea.rows.row_kinds import FAILURE_DATA
from ftaimp_importers.fmea.sheet_tables import FoundTable
from ftaimp_importers.fmea.values.ratings import asks_per_part
from ftaimp_importers.tables.sheet import text_of

_FMEA = "(?:fmeca|fmea|amdec|amef|amfe|failure modes? (?:and|&) effects? analysis)"
_PROCESS = re.compile(
    rf"(?<![a-z])p[ -]?fmea|(?:process|prozess|proces)[ -]*{_FMEA}|{_FMEA}[ (:-]*(?:de |do |di )?(?:process"
    r"|proceso|procede)"
    r"|(?:过程|工序|製程|工程|공정) ?fmea"
)
_DESIGN = re.compile(
    rf"(?<![a-z])[ds][ -]?fmea|(?:design|system|software)[ -]*{_FMEA}|{_FMEA}[ (:-]*(?:design|produit)"
)
_STEP = re.compile(
    r"^(?:process|operation|manufacturing (?:step|process)|prozess|proceso|processo|processus)$"
    r"|process[ /]*(?:step|function|operation|name)|^op(?:eration)?\.? ?(?:no|#|number)|prozessschritt"
    r"|arbeitsgang"
    r"|(?:etape du|paso del|etapa del|etapa do|fase del) proce|工序|过程步骤|製程|공정"
)
_OPERATION = re.compile(r"(?i)op[ .-]?\d{1,3}0\b")
"""An operation of a process plan, such as "OP 20". Operations are numbered in tens."""


def process_evidence(table: FoundTable, options: ReadOptions) -> str:
    """Name what shows that the table is a process FMEA, such as "its title"; empty if it is not one.

    A table with failure rates or laws is never a process FMEA, whatever its title says.
    """
    layout = table.layout
    if not (FAILURE_DATA - {"probability"}).isdisjoint(layout.roles):
        return ""
    if options.rating_period is not None:
        return option("rating_period") if asks_per_part(options) else ""
    sheet = layout.sheet
    above = [
        text_of(cell)
        for number in range(max(1, table.top - 12), table.top)
        for cell in sheet.rows.get(number, {}).values()
    ]
    titles = {
        "its title": " ".join((table.title, *above)),
        "the page's title": " ".join(line for line in list(sheet.prose.values())[:3] if line.startswith("#")),
        "the file's name": PurePath(sheet.file).stem,
    }
    for source, title in titles.items():
        text = folded(title).replace("_", " ")
        if bool(_PROCESS.search(text)) != bool(_DESIGN.search(text)):
            return source if _PROCESS.search(text) else ""
    headers = {
        c: folded(re.sub("(?<=[a-z])(?=[A-Z])|_", " ", header.text)) for c, header in layout.headers.items()
    }
    steps = (c for c, text in headers.items() if c < layout.roles.get("mode", 0) and _STEP.search(text))
    first_rows = [sheet.rows[record.number] for record in table.table.records[:20]]
    numbered = (
        c
        for c in headers
        if 2 * sum(bool(_OPERATION.match(text_of(row.get(c)))) for row in first_rows) > len(first_rows)
    )
    return next((f"column {layout.describe(column)}" for column in chain(steps, numbered)), "")
