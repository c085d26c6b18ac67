"""Hexahedral meshes of fibres: a cross-section swept along each centreline."""

from dataclasses import dataclass

import numpy as np

from fibrestudio.arrays import Bools, Floats, Ints, norms, offsets_of, owners_of, ranks_of
from fibrestudio.fibres.clip import end_tolerance
from fibrestudio.fibres.geometry import Fibres
from fibrestudio.fibres.joints import FREE
from fibrestudio.solver.domain.grid import Grid
from fibrestudio.solver.immersed.rods.mesh import Rods
from fibrestudio.solver.immersed.solids import shapes
from fibrestudio.solver.immersed.solids.section import section

_ROUNDED = 2.0  # radii, either side of a corner, over which the sections turn
_STEEPEST = 4.0  # the tangent of the largest angle by which an end is slanted to lie in a face


@dataclass(frozen=True, eq=False)
class Tubes:
    """A mesh whose points lie in sections, one at each rod node, and whose cells lie between them."""

    points: Floats
    cells: Ints
    point_station: Ints  # each point's rod node
    weights: Floats  # each point's share of its section's area
    cell_station: Ints  # the rod node before each cell

    def keeping(self, which: Bools) -> "Tubes":
        used, cells = shapes.compacted(self.cells[which])
        return Tubes(
            self.points[used], cells, self.point_station[used], self.weights[used], self.cell_station[which]
        )


class Extrusion:
    """The place and the frame of the section at each rod node.

    An end on a face of `box` is slanted to lie in that face, as if the fibre had been sawn off there.
    """

    def __init__(self, fibres: Fibres, rods: Rods, junctions: Ints, box: Grid | None) -> None:
        self.fibres, self.rods = fibres, rods
        self._along = ranks_of(rods.offsets) / (np.diff(rods.offsets) - 1)[rods.owners]
        endless = (junctions[:, 0] == junctions[:, 1]) & (junctions[:, 0] != FREE)
        self.normals = self._normals(endless)
        axes = self._untwisted(endless)
        if box is not None:
            axes += self._slants(axes, box)[:, :, None] * self.normals[:, None]
        self._axes = axes * fibres.radius[rods.owners, None, None]

    def _normals(self, endless: Bools) -> Floats:
        """Return the direction of a short chord about each node, which rounds off a polyline's corners."""
        fibres, rods = self.fibres, self.rods
        step = np.ones(len(fibres.points))  # fibre i occupies [2i + 1, 2i + 2] of one axis
        step[fibres.segment_points + 1] = (
            norms(fibres.segment_vectors) / fibres.lengths[fibres.segment_fibres]
        )
        axis, cell = np.cumsum(step), (1 / (np.diff(rods.offsets) - 1))[rods.owners]
        reach = np.maximum((_ROUNDED * fibres.radius / fibres.lengths)[rods.owners], cell / 2)
        reach = np.minimum(reach, np.minimum(self._along, 1 - self._along) + 0.01 * cell)
        first, last = axis[fibres.offsets[:-1]][rods.owners], axis[fibres.offsets[1:] - 1][rods.owners]
        behind, ahead = (first + (last - first) * (self._along + by).clip(0, 1) for by in (-reach, reach))
        chords = np.column_stack(
            [np.interp(ahead, axis, x) - np.interp(behind, axis, x) for x in fibres.points.T]
        )
        straight = (np.diff(fibres.offsets) == 2)[rods.owners]
        chords[straight] = (fibres.ends - fibres.starts)[rods.owners[straight]]
        chords /= norms(chords)[:, None]
        start, end = rods.ends[endless].T
        smooth = np.einsum("ij,ij->i", chords[start], chords[end]) > 0.5
        chords[start[smooth]] = chords[end[smooth]] = chords[start[smooth]] + chords[end[smooth]]
        return chords / norms(chords)[:, None]

    def _untwisted(self, endless: Bools) -> Floats:
        """Return two axes for each section, turned as little as may be from one to the next."""
        t, rods = self.normals, self.rods
        first, second = shapes.across(t)
        tilt = np.einsum("ij,ij->i", first[:-1], t[1:]) / (1 + np.einsum("ij,ij->i", t[:-1], t[1:])).clip(
            min=1e-9
        )
        carried = first[:-1] - tilt[:, None] * (t[:-1] + t[1:])
        turns = np.arctan2(*(np.einsum("ij,ij->i", carried, each[1:]) for each in (second, first)))
        angle = np.concatenate([[0], np.cumsum(turns)])
        angle -= angle[rods.offsets[:-1]][rods.owners]
        # A fibre without ends must arrive as it set out, up to the section's quarter-turn symmetry.
        mismatch = (angle[rods.offsets[1:] - 1] + np.pi / 4) % (np.pi / 2) - np.pi / 4
        angle -= (mismatch * endless)[rods.owners] * self._along
        cos, sin = np.cos(angle)[:, None], np.sin(angle)[:, None]
        return np.stack([cos * first + sin * second, cos * second - sin * first], axis=1)

    def _slants(self, axes: Floats, box: Grid) -> Floats:
        """Return how far each section's points slide along the fibre, for a step along either axis."""
        rods, slants = self.rods, np.zeros(axes.shape[:2])
        origin, size = np.array(box.origin), np.array(box.size)
        aspect = self.fibres.lengths / self.fibres.radius
        for nodes, sign, away in zip(rods.ends.T, (-1, 1), (self._along, 1 - self._along), strict=True):
            local, outward = rods.points[nodes] - origin, sign * self.normals[nodes]
            on_face = np.where(outward > 0, size - local, local) <= end_tolerance(origin, size)
            face = (np.abs(outward) * on_face).argmax(axis=1)
            steep = self.normals[nodes, face] * on_face[np.arange(len(nodes)), face]
            slant = np.zeros((len(nodes), 2))
            np.divide(-axes[nodes, :, face], steep[:, None], out=slant, where=np.abs(steep[:, None]) > 1e-6)
            wanted = norms(slant).clip(min=1e-30)
            allowed = np.minimum(wanted, np.minimum(_STEEPEST, 0.35 * aspect))
            fading = (1 - away / np.minimum(3 * allowed / aspect, 1)[rods.owners]).clip(min=0)
            slants += (slant * (allowed / wanted)[:, None])[rods.owners] * fading[:, None]
        return slants

    def tubes(self, pieces: Ints, side: Ints, rings: Ints) -> tuple[Tubes, Ints]:
        """Mesh some pieces, each with its true volume. Also return those whose cells fold over."""
        rods, start = self.rods, 0
        parts: list[tuple[np.ndarray, ...]] = []
        for kind in np.unique(np.column_stack([side, rings])[pieces], axis=0).tolist():
            plane, mine = section(*kind), pieces[(side[pieces] == kind[0]) & (rings[pieces] == kind[1])]
            offsets, count = offsets_of(np.diff(rods.offsets)[mine]), len(plane.points)
            stations = rods.offsets[mine][owners_of(offsets)] + ranks_of(offsets)
            slabs = np.delete(np.arange(len(stations)), offsets[1:] - 1)
            cells = start + count * slabs[:, None, None] + np.hstack([plane.quads, plane.quads + count])
            parts.append(
                (
                    (plane.points @ self._axes[stations]).reshape(-1, 3),
                    cells.reshape(-1, 8),
                    stations.repeat(count),
                    np.tile(plane.weights, len(stations)),
                    stations[slabs].repeat(len(plane.quads)),
                )
            )
            start += count * len(stations)
        arms, cells, point_station, weights, cell_station = map(np.concatenate, zip(*parts, strict=True))
        centres, owners = rods.points[point_station], rods.owners[cell_station]
        for _ in range(8):  # chords are shorter than arcs, so a curved fibre's sections grow a little
            shares = shapes.volume_shares((centres + arms)[cells])
            if (folded := np.unique(owners[shares.min(axis=1) <= 0])).size:
                break
            ratio = np.ones(len(rods))
            ratio[pieces] = self.fibres.volumes[pieces] / np.bincount(owners, shares.sum(axis=1))[pieces]
            if np.abs(ratio - 1).max() < 1e-11:
                break
            arms *= np.sqrt(ratio)[rods.owners[point_station], None]
        return Tubes(centres + arms, cells, point_station, weights, cell_station), folded
