"""Uncertainty of fits, and measures of dependence."""
