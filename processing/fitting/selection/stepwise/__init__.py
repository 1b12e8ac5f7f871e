"""Find the best model of one region.

Lines are cut into `regions`. A `trial` fit is made of each of the likely `changes` to a region's
model, allowing for `model_errors`, and the `selector` says which fit is better.
"""
