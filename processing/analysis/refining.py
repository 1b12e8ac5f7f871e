"""Improve a region's guess one change at a time, until no change earns its price."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .. import progress
from ..arrays import Floats
from ..fitting.backgrounds import KINDS
from ..fitting.data import Data
from ..fitting.shapes import FWHM_PER_SIGMA
from .judge import BACKGROUNDS, BROAD, COMPANION, LINE, TRIM, Judge
from .lines import Line, continuum_near
from .regions import Region
from .response import Expectation
from .trial import Guess, Setting, Trial, usual_form

# First-order promises fall short of what a fit then gains, so this share of the price is enough.
_WORTH_A_TRY = 0.6
_MOST_CHANGES = 12  # beyond one for each line

Change = tuple[float, Guess]
"""The gain to hope for, and the changed guess."""


def refine(data: Data, region: Region, expected: Expectation, judge: Judge) -> Trial | None:
    """The best description found of a region, or `None` if it has too few channels for any."""
    guess = _first_guess(data, region, expected)
    if guess is None:
        return None
    size = region.channels[1] - region.channels[0] + 1
    setting = Setting(data, region.channels, expected, np.ones(size))
    best = Trial(setting, guess)
    setting = setting.distrusting(best)
    if setting.trust.min() < 0.9:
        best = Trial(setting, best.result)

    for _ in range(len(region.lines) + _MOST_CHANGES):
        better, most = None, 0.0
        for hope, guess in sorted(_changes(best, judge), key=lambda change: -change[0]):
            progress.report(0)
            if better is not None and hope < most:
                break
            if _has_room(guess):
                trial = Trial(best.setting, guess)
                if (gain := judge.gain(best, trial)) > most + 0.1:
                    better, most = trial, gain
        if better is None:
            break
        best = better
    return best


def _first_guess(data: Data, region: Region, expected: Expectation) -> Guess | None:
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
            guess = Guess(region.channels, tuple(lines), background, usual_form(expected))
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
    flawed = judge.price(trial) > 1e9
    for line in lines:
        earned = trial.earnings[line] / trial.excess
        others = [other for other in lines if other is not line]
        nearest = min(others, key=lambda other: abs(other.position - line.position), default=None)
        apart = np.inf if nearest is None else abs(nearest.position - line.position)
        if nearest is None or apart > COMPANION * max(line.fwhm, nearest.fwhm):
            if flawed or earned < 1.3 * LINE:
                yield LINE - earned + 1e9 * flawed, _with_lines(trial, (line,))
        elif line.area <= nearest.area:
            pair = (line, nearest)
            if flawed or earned < 1.5 * LINE:
                yield LINE - earned + 1e9 * flawed, _with_lines(trial, pair, _merged(pair, False))
            if line.area > 0.1 * nearest.area and judge.companion > BROAD - 2:
                yield 0, _with_lines(trial, pair, _merged(pair, True))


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
        split = replace(_with_lines(trial, (line,), *halves), form=usual_form(expected))
        if line.own_width:
            yield 0, _with_lines(trial, (line,), ordinary)
            if line.fwhm > usual:
                yield BROAD, split
            continue
        promise = max(wide, flat, 0) ** 2 / trial.excess**0.5
        if promise > _WORTH_A_TRY * judge.companion:
            yield 1.5 * promise - judge.companion, split
        if wide**2 / trial.excess > BROAD and (wide > 0 or judge.allows_narrow):
            own = line._replace(own_width=True, fwhm=line.fwhm * (1.3 if wide > 0 else 0.9))
            yield 1.5 * wide**2 - BROAD, _with_lines(trial, (line,), own)


def _one_more_line(trial: Trial, judge: Judge) -> Iterator[Change]:
    """Add a line where the residuals ask most for one: beside another, and in the open."""
    expected, (first, last) = trial.setting.expected, trial.guess.channels
    fwhm = expected.fwhm((first + last) / 2) * trial.form[0]
    places = np.arange(first + 0.8 * fwhm, last - 0.8 * fwhm, max(fwhm / 5, (last - first) / 300))
    if not places.size:
        return
    fwhms = np.sqrt(np.polyval(expected.width_curve[::-1], places)) * trial.form[0]
    promises = np.maximum(trial.promises(_bells(trial, places, fwhms)[1]), 0) ** 2
    distances = np.abs(places[:, None] - [line.position for line in trial.lines]).min(1) / fwhms
    close = distances < COMPANION
    for among, price in ((close & (distances > 0.6), judge.companion), (~close, LINE)):
        best = (promises * among).argmax()
        if among[best] and promises[best] > (_WORTH_A_TRY + 0.2) * price * trial.excess**0.5:
            line = Line(float(places[best]), float(fwhms[best]), 0.0, 0.0)
            yield 1.2 * promises[best] - price, _with_lines(trial, (), line)


def _other_backgrounds(trial: Trial) -> Iterator[Change]:
    from scipy.special import ndtr

    x, now = trial.model.x, trial.guess.background
    step = sum(line.area * ndtr((line.position - x) / line.fwhm * 2.4) for line in trial.lines)
    stepped, bent = trial.promises(np.array([step, (x - x.mean()) ** 2]))
    for name, promise in (("linear_step", max(stepped, 0) ** 2), ("quadratic", bent**2)):
        if name != now and promise > BACKGROUNDS[name]:
            yield promise - BACKGROUNDS[name], replace(trial.result, background=name)
    if now == "linear_step" and trial.values[trial.model.levels[-1]] <= 0:
        yield BACKGROUNDS[now], replace(trial.result, background="linear")


def _trimmed(trial: Trial) -> Iterator[Change]:
    """Give up half of a margin in which a threshold or an edge spoils the fit."""
    (first, last), low, high = trial.guess.channels, trial.lines[0], trial.lines[-1]
    if trial.excess == 1:
        return
    costs = trial.statistic.costs(trial.mean)
    below = int((low.position - low.fwhm - 1 - first) / 2)
    above = int((last - high.position - high.fwhm - 1) / 2)
    for count, lost, channels in (
        (below, costs[:below], (first + below, last)),
        (above, costs[::-1][:above], (first, last - above)),
    ):
        if count > 0 and (hope := 2 * (lost.sum() - 1.5 * count) - TRIM) > 0:
            yield hope, replace(trial.result, channels=channels)


def _bells(trial: Trial, positions: Floats, fwhms: Floats) -> tuple[Floats, Floats]:
    """Squared distances in sigmas, and Gaussians: a row for each position."""
    variances = (fwhms / FWHM_PER_SIGMA) ** 2 + 1 / 12
    squares = np.minimum((trial.model.x - positions[:, None]) ** 2 / variances[:, None], 400)
    return squares, np.exp(-0.5 * squares)
