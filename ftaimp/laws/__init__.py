"""Failure laws, their uncertainty and their numerics."""
