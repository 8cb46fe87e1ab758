"""The pieces that charts are drawn with. They know of pairs, but of no estimator."""
