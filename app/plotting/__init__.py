"""The view of spectra, matrices and cubes, and the means to add tools and panels to it."""
