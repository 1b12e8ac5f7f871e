"""Binary arrays with nothing to describe them: RadWare's .mat, .m4b and .spn, and mfile's.

The type and byte order are those in which the values run most smoothly. The name only settles what
the content leaves open.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from ...processing.core.arrays import MAX_CELLS
from ..extension import Contents, ListedSpectrum, Source, Spectrum, make_spectrum
from .raw import TYPES, laid_out

SIDE = 4096  # of a RadWare matrix
_RADWARE = {".mat": ("le2", "he2"), ".m4b": ("le4", "he4"), ".spn": ("le4", "he4")}
_USUAL = ("le2", "le4")
_GUESS = "The file has no header; its values suggest {}."
_PAGE = 4096
_MOST_PAGES = 2**14  # searched for counts: all of a 4096² matrix
_NOISE_BITS = 5.5  # per byte: counts take fewer, and compressed or random data over seven
_LONGEST_SPECTRUM = 2**15  # beyond it, a matrix is as likely


def matches(source: Source) -> bool:
    if source.suffix in _RADWARE:
        return True
    return source.size % 512 == 0 and bool(_types(source, _sample(source)))


def read(source: Source) -> Contents:
    named = _named_types(source)
    is_square = named and source.size == np.dtype(TYPES[named[0]]).itemsize * SIDE**2
    if is_square and source.suffix != ".spn":
        item = ListedSpectrum("", "", (SIDE, SIDE), partial(_whole_matrix, source, named[0]))
        return Contents((item,), format="RadWare matrix")
    sample = _sample(source)
    kind, *others = _types(source, sample)
    dtype = np.dtype(TYPES[kind])
    cells, odd = divmod(source.size, dtype.itemsize)
    if cells > MAX_CELLS:
        raise ValueError(f"it would have {cells:,} channels, more than the limit of 2³⁰")
    rows, rest = divmod(cells, SIDE)
    if source.suffix in _RADWARE and (rest or odd):
        raise ValueError(f"its {source.size:,} bytes are not whole rows of 4096; is it cut short?")
    side = math.isqrt(cells)
    shapes = [f"{cells}"] if cells <= 4 * _LONGEST_SPECTRUM else []
    shapes += [f"{side}.{side}"] if side * side == cells and cells > _LONGEST_SPECTRUM else []
    certain = len(shapes) == 1 and cells.bit_count() == 1 and _has_small_values(sample, kind)
    radware = dtype.kind != "f" and (cells == SIDE**2 or source.suffix == ".spn")
    if radware:
        shapes = [f"{rows}.{SIDE}"]
    elif not certain or source.suffix in _RADWARE:
        shapes += [f"{cells // n}.{n}" for n in (4096, 8192, 16384) if cells % n == 0 and cells > n]
        layouts = [f"{shape}.{kind}" for shape in shapes or [f"{cells}"]]
        layouts += [f"{source.size // np.dtype(TYPES[k]).itemsize}.{k}" for k in others[:1]]
        doubt = f"there is no header to say how the {source.size:,} bytes are laid out"
        raise source.ambiguous(doubt, "layout", {layout: _label(layout) for layout in layouts})
    if dtype.itemsize == 2 and _is_signed(source.array(TYPES[kind + "s"], cells)):
        kind += "s"
    layout = f"{shapes[0]}.{kind}"
    notes = [] if radware and kind in _USUAL else [_GUESS.format(_label(layout))]
    contents = laid_out(source, layout, source.size, notes)
    if source.suffix == ".spn" and rows > 1:
        contents = _with_rows(source, contents, dtype, rows)
    return replace(contents, format="RadWare matrix" if radware else "")


def _whole_matrix(source: Source, kind: str) -> Spectrum:
    """The usual case, whose byte order is cheaper to find in memory than in the file."""
    values = source.array(TYPES[kind], SIDE**2)
    pages = values.view(np.uint64).reshape(-1, _PAGE // 8)
    for stride in (len(pages) // 8 | 1, len(pages) // 256 | 1, 1):
        filled = stride * np.flatnonzero(np.bitwise_or.reduce(pages[::stride], axis=1))
        if len(filled):
            kind = _types(source, pages[filled[:: -(-len(filled) // 8)]].tobytes())[0]
            break
    if values.itemsize == 2 and _is_signed(values.view(TYPES[kind + "s"])):
        kind += "s"
    notes = [] if kind in _USUAL else [_GUESS.format(_label(f"{SIDE}.{SIDE}.{kind}"))]
    return make_spectrum(values.view(TYPES[kind]).reshape(SIDE, SIDE).T, notes=notes)


def _label(layout: str) -> str:
    *sizes, kind = layout.split(".")
    dtype = np.dtype(TYPES[kind])
    order = "big" if kind.startswith("h") else "little"
    return f"{' × '.join(reversed(sizes))} channels of {order}-endian {dtype.name}"


def _with_rows(source: Source, matrix: Contents, dtype: np.dtype, rows: int) -> Contents:
    """The rows of a .spn are often unrelated spectra, so each is offered by itself too."""

    def load(row: int) -> Spectrum:
        return make_spectrum(source.array(dtype, SIDE, row * SIDE * dtype.itemsize))

    singles = (
        ListedSpectrum(f"rows/{row}", "", (SIDE,), partial(load, row)) for row in range(rows)
    )
    return Contents((replace(matrix.items[0], key="matrix"), *singles))


def _sample(source: Source) -> bytes:
    """Pages with counts in them, from all over the file."""
    pages = -(-source.size // _PAGE)
    found = []
    with source.open() as file:
        for stride in (pages // 16 | 1, pages // _MOST_PAGES | 1):
            for page in range(0, pages, stride):
                file.seek(page * _PAGE)
                if (data := file.read(_PAGE)) != bytes(len(data)):
                    found.append(data[: len(data) // 8 * 8])
                if len(found) == 16:
                    return b"".join(found)
            if len(found) >= 4:
                break
    return b"".join(found)


def _named_types(source: Source) -> tuple[str, ...]:
    """The types that a RadWare suffix allows, the little-endian one first."""
    is_m4b = source.suffix in _RADWARE and source.size == 4 * SIDE**2
    return _RADWARE.get(".m4b" if is_m4b else source.suffix, ())


def _types(source: Source, sample: bytes) -> list[str]:
    """The types that the values could have, likeliest first."""
    named = _named_types(source)
    if not sample:
        return list(named or {2 * SIDE**2: ["le2"], 4 * SIDE**2: ["le4"]}.get(source.size, []))
    if named:
        return sorted(named, key=lambda k: _roughness(sample, k) * (1 if k in _USUAL else 1.1))
    roughness = {kind: _roughness(sample, kind) for kind in TYPES if not kind.endswith("s")}
    # Small integers read as floats are absurdly small, so floats that make sense are floats.
    floats = [kind for kind in roughness if "f" in kind and roughness[kind] < math.inf]
    integers = [kind for kind in roughness if "e" in kind and roughness[kind] < _NOISE_BITS]
    return sorted(floats, key=roughness.__getitem__) + sorted(integers, key=roughness.__getitem__)


def _roughness(sample: bytes, kind: str) -> float:
    """For integers, the bits per byte that the steps from channel to channel take."""
    values = np.frombuffer(sample, TYPES[kind + "s" * kind.endswith("2")]).astype(float)
    if "f" in kind:
        sizes = np.abs(values[values != 0])
        if not (np.all(sizes < 1e15) and np.sum(sizes > 1e-12) > 0.9 * len(sizes)):
            return math.inf
        values = np.log1p(np.abs(values))
    return float(np.log2(1 + np.abs(np.diff(values, prepend=0))).sum() / len(sample))


def _has_small_values(sample: bytes, kind: str) -> bool:
    """Whether no value is as large as the bytes of an unknown header would make it."""
    return bool(np.abs(np.frombuffer(sample, TYPES[kind]).astype(float)).max(initial=0) < 2**27)


def _is_signed(values: np.ndarray) -> bool:
    """Subtraction leaves small negative values; large counts pass through 32,768 on the way up."""
    return bool(-(2**13) < values.min() < 0)
