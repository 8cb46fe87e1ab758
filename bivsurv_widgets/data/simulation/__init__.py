"""Simulated pairs that carry their true distribution."""

__all__: list[str] = []
