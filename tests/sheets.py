"""Small worksheets for tests, written as lines with | between the cells."""

import io
import zipfile
from xml.sax.saxutils import escape

import openpyxl
import xlwt

from ftaimp.model_check import check


def grid(text):
    """Rows of cells. A cell that Python reads as a number becomes one."""
    return [[_cell(cell.strip()) for cell in line.split("|")] for line in text.strip("\n").split("\n")]


def _cell(text):
    try:
        return float(text) if "." in text or "e" in text else int(text)
    except ValueError:
        return text.replace("\\n", "\n") or None


def xlsx(sheets, merges=(), edit=None):
    """A workbook from one grid's text, or several by name. `merges` and `edit` apply to the first sheet."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, text in ({"FMEA": sheets} if isinstance(sheets, str) else sheets).items():
        sheet = book.create_sheet(name)
        for row in grid(text):
            sheet.append(row)
    for cells in merges:
        book.worksheets[0].merge_cells(cells)
    if edit:
        edit(book.worksheets[0])
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def xls(text, edit=None):
    book = xlwt.Workbook()
    sheet = book.add_sheet("FMEA")
    for r, row in enumerate(grid(text)):
        for c, value in enumerate(row):
            if value is not None:
                sheet.write(r, c, value)
    if edit:
        edit(sheet)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def ods_cell(value, attributes=""):
    if value is None:
        return f"<table:table-cell {attributes}/>"
    kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
    text = f"<text:p>{escape(str(value))}</text:p>"
    return f"<table:table-cell office:value-type={kind} {attributes}>{text}</table:table-cell>"


def ods(text, more_rows=""):
    """A spreadsheet from a grid's text, with further rows given as XML."""
    rows = "".join(f"<table:table-row>{''.join(map(ods_cell, row))}</table:table-row>" for row in grid(text))
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    content = (
        f"<office:document-content {spaces}><office:body><office:spreadsheet>"
        f'<table:table table:name="FMEA">{rows}{more_rows}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    return zipped({"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": content})


def zipped(parts):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return data.getvalue()


def unzipped(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def patched(data, old, new, part="xl/worksheets/sheet1.xml"):
    """The workbook with a piece of one part's XML replaced."""
    parts = unzipped(data)
    assert old.encode() in parts[part]
    return zipped({**parts, part: parts[part].replace(old.encode(), new.encode())})


class Reading:
    """What `check` made of a file."""

    def __init__(self, path, **options):
        self.path, self.result = path, check(path, **options)
        self.sheet = self.result.worksheets[0]
        self.rows, self.columns = self.sheet.rows, dict(self.sheet.columns)
        self.assumed, self.warned = " ".join(self.result.assumptions), " ".join(self.result.warnings)
        self.blocking = {p.place.cell: p.message for p in self.result.problems if p.blocking}
        self.flagged = {p.place.cell: p.message for p in self.result.problems if not p.blocking}

    @property
    def used(self):
        """The sheet and the failure modes of each table that is ranked."""
        return [
            (sheet.sheet, [row.mode for row in sheet.rows]) for sheet in self.result.worksheets if sheet.used
        ]

    @property
    def events(self):
        return len(self.result.model.events)

    def each(self, *fields):
        values = [tuple(getattr(row, field) for field in fields) for row in self.rows]
        return values if fields[1:] else [value for (value,) in values]
