"""What a detector does to every line: its shape, and the continuum that it leaves below.

The `response` is the shape against energy, which `regression` learns from fitted regions.
`continuum` fits the formulas of `compton` to a whole spectrum.
"""
