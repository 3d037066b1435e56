"""Tells the FMEA rows of a table from its other rows, and names their failure modes."""
