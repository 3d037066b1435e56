"""Recognises formats and encodings by a file's first bytes. It runs for every file, so it imports little."""

import codecs

ZIP_MARK = b"PK\x03\x04"
XLS_MARK = b"\xd0\xcf\x11\xe0"

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}


def unicode_encoding(data: bytes) -> tuple[str, int]:
    """The encoding that a byte-order mark or the zero bytes show, or else UTF-8; and the mark's length."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding, len(mark)
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > len(data[:2000]) / 20 + 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be", 0
    return "utf-8", 0
