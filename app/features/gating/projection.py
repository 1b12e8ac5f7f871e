"""The projection above a gated spectrum, with the gate on it."""

from dataclasses import replace

from ....processing.gating import Gating
from ....processing.gating.gates import DEFAULT_BACKGROUND, AnyGate
from ....widgets.scenes.spectrum.picture import PendingMarks, SpectrumPicture, Trace
from ....widgets.style import Style, Viewport
from ...controls.inputs import TextField, flat_button
from ...controls.labels import tooltip
from ...plotting import SidePlot
from ...session import Session
from ...wording import axis_name
from . import edits as gates
from .edits import Gated


class GateProjection(SidePlot):
    """It also remembers how its view's next gate is to be set, and where the user has been."""

    def __init__(self, session: Session) -> None:
        hint = "Click a peak to gate · Drag the gate · Ctrl+drag a range · Shift+drag a side band"
        super().__init__(session, hint)
        self.axis, self.background = 0, DEFAULT_BACKGROUND
        self.prepared: Gating | None = None
        self.marks: tuple[float, ...] = ()
        self.trail: list[tuple[str, AnyGate]] = []
        """The source and the gate of each earlier step."""
        tip = "An energy, or a range such as 260 to 266. On a cube, two give a double gate."
        self.energy = TextField("Gate at…", tooltip(tip))
        self.energy.setFixedWidth(10 * self.fontInfo().pixelSize())
        self.back = flat_button("← Last gate", tooltip("The gate before this one (Alt+Left)"))
        tip = "Keep this gate in the list (K). One that you fit or rename is kept too."
        self.keep = flat_button("Keep gate", tooltip(tip))
        self.close_button = flat_button("✕", tooltip("Close the gating view"))
        for control in (self.energy, self.back, self.keep, self.close_button):
            self.bar.addWidget(control)

    @property
    def axes(self) -> tuple[int, ...]:
        """Those of the source on which the projection is the one on show."""
        alike = self.prepared.symmetric_axes if self.prepared else ()
        return alike if self.axis in alike else (self.axis,)

    def draw(self, gated: Gated, gate: AnyGate | None, style: Style) -> None:
        title, picture = f"Projection of {gated.source.name}", None
        if self.prepared:
            title += f" on {axis_name(self.axis)}" * (len(self.axes) < gated.spectrum.ndim)
            trace = Trace(self.prepared.projection(self.axis), "", gated.source.color)
            pending, bands = PendingMarks(gate=self.marks), gates.bands_of(gate, self.axes)
            picture = SpectrumPicture((trace,), pending, bands=bands)
            if self.plot.picture and self.plot.picture.axes != picture.axes:
                self.plot.look_at(Viewport())
        own = replace(style, counts_range=(None, None), counts_title="", x_title="", errors=False)
        self.show_picture(title, picture, own)
