"""A recipe as a Python script that uses the public interface alone.

Whatever came from a user or a file enters the script through `_literal`, and so stays data.
"""

from collections.abc import Iterator, Mapping
from dataclasses import MISSING, dataclass, fields, is_dataclass
from math import isfinite
from pathlib import Path
from textwrap import indent
from typing import Any

from ...formats.io.atomic import replacing
from ...formats.writing import save
from ...processing import Curve, DetectorResponse
from ...processing.calibration.parts import kind_of
from ...processing.fitting import FitRequest, MatrixFitRequest
from ...processing.gating.history import source_axis
from .recipe import Carried, Derived, Read, Recipe, Sorting, Stage

_WIDTH = 100

_HEAD = '''"""Exported from peakvis. Prints a table: python THIS_SCRIPT FILE ... > TABLE.csv"""

import csv
import sys
{imports}
from peakvis import formats, processing
{constants}

def process(path):
    """The processed spectrum of a file, with its fits and sums. All is in channels."""
'''

_CALIBRATED = """

def calibrated(spectrum, curve):
    return replace(spectrum, axes=[processing.calibrated_axis(x, curve) for x in spectrum.axes])
"""

_LEARNED = """try:
    counts = processing.project({source}, {axis})
    response = processing.learn_response(counts.counts, variances=counts.variances)
except ValueError:  # the projection has no strong line
    response = None"""

_SPECTRUM_ROWS = """

def rows(spectrum, fits, sums):
    for peak in (peak for fit in fits for peak in fit.peaks):
        at, fwhm = peak.position, peak.energy_fwhm
        yield pairs(channel=at, energy=peak.energy, fwhm=fwhm, area=peak.area)
"""

_SUM_ROWS = """    for each in sums:
        yield pairs(net=each.net)
"""

_MATRIX_ROWS = """

def rows(spectrum, fits, sums):
    for peak in (peak for fit in fits for peak in fit.peaks):
        (x, y), (ex, ey) = peak.position, peak.energy
        yield pairs(channel_x=x, channel_y=y, energy_x=ex, energy_y=ey, volume=peak.volume)
"""

_MAIN = """

def pairs(**measured):
    return {{name: (each.value, each.error) for name, each in measured.items()}}


if __name__ == "__main__":
    columns = {columns}
    table = csv.writer(sys.stdout, lineterminator="\\n")
    table.writerow(["file", *(name + end for name in columns for end in ("", "_error"))])
    for path in sys.argv[1:]:
        try:
            for row in rows(*process(path)):
                table.writerow([path, *(x for name in columns for x in row.get(name, ("", "")))])
        except (OSError, ValueError) as error:
            print(path, error, sep=": ", file=sys.stderr)
"""


@dataclass(frozen=True)
class _Code:
    text: str


def save_script(recipe: Recipe, path: Path) -> list[str]:
    """Spectra that the recipe carries become HDF5 files beside the script. Returns their names."""
    beside = {}
    for number, stage in enumerate(recipe.stages, 1):
        if isinstance(stage.origin, Carried):
            beside[stage.name] = f"{path.stem}.spectrum{number}.h5"
            save(stage.origin.spectrum, path.with_name(beside[stage.name]))
    with replacing(path) as temporary:
        temporary.write_text(_script(recipe, beside), "utf-8")
    return list(beside.values())


def _script(recipe: Recipe, beside: Mapping[str, str]) -> str:
    names = {
        stage.name: _Code(f"{'CARRIED' if stage.name in beside else 'spectrum'}_{number}")
        for number, stage in enumerate(recipe.stages, 1)
    }
    calibrates = any(
        kind_of(curve) == "energy" for stage in recipe.stages for curve in stage.curves
    )
    imports = "from dataclasses import replace\n" * calibrates
    imports += "from pathlib import Path\n" * bool(beside)
    constants = "".join(
        f"\n{names[name].text} = formats.read(Path(__file__).with_name({_literal(file)}))"
        for name, file in beside.items()
    )
    body = [line for stage in recipe.stages for line in _stage_lines(stage, names)]
    body += _measuring_lines(recipe, names)
    if recipe.boxes:
        rows, columns = _MATRIX_ROWS, ["channel_x", "channel_y", "energy_x", "energy_y", "volume"]
    else:
        rows = _SPECTRUM_ROWS + _SUM_ROWS * bool(recipe.sums)
        columns = ["channel", "energy", "fwhm", "area", *["net"] * bool(recipe.sums)]
    head = _HEAD.format(imports=imports, constants=constants + "\n" * bool(beside))
    head += indent("\n".join(body), "    ") + "\n"
    return head + _CALIBRATED * calibrates + rows + _MAIN.format(columns=_literal(columns))


def _stage_lines(stage: Stage, names: Mapping[str, _Code]) -> Iterator[str]:
    own, path = names[stage.name], _Code("path")
    match stage.origin:
        case Read(key, options):
            yield _call(f"{own.text} = formats.read", path, **_given(key=key, **options))
        case Sorting(key, request):
            keywords = _given(key=key) | _changed(request, "columns", "random_weight")
            yield _call(f"{own.text} = formats.sort_events", path, request.columns, **keywords)
        case Derived(source, step) as origin:
            keywords = _given(output=step.output, bounds=step.bounds)
            keywords |= origin.options(names.__getitem__)
            head = f"{own.text} = processing.apply_operation"
            yield _call(head, names[source], step.operation, **keywords)
    for curve in stage.curves:
        if isinstance(curve, Curve) and curve.kind == "energy":
            yield _call(f"{own.text} = calibrated", own, _curve_code(curve))


def _curve_code(curve: Curve) -> _Code:
    if curve.gain_factor:
        return _Code(_call("processing.Curve.gain", curve.gain_factor, curve.original))
    return _Code(_call("processing.Curve.given", curve.kind, curve.coefficients))


def _response_lines(recipe: Recipe, names: Mapping[str, _Code]) -> list[str]:
    """They find the last spectrum's `response` as the window does; none if it is left to itself."""
    stages = {stage.name: stage for stage in recipe.stages}
    stage, axis, whole = recipe.stages[-1], 0, True
    while not (kept := [part for part in stage.curves if isinstance(part, DetectorResponse)]):
        origin = stage.origin
        if not isinstance(origin, Derived) or (along := source_axis(origin.step, axis)) is None:
            break
        stage, axis = stages[origin.source], along
        whole &= origin.step.operation == "project" and not origin.step.bounds
    source = names[stage.name].text
    if kept:
        head = "response = processing.DetectorResponse.from_table"
        table = _call(head, kept[0].shape, kept[0].table(), kept[0].unit)
        return [table, f"response = response.in_channels({source}.axes[{axis}])"]
    return [] if whole else [_LEARNED.format(source=source, axis=axis)]


def _measuring_lines(recipe: Recipe, names: Mapping[str, _Code]) -> Iterator[str]:
    spectrum = names[recipe.stages[-1].name]
    last, response = spectrum.text, _response_lines(recipe, names) if recipe.analyze else []
    yield from response
    fits = [_fit_call(spectrum, each) for kind in (recipe.fits, recipe.boxes) for each in kind]
    sums = [_call("processing.sum_region", spectrum, **vars(request)) for request in recipe.sums]
    analysis = f"processing.analyze({last}{', response=response' * bool(response)}).fits"
    yield f"fits = {analysis if recipe.analyze else _bracketed('[', fits, ']')}"
    yield f"sums = {_bracketed('[', sums, ']')}"
    yield f"return {last}, fits, sums"


def _fit_call(spectrum: _Code, request: FitRequest | MatrixFitRequest) -> str:
    keywords = _changed(request, "positions", "template", "features", "doublet_share")
    if isinstance(request, FitRequest) and (given := request.template):
        keywords["background"] = _Code(f"[0.0] * {given.first} + {_literal(list(given.counts))}")
    function = "fit_peaks" if isinstance(request, FitRequest) else "fit_matrix_peaks"
    return _call(f"processing.{function}", spectrum, request.positions, **keywords)


def _given(**keywords: Any) -> dict[str, Any]:
    return {name: value for name, value in keywords.items() if value}


def _changed(record: Any, *but: str) -> dict[str, Any]:
    """The fields of a dataclass that do not have their defaults."""
    defaults = {
        f.name: f.default if f.default_factory is MISSING else f.default_factory()
        for f in fields(record)
        if f.name not in but
    }
    return {k: getattr(record, k) for k, usual in defaults.items() if getattr(record, k) != usual}


def _call(head: str, /, *arguments: Any, **keywords: Any) -> str:
    named = (f"{name}={_literal(value)}" for name, value in keywords.items())
    return _bracketed(f"{head}(", [*map(_literal, arguments), *named], ")")


def _bracketed(start: str, items: list[str], end: str) -> str:
    """On one line if that is short, and otherwise on as few as will hold them."""
    if len(line := start + ", ".join(items) + end) <= _WIDTH - 12 and "\n" not in line:
        return line
    lines: list[str] = []
    for item in items:
        if lines and len(lines[-1] + item) < _WIDTH - 20 and "\n" not in lines[-1] + item:
            lines[-1] += f" {item},"
        else:
            lines.append(f"{item},")
    return "\n".join([start, *("    " + line.replace("\n", "\n    ") for line in lines), end])


def _literal(value: Any) -> str:
    if isinstance(value, _Code):
        return value.text
    if isinstance(value, list):
        return _bracketed("[", list(map(_literal, value)), "]")
    if isinstance(value, tuple):
        items = list(map(_literal, value))
        return f"({items[0]},)" if len(items) == 1 else _bracketed("(", items, ")")
    if is_dataclass(value):  # a Constraint or a Solver
        return _call(f"processing.{type(value).__name__}", **_changed(value))
    if isinstance(value, float):
        return repr(float(value)) if isfinite(value) else f"float('{value}')"
    if value is None or isinstance(value, int | str):
        return repr(value)
    raise ValueError(f"A script cannot hold the value {value!r}.")
