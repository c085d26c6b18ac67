"""The mesh of a fibre's cross-section: a square core of quadrilaterals, with rings round it."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from fibrestudio.arrays import Floats, Ints

_CORE = 0.55  # of the radius, where there are rings


@dataclass(frozen=True, eq=False)
class CrossSection:
    """A polygon with the area of the unit disc, and a point at its centre."""

    points: Floats
    quads: Ints  # anticlockwise
    weights: Floats  # each point's share of the area


def divisions(radius: Floats) -> tuple[Ints, Ints]:
    """Return the cells along the core's side and the number of rings, for radii counted in cells."""
    radius = np.minimum(radius, 1e5) - 1e-6  # far more than fits in any memory, yet countable
    side = 2 * np.ceil(np.pi / 4 * radius).clip(min=1)
    return side.astype(np.int64), np.where(radius > 1, np.ceil((1 - _CORE) * radius), 0).astype(np.int64)


def point_count(side: Ints, rings: Ints) -> Floats:
    return (side + 1.0) ** 2 + 4.0 * side * rings


@cache
def section(side: int, rings: int) -> CrossSection:
    steps = np.linspace(-1, 1, side + 1)
    square = np.stack(np.meshgrid(steps, steps, indexing="ij"), axis=-1).reshape(-1, 2)
    index = np.arange(len(square)).reshape(side + 1, side + 1)
    quads = [
        np.stack([index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]], axis=-1).reshape(-1, 4)
    ]
    loop = np.concatenate([index[:-1, 0], index[-1, :-1], index[:0:-1, -1], index[0, :0:-1]])
    angles = 2 * np.pi * (np.arange(len(loop)) / len(loop) - 3 / 8)
    rim = np.column_stack([np.cos(angles), np.sin(angles)])
    rounded = square * np.sqrt(1 - square[:, ::-1] ** 2 / 2)
    parts = [_CORE * (0.3 * square + 0.7 * rounded) if rings else rounded]
    inner = parts[0][loop]
    for ring in range(rings):
        outer = len(square) + len(loop) * ring + np.arange(len(loop))
        parts.append(inner + (ring + 1) / rings * (rim - inner))
        quads.append(np.column_stack([loop, outer, np.roll(outer, -1), np.roll(loop, -1)]))
        loop = outer
    points, cells = np.concatenate(parts), np.concatenate(quads)
    one, two = points[cells[:, 2]] - points[cells[:, 0]], points[cells[:, 3]] - points[cells[:, 1]]
    areas = (one[:, 0] * two[:, 1] - one[:, 1] * two[:, 0]) / 2
    weights = np.bincount(cells.ravel(), areas.repeat(4)) / (4 * areas.sum())
    return CrossSection(points * np.sqrt(np.pi / areas.sum()), cells, weights)
