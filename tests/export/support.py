"""Exports a file, and reads the outcome with other libraries than ours."""

from dataclasses import fields

import openpyxl

from ftaimp.export.export_fmea import export_fmea
from ftaimp.importance.rank import rank
from ftaimp.loader.load import load

FMEA = """
ID | Item  | Failure mode | Severity | Occurrence | Detection | Failure rate (per hour)
F1 | Pump  | Leaks        | 4        | 8          | 9         | 1e-4
F2 | Valve | Sticks       | 8        | 3          | 2         | 2e-4
F3 | Pipe  | Bursts       | 10       | 2          | 3         | 1e-5
"""
"""A series system. By risk the order is F2, F3, F1, and by RPN it is F1, F3, F2."""
RATES = {"F1": 1e-4, "F2": 2e-4, "F3": 1e-5}
RANKS = {"F1": 3, "F2": 1, "F3": 2}


def written(path, data):
    path.write_bytes(data.encode() if isinstance(data, str) else data)
    return path


def export(source, target=None, at=1000, *, beside=(), reading=None, ranking=None, **options):
    """Export next to the source, and check that the outcome reads as the same model."""
    target = target or source.with_name(f"out-{source.name}")
    model = load(source, *beside, **(reading or {}))
    result = export_fmea(model, rank(model, at, **(ranking or {})), target, **options)
    if not options.get("flat"):
        assert content(load(target, *beside, **(reading or {}))) == content(model)
    return result


def content(model):
    """All that a model holds, apart from the names of its files."""
    rows = [
        [getattr(row, field.name) for field in fields(row) if field.name != "place"]
        for sheet in model.worksheets
        for row in sheet.rows
    ]
    layouts = [(s.sheet, s.used, s.header_rows, s.columns, s.other_rows) for s in model.worksheets]
    gates = {name: (gate.connective, gate.arguments) for name, gate in model.gates.items()}
    return rows, layouts, gates, {name: event.law for name, event in model.events.items()}


def records(path, header_row=1, sheet=0):
    """The rows under a header, by their first cell, each as a mapping from header to value."""
    header, *rows = openpyxl.load_workbook(path).worksheets[sheet].iter_rows(header_row, values_only=True)
    return {row[0]: dict(zip(header, row, strict=True)) for row in rows if row[0] is not None}


def column(path, header, header_row=1):
    return {key: record[header] for key, record in records(path, header_row).items()}


def headers(path, header_row=1):
    return [cell.value for cell in openpyxl.load_workbook(path).worksheets[0][header_row]]


def page_texts(path):
    rows = openpyxl.load_workbook(path)["ftaimp ranking"].iter_rows(values_only=True)
    return [value for row in rows for value in row if isinstance(value, str)]


def resave(path, edit):
    """Change the first sheet, and save the workbook as another program would."""
    book = openpyxl.load_workbook(path)
    edit(book.worksheets[0])
    book.save(path)
