"""Warnings that the grid is too coarse for a load case.

They come from small solves of the box without its fibres, whose own effect within a cell is the law's
business. So they are found once, however the fibres are moved.
"""

from functools import lru_cache

import numpy as np

from fibrestudio.errors import SolveError
from fibrestudio.solver.boundary.loading import Loading
from fibrestudio.solver.checks.load import MATTERS
from fibrestudio.solver.physics.tensors import MANDEL
from fibrestudio.solver.system import System
from fibrestudio.study import Box, Load, Material, Model, Study
from fibrestudio.study.loads import AXES
from fibrestudio.study.placement import place

_ENOUGH = 12  # cells along an edge; with as many, a span clamped at both ends is within 4 %
_MOST = 32  # along an edge that has enough, to keep the solves small


@lru_cache(maxsize=32)
def grid_warnings(box: Box, matrix: Material, load: Load) -> tuple[str, ...]:
    cells = np.minimum(box.cells, _MOST)
    few = cells < _ENOUGH
    if not few.any():
        return ()
    try:
        energy, in_means = _energies(box.replace(cells=cells), matrix, load)
        if energy > 0 and in_means is None:
            return ()
        more = np.where(few, np.maximum(2 * cells, _ENOUGH), cells)
        finer = _energies(box.replace(cells=more), matrix, load)[0]
    except SolveError:
        return (f"{load.name}: the grid is coarse, and could not be checked against a finer one.",)
    warnings, cure = [], f"Raise box.cells along {', '.join(np.array(AXES)[few])}."
    if abs(finer - energy) > 3 / 4 * MATTERS * max(finer, energy):  # the finer grid has some error left
        warnings.append(
            f"{load.name}: the grid is too coarse for this load. Without the fibres, a finer one moves "
            f"the strain energy by {100 * abs(finer - energy) / max(finer, energy):.0f} %. {cure}"
        )
    if in_means is not None and (hidden := 1 - in_means / energy) > MATTERS:
        warnings.append(
            f"{load.name}: stresses and strains are each cell's mean, and here they vary much within a "
            f"cell, so the matrix shows only about {100 - 100 * hidden**0.5:.0f} % of its peak. {cure}"
        )
    return tuple(warnings)


def _energies(box: Box, matrix: Material, load: Load) -> tuple[float, float | None]:
    """Return the bare box's strain energy, and that of its cells' mean strains, or None if it is uniform."""
    study = Study(box=box, matrix=matrix, model=Model(element="enhanced", tolerance=1e-5))
    system = System(study, place(study))
    u = system.solve(Loading(load, box)).u
    energy, strain = system.A.energy(u), system.A.strain(u)
    in_means = float((system.A.stress(strain) * strain * MANDEL**2).sum() * system.grid.cell_volume / 2)
    uniform = (
        np.ptp(strain, axis=(0, 1, 2)).max() <= 1e-3 * np.abs(strain).max() and in_means >= 0.999 * energy
    )
    return energy, None if uniform else in_means
