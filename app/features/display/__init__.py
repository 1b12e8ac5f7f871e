"""The plot of spectra, matrices and cubes, and how it draws them."""
