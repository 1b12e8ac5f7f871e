"""Find and fit every peak of a 1D spectrum, with no settings.

The search gives `estimates` of the lines, which are cut into `regions`. Each region's model is
improved `stepwise`: a `penalized_fit` is made of each change, and the `selector` says which is
better. The `penalty` allows for errors of the model, and has a prior on the line shape from the
detector `response` that the other regions show. The best model gets an ordinary `final_fit`.
"""
