"""Files that ship with peakvis."""
