"""Writes a model as Open-PSA, TOML or DOT, and writes mapping files and law files."""
