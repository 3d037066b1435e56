"""Finds the encoding of a text file."""

import codecs
import re
from collections.abc import Callable
from typing import NamedTuple

from ftaimp.errors import InputError, Place
from ftaimp.utils.spelling import option
from ftaimp_importers.tables.signatures import unicode_encoding

_WITHOUT_MARK = {"utf-8-sig": "utf-8", "utf-16": "utf-16-le", "utf-32": "utf-32-le"}
_LATIN = ("cp1252", "cp1250", "cp850", "mac_roman", "latin_1")
_OTHER_SCRIPTS = ("gb18030", "cp949", "cp932", "cp950", "euc_jp", "cp1251", "cp1253", "cp1255", "cp1256")
# The bytes of the common characters in each double-byte code page. Narrower ranges come first, and win ties.
_EVERYDAY = {
    "cp949": rb"[\xb0-\xc8][\xa1-\xfe]",
    "gb18030": rb"[\xb0-\xd7][\xa1-\xfe]",
    "euc_jp": rb"[\xa1\xa4\xa5\xb0-\xcf].",
    "cp950": rb"[\xa4-\xc6].",
    "cp932": rb"[\x81-\x83\x88-\x98].",
}
_SAMPLE = 20_000
# What a wrong Latin code page makes of accented letters: controls, and signs or capitals inside words.
_ODD = re.compile(
    r"[\x80-\x9f\u2500-\u259f]|(?<=[A-Za-z])[^\w\s\x00-\x7f’‘´–—…°×·±\xad](?=[A-Za-z])"
    r"|(?<=[a-z])[À-ÖØ-ÞŠŽŒŸ¹ƒˆ‚„‡]|[¹³¼½¾ŽŠƒ‚](?=[a-z])"
)


class Decoded(NamedTuple):
    text: str
    encoding: str
    byte_order_mark: bool = False
    guessed: bool = False
    doubtful: bool = False
    """Whether the guess rests only on how usual the letters are."""


def decode(name: str, data: bytes, encoding: str | None, known_words: Callable[[str], int] | None) -> Decoded:
    """Decode text by its byte-order mark, else by `encoding`, else by a guess from its content."""
    found, mark = unicode_encoding(data)
    try:
        if encoding and not mark:
            found = codecs.lookup(encoding).name
            found = _WITHOUT_MARK.get(found, found)
        return Decoded(data[mark:].decode(found), found, bool(mark))
    except UnicodeDecodeError as error:
        if encoding or mark or found != "utf-8" or _is_mostly_utf8(data):
            raise InputError(
                f"the text is not valid {found}. Save the file as CSV UTF-8, or name its "
                f"{option('encoding')}.",
                Place(name, line=data.count(b"\n", 0, error.start) + 1),
            ) from None
    except (LookupError, ValueError):
        raise InputError(f'"{encoding}" is not an encoding. Name one like utf-8, cp1252 or cp949.') from None
    found, doubtful = _code_page(data, known_words or (lambda text: 0))
    return Decoded(data.decode(found), found, guessed=True, doubtful=doubtful)


def _is_mostly_utf8(data: bytes) -> bool:
    text = data.decode(errors="replace")
    return len(text) - len(text.encode("ascii", "ignore")) > 4 * text.count("\ufffd")


def _code_page(data: bytes, known_words: Callable[[str], int]) -> tuple[str, bool]:
    """Guess the code page from how plausible the decoded text is. Also say if the guess is doubtful."""
    sample = b"\n".join(line for line in data.splitlines() if not line.isascii())[:_SAMPLE]
    pages = [page for page in (*_LATIN, *_OTHER_SCRIPTS) if _decodes(data, page)]
    texts = {page: sample.decode(page, "ignore") for page in pages}
    counts = {page: known_words(text) for page, text in texts.items()}
    pages = [page for page in pages if counts[page] == max(counts.values())]
    latin, others = [p for p in pages if p in _LATIN], [p for p in pages if p not in _LATIN]
    runs = re.findall(rb"[\x80-\xff]+", sample)
    accents_only = sum(len(run) for run in runs if len(run) > 2) < 0.3 * sum(map(len, runs))
    if latin and (accents_only or not others):
        return min(latin, key=lambda page: len(_ODD.findall(texts[page]))), False
    if len(others) == 1:
        return others[0], False
    shares = {page: _everyday_share(texts[page], page) for page in _EVERYDAY if page in others}
    if max(shares.values(), default=0) > 0.8:
        return max(shares, key=shares.__getitem__), True
    from charset_normalizer import from_bytes

    best = from_bytes(sample.rpartition(b"\n")[0] or sample, cp_isolation=others).best()
    return best.encoding if best and best.encoding in others else pages[0], True


def _everyday_share(text: str, page: str) -> float:
    """The share of the non-ASCII characters that are common ones. A wrong code page gives rare ones."""
    signs = re.findall(r"[^\x00-\x7f\u3000-\u303f\uff01-\uff5e]", text)
    everyday = sum(bool(re.fullmatch(_EVERYDAY[page], sign.encode(page, "ignore"))) for sign in signs)
    return everyday / max(1, len(signs))


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True
