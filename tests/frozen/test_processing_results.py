"""Every operation and public algorithm gives the numbers that it gave when they were recorded.

`processing_results.json` holds the shape and three weighted sums of each array in a result. After a
change that is meant to alter results, record them again and read the difference:

    python tests/frozen/test_processing_results.py
"""

import json
from dataclasses import fields, is_dataclass, replace
from functools import cache, partial
from pathlib import Path

import numpy as np
import pytest

from peakvis import processing as p
from peakvis.processing import examples
from peakvis.processing.events.filling import sort
from peakvis.processing.events.request import Sort
from peakvis.processing.events.tables import Events
from peakvis.processing.examples.patterns import isotope_lines, overlapping_rings
from peakvis.processing.gating.outline_sums import project_outline, sum_outline
from peakvis.processing.gating.outlines import Outline
from peakvis.processing.operations import OPERATIONS
from peakvis.processing.operations.options import Choice, Flag, OtherSpectrum, PeakShape

RECORD = Path(__file__).with_name("processing_results.json")
SHAPES = {1: (400,), 2: (60, 52), 3: (22, 19, 20)}


@cache
def simulated(ndim):
    """Two peaks on a falling background, with ridges through them in a matrix or cube."""
    shape = SHAPES[ndim]
    sigma, expected = (3 if ndim == 1 else 1.5), 1
    for axis in np.ix_(*map(np.arange, shape)):
        peaks = sum(np.exp(-0.5 * ((axis - at * axis.size) / sigma) ** 2) for at in (0.35, 0.7))
        expected = expected * (2 - axis / axis.size + 9 * peaks)
    counts = np.random.default_rng(ndim).poisson(expected * 40 / ndim**2)
    axes = [p.Axis.polynomial(size, (1, 0.5)) for size in shape]
    return p.Spectrum(counts, axes=axes, name="run", live_time=9, real_time=10)


def summary(result):
    """A flat list of numbers that changes if any number in `result` does."""
    if isinstance(result, p.Spectrum):
        edges = [axis.edges for axis in result.axes]
        return summary([result.counts, result.variances, *edges, result.live_time])
    if is_dataclass(result):
        return summary([getattr(result, f.name) for f in fields(result) if f.compare])
    if isinstance(result, list | tuple):
        return [number for item in result for number in summary(item)]
    if result is None or isinstance(result, str):
        return []
    values = np.asarray(result, dtype=float)
    if values.ndim == 0:
        return [float(values)]
    flat = values.ravel()
    weights = 1.5 + np.sin(np.arange(flat.size) ** 2.0)
    return [*values.shape, np.abs(flat).sum(), flat @ weights, np.sqrt(flat**2 @ weights)]


def defaults(operation, source):
    values = operation.defaults(source)
    for option in operation.options_for(source.ndim):
        if isinstance(option, OtherSpectrum):
            other = replace(source, counts=source.counts[::-1] + 1, name="other", live_time=5)
            if option.ndim == source.ndim + 1:
                rows = np.arange(source.shape[0])[:, None] - np.arange(0, source.shape[0], 4)
                other = p.Spectrum(np.exp(-abs(rows) / 3))
            elif option.ndim == 1 < source.ndim:
                other = p.Spectrum(np.ones(source.shape[0]))
            values[option.name] = (other, source) if option.several else other
        elif isinstance(option, PeakShape):
            values[option.name] = np.prod(np.meshgrid(*[[1.0, 4, 2]] * source.ndim), 0).tolist()
    return values


def products(operation, source, values, bounds=None):
    try:
        run = operation.run(source, values, bounds)
        return [run.product(output) for output in operation.outputs_for(source.ndim)]
    except ValueError:
        return None


def operation_results(name, ndim):
    """With the defaults; in a range, with variances; and with each other choice in turn."""
    operation, source = OPERATIONS[name], simulated(ndim)
    values = defaults(operation, source)
    bounds = tuple((2, size - 3) for size in source.shape) if operation.ranged else None
    weighted = replace(source, variances=2.0 * source.counts + 1)
    made = [products(operation, source, values), products(operation, weighted, values, bounds)]
    for option in operation.options_for(ndim) if ndim == min(operation.dimensions or [1]) else ():
        choices = option.choices if isinstance(option, Choice) else ()
        for value in (False, True) if isinstance(option, Flag) else choices:
            if value != values[option.name]:
                made.append(products(operation, source, values | {option.name: value}))
    return made


def sorted_events():
    x, y, t = np.random.default_rng(0).normal(50, 15, (3, 5000))
    request = Sort(("x", "y"), time="t", prompt=(40, 60), randoms=((0, 30),), symmetric=True)
    return sort([Events.of({"x": x, "y": y, "t": t})], request).spectrum()


def gates():
    matrix, cube = examples.coincidence_matrix(), simulated(3)
    triangle = Outline("polygon", ((100, 100), (400, 150), (300, 500)))
    return [
        *(p.gate(matrix, (329, 337), background=b) for b in p.gating.BACKGROUNDS),
        p.gate(cube, [(6, 9), (12, 15)]),
        p.project(matrix),
        sum_outline(matrix, triangle),
        project_outline(matrix, triangle),
    ]


def searches():
    counts = examples.europium().counts
    return [
        p.find_peaks(counts),
        p.find_peaks(examples.coincidence_matrix().counts[:512, :512]),
        p.search_second_difference(counts, 3),
        p.search_high_resolution(counts[:4096], 3),
        p.peak_regions(counts[:4096]),
        p.adaptive_snip(counts[:4096]),
    ]


def filters():
    counts = simulated(1).counts[:256]
    return [
        p.snip(counts, 12, order=4, smoothing=3, compton=True),
        p.smooth(counts, 7),
        p.smooth_markov(counts),
        p.gaussian_product(counts),
        p.position_width_matrix(counts, [1, 2, 4]),
        p.deconvolve(counts, [1, 4, 6, 4, 1], iterations=20),
        p.inverse_transform(p.transform(counts, "haar"), "walsh"),
        p.filter_zonal(counts, (0, 40)),
        p.filter_gaussian(counts, (0, 40)),
        p.enhance(counts, (10, 40), 2),
    ]


CASES = {
    **{
        f"{name} {ndim}D": partial(operation_results, name, ndim)
        for name, operation in OPERATIONS.items()
        for ndim in SHAPES
        if operation.accepts(ndim)
    },
    **{example.name: example.make for example in examples.EXAMPLES},
    "events": sorted_events,
    "gates": gates,
    "searches": searches,
    "filters": filters,
    "ridges": lambda: [r.points for r in p.find_ridges(isotope_lines(0, shape=(256, 256))[0])],
    "rings": lambda: p.find_rings(overlapping_rings(0, size=128, number=8)[0]),
}


@pytest.mark.parametrize("case", CASES)
def test_results_are_those_recorded(case):
    recorded = json.loads(RECORD.read_text())[case]
    assert summary(CASES[case]()) == pytest.approx(recorded, rel=1e-5, abs=1e-6)


if __name__ == "__main__":
    lines = [
        f"{json.dumps(case)}: {json.dumps([float(f'{x:.8g}') for x in summary(make())])}"
        for case, make in CASES.items()
    ]
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n")
