"""Minimal cut sets, path sets and the structure function."""
