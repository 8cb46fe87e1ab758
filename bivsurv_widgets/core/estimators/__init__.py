"""A subpackage for each family of estimators."""
