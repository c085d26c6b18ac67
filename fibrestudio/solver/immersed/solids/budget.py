"""Estimate the solids' memory before they are meshed or assembled, and refuse what cannot fit."""

import numpy as np

from fibrestudio.arrays import Floats
from fibrestudio.errors import InputError
from fibrestudio.solver.runtime import memory
from fibrestudio.study import Study

# Bytes, a little above the peaks seen while assembling and solving.
_PER_POINT = 9_000
_PER_POINT_AND_LOAD = 150
_PER_COUPLING_ENTRY = 60
_PER_FACTOR_ENTRY = 24
_MOST_FACTOR_ENTRIES = 1e9  # SuperLU counts in 32 bits


class Budget:
    """What the grid and the solids so far will take."""

    def __init__(self, study: Study) -> None:
        self.study, self.bytes = study, memory.grid_bytes(study)

    def spend(self, family: int, points: Floats, widest: Floats, spans: Floats) -> None:
        """Add connected solids, with a row for each.

        `widest` is the number of points across its narrowest middle, which sets the size of L's factors,
        and `spans` are its cells' three edges, counted in grid cells.
        """
        study = self.study
        reached = np.minimum(2 * spans + 2, np.array(study.box.cells).max() + 1).prod(axis=1)
        factors = points * (6 + 18 * np.sqrt(widest))
        each = _PER_POINT + _PER_POINT_AND_LOAD * max(len(study.loads), 1) + _PER_COUPLING_ENTRY * reached
        self.bytes += float((points * each + _PER_FACTOR_ENTRY * factors).sum())
        room = 0.85 * memory.available()
        if self.bytes <= room and factors.sum() <= _MOST_FACTOR_ENTRIES:
            return
        cure = 'fewer fibres, box.cells or model.fibre_cells, or law = "subgrid"'
        if study.fibres[family].mesh:
            cure = "a coarser mesh or fewer box.cells"
        cause = (
            f"this machine can give {room / 1e9:.1f} GB"
            if self.bytes > room
            else "its mass matrix is too large"
        )
        raise InputError(
            f"{study.family_name(family)}: as a solid it has {points.sum():,.0f} nodes, so the study "
            f"needs about {self.bytes / 1e9:,.1f} GB of memory, and {cause}. Use {cure}."
        )
