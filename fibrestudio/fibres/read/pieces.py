"""Make whole fibres of a mesh's line cells, which may each be only one element of a fibre."""

import numpy as np

from fibrestudio.arrays import Floats, Ints, norms, offsets_of, owners_of
from fibrestudio.fibres.joints import FREE, coinciding
from fibrestudio.fibres.read.chain import chained, end_to_end, share_points
from fibrestudio.fibres.read.lines import Lines
from fibrestudio.fibres.read.options import counted

_ROUNDING = 1e-5  # of the largest coordinate: six digits of text, or single precision


def merged(points: Floats, nodes: Ints, offsets: Ints, labels: Ints | None, notes: list[str]) -> Ints:
    """Make coinciding ends one, where every cell was written with points of its own.

    Ends may differ by rounding. Cells that are labelled as different fibres stay apart.
    """
    real = np.flatnonzero(np.diff(offsets) > 1)
    if not real.size or not (np.abs(points[nodes]) < 1e30).all() or share_points(nodes, offsets):
        return nodes
    tips = np.concatenate([offsets[real], offsets[real + 1] - 1])
    places, which = np.unique(points[nodes[tips]], axis=0, return_inverse=True)
    chords = norms(points[nodes[offsets[real]]] - points[nodes[offsets[real + 1] - 1]])
    near = coinciding(places, min(_ROUNDING * np.abs(places).max(), 1e-3 * float(np.median(chords))))
    place = np.where(near == FREE, len(places) + np.arange(len(places)), near)[which.ravel()]
    fibre = 0 if labels is None else np.tile(labels[real], 2)
    _, first, same = np.unique(place * len(offsets) + fibre, return_index=True, return_inverse=True)
    if len(first) < len(tips):
        notes.append("lines that end at the same place are joined there.")
    joined = nodes.copy()
    joined[tips] = nodes[tips][first][same]
    return joined


def from_polylines(
    points: Floats, nodes: Ints, counts: Ints, radius: Floats | None, labels: Ints | None
) -> Lines:
    """Chain polylines that run on from each other, as when each is one beam element."""
    real = counts > 1
    kept, offsets = np.repeat(real, counts), offsets_of(counts[real])
    radius = None if radius is None else radius[kept]
    keys: Floats | Ints = np.zeros(len(offsets) - 1) if labels is None else labels[real]
    if labels is None and radius is not None:  # a step in the radius parts two fibres, as in a deck
        steps, firsts = np.delete(radius, offsets[1:] - 1), offsets[:-1] - np.arange(len(keys))
        least, most = np.minimum.reduceat(steps, firsts), np.maximum.reduceat(steps, firsts)
        keys = least.astype(np.float32) if np.allclose(least, most, rtol=1e-6, atol=0) else keys
    found = end_to_end(points, nodes[kept], offsets, radius, keys)
    if (count := len(found.offsets) - 1) < len(keys):
        found.notes.append(
            f"{len(keys):,} polylines run on from each other, and make {counted(count, 'fibre')}."
        )
    return found


def from_elements(
    points: Floats, nodes: Ints, counts: Ints, radius: Floats | None, labels: Ints | None
) -> Lines:
    """Chain cells that are each only a piece of a fibre."""
    cells = owners_of(offsets_of(counts))
    first = np.flatnonzero(np.diff(cells) == 0)
    return chained(
        points,
        np.column_stack([nodes[first], nodes[first + 1]]),
        None if radius is None else radius[first],
        None if labels is None else labels[cells[first]],
    )
