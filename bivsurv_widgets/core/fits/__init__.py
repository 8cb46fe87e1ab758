"""The interfaces of fits to pairs, which the estimators fill in."""
