"""Decide which peaks, shape and background the data call for, and say so as requests.

`clicks` and `matrix_clicks` answer a gesture from one region alone. `analysis` takes a whole
spectrum, and learns the line shape from its strong peaks.
"""

# A score test understates the Δχ² of a fit, so it needs only this share of the threshold.
SCREENING = 0.6
