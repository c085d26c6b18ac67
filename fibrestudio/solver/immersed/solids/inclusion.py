"""Bring a family's mesh file into the box."""

from itertools import product

import numpy as np

from fibrestudio.arrays import Floats, Ints
from fibrestudio.errors import InputError
from fibrestudio.fibres.clip import tolerance
from fibrestudio.progress import Monitor
from fibrestudio.solver.domain.grid import Grid
from fibrestudio.solver.immersed.solids import shapes
from fibrestudio.solver.immersed.solids.body import Body
from fibrestudio.solver.immersed.solids.budget import Budget
from fibrestudio.solver.immersed.solids.mesh_file import read_mesh
from fibrestudio.solver.results.result import SolidMesh
from fibrestudio.study import Study
from fibrestudio.units import length_factor

_MOST_TILES = 125  # copies of the box that a wrapped mesh may reach


class Inclusion:
    """The cells of a family's mesh that reach into the box."""

    def __init__(self, study: Study, index: int, budget: Budget, *, periodic: bool) -> None:
        self.study, self.index, self.periodic, self.grid = study, index, periodic, Grid.of(study.box)
        self.family, self.name = study.fibres[index], study.family_name(index)
        points, cells = self._read()
        self.volume = float(shapes.volume_shares(points[cells]).sum())
        self._span = points.min(axis=0), points.max(axis=0)
        self.wrap = periodic and self.family.wrap
        shifts = self._shifts() if self.family.wrap else [np.zeros(3)]
        if not self.wrap:
            parts = [_in_box(points + shift, cells, self.grid) for shift in shifts]
            starts = np.cumsum([0, *(len(each) for each, _ in parts)])
            points = np.concatenate([each for each, _ in parts])
            cells = np.concatenate([each + start for (_, each), start in zip(parts, starts, strict=False)])
        self.mesh = SolidMesh(points=points, cells=cells, family=index)
        if len(cells):
            corners = cells.shape[1]
            sizes = np.bincount(shapes.groups(len(points), cells[:, 0].repeat(corners), cells.ravel()))
            spans = shapes.spans(points[cells], self.grid.spacing).mean(axis=0, keepdims=True)
            budget.spend(index, sizes.astype(float), sizes ** (2 / 3), spans)

    def _read(self) -> tuple[Floats, Ints]:
        family, units = self.family, self.study.units
        assert family.mesh is not None
        if not family.material.isotropic:
            raise InputError(
                f"{self.name}: a mesh has no axis for a transversely isotropic material to follow. Give "
                "it an isotropic material, or give the fibres by their centrelines."
            )
        try:
            found = read_mesh(family.mesh, family.read.group)
        except InputError as error:
            raise InputError(f"{self.name}: {error}") from None
        self.warnings = [f"{self.name}: {text}" for text in found.warnings]
        if unused := [key for key, value in family.read if value and key not in ("unit", "scale", "group")]:
            self.warnings.append(f"{self.name}: a mesh takes no notice of read.{', read.'.join(unused)}.")
        factor = length_factor(family.read.unit, units.length) if family.read.unit and units else 1.0
        return found.points * (factor * (family.read.scale or 1.0)), found.cells

    def _shifts(self) -> list[Floats]:
        low, high = (np.floor((each - self.grid.origin) / self.grid.size) for each in self._span)
        if (high - low + 1).prod() > _MOST_TILES:
            raise InputError(f"{self.name}: its mesh wraps round the box many times. Check its units.")
        return [-np.array(tile) * self.grid.size for tile in product(*map(np.arange, low, high + 1))]

    def body(self, monitor: Monitor) -> Body | None:
        """Couple the mesh to the grid, and report what the box cuts off."""
        points, body = self.mesh.points, None
        if len(points):
            nodes: Ints = np.arange(len(points))
            if self.periodic:
                origin, size = np.array(self.grid.origin), np.array(self.grid.size)
                nodes = shapes.coinciding(points - origin, 100 * tolerance(origin, size), size)
            body = Body(self.study, self.mesh, monitor, nodes=nodes, wrap=self.wrap)
        lost = 1 - (body.volumes.sum() if body else 0) / self.volume
        if self.family.wrap or lost < 1e-6:
            return body
        if lost > 0.5 + 1e-3 and not self.family.crop:
            box = np.array(self.grid.origin), np.add(self.grid.origin, self.grid.size)
            mesh_span, box_span = (
                " × ".join(f"[{a:.4g}, {b:.4g}]" for a, b in zip(*each, strict=True))
                for each in (self._span, box)
            )
            raise InputError(
                f"{self.name}: {100 * lost:.3g} % of the mesh's volume lies outside the box. It spans "
                f"{mesh_span}, and the box {box_span}. Check read.unit and the box's origin and size, or set "
                "crop = true to keep only what is inside."
            )
        self.warnings.append(f"{self.name}: the mesh is cut at the box ({100 * lost:.3g} % of its volume).")
        return body


def _in_box(points: Floats, cells: Ints, grid: Grid) -> tuple[Floats, Ints]:
    used, kept = shapes.compacted(cells[~shapes.against_box(points, cells, grid)[0]])
    return points[used], kept
