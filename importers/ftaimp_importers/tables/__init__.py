"""Reads tables as people save them. Start at `reading.read_workbook`, `numbers.Numbers` and `units`."""
