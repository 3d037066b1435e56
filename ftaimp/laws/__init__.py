"""Failure laws and their uncertainty, with the numerical methods that evaluate them."""
