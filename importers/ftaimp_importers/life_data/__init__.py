"""Reads tables of life data: times, counts, grouped intervals and dated failure logs."""

from ftaimp_importers.life_data.reader import read_life_data

__all__ = ["read_life_data"]
