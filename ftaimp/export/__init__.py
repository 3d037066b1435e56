"""Writes results back into the user's own FMEA."""
