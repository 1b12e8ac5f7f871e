"""Accuracy of deconvolution on a simulated multiplet. Its speed is a part of run.py."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from measuring import Row, alone, beside, close, named, tenfold, tiled
from skimage.restoration import richardson_lucy

from peakvis.processing import Spectrum, deconvolve, examples, unfold
from peakvis.processing.deconvolution.responses import PeakResponse
from peakvis.processing.examples import doublets as example
from peakvis.processing.operations import OPERATIONS


def beside_scikit_image(data: np.ndarray, iterations: int) -> Iterator[Row]:
    """The two treat the edges differently, so the data get an empty border as wide as a peak."""
    response = PeakResponse.gaussian((2.5,) * data.ndim, data.shape).values
    border = len(response) - 1
    for shape in (data.shape, tenfold(data.shape)):
        inside = tuple(size - 2 * border for size in shape)
        counts = np.pad(tiled(data, inside).astype(float), border)
        ours = partial(
            deconvolve, counts, response, method="richardson_lucy", iterations=iterations
        )
        peers = {"scikit-image": partial(richardson_lucy, counts, response, iterations, clip=False)}
        yield from beside(f"Richardson-Lucy, {iterations} steps", named(shape), ours, peers, close)


def speed() -> Iterator[Row]:
    line, matrix = examples.europium(), examples.coincidence_matrix()
    yield from beside_scikit_image(line.counts, 100)
    yield from beside_scikit_image(matrix.counts, 5)
    yield from beside_scikit_image(np.random.default_rng(0).poisson(5, (96, 96, 96)), 3)

    response = PeakResponse.gaussian((3.0,), line.shape).values
    for method in ("gold", "tikhonov", "van_cittert", "riley", "negative_squares"):
        work = partial(deconvolve, line.counts, response, method=method, iterations=100)
        steps = "" if method == "tikhonov" else ", 100 steps"
        yield alone(f"`deconvolve` by `{method}`{steps}", named(line.shape), work)
    operation = OPERATIONS["deconvolve"]
    for source in (line, matrix, Spectrum(tiled(matrix.counts, (4096, 4096)))):
        work = partial(operation.run, source, operation.defaults(source))
        yield alone("The Deconvolve panel's defaults", named(source.shape), work)
    channel, energy = np.ogrid[:2048, :2048]
    folding = np.exp(-((channel - energy) ** 2) / 8) + 10 * (channel < 0.8 * energy) / (energy + 1)
    work = partial(unfold, folding[:, ::200].sum(axis=1), folding)
    yield alone("`unfold`, 1,000 steps", named(folding.shape), work)


def area_errors(spectra: int = 10) -> None:
    operation = OPERATIONS["deconvolve"]
    print(f"The worst area in the simulated multiplet, median of {spectra} spectra")
    for method in ("gold", "gold_squared", "richardson_lucy", "map"):
        worst = []
        for source in map(example.multiplet, range(spectra)):
            sharp = operation.run(
                source, operation.defaults(source) | {"method": method}
            ).result.counts
            lines = example.LINES.items()
            worst.append(
                max(abs(sharp[round(x) - 3 : round(x) + 4].sum() / a - 1) for x, a in lines)
            )
        print(f"  {method:16} {np.median(worst):.1%}")


if __name__ == "__main__":
    area_errors()
