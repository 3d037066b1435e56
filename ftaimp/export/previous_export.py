"""Warns if an export uses other input files than the earlier one that it replaces, or drops its times."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import PurePath

from ftaimp.errors import listing
from ftaimp.export.row_results import ExportContent
from ftaimp.model import Worksheet
from ftaimp.utils.spelling import option
from ftaimp.utils.times import default_time_assumption, format_time

_CHECKSUM = re.compile(r", SHA-256 ([0-9a-f]{64})\.")
_TIME = re.compile(r"\b(?:cause_|item_)?rank[ _]at[ _](\d[\d.e+-]*)[ _]h", re.IGNORECASE)
_NON_TABLE_ENDINGS = (".xml", ".toml", ".json")


def with_change_warnings(content: ExportContent, worksheet: Worksheet, texts: Iterable[str]) -> ExportContent:
    """Add warnings of what differs from the earlier export, whose headers and notes are `texts`."""
    text = "\n".join(texts)
    return replace(content, changes=(*_other_files(content, worksheet, text), *_lost_times(content, text)))


def _other_files(content: ExportContent, worksheet: Worksheet, text: str) -> Iterator[str]:
    """Warn of dropped or added inputs besides the FMEA. Files match if their names or checksums do."""
    pieces = _CHECKSUM.split(text)
    names = [re.split("\n|Inputs: ", piece)[-1].strip() for piece in pieces[:-1:2]]
    if not names:
        return
    before = list(zip(names, pieces[1::2], strict=True))
    tables = (i for i, name in enumerate(names) if not name.lower().endswith(_NON_TABLE_ENDINGS))
    del before[0 if worksheet.kind == "msr" else next(tables, 0)]
    now = [(PurePath(f.name).name, f.sha256) for f in content.model.inputs if f.name != worksheet.file]
    if dropped := _missing(before, now):
        yield (
            f"The earlier export also used {dropped}, and this one does not, so the results may be very "
            f"different. If that was not meant, export again and name {dropped} too."
        )
    if added := _missing(now, before):
        yield f"This export uses {added}, and the earlier one did not, so the results may be very different."


def _missing(files: list[tuple[str, str]], others: list[tuple[str, str]]) -> str:
    known = {mark.casefold() for file in others for mark in file}
    return listing(name for name, checksum in files if known.isdisjoint((name.casefold(), checksum)))


def _lost_times(content: ExportContent, text: str) -> Iterator[str]:
    before = list(dict.fromkeys(f"{hours} h" for hours in _TIME.findall(text)))
    default = format_time(content.ranking.times[0])
    if default_time_assumption() in content.ranking.assumptions and set(before) - {default}:
        yield (
            f"The earlier export had results at {listing(before)}. No time was given now, so this one has "
            f"them at {default} alone. To keep your times, export again with {option('at')}."
        )
