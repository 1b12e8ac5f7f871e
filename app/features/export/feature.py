"""The command that writes the spectrum on show to a file."""

from ....formats.writing import WRITERS, save
from ...feature import Feature, Menu
from ...plotting import SpectrumView
from ...plotting.tools import plot_command
from ...session import Session


def install(session: Session) -> Feature:
    def export(view: SpectrumView) -> None:
        if spectrum := view.spectrum:
            able = [w for w in WRITERS if w.dimensions is None or spectrum.ndim in w.dimensions]
            kinds = [(writer.title, writer.suffixes) for writer in able]
            session.export("spectrum", "", kinds, lambda to, k: save(spectrum, to, able[k].name))

    command = plot_command(
        session, "export_spectrum", "Export spectrum…", export, places={"list": 30}
    ).also("save spectrum, convert, write, CSV, SPE, ROOT, ASCII")
    return Feature([Menu("File", [command], 42)])
