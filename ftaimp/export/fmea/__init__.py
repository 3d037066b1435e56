"""Writes results back into the FMEA that they came from."""
