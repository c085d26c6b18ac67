"""The fields along the centrelines of fibres that are resolved in 3D: means over their cross-sections."""

from dataclasses import replace

import numpy as np

from fibrestudio.arrays import Floats, Ints
from fibrestudio.solver.immersed.rods.mesh import Rods, both_sides
from fibrestudio.solver.results.result import FibreFields


class Centrelines:
    """Integrals over the section at each rod node, and over the slab of cells that follows it."""

    def __init__(self, rods: Rods) -> None:
        self.rods = rods
        self.area, self.volume, self.strain, self.stress = np.zeros((4, len(rods.points)))
        self.displacement, self.force = np.zeros((2, len(rods.points), 3))

    def add_points(self, nodes: Ints, weights: Floats, displacement: Floats, forces: Floats) -> None:
        np.add.at(self.area, nodes, weights)
        np.add.at(self.displacement, nodes, weights[:, None] * displacement)
        np.add.at(self.force, nodes, forces)

    def add_cells(self, slabs: Ints, volumes: Floats, axial_strain: Floats, axial_stress: Floats) -> None:
        for total, values in ((self.volume, 1), (self.strain, axial_strain), (self.stress, axial_stress)):
            total += np.bincount(slabs, volumes * values, len(total))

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

    def of_whole_sections(self, displacement: Floats, excess: Floats) -> FibreFields:
        """Return the fields of fibres with no multiplier. λ is then the `excess` share of the shear."""
        fields, radius = self.fields(), self.rods.radius[self.rods.owners]
        pull = excess * 2 * np.pi * radius * fields.interface_shear
        return replace(
            fields,
            displacement=displacement,
            multiplier=pull[:, None] * self.rods.node_tangents,
            axial_force=np.pi * radius**2 * fields.axial_stress,
        )


def _ratio(total: Floats, measure: Floats) -> Floats:
    return np.divide(total, measure, out=np.zeros(total.shape), where=measure > 0)
