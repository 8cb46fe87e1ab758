"""Fits in, Altair charts out."""
