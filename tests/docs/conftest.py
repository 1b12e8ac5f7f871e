import shutil

import numpy as np
import pytest
import uproot

from peakvis import formats
from peakvis.app.document.saving import archive
from peakvis.app.recipes.files import save_recipe
from peakvis.app.recipes.making import recipe_of
from peakvis.processing import Axis, Spectrum, examples
from peakvis.processing.examples.patterns import cherenkov_rings, telescope
from support import cascades, runs
from support.scenery import furnished


def coincidences():
    """Lines at 263 and 375 keV, in coincidence."""
    one, other = cascades.response(131), cascades.response(187)
    mean = 2 + 3e5 * (np.outer(one, other) + np.outer(other, one))
    counts = cascades.measure(mean, np.random.default_rng(0), symmetrized=True)
    return Spectrum(counts, axes=[Axis.polynomial(cascades.SIZE, [1, 2])] * 2)


def write_events(path, count=3000):
    chance = np.random.default_rng(0)
    columns = {
        name: chance.integers(0, 4096, count) for name in ("Energy_a", "Energy_b", "e1", "e2")
    }
    columns |= {name: chance.integers(0, 5, count) for name in ("Channel_a", "Channel_b", "fold")}
    columns |= {"e": chance.integers(0, 4096, (count, 3)), "t": chance.normal(0, 80, (count, 3))}
    with uproot.recreate(path) as file:
        file["events"] = columns


@pytest.fixture(scope="session")
def _named_files(tmp_path_factory):
    folder, matrix = tmp_path_factory.mktemp("manual"), coincidences()
    axes = [Axis.polynomial(2048, [0, 0.2])]
    for name, spectrum in {
        "eu152.spe": examples.europium(),
        "run.spe": runs.run(1),
        "sample.spe": Spectrum(examples.europium(seed=1).counts[:2048], axes=axes, live_time=3600),
        "room.spe": Spectrum(np.random.default_rng(0).poisson(30, 2048), axes=axes, live_time=7200),
        "cube.h5": examples.coincidence_cube(),
        "telescope.root": telescope(),
        "rich.root": cherenkov_rings(),
    }.items():
        formats.write(spectrum, folder / name)
    for name, key in (("gg.root", "yy"), ("sorted.root", "gg/prompt")):
        with uproot.recreate(folder / name) as file:
            file[key] = formats.to_plottable(matrix)
    write_events(folder / "run.root")
    workspace = runs.background_and_fits(runs.write_runs(folder / "runs", 1)[0])
    save_recipe(recipe_of(workspace, workspace.entries[-1])[0], folder / "eu152.recipe")
    archive.save(*furnished(), folder / "work.peakvis")
    return folder


@pytest.fixture
def named_files(_named_files, tmp_path, monkeypatch):
    """Work in a new folder, with simulated files under the names that the examples use."""
    monkeypatch.chdir(shutil.copytree(_named_files, tmp_path / "work"))
