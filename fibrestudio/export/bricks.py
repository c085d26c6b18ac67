"""The grid as a list of cells."""

from math import prod

import numpy as np

from fibrestudio.arrays import Ints
from fibrestudio.solver.domain.grid import Grid

_CORNERS = ((0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1))


def hexahedra(grid: Grid) -> Ints:
    """Return each cell's eight nodes, in the order that VTK and Abaqus share. z runs fastest."""
    first = np.arange(prod(grid.nodes)).reshape(grid.nodes)[:-1, :-1, :-1]
    return first.reshape(-1, 1) + np.ravel_multi_index(tuple(np.transpose(_CORNERS)), grid.nodes)
