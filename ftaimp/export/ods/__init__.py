"""Edits OpenDocument spreadsheets."""
