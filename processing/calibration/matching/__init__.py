"""Find the lines of a named source among the peaks of an uncalibrated spectrum."""
