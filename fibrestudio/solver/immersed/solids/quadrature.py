"""Gauss rules on a solid's cells, fine enough for the grid's shape functions, and the matrix B.

L is integrated exactly by these rules or, in a cell that the box cuts, by the very same points as B.
So L⁻¹B reproduces linear fields, rigid motions among them, to rounding.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy.sparse import csr_array

from fibrestudio.arrays import Bools, Floats, Ints
from fibrestudio.solver.domain.grid import Grid, lattice
from fibrestudio.solver.immersed.solids import shapes

EXACT = 3  # Gauss points along each axis that integrate the mass matrix exactly
_PER_GRID_CELL, _IN_CUT_CELL, _MOST = 4, 6, 48  # Gauss points along each axis
_BATCH = 100_000  # points handled at once
_OUTSIDE = 1e-6  # the weight in B and L of what is outside the box, which keeps L invertible


@dataclass(frozen=True, eq=False)
class Batch:
    """Cells that share a rule."""

    cells: Ints  # their indices
    corners: Floats  # shaped (cells, corners, 3)
    at: Floats  # the rule's points in the unit cube
    weights: Floats
    inside: Floats  # for each cell and point, the share of the point's volume that is in the box

    @property
    def tied(self) -> Floats:
        """The weight of each point in B and L."""
        return np.maximum(self.inside, _OUTSIDE)


def point_counts(spans: Floats, cut: Bools) -> Ints:
    """Return the Gauss points that B needs along each axis of each cell."""
    least = np.where(cut, _IN_CUT_CELL, EXACT)[:, None]
    wanted = np.ceil(_PER_GRID_CELL * spans - 0.01).clip(least, _MOST).astype(np.int64)
    return np.where(wanted > 8, -(-wanted // 4) * 4, wanted)  # so that there are few different rules


def batches(points: Floats, cells: Ints, counts: Ints, cut: Bools, grid: Grid) -> Iterator[Batch]:
    kinds, which = np.unique(np.column_stack([counts, cut]), axis=0, return_inverse=True)
    for kind, (*along, is_cut) in enumerate(kinds):
        rules = [leggauss(count) for count in along]
        at = lattice([(x + 1) / 2 for x, _ in rules]).reshape(-1, 3)
        widths = lattice([w / 2 for _, w in rules]).reshape(-1, 3)
        middles = lattice([np.cumsum(w) / 2 - w / 4 for _, w in rules]).reshape(-1, 3)
        members, step = np.flatnonzero(which.ravel() == kind), max(1, _BATCH // len(at))
        for start in range(0, len(members), step):
            chosen = members[start : start + step]
            corners = points[cells[chosen]]
            inside = _inside(corners, middles, widths, grid) if is_cut else np.ones((len(chosen), len(at)))
            yield Batch(chosen, corners, at, widths.prod(axis=1), inside)


def _inside(corners: Floats, middles: Floats, widths: Floats, grid: Grid) -> Floats:
    """Estimate the share in the box of each small brick of each cell. It is exact for a square cut."""
    local = shapes.values(corners.shape[1], middles) @ corners - grid.origin
    extent = np.linalg.norm(shapes.jacobians(corners, middles) * widths[:, :, None], axis=2)
    above, below = ((0.5 + depth / extent).clip(0, 1) for depth in (local, grid.size - local))
    return (above + below - 1).clip(min=0).prod(axis=2)


def sampling(grid: Grid, points: Floats, *, wrap: bool) -> csr_array:
    """Return the matrix that gives a nodal field at points. Beyond a face it wraps, or else extrapolates."""
    local = (points - grid.origin) / grid.spacing
    if wrap:
        local %= grid.cells
    cell = np.floor(local).clip(0, np.array(grid.cells) - 1)
    x, y, z = (np.stack([1 - along, along]) for along in (local - cell).T)
    weights = (x[:, None, None] * y[:, None] * z).reshape(8, -1).T
    strides = np.array([grid.nodes[1] * grid.nodes[2], grid.nodes[2], 1])
    columns = (cell @ strides).astype(np.int32)[:, None] + (
        np.array([*np.ndindex(2, 2, 2)]) @ strides
    ).astype(np.int32)
    starts = np.arange(0, weights.size + 1, 8, dtype=np.int32 if weights.size < 2**31 else np.int64)
    return csr_array(
        (weights.ravel(), columns.ravel(), starts), shape=(len(points), int(np.prod(grid.nodes)))
    )


def coupling_rows(batch: Batch, grid: Grid, *, wrap: bool) -> csr_array:
    """Return ∫ φ ψ over each cell, with a row for each of its corners and a column for each grid node."""
    (count, corners, _), size = batch.corners.shape, len(batch.at)
    shape = shapes.values(corners, batch.at)
    dx = shapes.determinants(shapes.jacobians(batch.corners, batch.at)) * batch.weights * batch.tied
    columns = np.arange(count * size, dtype=np.int32).reshape(count, 1, size).repeat(corners, axis=1)
    starts = np.arange(0, columns.size + 1, size, dtype=np.int32)
    tests = csr_array(((dx[:, None] * shape.T).ravel(), columns.ravel(), starts))
    return tests @ sampling(grid, (shape @ batch.corners).reshape(-1, 3), wrap=wrap)
