"""What a double-click or a dragged region means in a spectrum.

`propose` starts from the `candidates` of a matched filter, less the rims of `dips`, and gives them
`regions`. Fits with and without each ingredient then decide on `peaks`, background and `tails`;
`score_tests` say which of those fits to make.
"""
