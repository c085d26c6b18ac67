"""The working plane, on which fibres are drawn and parallel to which they are dragged."""

from typing import Literal

import numpy as np

from fibrestudio.arrays import Floats
from fibrestudio.scene.frame import Plane, round_number
from fibrestudio.scene.view import Share
from fibrestudio.studio.state.conversion import Conversion
from fibrestudio.studio.state.document import Document
from fibrestudio.study.spec import Positive, Spec, described


class Drawing(Spec):
    """The working plane, and the fibres that are drawn on it."""

    plane: Literal["xy", "xz", "yz"] = described(
        "Plane", "Fibres are drawn on this plane, and dragged parallel to it.", default="xz"
    )
    position: Share = described("Position", "Where the plane lies in the box. Or drag its knob.", default=0.5)
    snap: bool = described("Snap", "Put points on the crossings of the plane's lines.", default=False)
    step: Positive | None = described("Step", "The spacing of those lines.", dimension="length", default=None)
    radius: Positive | None = described("Radius", "Of new fibres.", dimension="length", default=None)


class WorkingPlane:
    def __init__(self, document: Document) -> None:
        self._document = document
        self.reset()

    def reset(self) -> None:
        self.drawing = Drawing()

    def convert(self, change: Conversion) -> None:
        self.drawing = self.drawing.scaled(*change)

    def set(self, **changes: object) -> None:
        self.drawing = self.drawing.replace(**changes)
        self._document.emit("view")

    @property
    def shown(self) -> Plane:
        box, axis = self._document.study.box, ("yz", "xz", "xy").index(self.drawing.plane)
        step = self.drawing.step or round_number(max(box.size) / 16)
        offset = self.drawing.position * box.size[axis]
        offset = min(round(offset / step) * step, box.size[axis]) if self.drawing.snap else offset
        return Plane(axis=axis, position=box.origin[axis] + offset, step=step)

    def snapped(self, point: Floats) -> Floats:
        """Return a point on the plane's lines, or else rounded to what a mouse can mean."""
        box = self._document.study.box
        step = self.shown.step if self.drawing.snap else 10 ** np.floor(np.log10(min(box.size) / 1000))
        return np.array(
            [float(f"{x:.12g}") for x in box.origin + np.round((point - box.origin) / step) * step]
        )

    def inside(self, point: Floats) -> Floats:
        box = self._document.study.box
        return np.clip(point, box.origin, np.add(box.origin, box.size))
