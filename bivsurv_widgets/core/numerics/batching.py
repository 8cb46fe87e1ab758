"""Splitting long work into runs, to bound its memory or to keep it in the processor's cache."""

from collections.abc import Iterator


def batches(count: int, width: int = 1, cells: int = 250_000) -> Iterator[slice]:
    """Split ``count`` rows of ``width`` cells each into runs of about ``cells`` cells."""
    height = max(cells // max(width, 1), 1)
    return (slice(first, min(first + height, count)) for first in range(0, count, height))
