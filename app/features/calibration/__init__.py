"""Energy, FWHM and efficiency, from fitted peaks or from files."""
