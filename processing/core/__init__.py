"""What every algorithm builds on: `Spectrum`, `Axis`, `Measured`, checks, threads and progress."""
