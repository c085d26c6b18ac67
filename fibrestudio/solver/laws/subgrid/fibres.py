"""Rods, together with the stiffness that their fibres add to the cells."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from fibrestudio.arrays import Floats
from fibrestudio.solver.domain.periodicity import Periodicity
from fibrestudio.solver.immersed.contract import Response
from fibrestudio.solver.immersed.coupling import coupling_matrix
from fibrestudio.solver.immersed.rods.thin import ThinFibres
from fibrestudio.solver.laws.subgrid import formulas
from fibrestudio.solver.laws.subgrid.mixture import Mixture
from fibrestudio.solver.laws.subgrid.range import RANGE
from fibrestudio.solver.linear.vectors import NodeMatrix
from fibrestudio.study import Study
from fibrestudio.study.placement import Placement


class SubgridFibres(ThinFibres):
    law_for = staticmethod(formulas.rod_law)

    @classmethod
    def doubts(cls, study: Study, placement: Placement) -> Iterator[str]:
        for limit in RANGE:
            yield from limit.warnings(study, placement)
        if study.model.coupling != "surface":
            yield "The subgrid law is calibrated for surface coupling. Remove model.average."

    @cached_property
    def _mixture(self) -> Mixture:
        spread = self.Bt
        if not formulas.ring_will_do(self.study, self.placement):
            spread = NodeMatrix(coupling_matrix(self.rods, self.grid, "disc", self.law.overhang).T)
        phases = formulas.phases(self.study, self.placement, self.law, periodic=self.periodic)
        periodicity = Periodicity(self.grid.nodes) if self.periodic else None
        return Mixture(self.grid, self.rods, spread, self.study.matrix, phases, periodicity)

    def cell_stiffness(self) -> Floats | None:
        return self._mixture.stiffness() if len(self.rods) else None

    def matrix_strain(self, strain: Floats, response: Response) -> Floats:
        if not len(self.rods):
            return strain
        axial_strain = np.empty(len(self.segments))
        axial_strain[self.as_given] = response.fibres.axial_strain
        return self._mixture.matrix_strain(strain, axial_strain)
