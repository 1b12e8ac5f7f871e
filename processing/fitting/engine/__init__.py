"""Minimize a statistic of any model within bounds, and give the errors.

A `problem` joins a model, one of the `statistics` and the bounds that `constraints` set. The
`minimizer` solves it in the way that a `solver` names. The `covariance` of the `solution`, and the
warnings of its `result`, look only at the minimum, so they hold for every solver.
"""
