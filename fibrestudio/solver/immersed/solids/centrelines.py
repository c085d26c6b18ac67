"""The fields along solid fibres' centrelines: means over their cross-sections."""

import numpy as np

from fibrestudio.arrays import Floats, Ints
from fibrestudio.solver.immersed.rods.mesh import Rods, both_sides
from fibrestudio.solver.immersed.solids.extrusion import Tubes
from fibrestudio.solver.physics.tensors import COLUMNS, MANDEL, ROWS
from fibrestudio.solver.results.result import FibreFields, SolidFields


class Centrelines:
    """Integrals over the section at each rod node, and over the slab of cells that follows it."""

    def __init__(self, rods: Rods) -> None:
        self.rods = rods
        self.area, self.volume, self.strain, self.stress = np.zeros((4, len(rods.points)))
        self.displacement, self.force = np.zeros((2, len(rods.points), 3))

    def add(self, tubes: Tubes, volumes: Floats, fields: SolidFields, forces: Floats) -> None:
        np.add.at(self.area, tubes.point_station, tubes.weights)
        np.add.at(self.displacement, tubes.point_station, tubes.weights[:, None] * fields.displacement)
        np.add.at(self.force, tubes.point_station, forces)
        t = self.rods.tangents[tubes.cell_station]
        axial = volumes[:, None] * t[:, ROWS] * t[:, COLUMNS] * MANDEL**2
        np.add.at(self.volume, tubes.cell_station, volumes)
        np.add.at(self.strain, tubes.cell_station, (axial * fields.strain).sum(axis=1))
        np.add.at(self.stress, tubes.cell_station, (axial * fields.stress).sum(axis=1))

    def mean_strain(self, source: Ints, count: int) -> Floats:
        """Return each input fibre's axial strain, as a mean over its volume."""
        strain, volume = (np.bincount(source, self.rods.total(x), count) for x in (self.strain, self.volume))
        return np.divide(strain, volume, out=np.full(count, np.nan), where=volume > 0)

    def fields(self) -> FibreFields:
        rods = self.rods
        length, radius = both_sides(rods.lengths) / 2, rods.radius[rods.owners]
        volume = both_sides(self.volume)
        # The interface's shear is what makes the axial force change from one slab to the next.
        in_slabs = _ratio(self.stress, self.volume)
        shear = radius / 2 * _ratio(np.roll(in_slabs, 1) - in_slabs, length)
        first, last = rods.ends.T
        shear[first], shear[last] = (
            shear[first + 1] * (last > first + 1),
            shear[last - 1] * (last > first + 1),
        )
        return FibreFields(
            displacement=_ratio(self.displacement, self.area[:, None]),
            multiplier=_ratio(self.force, length[:, None]),
            axial_strain=_ratio(both_sides(self.strain), volume),
            axial_stress=_ratio(both_sides(self.stress), volume),
            axial_force=_ratio(both_sides(self.stress), 2 * length),
            interface_shear=shear,
            slip=np.zeros(len(shear)),
        )


def _ratio(total: Floats, measure: Floats) -> Floats:
    return np.divide(total, measure, out=np.zeros(total.shape), where=measure > 0)
