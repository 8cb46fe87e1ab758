"""Simulation studies: any estimators on any designs, many times."""
