"""A series of simulated runs, and a history made on the first as the window would make it."""

from dataclasses import replace
from datetime import datetime, timedelta

from peakvis import formats
from peakvis.app.document.workspace import Workspace
from peakvis.app.features.fitting.spectrum_edits import SpectrumEdits
from peakvis.app.features.opening import loading
from peakvis.processing import Axis, Spectrum
from peakvis.processing.core.spectrum import part_of
from peakvis.processing.operations import OPERATIONS
from support.scenery import LINES, lines

DRIFT = 0.1  # channels a run
HALF_LIFE = 5  # runs, which are an hour apart; of the line at channel 200


def run(number):
    areas = {at + DRIFT * number: area for at, area in LINES.items()}
    areas[200 + DRIFT * number] *= 0.5 ** (number / HALF_LIFE)
    return Spectrum(
        lines(areas, seed=number),
        axes=[Axis.polynomial(1024, [0, 0.5])],
        live_time=100 + number,
        real_time=110 + number,
        start_time=datetime(2020, 1, 1) + timedelta(hours=number),
    )


def write_runs(folder, count):
    folder.mkdir(exist_ok=True)
    paths = [folder / f"run{number}.spe" for number in range(1, count + 1)]
    for number, path in enumerate(paths, 1):
        formats.write(run(number), path)
    return paths


def opened(*paths, workspace=None):
    entries = loading.load([loading.FileRequest(path) for path in paths]).entries
    return (workspace or Workspace()).adding(*entries)


def named(entry):
    return replace(entry.data.load(), name=entry.name)


def derive(workspace, source, name, output=None, bounds=None, **values):
    """Apply in a panel. The new entry is the last; there is none if the output is no spectrum."""
    operation, spectrum = OPERATIONS[name], named(source)
    part = spectrum if operation.takes_bounds or not bounds else part_of(spectrum, bounds)
    done = operation.run(spectrum, operation.defaults(part) | values, bounds)
    product = done.product(next(o for o in operation.outputs if output in (None, o.name)))
    if not isinstance(product, Spectrum):
        return None
    return workspace.adding(source.child(product, workspace.unused_name(product.name)))


def clicked(workspace, *channels):
    """With fits in the last entry."""
    entry = workspace.entries[-1]
    for channel in channels:
        entry = SpectrumEdits(entry, entry.spectrum).at_click((channel,), 0).applied_to(entry)
    return workspace.replacing(entry)


def background_and_fits(path):
    workspace = opened(path)
    return clicked(derive(workspace, workspace.entries[0], "snip"), 200, 400, 700)
