"""Declarations of the projections, and of the operations that exchange or calibrate axes."""

from dataclasses import replace

from ..core import Bounds, Spectrum
from ..gating.gates import AXIS_NAMES
from ..gating.projections import project_diagonal, project_within
from ..gating.symmetry import symmetrize, transpose
from .family import Family
from .options import Choice, OtherSpectrum


def _project(
    spectrum: Spectrum, *, bounds: Bounds | None, axis: str = "x", axes: tuple[str, ...] = ()
) -> Spectrum:
    kept = [index for index, choice in enumerate(axes) if choice == "keep"]
    return project_within(spectrum, kept if axes else AXIS_NAMES.index(axis), bounds)


FAMILY = Family("Project", dimensions=(2, 3))
FAMILY.add(
    _project,
    "Projection",
    "Sums over the other axes. Confined to a range, it projects that slice alone.",
    Choice(
        "axis",
        "The axis that remains.",
        label="Onto",
        choices={"x": "x", "y": "y"},
        dimensions=(2,),
    ),
    Choice(
        "axes",
        "For each axis, whether it remains. Keep one for a spectrum, and two for a matrix.",
        default=lambda spectrum: ("keep",) * 2 + ("sum",) * (spectrum.ndim - 2),
        choices={"keep": "keep", "sum": "sum"},
        per_axis=True,
        dimensions=(3, 4, 5),
    ),
    name="project",
    suffix="projection",
    dimensions=(2, 3, 4, 5),
    takes_bounds=True,
    synonyms="total projection, sum over an axis, marginal",
)

FAMILY.add(
    lambda matrix, onto: project_diagonal(matrix, difference=onto == "difference"),
    "Diagonal projection",
    "The spectrum of the sum or the difference of the two energies.",
    Choice(
        "onto",
        "The sum shows photons that scattered between two detectors, and two-step cascades. "
        "The difference shows the even spacing of a rotational band.",
        choices={"sum": "x + y", "difference": "x − y"},
    ),
    name="project_diagonal",
    suffix="diagonal projection",
    dimensions=(2,),
    synonyms="sum energy, difference",
)

FAMILY.add(
    lambda spectrum, swap="xy": transpose(spectrum, *map(AXIS_NAMES.index, swap)),
    "Transpose",
    "Exchanges two axes, each with its calibration.",
    Choice(
        "swap",
        "The two axes that change places.",
        label="Exchange",
        choices={pair: " and ".join(pair) for pair in ("xy", "xz", "yz")},
        dimensions=(3,),
    ),
    name="transpose",
    suffix="transposed",
    synonyms="swap axes, flip, exchange",
)

FAMILY.add(
    lambda spectrum, align: symmetrize(spectrum, match=align == "energy"),
    "Symmetrize",
    "Adds the data in every order of the axes, so that one gate finds all coincidences of a line.",
    Choice(
        "align",
        "What to do if the axes are calibrated differently. By energy gain-matches the others "
        "to x, and leaves out what lies beyond its ends.",
        label="Match axes",
        choices={"exact": "Only if identical", "energy": "By energy"},
    ),
    name="symmetrize",
    suffix="symmetrized",
    ranged=False,
    synonyms="symmetrise, fold, mirror",
)


def _calibrate_axis(spectrum: Spectrum, *, axis: str, like: Spectrum) -> Spectrum:
    if (index := AXIS_NAMES.index(axis)) >= spectrum.ndim:
        raise ValueError("A matrix has no z axis; choose x or y.")
    if like.shape != (size := spectrum.shape[index],):
        raise ValueError(
            f"The {axis} axis has {size} channels, and {like.name or 'that spectrum'} has "
            f"{like.counts.size}; take a gate or a projection that runs along {axis}."
        )
    axes = [like.axes[0] if k == index else own for k, own in enumerate(spectrum.axes)]
    return replace(spectrum, axes=tuple(axes))


FAMILY.add(
    _calibrate_axis,
    "Calibrate an axis",
    "For unlike detectors: gives one axis the calibration of a gate or a projection along it.",
    Choice(
        "axis",
        "The axis to calibrate. The others stay as they are.",
        choices={name: name for name in "xyz"},
    ),
    OtherSpectrum(
        "like",
        "A 1D spectrum that you have calibrated, with as many channels as this axis.",
        ndim=1,
    ),
    name="calibrate_axis",
    suffix="calibrated",
    ranged=False,
    synonyms="matrix calibration",
)
