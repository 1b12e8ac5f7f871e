"""Improve a region's guess one change at a time, until no change earns its price."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....core import progress
from ....core.arrays import Floats
from ...shapes import FWHM_PER_SIGMA
from ...spectrum.backgrounds import KINDS
from ...spectrum.data import SpectrumData
from .estimates import Line, continuum_near
from .model_error import Setting
from .penalized_fit import Guess, Trial
from .regions import Region
from .response import Expectation
from .selector import BACKGROUNDS, BARRED, BROAD, COMPANION, LINE, TRIM, Judge

# First-order promises fall short of what a fit then gains, so this share of the price is enough.
_WORTH_A_TRY = 0.6
_RESOLVED = 400.0  # what the lesser of two lines earns if they are surely not one broad line
_TRIES, _TRIES_PER_LINE = 14, 3  # in one region and round


class Change(NamedTuple):
    """A changed guess, and the gain to hope for."""

    kind: str
    place: float
    hope: float
    guess: Guess


def refine(data: SpectrumData, region: Region, expected: Expectation, judge: Judge) -> Trial | None:
    """The best description found of a region, or `None` if it has too few channels for any."""
    guess = _first_guess(data, region, expected)
    if guess is None:
        return None
    best = Trial(Setting.of(data, region, expected), guess)

    # What has failed is tried again only after a change near it.
    failed: set[tuple[str, int]] = set()
    step = expected.fwhm(region.center) / 2
    tries = _TRIES + _TRIES_PER_LINE * len(region.lines)
    while True:
        better, most, where = None, 0.1, None
        for change in sorted(_changes(best, judge), key=lambda change: -change.hope):
            progress.report(0)
            key = change.kind, round(change.place / step)
            # Rival cures for one fault are compared. Faults elsewhere wait for their turn.
            if where is not None and (change.hope < most or abs(change.place - where) > 4 * step):
                continue
            if tries == 0 or key in failed or not _has_room(change.guess):
                continue
            tries -= 1
            trial = Trial(best.setting, change.guess)
            gain = judge.gain(best, trial)
            if gain > most:
                better, most, where = trial, gain, change.place
            elif gain <= 0:
                failed.add(key)
        if better is None or where is None:
            return best
        best = better
        failed = {key for key in failed if abs(key[1] * step - where) > 4 * step}


def _first_guess(data: SpectrumData, region: Region, expected: Expectation) -> Guess | None:
    lines = [
        line._replace(own_width=line.own_width or line.fwhm > 1.8 * expected.fwhm(line.position))
        for line in region.lines
    ]
    tall = any(
        line.significance > 30
        and line.area / line.fwhm > 3 * continuum_near(data, line.position, line.fwhm)
        for line in lines
    )
    while lines:
        for background in ("linear_step", "linear")[not tall :]:
            guess = Guess(region.channels, tuple(lines), background, expected.form)
            if _has_room(guess):
                return guess
        lines.remove(min(lines, key=lambda line: line.significance))
    return None


def _has_room(guess: Guess) -> bool:
    """Whether there are more channels than parameters, with a free width among them."""
    own = sum(2 + line.own_width for line in guess.lines)
    first, last = guess.channels
    return last - first >= own + 1 + len(KINDS[guess.background].parameters)


def _changes(trial: Trial, judge: Judge) -> Iterator[Change]:
    if trial.lines:
        yield from _fewer_lines(trial, judge)
        yield from _other_widths(trial, judge)
        yield from _other_backgrounds(trial)
        yield from _trimmed(trial)
        yield from _one_more_line(trial, judge)


def _with_lines(trial: Trial, without: tuple[Line, ...], *more: Line) -> Guess:
    kept = (line for line in trial.lines if line not in without)
    return replace(trial.result, lines=tuple(sorted([*kept, *more])))


def _fewer_lines(trial: Trial, judge: Judge) -> Iterator[Change]:
    """Drop a doubtful line, or merge it with its neighbor into an ordinary or a broad line."""
    lines = trial.lines
    for line, price in zip(lines, judge.prices(trial), strict=True):
        earned = trial.earnings[line] / trial.excess
        hope = price - earned
        others = [other for other in lines if other is not line]
        nearest = min(others, key=lambda other: abs(other.position - line.position), default=None)
        apart = np.inf if nearest is None else abs(nearest.position - line.position)
        if nearest is None or apart > COMPANION * max(line.fwhm, nearest.fwhm):
            if earned < 1.3 * price:
                yield Change("drop", line.position, hope, _with_lines(trial, (line,)))
        elif line.area <= nearest.area or price >= BARRED:
            pair = (line, nearest)
            if earned < 1.5 * max(price, LINE):
                guess = _with_lines(trial, pair, _merged(pair, broad=False))
                yield Change("merge", line.position, hope, guess)
            if line.area > 0.1 * nearest.area and earned < _RESOLVED and judge.companion > 6:
                guess = _with_lines(trial, pair, _merged(pair, broad=True))
                yield Change("blur", line.position, 0, guess)


def _merged(pair: tuple[Line, Line], broad: bool) -> Line:
    positions, fwhms, areas = np.array([line[:3] for line in pair]).T
    shares = (areas + 1e-30) / (areas + 1e-30).sum()
    position = shares @ positions
    fwhm = np.sqrt(shares @ (fwhms**2 + (FWHM_PER_SIGMA * (positions - position)) ** 2))
    own_width = broad or pair[1].own_width
    return Line(float(position), float(fwhm), float(areas.sum()), 0.0, own_width)


def _other_widths(trial: Trial, judge: Judge) -> Iterator[Change]:
    """Split a line that is too wide, give it a width of its own, or take that away."""
    lines, expected = trial.lines, trial.setting.expected
    squares, bells = _bells(trial, *np.array([line[:2] for line in lines]).T)
    wider = trial.promises((squares - 1) * bells)
    # The flat top of two equal lines shows even while their width is unknown.
    flatter = trial.promises(-(squares**2 - 6 * squares + 3) * bells)
    for line, wide, flat in zip(lines, wider, flatter, strict=True):
        usual = expected.fwhm(line.position)
        ordinary = line._replace(own_width=False)
        spread = np.sqrt(max(line.fwhm**2 - usual**2, 0.5 * usual**2)) / FWHM_PER_SIGMA
        halves = [ordinary._replace(position=line.position + side * spread) for side in (-1, 1)]
        split = replace(_with_lines(trial, (line,), *halves), form=expected.form)
        if line.own_width:
            yield Change("share", line.position, 0, _with_lines(trial, (line,), ordinary))
            if line.fwhm > usual:
                yield Change("split", line.position, BROAD, split)
            continue
        promise = max(wide, flat, 0) ** 2 / trial.excess
        if _is_worth(trial, promise, judge.companion):
            yield Change("split", line.position, 1.5 * promise - judge.companion, split)
        if _is_worth(trial, wide**2 / trial.excess, LINE) and (wide > 0 or judge.allows_narrow):
            own = line._replace(own_width=True, fwhm=line.fwhm * (1.3 if wide > 0 else 0.9))
            hope = 1.5 * wide**2 / trial.excess - BROAD
            yield Change("unshare", line.position, hope, _with_lines(trial, (line,), own))


def _one_more_line(trial: Trial, judge: Judge) -> Iterator[Change]:
    """Add a line where the residuals ask most for one: beside another, and in the open."""
    expected, (first, last) = trial.setting.expected, trial.guess.channels
    fwhm = expected.fwhm((first + last) / 2) * trial.form[0]
    places = np.arange(first + 0.8 * fwhm, last - 0.8 * fwhm, max(fwhm / 5, (last - first) / 300))
    if not places.size:
        return
    fwhms = np.sqrt(np.polyval(expected.width_curve[::-1], places)) * trial.form[0]
    promises = np.maximum(trial.promises(_bells(trial, places, fwhms)[1]), 0) ** 2 / trial.excess
    distances = np.abs(places[:, None] - [line.position for line in trial.lines]).min(1) / fwhms
    promises[distances < 0.6] = 0
    padded = np.pad(promises, 1)
    for top in np.flatnonzero((promises > padded[:-2]) & (promises >= padded[2:])):
        price = judge.companion if distances[top] < COMPANION else LINE
        if _is_worth(trial, 0.75 * promises[top], price):
            line = Line(float(places[top]), float(fwhms[top]), 0.0, 0.0)
            yield Change(
                "add", line.position, 1.2 * promises[top] - price, _with_lines(trial, (), line)
            )


def _is_worth(trial: Trial, promise: float, price: float) -> bool:
    """A change that could cure much of a poor fit would also make its fall count in full."""
    return promise > _WORTH_A_TRY * price or promise * trial.excess > max(price, 0.25 * trial.cost)


def _other_backgrounds(trial: Trial) -> Iterator[Change]:
    from scipy.special import ndtr

    x, now = trial.model.x, trial.guess.background
    step = sum(line.area * ndtr((line.position - x) / line.fwhm * 2.4) for line in trial.lines)
    middle = max(trial.lines, key=lambda line: line.area).position
    stepped, bent = trial.promises(np.array([step, (x - middle) ** 2]))
    for name, promise in (("linear_step", max(stepped, 0) ** 2), ("quadratic", bent**2)):
        if name != now and (hope := promise - BACKGROUNDS[name]) > 0:
            yield Change(name, middle, hope, replace(trial.result, background=name))
    if now == "linear_step" and trial.values[trial.model.levels[-1]] <= 0:
        yield Change("linear", middle, BACKGROUNDS[now], replace(trial.result, background="linear"))


def _trimmed(trial: Trial) -> Iterator[Change]:
    """Give up half of a margin in which a threshold or an edge spoils the fit."""
    (first, last), low, high = trial.guess.channels, trial.lines[0], trial.lines[-1]
    if trial.excess == 1:
        return
    costs = trial.costs
    below = int((low.position - low.fwhm - 1 - first) / 2)
    above = int((last - high.position - high.fwhm - 1) / 2)
    for end, count, lost, channels in (
        (first, below, costs[:below], (first + below, last)),
        (last, above, costs[::-1][:above], (first, last - above)),
    ):
        if count > 0 and (hope := 2 * (lost.sum() - count * trial.excess) - TRIM) > 0:
            yield Change("trim", end, hope, replace(trial.result, channels=channels))


def _bells(trial: Trial, positions: Floats, fwhms: Floats) -> tuple[Floats, Floats]:
    """Squared distances in sigmas, and Gaussians: a row for each position."""
    variances = (fwhms / FWHM_PER_SIGMA) ** 2 + 1 / 12
    squares = np.minimum((trial.model.x - positions[:, None]) ** 2 / variances[:, None], 400)
    return squares, np.exp(-0.5 * squares)
