"""Fibres that are resolved by the grid itself."""

from collections.abc import Iterator
from math import ceil

import numpy as np
from scipy.sparse import csr_array

from fibrestudio.arrays import Floats, Ints
from fibrestudio.errors import InputError
from fibrestudio.progress import Monitor
from fibrestudio.solver.domain.grid import Grid
from fibrestudio.solver.domain.patches import Supports
from fibrestudio.solver.immersed.centrelines import Centrelines
from fibrestudio.solver.immersed.contract import Immersed, Response
from fibrestudio.solver.immersed.rods.mesh import mesh_rods, segment_counts
from fibrestudio.solver.laws.voxel.cylinders import cylinders_of
from fibrestudio.solver.laws.voxel.laminate import Laminates, laminate, slack
from fibrestudio.solver.laws.voxel.painting import paint
from fibrestudio.solver.linear.term import Term
from fibrestudio.solver.physics.brick_kernel import SLACK
from fibrestudio.solver.physics.bricks import Bricks, empty_extra
from fibrestudio.solver.physics.tensors import COLUMNS, MANDEL, ROWS, turning_to
from fibrestudio.study import Study
from fibrestudio.study.placement import Placement

LEAST_ACROSS = 4  # cells across a fibre's diameter
_BATCH = 50_000  # cells whose 6×6 are held at once
_VOIGT = 1 / np.outer(MANDEL, MANDEL)  # from Mandel's notation to engineering strains


class VoxelFibres(Immersed):
    def __init__(
        self,
        study: Study,
        placement: Placement,
        monitor: Monitor,
        *,
        periodic: bool,
        earlier: Immersed | None,
    ) -> None:
        _refuse_what_it_cannot_take(study)
        self.study, self.placement, self.grid = study, placement, Grid.of(study.box)
        self._monitor, fibres = monitor, placement.fibres
        self._cylinders = cylinders = cylinders_of(placement, self.grid, periodic=periodic)
        self._paint = paint(cylinders, self.grid)
        self.volume = float(self._paint.fraction.sum() * self.grid.cell_volume)
        self._rods = mesh_rods(fibres, segment_counts(fibres, self.grid.spacing, 2, None))
        self.mesh = self._rods.mesh(placement)

        along_axis = np.array([family.material.stiffness() for family in study.fibres]).reshape(-1, 6, 6)
        turn = turning_to(cylinders["tangent"])
        self._stiffness = (
            turn @ along_axis[placement.family[cylinders["piece"]]] @ turn.swapaxes(1, 2) * _VOIGT
        )
        self._laminates = Laminates(
            self._paint.fraction, self._paint.normal, np.empty((len(self._paint.cells), 3, 6))
        )

    @classmethod
    def doubts(cls, study: Study, placement: Placement) -> Iterator[str]:
        across, weights = cells_across(study, placement), placement.fibres.volumes
        for index in np.unique(placement.family).tolist():
            typical = np.average(across, weights=weights * (placement.family == index))
            if typical < 0.99 * LEAST_ACROSS:
                needed = [ceil(count * LEAST_ACROSS / typical) for count in study.box.cells]
                yield (
                    f"{study.family_name(index)}: its fibres are {typical:.2g} cells across, and below "
                    f"{LEAST_ACROSS} the voxel law makes them too stiff. Raise box.cells to {needed}, or use "
                    'law = "subgrid".'
                )

    def cell_stiffness(self) -> Floats | None:
        """Return what the fibres add to each cell. Several fibres in one act as their mean."""
        strokes, matrix = self._paint, self.study.matrix.stiffness() * _VOIGT
        if not len(strokes.cells):
            return None
        weights = strokes.share / np.bincount(strokes.cell, strokes.share)[strokes.cell]
        mixing = csr_array(
            (weights, (strokes.cell, strokes.cylinder)), (len(strokes.cells), len(self._stiffness))
        )
        extra = empty_extra(self.grid.cells)
        for first in range(0, len(strokes.cells), _BATCH):
            self._monitor.check()
            at = slice(first, first + _BATCH)
            fibre = (mixing[at] @ self._stiffness.reshape(-1, 36)).reshape(-1, 6, 6)
            added, self._laminates.jump[at] = laminate(
                matrix, fibre, strokes.fraction[at], strokes.normal[at]
            )
            i, j, k = np.unravel_index(strokes.cells[at], self.grid.cells)
            extra[i, :SLACK, j, k] = added[:, *np.triu_indices(6)]
            extra[i, SLACK, j, k] = slack(matrix, fibre, strokes.fraction[at])
        return extra

    def terms(self, supports: Supports) -> list[Term]:
        return []

    def strain_force(self, strain: Floats) -> Floats:
        return np.zeros(3 * np.prod(self.grid.nodes))

    def respond(self, u: Floats, supports: Supports, strain: Floats | None = None) -> Response:
        grid, strokes, rods = self.grid, self._paint, self._rods
        mean = Bricks(grid.widths, self.study.matrix.lame, "standard").strain(u).reshape(-1, 6)[strokes.cells]
        points, shift = rods.points, np.zeros(3)
        if strain is not None:
            mean += strain[ROWS, COLUMNS]
            points, shift = grid.origin + (points - grid.origin) % grid.size, (points - grid.origin) @ strain
        in_fibre = self._laminates.strains(mean * MANDEL**2)[0][strokes.cell]
        t = self._cylinders["tangent"]
        axis = t[:, ROWS] * t[:, COLUMNS]
        stress_along = np.einsum("ns,nst->nt", axis * MANDEL**2, self._stiffness)
        axial_strain = np.einsum("ns,ns->n", axis[strokes.cylinder], in_fibre)
        axial_stress = np.einsum("ns,ns->n", stress_along[strokes.cylinder], in_fibre)

        lines = Centrelines(rods)
        for slab, weight in self._slabs():
            lines.add_cells(slab, weight * strokes.share * grid.cell_volume, axial_strain, axial_stress)
        young = np.array([family.material.engineering[0] for family in self.study.fibres])
        excess = (1 - self.study.matrix.engineering[0] / young)[self.placement.family[rods.owners]]
        fields = lines.of_whole_sections(grid.interpolate(u.reshape(*grid.nodes, 3), points) + shift, excess)
        return Response(
            fields, lines.mean_strain(self.placement.source, sum(self.placement.counts)), (), np.zeros(6)
        )

    def _slabs(self) -> Iterator[tuple[Ints, Floats]]:
        """Share each stroke between the two nearest segments of its fibre's centreline."""
        cylinder, offsets = self._paint.cylinder, self._rods.offsets
        piece = self._cylinders["piece"][cylinder]
        count = np.diff(offsets)[piece] - 1
        along = (self._cylinders["along"][cylinder] + self._paint.along) / self.placement.fibres.lengths[
            piece
        ]
        position = (along * count - 0.5).clip(0, count - 1)
        before = np.minimum(position.astype(np.int64), count - 2)
        yield offsets[piece] + before, 1 - (position - before)
        yield offsets[piece] + before + 1, position - before

    def matrix_strain(self, strain: Floats, response: Response) -> Floats:
        """A cell that is all fibre has no matrix, and shows zero."""
        cells, in_matrix = self._paint.cells, strain.reshape(-1, 6).copy()
        layer = self._laminates.strains(in_matrix[cells] * MANDEL**2)[1] / MANDEL**2
        in_matrix[cells] = layer * (self._paint.fraction < 1 - 1e-9)[:, None]
        return in_matrix.reshape(strain.shape)


def cells_across(study: Study, placement: Placement) -> Floats:
    """Return how many cells span each piece's diameter, in the direction where they are fewest."""
    fibres = placement.fibres
    along = np.add.reduceat(np.abs(fibres.segment_vectors), fibres.offsets[:-1] - np.arange(len(fibres)))
    sines = np.sqrt((1 - (along / fibres.lengths[:, None]) ** 2).clip(min=0))
    return 2 * fibres.radius / (sines * Grid.of(study.box).spacing).max(axis=1)


def _refuse_what_it_cannot_take(study: Study) -> None:
    for index, family in enumerate(study.fibres):
        if family.mesh:
            raise InputError(f'{study.family_name(index)} is a solid mesh, so it needs law = "solid".')
        if family.bond:
            raise InputError(
                f"{study.family_name(index)} has a bond stiffness, but the voxel law bonds fibres perfectly. "
                'Remove bond, or use law = "subgrid".'
            )
