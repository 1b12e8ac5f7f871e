"""Gaussians on a continuum, fitted in a short window: the loops of `search/automatic/local_fit.py`.

Lines are arrays of that module's `LINE` records. A matrix is held as its columns, one to a row of
the array, and least squares are solved by making them orthonormal in turn (modified Gram-Schmidt),
so that the gain of one more column is a single projection.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import Floats, Mask
from .compiler import kernel, summing_kernel

Lines = NDArray[Any]

_WINDOW = 6.5  # sigmas to either side
_LINE_REACH = 8.0  # sigmas, beyond which even the tallest line adds nothing
_MOST_FREE_LINES = 8
_POSITION_SCATTER = 0.7  # of a line about its starting position, in sigmas
_WIDTH_SCATTER = 0.12  # of real lines about the usual sigma, relative
_SHAPE_ERROR = 0.03  # how far real lines are from Gaussian, as a share of their counts
_CONTINUUM_ERROR = 0.02  # how far the continuum is from straight, as a share of the line's height
_CHANNEL_ERROR = 0.002  # differences between channel widths, as a share of the counts
_TERM_GAIN = 4.0  # the chi-square that one more term of the continuum must gain
_DEPENDENT = 1e-10  # of its square, what a column keeps if the others hold all of it

# What else a line might be, in its sigmas: an edge, or the tail of a taller line.
_EDGE_PLACES = np.linspace(-2.5, 2.5, 11)
_EDGE_WIDTHS = (0.5, 1.0, 1.6)
_CLIMB_LENGTHS = (4.0, 10.0)  # the Klein-Nishina continuum climbs toward its edge
_TAIL_LENGTHS = (0.7, 1.2, 2.0, 4.0, 8.0)

_STEP_REACH, _STEP_POINTS = 6.0, 64  # sigmas, and points to each, of the table for `_step`
_STEP = np.array(
    [
        0.5 * math.erfc((_STEP_REACH - point / _STEP_POINTS) / math.sqrt(2))
        for point in range(int(2 * _STEP_REACH * _STEP_POINTS) + 2)
    ]
)


class Window(NamedTuple):
    """The channels of one fit."""

    first: int
    last_channel: int
    """Of the whole spectrum."""
    counts: Floats
    """Without the lines that are held fixed."""
    weights: Floats
    tallest: float
    """This keeps two lines from growing without bound and cancelling each other."""
    continuum: Floats
    """A row for each term."""


@kernel
def with_shape_errors(variances: Floats, counts: Floats, in_lines: Floats) -> Floats:
    """Without these, every flaw of a line with a million counts would be another line."""
    result = np.empty(len(counts))
    for i in range(len(counts)):
        shape, channel = _SHAPE_ERROR * in_lines[i], _CHANNEL_ERROR * counts[i]
        result[i] = variances[i] + shape * shape + channel * channel
    return result


@kernel
def line_counts(lines: Lines, first: int, stop: int) -> Floats:
    """The counts that `lines` put in each of the channels from `first` to `stop`."""
    counts = np.zeros(stop - first)
    for line in lines:
        reach = _LINE_REACH * line.sigma
        for i in range(
            max(int(line.position - reach), first), min(int(line.position + reach) + 1, stop)
        ):
            u = (i - line.position) / line.sigma
            counts[i - first] += line.height * math.exp(-0.5 * u * u)
    return counts


@kernel
def apart(lines: Lines, others: Lines, sigmas: float) -> Mask:
    """Which of `lines` are more than so many `sigmas` from all `others`."""
    result = np.empty(len(lines), np.bool_)
    for i in range(len(lines)):
        result[i] = True
        for other in others:
            distance = other.position - lines[i].position
            if distance * distance <= sigmas * sigmas * lines[i].sigma * other.sigma:
                result[i] = False
    return result


@kernel
def next_to_test(lines: Lines, untested: Mask) -> int:
    """New and low lines go first, so that a false one cannot get a real one rejected; else -1."""
    best, best_is_new = -1, False
    for i in range(len(lines)):
        if untested[i]:
            new = lines[i].significance == 0 and lines[i].clear == 0
            if best < 0 or (lines[i].height < lines[best].height if new == best_is_new else new):
                best, best_is_new = i, new
    return best


@kernel
def overshadowed(lines: Lines, index: int, sigmas: float) -> bool:
    """Whether a clearer line is within so many `sigmas` or, of a doubtful one, a taller line."""
    line, found = lines[index], False
    for other in lines:
        if other.clear > line.clear or (line.clear == 0 and other.height > line.height):
            distance = other.position - line.position
            reach = max(sigmas * sigmas * other.sigma, line.sigma) * line.sigma
            found |= distance * distance <= reach
    return found


@kernel
def window_around(
    counts: Floats, variances: Floats, lines: Lines, index: int
) -> tuple[Window, Lines, NDArray[np.intp]]:
    """The window for `lines[index]`, copies of the lines to fit in it, and their indices.

    The line itself comes first, then the others by their distance.
    """
    center, sigma = lines[index].position, lines[index].sigma
    reach = _reach(sigma)
    first, stop = max(int(center - reach), 0), min(int(center + reach) + 2, len(counts))
    free, near = np.empty(len(lines), np.intp), np.empty(len(lines), lines.dtype)
    free[0], inside, fixed = index, 1, 0
    for i in range(len(lines)):
        distance = abs(lines[i].position - center)
        if i == index or distance >= reach + 5 * lines[i].sigma:
            continue
        if distance >= reach + lines[i].sigma:
            near[fixed] = lines[i]
            fixed += 1
            continue
        place = inside
        while place > 1 and abs(lines[free[place - 1]].position - center) > distance:
            free[place] = free[place - 1]
            place -= 1
        free[place] = i
        inside += 1
    group = np.empty(min(inside, _MOST_FREE_LINES), lines.dtype)
    for k in range(inside):
        if k < len(group):
            group[k] = lines[free[k]]
        else:
            near[fixed] = lines[free[k]]
            fixed += 1

    net, in_lines = line_counts(near[:fixed], first, stop), line_counts(group, first, stop)
    continuum = np.empty((2, stop - first))
    lowest, highest = np.inf, -np.inf
    for i in range(stop - first):
        in_lines[i] = abs(in_lines[i]) + 5 * abs(net[i])
        net[i] = counts[first + i] - net[i]
        lowest, highest = min(lowest, net[i]), max(highest, net[i])
        continuum[0, i], continuum[1, i] = 1.0, (first + i - center) / reach
    height = abs(lines[index].height)
    if height == 0:  # not fitted yet: the lesser drop to the channels 2.5 sigma away
        left = counts[max(round(center - 2.5 * sigma), 0)]
        right = counts[min(round(center + 2.5 * sigma), len(counts) - 1)]
        height = max(counts[round(center)] - max(left, right), 0.0)
    weights = with_shape_errors(variances[first:stop], counts[first:stop], in_lines)
    for i in range(stop - first):
        # Otherwise the emptiest channels beside a strong line would decide its shape.
        weights[i] = 1 / math.sqrt(weights[i] + (_CONTINUUM_ERROR * height) ** 2.0)
    tallest = 3 * (highest - lowest) + 1e-12
    return Window(first, len(counts) - 1, net, weights, tallest, continuum), group, free


@kernel
def keep_fitted(lines: Lines, group: Lines, indices: NDArray[np.intp]) -> None:
    """Put back the lines that the weights suit: of about the same height, and shown in full."""
    center, reach = lines[indices[0]].position, _reach(lines[indices[0]].sigma)
    for k in range(len(group)):
        before = lines[indices[k]]
        alike = 0.2 < abs(group[k].height / group[0].height) < 5 or before.height == 0
        if k == 0 or (alike and abs(before.position - center) < reach - 2 * before.sigma):
            lines[indices[k]] = group[k]


@kernel
def linearized(window: Window, lines: Lines) -> Floats:
    """The weighted design matrix and then the data, with rows that restrain the lines.

    The unknowns are each line's height, shift in sigmas and change of log sigma, and then the
    terms of the continuum.
    """
    size, count = len(window.counts), 3 * len(lines)
    columns = np.zeros((count + len(window.continuum) + 1, size + count))
    for k in range(len(lines)):
        line, at = lines[k], 3 * k
        center, step = line.position - window.first, 1 / line.sigma
        start = max(math.ceil(center - _LINE_REACH * line.sigma), 0)
        # From one channel to the next, a Gaussian changes by a ratio that falls by a constant one.
        u = (start - center) * step
        bell, ratio = math.exp(-0.5 * u * u), math.exp(-step * (u + 0.5 * step))
        fall = math.exp(-step * step)
        for i in range(start, min(int(center + _LINE_REACH * line.sigma) + 1, size)):
            u, weighted = (i - center) * step, bell * window.weights[i]
            columns[at, i] = weighted
            columns[at + 1, i] = weighted * line.height * u
            columns[at + 2, i] = weighted * line.height * u * u
            bell, ratio = bell * ratio, ratio * fall
        columns[at, size + at] = 1 / window.tallest
        columns[at + 1, size + at + 1] = 1 / _POSITION_SCATTER
        columns[at + 2, size + at + 2] = 1 / _WIDTH_SCATTER
        shift = (line.prior_at - line.position) / line.sigma
        columns[-1, size + at + 1] = shift / _POSITION_SCATTER
        columns[-1, size + at + 2] = math.log(line.prior_sigma / line.sigma) / _WIDTH_SCATTER
    for i in range(size):
        for term in range(len(window.continuum)):
            columns[count + term, i] = window.continuum[term, i] * window.weights[i]
        columns[-1, i] = window.counts[i] * window.weights[i]
    return columns


@summing_kernel
def _project_out(basis: Floats, column: Floats, shares: Floats) -> float:
    """Take the orthonormal `basis` out of `column`, into `shares`; return the square left."""
    for j in range(len(basis)):
        share = 0.0
        for i in range(len(column)):
            share += basis[j, i] * column[i]
        for i in range(len(column)):
            column[i] -= share * basis[j, i]
        shares[j] = share
    square = 0.0
    for i in range(len(column)):
        square += column[i] * column[i]
    return square


@kernel
def _normalize(basis: Floats, column: Floats, shares: Floats) -> float:
    """Make `column` orthonormal to `basis`; return the length it had left, or 0 for none."""
    left = whole = _project_out(basis, column, shares)
    for j in range(len(basis)):
        whole += shares[j] * shares[j]
    scale = 1 / math.sqrt(left) if left > _DEPENDENT * whole else 0.0
    for i in range(len(column)):
        column[i] *= scale
    return left * scale


@kernel
def least_squares(columns: Floats) -> tuple[Floats, float]:
    """Fit the last column by the others: their coefficients, and the chi-square.

    The others are left orthonormal, and the last as the residuals.
    """
    count = len(columns) - 1
    shares, solution = np.empty((count, count)), np.empty(count)
    for j in range(count):
        shares[j, j] = _normalize(columns[:j], columns[j], shares[j])
    chi2 = _project_out(columns[:count], columns[count], solution)
    for j in range(count - 1, -1, -1):
        solution[j] = solution[j] / shares[j, j] if shares[j, j] > 0 else 0.0
        for i in range(j):
            solution[i] -= shares[j, i] * solution[j]
    return solution, chi2


@kernel
def solve(window: Window, lines: Lines) -> None:
    """Gauss-Newton steps, kept short. The bounds keep a line from turning into continuum."""
    for _ in range(6):
        solution, change = least_squares(linearized(window, lines))[0], 0.0
        for k in range(len(lines)):
            line, usual = lines[k], lines[k].prior_sigma
            height, shift, growth = solution[3 * k], solution[3 * k + 1], solution[3 * k + 2]
            rise = 0.2 * (1 - line.height / (height + 1e-300))
            change = max(max(change, abs(rise)), max(abs(shift), abs(growth)))
            lowest = max(line.prior_at - 1.5 * usual, 0.0)
            highest = min(line.prior_at + 1.5 * usual, float(window.last_channel))
            shifted = line.position + _within(shift, -0.5, 0.5) * line.sigma
            grown = line.sigma * math.exp(_within(growth, -0.25, 0.25))
            line.height, line.position = height, _within(shifted, lowest, highest)
            line.sigma = _within(grown, max(0.45 * usual, 0.4), 2 * usual)
        if change < 0.03:
            break


@kernel
def bent_continuum(window: Window, lines: Lines, columns: Floats) -> Floats:
    """The terms, with curvature and the steps under tall neighbors if they gain enough.

    `columns` are as `least_squares` leaves them.
    """
    size, known = len(window.counts), len(columns) - 1
    terms, basis = np.empty((2 + len(lines), size)), np.zeros((len(lines), columns.shape[1]))
    shares, added = np.empty(known + len(lines)), 0
    for i in range(size):
        terms[0, i], terms[1, i] = window.continuum[0, i], window.continuum[1, i]
    for k in range(len(lines)):
        if k > 0 and lines[k].height <= 10 * lines[0].height:
            continue
        term, column = terms[2 + added], basis[added]
        for i in range(len(column)):
            column[i] = 0.0
        for i in range(size):
            u = (window.first + i - lines[k].position) / lines[k].sigma
            term[i] = _step(u) if k > 0 else terms[1, i] * terms[1, i]
            column[i] = term[i] * window.weights[i]
        _normalize(columns[:known], column, shares)
        _normalize(basis[:added], column, shares)
        gain = 0.0
        for i in range(len(column)):
            gain += column[i] * columns[known, i]
        added += gain * gain > _TERM_GAIN
    return terms[: 2 + added]


@kernel
def best_alternative(window: Window, lines: Lines, columns: Floats) -> float:
    """The most chi-square that an edge, or a taller line's tail, gains in place of the first line.

    `columns` are those of the fit without that line, as `least_squares` leaves them.
    """
    size, line = len(window.counts), lines[0]
    shapes = np.zeros((2 + len(_CLIMB_LENGTHS), columns.shape[1]))
    climbs, best = np.empty((len(_CLIMB_LENGTHS), size)), 0.0
    for i in range(size):
        for c in range(len(climbs)):
            u = (window.first + i - line.position) / line.sigma
            climbs[c, i] = math.exp(u / _CLIMB_LENGTHS[c])
    for place in _EDGE_PLACES:
        for width in _EDGE_WIDTHS:
            middle, step = line.position + place * line.sigma, 1 / (width * line.sigma)
            for i in range(size):
                rise = _step((window.first + i - middle) * step)
                shapes[0, i] = rise * window.weights[i]
                shapes[1, i] = window.weights[i] - shapes[0, i]
            for c in range(len(climbs)):
                for i in range(size):
                    shapes[2 + c, i] = shapes[1, i] * climbs[c, i]
            best = max(best, _best_gain(columns, shapes))
    for neighbor in lines:
        if neighbor.height > 2 * abs(line.height):
            outward = math.copysign(1 / neighbor.sigma, line.position - neighbor.position)
            for length in _TAIL_LENGTHS:
                for i in range(size):
                    v = (window.first + i - neighbor.position) * outward
                    tail = math.exp(-max(v, -8.0) / length) * _step(v - 1 / length)
                    shapes[0, i] = tail * window.weights[i]
                best = max(best, _best_gain(columns, shapes[:1]))
    return best


@summing_kernel
def _best_gain(columns: Floats, shapes: Floats) -> float:
    """The most chi-square that a positive amount of one of `shapes` takes from the residuals."""
    best = 0.0
    for s in range(len(shapes)):
        along = whole = 0.0
        for i in range(shapes.shape[1]):
            along += shapes[s, i] * columns[-1, i]
            whole += shapes[s, i] * shapes[s, i]
        if along > 0:
            left = whole
            for j in range(len(columns) - 1):
                share = 0.0
                for i in range(shapes.shape[1]):
                    share += shapes[s, i] * columns[j, i]
                left -= share * share
            if left > _DEPENDENT * whole:
                best = max(best, along * along / left)
    return best


@kernel
def without_first(window: Window, lines: Lines, variances: Floats) -> tuple[Floats, float, float]:
    """Fit all but the first line. Returns the columns as `least_squares` leaves them, and the
    height that the line would add over its statistical error, and over its whole error."""
    columns, size = linearized(window, lines), len(window.counts)
    for i in range(size):
        columns[1, i] = columns[2, i] = 0.0
    bell, others = columns[0], columns[1:]
    least_squares(others)
    _normalize(others[:-1], bell, np.empty(len(others)))
    gain = variance = 0.0
    for i in range(len(bell)):
        gain += bell[i] * others[-1, i]
    for i in range(size):
        variance += (bell[i] * window.weights[i]) ** 2.0 * variances[window.first + i]
    return others, gain / (math.sqrt(variance) + 1e-300), gain


@kernel
def _reach(sigma: float) -> float:
    return max(_WINDOW * sigma, 7.0)


@kernel
def _step(u: float) -> float:
    """The normal distribution function, to 1 part in 100,000."""
    place = (_within(u, -_STEP_REACH, _STEP_REACH) + _STEP_REACH) * _STEP_POINTS
    below = int(place)
    return _STEP[below] + (place - below) * (_STEP[below + 1] - _STEP[below])


@kernel
def _within(value: float, least: float, most: float) -> float:
    return min(max(value, least), most)
