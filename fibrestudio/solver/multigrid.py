"""Geometric multigrid: one V-cycle over nested grids, as a preconditioner."""

from copy import copy

import numpy as np

from fibrestudio.arrays import Floats
from fibrestudio.progress import SILENT, Monitor
from fibrestudio.solver.coarsest import Coarsest, band_entries
from fibrestudio.solver.level import Level
from fibrestudio.solver.rod_term import RodTerm
from fibrestudio.solver.smoothers import Jacobi, RodBlock, jacobi, rod_block
from fibrestudio.solver.transfer import Transfer, coarsen
from fibrestudio.solver.vectors import combine

_SMALL = 400  # unknowns; a grid with no more is coarse enough
_LONGEST = 2.1  # the longest cell that is worth making, in thicknesses of the box
_LARGEST_BAND = 1e8  # numbers in the coarsest grid's factor


class Multigrid:
    """An approximate inverse of a level's operator. `motions` are the rigid ones that it leaves free."""

    def __init__(self, level: Level, motions: Floats, monitor: Monitor = SILENT) -> None:
        level = _thinned(level)
        self.levels = [level]
        self.smoothers: list[Jacobi | RodBlock] = []
        self.transfers: list[Transfer] = []
        while (transfer := coarsen(level.cells.widths)) and not _coarse_enough(level, transfer):
            monitor.check()
            exact = None if self.smoothers else rod_block(level)
            self.smoothers.append(exact or jacobi(level))
            self.transfers.append(transfer)
            level = (_relaxed(level) if exact else level).coarsened(transfer)
            self.levels.append(level)
        self.direct = Coarsest(level, motions)
        self._vectors = [np.empty((2, each.cells.size)) for each in self.levels[1:]]

    def adapted(self, level: Level) -> "Multigrid | None":
        """Return this cycle for a slightly changed operator, keeping its coarse levels, if it can be."""
        if not self.smoothers or not isinstance(self.smoothers[0], Jacobi):
            return None
        cycle, level = copy(self), _thinned(level)
        cycle.levels = [level, *self.levels[1:]]
        cycle.smoothers = [jacobi(level, self.smoothers[0].largest), *self.smoothers[1:]]
        return cycle

    def apply(self, b: Floats, x: Floats, depth: int = 0) -> None:
        level = self.levels[depth]
        if depth == len(self.smoothers):
            self.direct.solve(b, x)
        else:
            smoother, transfer = self.smoothers[depth], self.transfers[depth]
            coarse_b, coarse_x = self._vectors[depth]
            smoother.smooth(b, x, from_zero=True)
            level.apply(x, smoother.scratch)
            combine(-1, smoother.scratch, 1, b)
            coarse_b[:] = 0
            transfer.restriction.add(smoother.scratch, coarse_b)
            self.levels[depth + 1].constrain(coarse_b)
            self.apply(coarse_b, coarse_x, depth + 1)
            transfer.prolongation.add(coarse_x, x)
            smoother.smooth(b, x, from_zero=False)
        level.complete(x)

    def be_cautious(self) -> None:
        """Shorten the smoothers' steps, after an eigenvalue estimate proved too low."""
        for smoother in (*self.smoothers, self.direct):
            smoother.largest *= 1.5


def _coarse_enough(level: Level, next_step: Transfer) -> bool:
    """Say whether to stop: the grid is small, or the next would be too coarse to bend as the box does."""
    widths = level.cells.widths
    merged = np.array([len(planes) <= len(each) for planes, each in zip(next_step.kept, widths, strict=True)])
    slender = next_step.spacing[merged].max() > _LONGEST * min(each.sum() for each in widths)
    slender &= not level.periodicity  # a periodic slice cannot bend
    return level.cells.size <= _SMALL or (slender and band_entries(level.cells.nodes) <= _LARGEST_BAND)


def _thinned(level: Level) -> Level:
    """Mesh compliant rods no more finely than the grid: a preconditioner need not follow their shear lag."""
    spacing = np.array([each.mean() for each in level.cells.widths])
    return level.with_terms(
        [
            each.thinned(spacing) if isinstance(each, RodTerm) and each.compliance.all() else each
            for each in level.terms
        ]
    )


def _relaxed(level: Level) -> Level:
    """Give perfectly bonded rods the shear lag that the fine grid has and the next one lacks.

    Without it, stiff rods would lock the coarse grid. Only `RodBlock` can smooth what this lets through.
    """
    lag = 0.5 * np.log(2) / (2 * np.pi * level.cells.lame[1])
    return level.with_terms([each.bonded(lag) if isinstance(each, RodTerm) else each for each in level.terms])
