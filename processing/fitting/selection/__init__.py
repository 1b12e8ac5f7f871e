"""Decide which peaks, shape and background the data call for, and say so as requests.

A `survey` of a spectrum is made once: from the search's `estimates` of its lines and its `dips`,
`learning` gathers `evidence` on the `detector` and on the lines' `companions`. Each region is then
improved `stepwise` and gets a `final_fit`.
`analysis` does that for all regions, and `gestures` for the one that the user means, so both give
the same result. `matrix_clicks` answers a gesture on a matrix.
"""

# A score test understates the Δχ² of a fit, so it needs only this share of the threshold.
SCREENING = 0.6
