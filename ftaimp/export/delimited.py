"""Adds results to a CSV or TSV file. Every field of the user's stays as it was typed, quotes and all."""

import codecs
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, zip_longest

from ftaimp.export.columns import LONGEST_TEXT, CellFormat, Column, Value, result_name
from ftaimp.model import Worksheet
from ftaimp.model.worksheet import TextFormat
from ftaimp.results.json_csv import csv_text

_BYTE_ORDER_MARK = "\ufeff"
_QUOTED = re.compile(r'\A *+"((?:[^"]++|"")*+)"')


def notes_column(sentences: Iterable[str], rows: int) -> Column:
    """The sentences in the first row's cell. What is too long for one cell goes on in the next rows."""
    text, size = " ".join(sentences), LONGEST_TEXT // 2
    return Column(
        "assumptions", CellFormat.TEXT, [text[size * row : size * (row + 1)] for row in range(rows)]
    )


def with_results(data: bytes, worksheet: Worksheet, columns: Sequence[Column]) -> Iterator[bytes]:
    """The file with the columns after its table, or in place of those of an earlier export."""
    form = worksheet.text_format or TextFormat()
    head, body, tail = _parts(data, form)
    records = list(_records(body, form.delimiter))
    if worksheet.transposed:
        return _encoded([head, *_with_rows(records, worksheet, columns, form), tail], form)
    top, bottom = min(worksheet.header_rows), max(worksheet.header_rows)
    titled = {bottom, *worksheet.repeated_headers}
    headers = [records[number - 1][0] for number in (*range(top, bottom), *titled)]
    exported = {i for fields in headers for i, field in enumerate(fields) if result_name(field.strip(' "'))}
    content = max(_filled_width(fields) for fields, _ in records[top - 1 :])
    start = min(exported, default=min(content, max(map(len, headers))))
    indexes = {row.row: index for index, row in enumerate(worksheet.rows)}

    def lines() -> Iterator[str]:
        yield head
        for number, (fields, ending) in enumerate(records, 1):
            values: list[Value] = [None] * len(columns)
            if number in titled:
                values = [column.header for column in columns]
            elif number in indexes:
                values = [column.values[indexes[number]] for column in columns]
            if (len(fields) >= start and fields != [""]) or number in titled or number in indexes:
                before = fields[:start] + [""] * (start - len(fields))
                after = [
                    f
                    for i, f in enumerate(fields[start:], start)
                    if i not in exported or (number < top and f)
                ]
                fields = [*before, *(_field(value, form) for value in values), *after]
            yield form.delimiter.join(fields) + ending
        yield tail

    return _encoded(lines(), form)


def _with_rows(
    records: Sequence[tuple[list[str], str]],
    worksheet: Worksheet,
    columns: Sequence[Column],
    form: TextFormat,
) -> Iterator[str]:
    """A transposed table gets a row for each result, at the end of the file."""
    label = worksheet.header_rows[0]
    for fields, ending in records:
        if not any(result_name(field.strip(' "')) for field in fields[:label]):
            yield form.delimiter.join(fields) + (ending or form.newline)
    width = max(len(fields) for fields, _ in records)
    for column in columns:
        values = {label: column.header} | dict(
            zip((row.row for row in worksheet.rows), column.values, strict=True)
        )
        yield (
            form.delimiter.join(_field(values.get(index), form) for index in range(1, width + 1))
            + form.newline
        )


def table(headers: Sequence[str], columns: Sequence[Column], form: TextFormat) -> Iterator[bytes]:
    """A new file with one header row."""
    records = chain([headers], zip(*(column.values for column in columns), strict=True))
    lines = (
        form.delimiter.join(_field(value, form) for value in record) + form.newline for record in records
    )
    first = re.sub(r"\AID\w*", r'"\g<0>"', next(lines))  # Excel takes a file that starts with ID for SYLK.
    return _encoded(chain([_BYTE_ORDER_MARK * form.byte_order_mark, first], lines), form)


def cells(data: bytes, worksheet: Worksheet) -> Iterator[list[str]]:
    """The texts of each row, without their quotes."""
    form = worksheet.text_format or TextFormat()
    for fields, _ in _records(_parts(data, form)[1], form.delimiter):
        yield [_QUOTED.sub(lambda match: match[1].replace('""', '"'), field) for field in fields]


def earlier_texts(data: bytes, worksheet: Worksheet) -> Iterator[str]:
    """The headers and the assumptions that an earlier export left."""
    rows = cells(data, worksheet)
    if worksheet.transposed:
        rows = map(list, zip_longest(*rows, fillvalue=""))
    headers = list(islice(rows, max(worksheet.header_rows)))[-1]
    yield from filter(result_name, headers)
    if noted := [index for index, header in enumerate(headers) if result_name(header) == "assumptions"]:
        yield "".join(row[noted[0]] for row in rows if noted[0] < len(row))


def _parts(data: bytes, form: TextFormat) -> tuple[str, str, str]:
    """What comes before the records, the records, and the padding after them."""
    text = data.decode(form.encoding)
    skipped = re.match(rf"{_BYTE_ORDER_MARK}*(?:[^\r\n]*(?:\r\n|\r|\n)){{{form.skipped_lines}}}", text)
    head = skipped[0] if skipped else ""
    body = text[len(head) :].rstrip("\x00\x1a")
    return head, body, text[len(head) + len(body) :]


def _records(text: str, delimiter: str) -> Iterator[tuple[list[str], str]]:
    """The fields of each record as they are written, and its line ending. A blank line is a record."""
    separator = re.escape(delimiter)
    padding = "" if delimiter == " " else " *+"
    field = re.compile(rf'((?:{padding}"(?:[^"]++|"")*+")?[^{separator}\r\n]*+)({separator}|\r\n|\r|\n|\Z)')
    fields: list[str] = []
    for match in field.finditer(text):
        fields.append(match[1])
        if match[2] != delimiter:
            yield fields, match[2]
            fields = []
            if match.end() == len(text):
                return


def _filled_width(fields: Sequence[str]) -> int:
    return next((width for width in range(len(fields), 0, -1) if fields[width - 1].strip(' "')), 0)


def _field(value: Value, form: TextFormat) -> str:
    if value is None:
        return ""
    text = csv_text(value) if isinstance(value, str) else f"{value:.15g}".replace(".", form.decimal_mark)
    needs_quotes = form.delimiter in text or (isinstance(value, str) and re.search('[,;\t|"\n]', text))
    return '"{}"'.format(text.replace('"', '""')) if needs_quotes else text


def _encoded(lines: Iterable[str], form: TextFormat) -> Iterator[bytes]:
    return codecs.iterencode(lines, form.encoding, "backslashreplace")
