"""Numerical pieces that several estimators share."""
