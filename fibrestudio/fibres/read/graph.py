"""What a spatial graph needs, whether it comes as an Amira file or as a workbook."""

import numpy as np

from fibrestudio.arrays import Floats, Ints, norms
from fibrestudio.fibres.read.lines import Lines


def join_at_vertices(found: Lines, ends: Ints, vertices: Floats) -> None:
    """Make edges that share a vertex end exactly on it."""
    real = np.diff(found.offsets) > 1
    ends, tips = ends[real], np.column_stack([found.offsets[:-1], found.offsets[1:] - 1])[real]
    along, against = (
        norms((found.points[tips] - vertices[order]).reshape(-1, 3)).reshape(-1, 2).sum(axis=1)
        for order in (ends, ends[:, ::-1])
    )
    ends = np.where((against < along)[:, None], ends[:, ::-1], ends)
    shared = np.bincount(ends.ravel(), minlength=1)[ends] > 1
    # Some writers fill the connectivity with zeros; such a vertex is nowhere near its edges.
    gaps = norms((found.points[tips] - vertices[ends]).reshape(-1, 3)).reshape(-1, 2)
    steps = norms((found.points[tips] - found.points[tips + np.array([1, -1])]).reshape(-1, 3)).reshape(-1, 2)
    spans = norms(found.points[tips[:, 0]] - found.points[tips[:, 1]])[:, None]
    near = gaps <= np.maximum(np.minimum(2 * steps, spans / 4), spans / 100)
    if apart := np.count_nonzero(shared & ~near):
        found.warnings.append(
            f"{apart:,} ends of edges lie far from their vertices, and are not joined there."
        )
    shared &= near
    found.points[tips[shared]] = vertices[ends[shared]]
    found.joined = bool(np.bincount(ends[shared], minlength=1).max() > 1)
