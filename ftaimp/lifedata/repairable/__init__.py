"""Successive failures of repairable systems: the trend test, and the processes that describe them."""
