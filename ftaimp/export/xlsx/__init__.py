"""Edits xlsx and xlsm workbooks, and makes them from xls and CSV files."""
