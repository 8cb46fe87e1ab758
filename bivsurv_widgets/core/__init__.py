"""The estimators, a subpackage per family, and inference on their fits."""
