"""Symmetric tensors as six components: xx, yy, zz, yz, xz, xy.

Mandel notation scales the shears by √2, so that tensor products become matrix products.
"""

import numpy as np

from fibrestudio.arrays import Floats, Ints

ROWS, COLUMNS = np.array([0, 1, 2, 1, 0, 0]), np.array([0, 1, 2, 2, 2, 1])
COMPONENT = np.array([[0, 5, 4], [5, 1, 3], [4, 3, 2]])  # of each entry of a 3×3
MANDEL = np.array([1, 1, 1, 2**0.5, 2**0.5, 2**0.5])
IDENTITY = np.array([1.0, 1, 1, 0, 0, 0])

# A symmetric 6×6 is stored as the 21 entries of its upper triangle, row by row.
PACKED = np.zeros((6, 6), dtype=np.int64)
PACKED[np.triu_indices(6)] = np.arange(21)
PACKED = np.maximum(PACKED, PACKED.T)


def components(matrices: Floats) -> Floats:
    """Return the six components of the symmetric part of each 3×3."""
    return (matrices[..., ROWS, COLUMNS] + matrices[..., COLUMNS, ROWS]) / 2


def isotropic_stress(lame: tuple[float, float], strain: Floats) -> Floats:
    stress = 2 * lame[1] * strain
    stress[..., :3] += lame[0] * (strain[..., 0] + strain[..., 1] + strain[..., 2])[..., None]
    return stress


def relaxed(stiffness: Floats, free: Ints) -> Floats:
    """Return each 6×6 as it is when the `free` components of the strain settle where they bear no stress."""
    rows = stiffness[..., free, :]
    return stiffness - rows.swapaxes(-1, -2) @ np.linalg.solve(rows[..., free], rows)


def turning_to(tangents: Floats) -> Floats:
    """Return, for each unit vector, a rotation in Mandel notation that takes axis 1 to it."""
    second = np.cross(tangents, np.eye(3)[np.abs(tangents).argmin(axis=1)])
    second /= np.linalg.norm(second, axis=1, keepdims=True)
    R = np.stack([tangents, second, np.cross(tangents, second)], axis=2)
    i, j = R[:, ROWS], R[:, COLUMNS]
    return (i[..., ROWS] * j[..., COLUMNS] + i[..., COLUMNS] * j[..., ROWS]) * np.outer(MANDEL, MANDEL) / 2
