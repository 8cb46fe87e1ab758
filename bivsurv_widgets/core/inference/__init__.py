"""Uncertainty of fits, and simulation studies."""

__all__: list[str] = []
