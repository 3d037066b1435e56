"""Targets in the terms of the FMEA: the value to type into each row's own cell."""
