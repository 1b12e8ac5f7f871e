"""Coverage of clicks on simulated matrices: matrix_fits.py [TRIALS].

The speed of a click and of each solver is a part of run.py.
"""

import sys
from collections.abc import Iterator
from functools import partial

import numpy as np
from measuring import Row, alone, named, require
from scipy.special import ndtr

from peakvis.processing import fit_matrix_peaks, fit_peaks
from peakvis.processing.core.arrays import Floats
from peakvis.processing.fitting import MatrixFit, propose_matrix_fit, run_matrix_fit

Peaks = list[tuple[float, float, float]]
SIZE, CENTER = 64, (31.3, 30.6)


def line(size: int, position: float, sigma: float) -> Floats:
    return np.diff(ndtr((np.arange(size + 1) - 0.5 - position) / sigma))


def mean_of(peaks: Peaks, level: float, sigma: float = 2.0, size: int = SIZE) -> Floats:
    """Peaks whose ridges hold 1% of their volume in each channel."""
    mean = np.full((size, size), level)
    for x, y, volume in peaks:
        along_x, along_y = line(size, x, sigma)[:, None], line(size, y, sigma)
        mean += volume * (along_x * along_y + 0.01 * (along_x + along_y))
    return mean


def click(counts: Floats, point: tuple[float, float], variances: Floats | None) -> MatrixFit | None:
    try:
        return run_matrix_fit(propose_matrix_fit(counts, point, variances), counts, variances)
    except ValueError:
        return None


def clicks(trials: int) -> None:
    rng, (x, y) = np.random.default_rng(0), CENTER
    print("case                    fitted  right count  covered  median pull")
    for name, peaks, level, subtracted in [
        ("5000 on 20", [(x, y, 5000.0)], 20.0, 0),
        ("5000 on 3000", [(x, y, 5000.0)], 3000.0, 0),
        ("100 on 0.1", [(x, y, 100.0)], 0.1, 0),
        ("5000, 100 subtracted", [(x, y, 5000.0)], 0.0, 100),
        ("pair 3σ apart", [(x, y, 5000.0), (x + 6, y + 0.3, 5000.0)], 20.0, 0),
        ("pair 2σ apart", [(x, y, 5000.0), (x + 4, y + 0.3, 5000.0)], 20.0, 0),
    ]:
        mean, fits = mean_of(peaks, level), []
        for _ in range(trials):
            gross, taken = rng.poisson(mean + subtracted), rng.poisson(subtracted, mean.shape)
            fits.append(click(gross - taken, (31, 31), gross + taken if subtracted else None))
        right = [fit.peaks[0].volume for fit in fits if fit and len(fit.peaks) == len(peaks)]
        pulls = np.array([(volume.value - peaks[0][2]) / volume.error for volume in right])
        print(
            f"{name:22} {np.mean([fit is not None for fit in fits]):7.0%} "
            f"{len(right) / trials:12.0%} {np.mean(abs(pulls) < 1):8.0%} {np.median(pulls):+12.2f}"
        )
    crossing = 20 + 2000 * (line(SIZE, x, 2)[:, None] + line(SIZE, y, 2))
    for name, mean in [("flat noise", np.full((SIZE, SIZE), 20.0)), ("crossing", crossing)]:
        false = sum(click(rng.poisson(mean), CENTER, None) is not None for _ in range(trials))
        print(f"{name}: {false} of {trials} clicks give a fit")


def speed() -> Iterator[Row]:
    counts = np.random.default_rng(0).poisson(mean_of([(*CENTER, 5000)], 20.0))
    counts = np.tile(counts, (64, 64))
    work = partial(click, counts, (95, 95), None)
    yield alone("A click on a 2D peak, with its fit", named(counts.shape), work)

    rng = np.random.default_rng(0)
    positions = np.linspace(30, 8160, 200) + rng.uniform(-12, 12, 200)
    spectrum = rng.poisson(100 + sum(2e4 * line(8192, at, 3) for at in positions))
    points = np.mgrid[12:244:17j, 12:244:17j].reshape(2, -1).T + rng.uniform(-4, 4, (289, 2))
    matrix = rng.poisson(mean_of([(x, y, 2e4) for x, y in points], 50.0, size=256))
    fits = {
        ("200 peaks", "8,192 channels"): partial(fit_peaks, spectrum, positions + 0.5, sigma=3.2),
        ("289 peaks", "256²"): partial(fit_matrix_peaks, matrix, points + 0.3, sigma=2.1),
    }
    for (peaks, size), fit in fits.items():
        chi2 = fit().chi2
        for solver in ("auto", "stiefel_hestenes", "awmi"):
            name, work = f"Fit of {peaks} by `{solver}`", partial(fit, solver=solver)
            require(abs(work().chi2 / chi2 - 1) < 1e-6, name, size, "this solver")
            yield alone(name, size, work)


if __name__ == "__main__":
    clicks(int(sys.argv[1]) if len(sys.argv) > 1 else 300)
