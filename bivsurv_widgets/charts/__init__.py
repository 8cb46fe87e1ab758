"""Fits in, Altair charts out: a module for each subject, made of the pieces in `drawing`."""
