"""What every operation promises. An entry in OPERATIONS joins by being there."""

import importlib
import inspect
import json
import pkgutil
import re
import threading
import traceback
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from peakvis import processing
from peakvis.processing import Axis, Spectrum, kernels
from peakvis.processing.core import progress
from peakvis.processing.core.arrays import freeze, slices
from peakvis.processing.core.spectrum import Step
from peakvis.processing.operations import OPERATIONS, describe
from peakvis.processing.operations.operation import Markers, Outlines, Regions
from peakvis.processing.operations.options import (
    Choice,
    Flag,
    Number,
    OtherSpectrum,
    PeakShape,
    Zone,
)

pytestmark = [pytest.mark.filterwarnings("error::RuntimeWarning"), pytest.mark.slow]

# Unequal sides, so that mixed-up axes show.
SHAPES = {1: (200,), 2: (44, 37), 3: (22, 19, 20), 4: (9, 8, 10, 7), 5: (7, 6, 8, 6, 7)}
CASES = [
    pytest.param(operation, ndim, id=f"{name}-{ndim}d")
    for name, operation in OPERATIONS.items()
    for ndim in operation.dimensions or (1, 2, 3, 4)
]
every_case = pytest.mark.parametrize(("operation", "ndim"), CASES)


def peaks(ndim, seed=0):
    """Two peaks on a flat background, with counts that even uint8 can hold."""
    shape = SHAPES[ndim]
    expected = np.full(shape, 8.0)
    for place in (0.35, 0.7):
        squares = [(np.arange(size) - place * size) ** 2 for size in shape]
        expected += 170 * np.exp(-sum(np.ix_(*squares)) / (2 * (3 if ndim == 1 else 1.5) ** 2))
    return np.random.default_rng(seed).poisson(expected).clip(0, 255).astype(float)


def measured(counts, **keywords):
    axes = [Axis.polynomial(size, (1, 0.5)) for size in counts.shape]
    return Spectrum(counts, axes=axes, name="run", live_time=9, real_time=10, **keywords)


def defaults(operation, source):
    values = operation.defaults(source)
    for option in operation.options_for(source.ndim):
        if isinstance(option, OtherSpectrum):
            other = replace(source, counts=freeze(source.counts[::-1]), name="other")
            if option.ndim == source.ndim + 1:  # a response matrix
                rows = np.arange(source.shape[0])[:, None] - np.arange(0, source.shape[0], 4)
                other = Spectrum(np.exp(-abs(rows) / 3), name="other")
            elif option.ndim == 1 < source.ndim:  # one that runs along x
                other = Spectrum(np.ones(source.shape[0]), name="other")
            values[option.name] = (other, source) if option.several else other
        elif isinstance(option, PeakShape):
            shape = np.prod(np.meshgrid(*[[1.0, 4.0, 2.0]] * source.ndim), axis=0)
            values[option.name] = Step("", {"shape": shape}).options["shape"]
    return values


def products(operation, source, values=None, bounds=None):
    """Every output and every preview of one run, each checked for what any product must be."""
    run = operation.run(source, defaults(operation, source) if values is None else values, bounds)
    made = []
    for output in operation.outputs_for(source.ndim):
        made += [run.product(output), *run.preview(output)]
    for product in made:
        if isinstance(product, Markers):
            assert product.positions.shape[1:] == (source.ndim,)
            assert (product.positions >= -0.5).all()
            assert (product.positions <= np.array(source.shape) - 0.5).all()
        elif isinstance(product, Regions):
            for group in product.groups:
                assert 0 <= group.region[0] <= group.region[1] < source.shape[0]
                assert len(group.positions) == len(group.sigmas)
        assert all(np.isfinite(array).all() for array in numbers(product))
    return made


def numbers(product):
    if isinstance(product, Markers):
        return [product.positions]
    if isinstance(product, Outlines):
        return [np.append(item.points, item.reach) for item in product.items]
    if isinstance(product, Regions):
        return [np.r_[group.region, group.positions, group.sigmas] for group in product.groups]
    return [product.counts] + ([] if product.variances is None else [product.variances])


def assert_same(ours, theirs):
    for one, other in zip(ours, theirs, strict=True):
        for found, expected in zip(numbers(one), numbers(other), strict=True):
            np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-9)


def refusal(operation, source, values, bounds=None):
    """`None` if the run works, otherwise its message, which must have been written for a user."""
    try:
        products(operation, source, values, bounds)
    except ValueError as error:
        frame, message = traceback.extract_tb(error.__traceback__)[-1], str(error)
        ours = Path(frame.filename).is_relative_to(Path(processing.__file__).parent)
        # The data is finite, so a complaint of NaN or of emptiness is about the operation's result.
        accident = frame.name in ("real_array", "_variances")
        if accident or not (ours and frame.line.startswith("raise")):
            error.add_note(f"Not a clear refusal: shape {source.shape}, {values}, {bounds}")
            raise
        assert message.endswith(".")
        assert "\n" not in message
        return message
    return None


def entries(value, ndim):
    return value if isinstance(value, tuple) else (value,) * ndim


def as_form_gives(option, value, ndim):
    if isinstance(option, Zone):
        return tuple((int(first), int(last)) for first, last in value)
    if isinstance(option, Number):
        value = tuple(map(float if option.decimals else int, entries(value, ndim)))
    if getattr(option, "per_axis", False) and ndim > 1:
        return entries(value, ndim)
    return entries(value, ndim)[0]


def extremes(option, source):
    if isinstance(option, Number):
        values = [option.least, option.most_for(source)]
    elif isinstance(option, Choice):
        values = list(option.choices)
    elif isinstance(option, Zone):
        values = [[(0, 0)] * source.ndim, [(0, size - 1) for size in source.shape]]
    else:
        values = [False, True] if isinstance(option, Flag) else []
    return [as_form_gives(option, value, source.ndim) for value in values]


def showing(option, operation, source):
    """Values with which `option` is shown: the defaults, with at most one other option changed."""
    values = defaults(operation, source)
    changed = (
        values | {other.name: value}
        for other in operation.options_for(source.ndim)
        for value in extremes(other, source)
    )
    return next((v for v in (values, *changed) if option.when is None or option.when(v)), values)


def variants(operation, source, kinds):
    for option in operation.options_for(source.ndim):
        if isinstance(option, kinds):
            values = showing(option, operation, source)
            yield from (values | {option.name: value} for value in extremes(option, source))


@every_case
def test_the_input_is_untouched(operation, ndim):
    counts, variances = peaks(ndim), 2 * peaks(ndim)
    source = measured(freeze(counts), variances=freeze(variances))
    products(operation, source)
    assert source == measured(peaks(ndim), variances=2 * peaks(ndim))


@every_case
def test_dtype_and_memory_order_do_not_matter(operation, ndim):
    counts = peaks(ndim)
    expected = products(operation, measured(counts))
    forms = [counts.astype(dtype) for dtype in ("u1", "i2", ">u4", "i8", "f2", "f4", ">f8")]
    forms += [
        np.asfortranarray(counts),
        np.repeat(counts, 2, axis=-1)[..., ::2],
        np.flip(np.flip(counts).copy()),
    ]
    for form in forms:
        assert_same(products(operation, measured(freeze(form))), expected)


@every_case
@pytest.mark.parametrize("kind", ["constant", "zero", "negative", "mixed", "spike", "huge"])
def test_odd_data_gives_a_finite_result_or_a_clear_refusal(operation, ndim, kind):
    counts = peaks(ndim)
    odd = {
        "constant": 0 * counts + 7,
        "zero": 0 * counts,
        "negative": -1 - counts,
        "mixed": counts - 9,
        "spike": 1e6 * (counts == counts.max()),
        "huge": 1e12 * counts,
    }
    source = Spectrum(odd[kind])
    message = refusal(operation, source, defaults(operation, source))
    # These are everyday data: a flat spectrum, a pulser, a long run.
    assert message is None or kind not in ("constant", "spike", "huge")
    for values in variants(operation, source, Choice | Flag) if ndim < 3 else ():
        refusal(operation, source, values)


@every_case
def test_tiny_data_gives_a_finite_result_or_a_clear_refusal(operation, ndim):
    shapes = {(size,) * ndim for size in (1, 2, 3, 5)}
    shapes |= {(1,) * (ndim - 1) + (40,), (40,) + (2,) * (ndim - 1)}
    for shape in sorted(shapes):
        source = measured(np.random.default_rng(0).poisson(20, shape))
        refusal(operation, source, defaults(operation, source))
        for values in variants(operation, source, Choice | Flag):
            refusal(operation, source, values)


@every_case
def test_every_choice_and_limit_works_or_is_clearly_refused(operation, ndim):
    source = measured(peaks(ndim))
    assert refusal(operation, source, defaults(operation, source)) is None
    for values in variants(operation, source, Number | Choice | Flag | Zone):
        refusal(operation, source, values)


@every_case
def test_a_window_too_large_is_refused_with_the_largest_that_fits(operation, ndim):
    source = measured(peaks(ndim))
    for option in operation.options_for(ndim):
        if not (isinstance(option, Number) and callable(option.most)):
            continue
        values = showing(option, operation, source)

        def attempt(size, option=option, values=values):
            value = as_form_gives(option, (size, *entries(values[option.name], ndim)[1:]), ndim)
            return refusal(operation, source, values | {option.name: value})

        message = attempt(5001)
        if message is None and "window" not in option.name:
            continue  # an upper bound, such as the widest peak to look for, may be generous
        assert message, f"{option.name} accepts 5001 channels"
        named = {float(text) for text in re.findall(r"\d+(?:\.\d+)?", message)} - {5001}
        assert any(attempt(size) is None and attempt(size + 1) for size in named), message


@every_case
def test_a_range_hides_the_rest(operation, ndim):
    if not operation.ranged:
        assert not operation.takes_bounds
        return
    source = measured(peaks(ndim))
    bounds = tuple((size // 8 + 1, size - 2) for size in source.shape)
    part = measured(source.counts[slices(bounds)])
    values = defaults(operation, source if operation.takes_bounds else part)
    made = products(operation, source, values, bounds)
    for product in made:
        if isinstance(product, Markers):
            lows, highs = np.transpose(bounds)
            assert ((product.positions >= lows - 0.5) & (product.positions <= highs + 0.5)).all()
        elif isinstance(product, Regions):
            assert all(bounds[0][0] <= group.region[0] for group in product.groups)
            assert all(group.region[1] <= bounds[0][1] for group in product.groups)
        elif isinstance(product, Spectrum) and product.steps:
            assert product.steps[-1].bounds == bounds

    def inside(product):
        if isinstance(product, Spectrum) and product.shape == source.shape:
            return Spectrum(product.counts[slices(bounds)])
        return product

    spoiled = np.full(source.shape, 999.0)
    spoiled[slices(bounds)] = part.counts
    again = products(operation, measured(spoiled), values, bounds)
    assert_same(map(inside, again), map(inside, made))
    refusal(operation, source, values, ((5, 5),) * ndim)


@every_case
def test_progress_never_falls_and_cancel_stops_the_work(operation, ndim):
    source = measured(peaks(ndim))
    values, fractions = defaults(operation, source), []
    expected = products(operation, source, values)
    with progress.monitored(fractions.append):
        run = operation.run(source, values)
    assert all(0 <= fraction <= 1 + 1e-9 for fraction in fractions)
    assert (np.diff(fractions) >= -1e-9).all(), fractions
    if isinstance(run.result, Spectrum) and np.shares_memory(run.result.counts, source.counts):
        return  # a view of the data takes no time
    assert fractions, "it never reports, so it cannot be cancelled"
    for last in {0, len(fractions) // 2, len(fractions) - 1}:
        seen = []

        def cancel(fraction, seen=seen, last=last):
            seen.append(fraction)
            if len(seen) > last:
                raise progress.Cancelled

        with progress.monitored(cancel), pytest.raises(progress.Cancelled):
            operation.run(source, values)
        assert len(seen) == last + 1
    assert_same(products(operation, source, values), expected)


@every_case
def test_an_unfinished_result_can_be_previewed_and_changes_nothing(operation, ndim):
    source, seen = measured(peaks(ndim)), []
    values, outputs = defaults(operation, source), operation.outputs_for(ndim)

    def watch(unfinished):
        if len(seen) < 2:
            seen.append([unfinished().preview(output) for output in outputs])

    watched = operation.run(source, values, watch=watch).product(outputs[0])
    assert_same([watched], [operation.run(source, values).product(outputs[0])])
    assert operation.interim_results or not seen


@every_case
def test_two_threads_at_once(operation, ndim):
    sources = [measured(peaks(ndim, seed)) for seed in (1, 2)]
    expected = [products(operation, source) for source in sources]
    together = threading.Barrier(2)

    def work(source):
        together.wait(60)
        return products(operation, source)

    with ThreadPoolExecutor(2) as threads:
        for _ in range(3):
            for found, wanted in zip(threads.map(work, sources), expected, strict=True):
                assert_same(found, wanted)


@every_case
def test_the_declaration_is_complete(operation, ndim):
    options, outputs = operation.options_for(ndim), operation.outputs_for(ndim)
    assert all((operation.title, operation.panel, operation.help.endswith("."), outputs))
    for group in (options, outputs):
        assert len({item.name for item in group}) == len(group)
        assert all(item.label and item.name.isidentifier() for item in group)
    assert all(option.help.endswith(".") for option in options)
    extra = ["bounds"] * operation.takes_bounds
    names = [option.name for option in options] + extra
    inspect.signature(operation.function).bind("spectrum", **dict.fromkeys(names))


@every_case
def test_a_form_can_show_the_defaults(operation, ndim):
    for counts in (peaks(ndim), 0 * peaks(ndim), np.ones((3,) * (ndim - 1) + (64,))):
        source = measured(counts)
        values = operation.defaults(source)
        for option in operation.options_for(ndim):
            value = values[option.name]
            assert value == as_form_gives(option, value, ndim), option.name
            if isinstance(option, Number):
                assert np.all(option.least <= np.array(value)), option.name
                assert np.all(np.array(value) <= option.most_for(source)), option.name
            elif isinstance(option, Choice):
                assert set(entries(value, ndim)) <= set(option.choices), option.name


@every_case
def test_a_derived_spectrum_records_its_step(operation, ndim):
    source = measured(peaks(ndim), steps=[Step("earlier")])
    run = operation.run(source, defaults(operation, source))
    for output in operation.outputs_for(ndim):
        product = run.product(output)
        if isinstance(product, Spectrum):
            earlier, step = product.steps
            assert earlier == source.steps[0]
            assert product.name != source.name
            assert Step(**json.loads(json.dumps(vars(step), allow_nan=False))) == step
            assert describe(step).startswith(operation.title)


def test_each_kernel_has_one_compiled_signature():
    """Last in the file, to see what all the runs above have compiled."""
    from numba.core.dispatcher import Dispatcher

    for operation, ndim in (case.values for case in CASES):
        products(operation, measured(peaks(ndim)))
    modules = pkgutil.walk_packages(kernels.__path__, f"{kernels.__name__}.")
    members = (vars(importlib.import_module(module.name)).values() for module in modules)
    found = {item for items in members for item in items if isinstance(item, Dispatcher)}
    # An inner loop is compiled as part of the kernels that call it, and never makes a user wait.
    inner = {name for kernel in found for name in kernel.py_func.__code__.co_names}
    compiled = {kernel: kernel.signatures for kernel in found if kernel.__name__ not in inner}
    assert any(compiled.values())
    assert {kernel: types for kernel, types in compiled.items() if types[1:]} == {}
