"""Smooth fits to one censored time."""

__all__: list[str] = []
