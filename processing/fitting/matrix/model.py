"""Peaks, ridges and background in a box, as one function of the parameters, with its Jacobian."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...core.arrays import Bounds, Floats, Indices
from ..engine.constraints import Constraint, title_of
from ..engine.problem import Prediction
from .line_shape import correlation_term, extent, line

AXES = "xy"
PEAK_PARAMETERS = ("x", "y", "volume")
RIDGE_POSITIONS = ("ridge position x", "ridge position y")
RIDGE_AREAS = ("ridge area x", "ridge area y")
"""Those of a peak's ridge that crosses the x axis, and of the one that crosses the y axis."""
BACKGROUND_TERMS: Mapping[str, tuple[str, ...]] = {
    "none": (),
    "constant": ("level",),
    "plane": ("level", "slope x", "slope y"),
    "profiles": ("level",),
}

# Up to this many parameters times cells, the Jacobian is faster as a dense array.
_DENSE_ENTRIES = 400_000


@dataclass(frozen=True)
class RidgePlan:
    """The ridges that cross one axis.

    Each peak in `tied` has a ridge at its own position, and each in `untied` one with a position to
    itself. `levels` are the channels, counted from the region's first, that have a free level.
    """

    tied: tuple[int, ...] = ()
    untied: tuple[int, ...] = ()
    levels: tuple[int, ...] = ()

    @property
    def peaks(self) -> tuple[int, ...]:
        """The peak of each ridge, in the order of the model's parameters."""
        return self.tied + self.untied

    def untying(self, peaks: Collection[int | None]) -> "RidgePlan":
        """The plan in which those of `peaks` that have a ridge give it a position of its own."""
        untied = {*self.untied, *(peak for peak in self.tied if peak in peaks)}
        tied = tuple(peak for peak in self.tied if peak not in untied)
        return RidgePlan(tied, tuple(sorted(untied)), self.levels)


def parameter_names(count: int, shape: Sequence[str], background: str) -> tuple[str, ...]:
    own = [title_of(name, peak) for peak in range(count) for name in PEAK_PARAMETERS]
    return (*own, *shape, *BACKGROUND_TERMS[background])


class MatrixModel:
    """`count` peaks of one shape in `box`, whose cells are taken in C order.

    The parameters are each peak's x, y and volume, the `shape`, and the background's terms, which
    all have `names`. Then come each axis's ridge areas, untied ridge positions and free levels.
    """

    def __init__(
        self,
        box: Bounds,
        count: int,
        shape: Sequence[str],
        background: str,
        plans: Sequence[RidgePlan],
        constraints: Sequence[Constraint] = (),
    ) -> None:
        self.box, self.plans = box, plans
        self.sizes = tuple(last - first + 1 for first, last in box)
        self.names = parameter_names(count, shape, background)
        self.size = 0
        peaks = self._take(3 * count).reshape(count, 3)
        self.positions, self.volumes = peaks[:, :2], peaks[:, 2]
        self.shape = dict(zip(shape, self._take(len(shape)).tolist(), strict=True))
        self.sigmas = np.array([self.shape[f"sigma {axis}"] for axis in AXES])
        self.terms = self._take(len(BACKGROUND_TERMS[background]))
        self.ridge_areas = [self._take(len(plan.peaks)) for plan in plans]
        self.ridge_positions = [
            np.append(self.positions[list(plan.tied), axis], self._take(len(plan.untied)))
            for axis, plan in enumerate(plans)
        ]
        self.levels = [self._take(len(plan.levels)) for plan in plans]
        slots = {self._slot_of(*constraint.key): constraint for constraint in constraints}
        self.constraints = {slot: each for slot, each in slots.items() if slot is not None}
        """By slot. A ridge that is part of a bundle has none."""

        self._forms = [
            {name[:-2]: slot for name, slot in self.shape.items() if name.endswith(f" {axis}")}
            for axis in AXES
        ]
        cells = np.arange(self.sizes[0] * self.sizes[1]).reshape(self.sizes)
        self._cells_at = (cells, cells.T)
        from_center = np.indices(self.sizes).reshape(2, -1).T - (np.array(self.sizes) - 1) / 2
        self._basis = np.array([np.ones(cells.size), *from_center.T][: self.terms.size])

    def _take(self, count: int) -> Indices:
        self.size += count
        return np.arange(self.size - count, self.size)

    def _slot_of(self, name: str, peak: int | None) -> int | None:
        for axis, plan in enumerate(self.plans):
            if name in (RIDGE_POSITIONS[axis], RIDGE_AREAS[axis]):
                slots = self.ridge_areas if name in RIDGE_AREAS else self.ridge_positions
                return int(slots[axis][plan.peaks.index(peak)]) if peak in plan.peaks else None
        return self.names.index(title_of(name, peak))

    def slots(self, kind: str) -> list[int]:
        """Where the shape's parameters of one kind are, such as "tail" for both axes' tails."""
        return [slot for name, slot in self.shape.items() if kind in (name, name[:-2])]

    def max_steps(self, values: Floats) -> Floats:
        """How far each parameter may move at once: the model is linear only in the amounts."""
        max_steps = np.full(values.size, np.inf)
        for axis, step in enumerate(np.maximum(values[self.sigmas], 0.5)):
            max_steps[self.positions[:, axis]] = max_steps[self.ridge_positions[axis]] = step
        for slots in (self.slots("sigma"), self.slots("tail length")):
            max_steps[slots] = 0.4 * values[slots]
        max_steps[self.slots("correlation") + self.slots("tail")] = 0.3
        return max_steps

    def predict(self, values: Floats) -> Prediction:
        terms = _Terms(self.size, self._cells_at[0].size)
        self._add_peaks(terms, values)
        for slot, term in zip(self.terms, self._basis, strict=True):
            terms.mean += values[slot] * term
            terms.everywhere[slot] = term
        for axis, plan in enumerate(self.plans):
            if self.ridge_areas[axis].size:
                self._add_ridges(terms, values, axis)
            if plan.levels:
                cells, slots = self._cells_at[axis][list(plan.levels)], self.levels[axis]
                terms.mean[cells] += values[slots, None]
                terms.own(slots, cells, np.ones(cells.shape))
        return terms.prediction()

    def _lines(
        self, values: Floats, axis: int, positions: Floats
    ) -> tuple[Indices, Floats, Floats, dict[str, Floats]]:
        """For each line, equally many channels that cover it, their edges, and its `line` there."""
        form = {name: values[slot] for name, slot in self._forms[axis].items()}
        below, above = extent(form)
        size, offsets = self.sizes[axis], positions - self.box[axis][0]
        length = int(min(below + above + 1, size))
        first = np.clip(np.ceil(offsets - below), 0, size - length).astype(np.intp)
        edges = first[:, None] + np.arange(length + 1)
        # Cutting the line itself off keeps the model continuous when its window moves on.
        z = np.clip(edges - 0.5 - offsets[:, None], 0.5 - below, above - 0.5) / form["sigma"]
        return edges[:, :-1], z, *line(z, form)

    def _add_peaks(self, terms: "_Terms", values: Floats) -> None:
        (x, zx, along_x, by_x), (y, zy, along_y, by_y) = (
            self._lines(values, axis, values[self.positions[:, axis]]) for axis in range(2)
        )
        cells = x[:, :, None] * self.sizes[1] + y[:, None, :]
        volumes = values[self.volumes, None, None]
        along_x, along_y = along_x[:, :, None], along_y[:, None, :]
        peaks = along_x * along_y
        by = {f"{name} x": slope[:, :, None] * along_y for name, slope in by_x.items()}
        by |= {f"{name} y": along_x * slope[:, None, :] for name, slope in by_y.items()}

        if "correlation" in self.shape:
            # Only the Gaussian core is correlated; the tails of two detectors are independent.
            cores = 1 - values[self.slots("tail")] if "tail x" in by else np.ones(2)
            parts = correlation_term(zx, zy, values[self.shape["correlation"]])
            if "tail x" in by:
                by["tail x"] -= cores[1] * parts[0]
                by["tail y"] -= cores[0] * parts[0]
                parts *= cores.prod()
            peaks += parts[0]
            for axis, sigma in enumerate(values[self.sigmas]):
                by[f"position {AXES[axis]}"] -= parts[1 + axis] / sigma
                by[f"sigma {AXES[axis]}"] -= parts[3 + axis] / sigma
            by["correlation"] = parts[5]

        terms.mean += terms.image(cells, volumes * peaks)
        terms.own(self.volumes, cells, peaks)
        for axis in range(2):
            terms.own(self.positions[:, axis], cells, volumes * by[f"position {AXES[axis]}"])
        for name, slot in self.shape.items():
            terms.everywhere[slot] = terms.image(cells, volumes * by[name])

    def _add_ridges(self, terms: "_Terms", values: Floats, axis: int) -> None:
        channels, _, ridges, by = self._lines(values, axis, values[self.ridge_positions[axis]])
        areas = values[self.ridge_areas[axis], None]
        cells = self._cells_at[axis][channels]

        def along_ridge(across: Floats) -> Floats:
            return np.broadcast_to(across[:, :, None], cells.shape)

        terms.mean += terms.image(cells, along_ridge(areas * ridges))
        terms.own(self.ridge_areas[axis], cells, along_ridge(ridges))
        terms.own(self.ridge_positions[axis], cells, along_ridge(areas * by["position"]))
        for name, slot in self._forms[axis].items():
            terms.everywhere[slot] += terms.image(cells, along_ridge(areas * by[name]))


class _Terms:
    """Collects a model's mean and its derivatives, term by term."""

    def __init__(self, parameters: int, cells: int) -> None:
        self.mean = np.zeros(cells)
        self.everywhere: dict[int, Floats] = {}
        """The derivative in every cell, for parameters that reach all of them."""
        self._shape = (parameters, cells)
        self._blocks: list[tuple[Indices, Indices, Floats]] = []

    def image(self, cells: Indices, amounts: Floats) -> Floats:
        return np.asarray(np.bincount(cells.ravel(), amounts.ravel(), self.mean.size), dtype=float)

    def own(self, slots: Indices, cells: Indices, slopes: Floats) -> None:
        """Add the derivative by each of `slots`, which is `slopes[i]` in `cells[i]`."""
        self._blocks.append((slots, cells.reshape(slots.size, -1), slopes.reshape(slots.size, -1)))

    def prediction(self) -> Prediction:
        entries = sum(cells.size for _, cells, _ in self._blocks)
        if self._shape[0] * self._shape[1] <= max(_DENSE_ENTRIES, 3 * entries):
            jacobian = np.zeros(self._shape)
            jacobian[list(self.everywhere)] = list(self.everywhere.values())
            for slots, cells, slopes in self._blocks:
                jacobian[slots[:, None], cells] += slopes
            return Prediction(self.mean, jacobian)

        from scipy.sparse import csr_array

        every = np.arange(self.mean.size)
        rows: list[list[tuple[Indices, Floats]]] = [[] for _ in range(self._shape[0])]
        for slot, image in self.everywhere.items():
            rows[slot].append((every, image))
        for slots, cells, slopes in self._blocks:
            for slot, where, slope in zip(slots.tolist(), cells, slopes, strict=True):
                rows[slot].append((where, slope))
        # A tied ridge repeats some of its peak's cells, and a sparse matrix sums such entries.
        starts = np.cumsum([0, *(sum(where.size for where, _ in row) for row in rows)])
        columns, data = zip(*(piece for row in rows for piece in row), strict=True)
        arrays = np.concatenate(data), np.concatenate(columns), starts
        return Prediction(self.mean, csr_array(arrays, shape=self._shape))
