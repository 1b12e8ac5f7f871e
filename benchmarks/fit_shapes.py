"""Coverage and speed of each peak shape on simulated lines, and how well each fits given alphas.

python benchmarks/fit_shapes.py [--fits N]
python benchmarks/fit_shapes.py --alphas FILE FIRST LAST PEAK [--key K] [--rebin N]
"""

import argparse
import time
from pathlib import Path

import numpy as np

from peakvis import formats
from peakvis.processing import fit_peaks
from peakvis.processing.fitting import SHAPES

X = np.arange(120.0)
FORMS = {
    "gaussian": [],
    "tail": [0.2, 2],
    "tails": [0.2, 2, 0.1, 2],
    "exponential": [1.6, 0.9, 1.8, 1.4, 2.3],
    "exponential_shelf": [1.6, 0.9, 1.8, 0.02, 1.4, 2.3],
    "voigt": [2.5],
}
# Area, background in each channel, and whether a blank of that level is subtracted.
CASES = ((20_000, 20, False), (200_000, 10_000, False), (50_000, 500, True))


def coverage(fits: int) -> None:
    random = np.random.default_rng(0)
    for shape, others in FORMS.items():
        line = SHAPES[shape].profile(X, np.array([60.2, 7.5, *others])[:, None])[0]
        for area, level, subtracted in CASES:
            pulls, times, converged = [], [], 0
            for _ in range(fits):
                sample, blank = random.poisson(level + area * line), random.poisson(level, X.size)
                counts, variances = (
                    (sample - blank, sample + blank) if subtracted else (sample, None)
                )
                start = time.thread_time()
                fit = fit_peaks(counts, [60], sigma=3, shape=shape, variances=variances)
                times.append(time.thread_time() - start)
                peak, converged = fit.peaks[0], converged + fit.converged
                found = ((peak.area, area), (peak.position, 60.2), (peak.fwhm, 7.5))
                pulls.append([(item.value - truth) / item.error for item, truth in found])
            covered = ", ".join(f"{share:.0%}" for share in np.mean(np.abs(pulls) < 1, axis=0))
            print(
                f"{shape}, {area} on {level}{', subtracted' * subtracted}: area, position and FWHM "
                f"covered {covered}; median area pull {np.median(pulls, axis=0)[0]:+.2f}; "
                f"{converged} of {fits} converge; {1e3 * np.median(times):.1f} ms"
            )


def alphas(path: Path, key: str | None, first: int, last: int, peak: int, rebin: int) -> None:
    """The paper's δ, the RMS residual over the height, beside what counting noise alone gives."""
    counts = formats.read(path, key).counts[first : last + 1].astype(float)
    counts = counts[: counts.size // rebin * rebin].reshape(-1, rebin).sum(1)
    x = np.arange(counts.size)
    for shape in ("gaussian", "tail", "exponential", "exponential_shelf"):
        fit = fit_peaks(counts, [(peak - first) / rebin], shape=shape, background="constant")
        model, height = fit.model(x), fit.component(0, x).max()
        delta, noise = (np.sqrt(np.mean(v)) / height for v in ((counts - model) ** 2, model))
        area = fit.peaks[0].area
        print(
            f"{shape}: δ {delta:.1%} (noise {noise:.1%}), χ²/ndf {fit.reduced_chi2:.2f}, "
            f"area {area.value:.0f} ± {area.error:.0f}, converged {fit.converged}"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fits", type=int, default=400)
    parser.add_argument("--alphas", nargs=4, metavar=("FILE", "FIRST", "LAST", "PEAK"))
    parser.add_argument("--key")
    parser.add_argument("--rebin", type=int, default=1)
    options = parser.parse_args()
    if options.alphas:
        name, *channels = options.alphas
        first, last, peak = map(int, channels)
        alphas(Path(name), options.key, first, last, peak, options.rebin)
    else:
        coverage(options.fits)
