"""Speed and reliability of fits by double-click, on simulated spectra."""

from collections.abc import Callable
from functools import partial
from time import perf_counter

import numpy as np
from measuring import in_turns
from scipy.optimize import curve_fit
from scipy.special import ndtr

from peakvis.processing import Fit, examples
from peakvis.processing.core.arrays import Floats
from peakvis.processing.fitting import SHAPES, FitRequest, click_at, fit_at, run_fit, surveyed
from peakvis.processing.fitting.selection.survey import forget_surveys

X = np.arange(600.0)
RANDOM = np.random.default_rng(0)


def peak(x: Floats, position: float, sigma: float, area: float) -> Floats:
    return area * (ndtr((x + 0.5 - position) / sigma) - ndtr((x - 0.5 - position) / sigma))


def click(counts: Floats, channel: float, variances: Floats | None = None) -> Fit | None:
    try:
        return fit_at(counts, channel, variances=variances)
    except ValueError:
        return None


def scipy_fit(counts: Floats, request: FitRequest) -> None:
    """One Gaussian on a line by least squares, given the region and the starting values."""
    x = np.arange(request.region[0], request.region[1] + 1)
    y = counts[x]
    curve_fit(
        lambda x, p, s, a, level, slope: peak(x, p, s, a) + level + slope * (x - x[0]),
        x,
        y,
        (request.positions[0], request.sigma, (y - y.min()).sum(), y.min(), 0),
        np.sqrt(y + 1),
    )


def afresh(prepare: Callable[[], object], work: Callable[[], object]) -> float:
    """The least milliseconds that `work` takes, when only what `prepare` does is remembered."""
    times = []
    for _ in range(3):
        forget_surveys()
        prepare()
        start = perf_counter()
        work()
        times.append(1e3 * (perf_counter() - start))
    return min(times)


def speed() -> None:
    counts = examples.europium().counts.astype(float)
    survey = partial(surveyed, counts)
    print(f"survey {afresh(lambda: None, survey):.0f} ms")
    rows = []
    for line in examples.europium_lines():
        if line.area > 10_000:
            request = click_at(counts, line.channel).request
            whole = afresh(survey, partial(click, counts, line.channel))
            works = partial(run_fit, request, counts), partial(scipy_fit, counts, request)
            rows.append([whole, *(1e3 * min(times) for times in in_turns(works, most_calls=5))])
    whole, fit, peer = np.median(rows, axis=0)
    print(f"{len(rows)} lines: click {whole:.1f} ms (slowest {np.max(rows):.1f}), fit {fit:.1f} ms")
    print(f"  {whole / peer:.1f} and {fit / peer:.1f} times curve_fit ({peer:.1f} ms)")


def coverage() -> None:
    for area, level, subtracted in (
        (5000, 50, False),
        (100, 2, False),
        (1500, 100, True),
        (200, 3, True),
        (60, 0.3, True),
    ):
        pulls = []
        for _ in range(400):
            sample = RANDOM.poisson(level + peak(X, 300, 3, area))
            blank = RANDOM.poisson(level, X.size)
            fit = click(sample - blank, 301, sample + blank) if subtracted else click(sample, 301)
            if fit:
                pulls.append((fit.peaks[0].area.value - area) / fit.peaks[0].area.error)
        print(
            f"area {area} on {level}{', subtracted' * subtracted}: {len(pulls)} of 400 found, "
            f"covers {np.mean(np.abs(pulls) < 1):.0%}, median pull {np.median(pulls):+.2f}"
        )


def tails() -> None:
    """A tenth of the area in a low tail of 1.5 sigma, on a step."""
    line = SHAPES["tail"].profile(X, np.array([[300], [7], [0.1], [1.5]]))[0]
    for area in (3_000, 30_000, 1_000_000):
        mean = 50 + area * (line + 0.001 * ndtr((300 - X) / 3))
        fits = [fit for _ in range(200) if (fit := click(RANDOM.poisson(mean), 300))]
        values, errors = np.array([(f.peaks[0].area.value, f.peaks[0].area.error) for f in fits]).T
        print(
            f"tailed line of {area}: tail in {np.mean([f.shape != 'gaussian' for f in fits]):.0%}, "
            f"split {np.mean([len(f.peaks) > 1 for f in fits]):.0%}, covers "
            f"{np.mean(np.abs(values - area) < errors):.0%}, bias {values.mean() / area - 1:+.1%}"
        )


def doublets() -> None:
    for share, side in ((1, 1), (0.3, 1), (0.3, -1), (0.05, 1), (0.05, -1)):
        split = {}
        for gap in (1.5, 2, 3, 4):
            mean = 50 + peak(X, 300, 3, 2e4) + peak(X, 300 + 3 * side * gap, 3, 2e4 * share)
            fits = [click(RANDOM.poisson(mean), 300) for _ in range(50)]
            split[gap] = 2 * sum(fit is not None and len(fit.peaks) == 2 for fit in fits)
        print(
            f"neighbor of {share:.0%} {'above' if side > 0 else 'below'}, % split by gap: {split}"
        )


def noise() -> None:
    levels = np.repeat([0.05, 1, 20, 10_000], 250)
    taken = sum(click(RANDOM.poisson(level, X.size), 300) is not None for level in levels)
    print(f"clicks on noise that give a fit: {taken} of {levels.size}")


if __name__ == "__main__":
    for measure in (speed, coverage, tails, doublets, noise):
        measure()
