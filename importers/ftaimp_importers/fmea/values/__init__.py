"""Reads the ratings, rates and laws of the FMEA rows."""
