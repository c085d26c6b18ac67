"""The block of solid elements in which a deck embeds its fibres."""

from collections.abc import Iterator

import numpy as np

from fibrestudio.arrays import Floats
from fibrestudio.fibres.read.abaqus.model import EMBEDDED, HOST, DeckModel
from fibrestudio.fibres.read.lines import Lines
from fibrestudio.fibres.read.options import Block

_FULL = 0.99  # of its bounding box, from which a host is that box
_TETRAHEDRA = {  # that make up a solid, by its number of corners
    4: [(0, 1, 2, 3)],
    5: [(0, 1, 2, 4), (0, 2, 3, 4)],
    6: [(0, 1, 2, 3), (1, 2, 3, 4), (2, 3, 4, 5)],
    8: [(0, 1, 2, 6), (0, 2, 3, 6), (0, 3, 7, 6), (0, 7, 4, 6), (0, 4, 5, 6), (0, 5, 1, 6)],
}


def add_block(model: DeckModel, found: Lines) -> None:
    """Give the fibres the box round their host, and hold the one against the other."""
    solids = list(_solids(model))
    if not solids:
        return
    low = np.min([corners.min(axis=(0, 1)) for corners in solids], axis=0)
    size = np.max([corners.max(axis=(0, 1)) for corners in solids], axis=0) - low
    if not size.min() > 0:
        return
    found.host = Block(tuple(low.tolist()), tuple(size.tolist()))
    found.notes.append("the box is that of the host elements in which the deck embeds the fibres.")
    if (filled := sum(map(_volume, solids)) / size.prod()) < _FULL:
        found.warnings.append(
            f"the host elements fill only {100 * filled:.3g} % of the box round them, but a study's matrix "
            "fills its whole box. Choose a box inside the host."
        )
    if (np.abs(found.points - low - size / 2) > 0.501 * size).any():
        found.warnings.append("some fibres reach out of the host elements. Check how the parts are placed.")


def _solids(model: DeckModel) -> Iterator[Floats]:
    """Yield the corners of the host's elements. If the deck names no host, all that it does not embed."""
    named = any(part.ranges(HOST) for part in model.placed)
    for part in model.placed:
        for block in (block for layer in part.layers for block in layer.solids):
            block = block[np.argsort(block[:, 0])]
            inside = np.full(len(block), not named)
            inside[part.members(HOST if named else EMBEDDED, block[:, 0])] = named
            if inside.any():
                points, rows = part.points(block[inside, 1:])
                yield points[rows]


def _volume(corners: Floats) -> float:
    pieces = (corners[:, list(each)] for each in _TETRAHEDRA[corners.shape[1]])
    return sum(float(np.abs(np.linalg.det(piece[:, 1:] - piece[:, :1])).sum()) for piece in pieces) / 6
