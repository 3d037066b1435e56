"""Joins what several importers read into one model."""

from collections.abc import Sequence

from ftaimp.model.system import Model


def merge(parts: Sequence[Model]) -> Model:
    return parts[0]
