"""Reads the cells of spreadsheets and text tables. Start at `reader.read_workbook` and `numbers.Numbers`."""
