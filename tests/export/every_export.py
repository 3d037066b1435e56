"""Checks every xlsx workbook that a test exports against Excel's rules, and then exports it twice more."""

import re
import tempfile
import zipfile
from dataclasses import fields
from importlib import import_module
from pathlib import Path

import pytest

from ftaimp.errors import InputError, LimitError
from ftaimp.importance.rank import rank
from ftaimp.loader.load import load
from tests.export.excel_rules import WORKBOOK_TYPES, breaches

exporter = import_module("ftaimp.export.export_fmea")

_RIGHT_REFUSALS = re.compile(
    "this formula is in a column|a formula uses the table column|there is no room for"
)


@pytest.fixture(autouse=True)
def exported_workbooks():
    """Collects what the test exports in this process, and checks it once the test has ended."""
    found = []

    def recording(write):
        def run(content, worksheets, columns, target):
            sheet, is_flat = worksheets[0], write.__name__ == "_write_flat"
            source, output = Path(sheet.file), Path(target)
            before = (
                source.read_bytes() if sheet.kind == "xlsx" and not is_flat and source.is_file() else None
            )
            result = write(content, worksheets, columns, target)
            if (is_flat or sheet.kind != "ods") and output.is_file() and zipfile.is_zipfile(output):
                others = [Path(f.name).resolve() for f in content.model.inputs if f.name != sheet.file]
                if sheet.options and sheet.options.mapping:
                    others.remove(Path(sheet.options.mapping).resolve())
                reading = (others, None if is_flat else sheet.options)
                found.append((output.read_bytes(), output.suffix.lower(), before, *reading, content.ranking))
            return result

        return run

    with pytest.MonkeyPatch.context() as patch:
        for name in ("_write_back", "_write_flat"):
            patch.setattr(exporter, name, recording(getattr(exporter, name)))
        yield found
    for export in found:
        _check(*export)


def _check(data, ending, before, others, options, ranking):
    # A fault that the test's own input has is not the exporter's.
    allowed = set() if before is None else breaches(before, "")
    if "parts are well-formed XML" in allowed:  # Excel would not have opened the input either.
        return
    assert breaches(data, ending) <= allowed
    reading = {field.name: getattr(options, field.name) for field in fields(options)} if options else {}
    with tempfile.TemporaryDirectory() as folder:
        first = Path(folder, f"first{ending if ending in WORKBOOK_TYPES else '.xlsx'}")
        first.write_bytes(data)
        model = load(first, *others, **reading | {"skip_bad_rows": True, "mapping": None})
        tops = [one["id"] for one in ranking.consequences if one["id"] in model.gates] if others else None
        times = ranking.times.tolist()
        more = {"at": [*times, 2 * max(times) + 1], "measures": ["raw"]}
        for request in (more, {"at": 17, "measures": []}):
            again = rank(model, request["at"], top_event=tops or None, approximate=True)
            second = first.with_stem("second")
            try:
                exporter.export_fmea(model, again, second, measures=request["measures"])
            except (InputError, LimitError) as refusal:
                assert _RIGHT_REFUSALS.search(str(refusal))
                continue
            assert breaches(second.read_bytes(), second.suffix) <= allowed
