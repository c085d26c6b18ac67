"""Linear tetrahedra and hexahedra, with corners in VTK's order.

A tetrahedron is treated as a collapsed hexahedron, so one family of rules on the unit cube serves both.
"""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from fibrestudio.arrays import Bools, Floats, Ints
from fibrestudio.fibres.clip import end_tolerance
from fibrestudio.solver.domain.grid import Grid, lattice

CUBE = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]])
AS_CUBE = {8: np.eye(8), 4: np.eye(4)[[0, 1, 2, 2, 3, 3, 3, 3]]}  # by the number of corners


def values(corners: int, at: Floats) -> Floats:
    """Return the shape functions at points of the unit cube, shaped (points, corners)."""
    return np.where(CUBE, at[:, None], 1 - at[:, None]).prod(axis=2) @ AS_CUBE[corners]


def jacobians(corners: Floats, at: Floats) -> Floats:
    """Return ∂x/∂ξ for cells shaped (cells, corners, 3), indexed [cell, point, ξ, x]."""
    count = corners.shape[1]
    slopes = [values(count, at + step) - values(count, at) for step in np.eye(3)]
    local = corners - corners[:, :1]
    return (np.stack(slopes, axis=1).reshape(-1, count) @ local).reshape(len(corners), len(at), 3, 3)


def determinants(matrices: Floats) -> Floats:
    return np.einsum(
        "...i,...i->...", np.cross(matrices[..., 0, :], matrices[..., 1, :]), matrices[..., 2, :]
    )


def volume_shares(corners: Floats) -> Floats:
    """Return the signed volume at each of a cell's eight Gauss points. They add up to its volume."""
    at = lattice([0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)] * 3).reshape(-1, 3)
    parts = np.array_split(corners, len(corners) // 20_000 + 1)
    return np.concatenate([determinants(jacobians(part, at)) for part in parts]) / 8


def spans(corners: Floats, spacing: Floats) -> Floats:
    """Return how many grid cells each cell's longest edge crosses, along each of its own three axes."""
    cube = AS_CUBE[corners.shape[1]] @ (corners / spacing)
    edges = [
        [(0, 1), (3, 2), (4, 5), (7, 6)],
        [(0, 3), (1, 2), (4, 7), (5, 6)],
        [(0, 4), (1, 5), (2, 6), (3, 7)],
    ]
    lengths = [
        np.max([np.abs(cube[:, a] - cube[:, b]).max(axis=1) for a, b in each], axis=0) for each in edges
    ]
    return np.column_stack(lengths)


def against_box(points: Floats, cells: Ints, grid: Grid) -> tuple[Bools, Bools]:
    """Return which cells lie wholly beyond a face of the box, and which reach beyond one."""
    origin, size = np.array(grid.origin), np.array(grid.size)
    depth, near = np.hstack([points - origin, origin + size - points]), end_tolerance(origin, size)
    near = min(near, 1e-3 * grid.spacing.min())
    corners = depth[cells]
    return corners.max(axis=1).min(axis=1) <= near, corners.min(axis=(1, 2)) < -near


def groups(count: int, first: Ints, second: Ints) -> Ints:
    """Number `count` items so that those linked by the pairs have one number."""
    links = coo_array((np.ones(len(first), dtype=bool), (first, second)), shape=(count, count))
    return connected_components(links, directed=False)[1]


def coinciding(points: Floats, near: float, period: Floats | None = None) -> Ints:
    """Number the points so that those at one place have one number."""
    if period is not None:
        points = points % period % period  # the first remainder of −1e-20 is the period itself
    pairs = KDTree(points, boxsize=period).query_pairs(near, output_type="ndarray")
    return groups(len(points), *pairs.T)


def compacted(cells: Ints) -> tuple[Ints, Ints]:
    """Return the points that the cells use, and the cells numbered among those."""
    used, renumbered = np.unique(cells, return_inverse=True)
    return used, renumbered.reshape(cells.shape)


def across(tangents: Floats) -> tuple[Floats, Floats]:
    """Return two unit vectors that make a right-handed frame with each tangent."""
    least = (np.abs(tangents) + np.array([0, 1e-6, 2e-6])).argmin(axis=1)  # rounding must not break a tie
    first = np.cross(tangents, np.eye(3)[least])
    first /= np.linalg.norm(first, axis=1, keepdims=True)
    return first, np.cross(tangents, first)
