"""The shape of curved fibres: curvature, splines, and points at equal steps along them."""

import numpy as np

from fibrestudio.arrays import Floats, Ints, norms, offsets_of, owners_of, ranks_of
from fibrestudio.fibres.geometry import Fibres

SPLINE_STEPS = 12  # segments between two control points; part of what a saved study means

_STRAIGHT = 0.01  # radians of turn at a point, and radii off a leg, that count as none
_CORNER = 0.1  # κa below which g is within 0.3 % of 1, however the legs are divided


def curvature(fibres: Fibres) -> Floats:
    """Return κ at every point, from the circle through it and its neighbours.

    An end takes its neighbour's value. A corner sharper than a right angle counts as the
    half-turn that fits between its neighbours, so a fibre that folds back is not called straight.
    """
    kappa = np.zeros(len(fibres.points))
    inner = np.ones(len(kappa), dtype=bool)
    first, last = fibres.offsets[:-1], fibres.offsets[1:] - 1
    inner[first] = inner[last] = False
    at = np.flatnonzero(inner)
    before, after = fibres.points[at] - fibres.points[at - 1], fibres.points[at + 1] - fibres.points[at]
    sine = norms(np.cross(before, after)) / (norms(before) * norms(after))
    sine[np.einsum("ij,ij->i", before, after) < 0] = 1.0
    with np.errstate(divide="ignore"):
        kappa[at] = 2 * sine / norms(before + after)
    kappa[first], kappa[last] = kappa[first + 1], kappa[last - 1]
    return kappa


def with_whole_legs(fibres: Fibres) -> Fibres:
    """Return the fibres without the points that only divide a straight leg beside a corner.

    Such points leave the shape as it is, but `curvature` would find the corner tighter the closer they lay.
    A leg shorter than the fibre is thick is a stair from voxels, and stays as it is.
    """
    points, owners = fibres.points, owners_of(fibres.offsets)
    if len(points) == 2 * len(fibres):
        return fibres
    radius = fibres.radius[owners]
    corner = curvature(fibres) * radius >= _CORNER
    if not corner.any():
        return fibres
    steps, index = np.diff(points, axis=0), np.arange(len(points))
    bends = np.ones(len(points), dtype=bool)
    dots = np.einsum("ij,ij->i", steps[:-1], steps[1:])
    bends[1:-1] = norms(np.cross(steps[:-1], steps[1:])) >= _STRAIGHT * dots
    corner &= bends
    for tips in (fibres.offsets[:-1], fibres.offsets[1:] - 1):
        bends[tips], corner[tips] = True, False
    # Each point lies on the leg from the bend before it to the bend after it.
    before = np.maximum.accumulate(np.where(bends, index, 0))
    after = np.minimum.accumulate(np.where(bends, index, len(points))[::-1])[::-1]
    leg = points[after] - points[before]
    astray = ~bends & (norms(np.cross(points - points[before], leg)) >= _STRAIGHT * radius * norms(leg))
    curved = np.bincount(before, astray, len(points))[before] > 0
    keep = bends | curved | ~(corner[before] | corner[after]) | (norms(leg) < 2 * radius)
    if keep.all():
        return fibres
    return Fibres(points[keep], offsets_of(np.bincount(owners[keep], minlength=len(fibres))), fibres.radius)


def curvature_factor(kappa_a: Floats) -> Floats:
    """Return g, the mean of 1 / (1 − κ r cos θ) over a disc of radius a. It needs κa < 1."""
    return 2 / (1 + np.sqrt(1 - kappa_a**2))


def turning(fibres: Fibres) -> Floats:
    """Return the angle through which each fibre's tangent turns in all, in radians."""
    vectors, owners = fibres.segment_vectors, fibres.segment_fibres
    at = np.flatnonzero(np.diff(owners) == 0)
    before, after = vectors[at], vectors[at + 1]
    angles = np.arctan2(norms(np.cross(before, after)), np.einsum("ij,ij->i", before, after))
    return np.bincount(owners[at], angles, len(fibres)).astype(float)


def splined(fibres: Fibres) -> Fibres:
    """Return cubic splines through the fibres' points, as fine polylines. Straight ones stay."""
    curved = np.flatnonzero(np.diff(fibres.offsets) > 2)
    if not curved.size:
        return fibres
    from scipy.interpolate import CubicSpline

    paths = []
    for path in map(fibres.path, curved.tolist()):
        knots = np.concatenate([[0], np.cumsum(norms(np.diff(path, axis=0)))])
        closed = len(path) > 3 and (path[0] == path[-1]).all()
        steps = np.arange((len(path) - 1) * SPLINE_STEPS + 1) / SPLINE_STEPS
        spline = CubicSpline(knots, path, bc_type="periodic" if closed else "natural")
        fine = spline(np.interp(steps, np.arange(len(path)), knots))
        fine[::SPLINE_STEPS] = path
        paths.append(fine)
    order = np.arange(len(fibres))
    order[curved] = len(fibres) + np.arange(len(curved))
    return Fibres.concatenate([fibres, Fibres.from_polylines(paths, fibres.radius[curved])]).take(order)


def equal_steps(fibres: Fibres, cells: Ints) -> tuple[Ints, Ints, Floats]:
    """Divide each fibre into `cells` equal lengths.

    Returns the offsets of the nodes and, for each node, the point before it and how far it lies
    towards the next point, so that any value at the points can be interpolated.
    """
    offsets = offsets_of(cells + 1)
    owners = owners_of(offsets)
    along = ranks_of(offsets) / cells[owners]
    before = fibres.offsets[owners]
    curved = np.flatnonzero((np.diff(fibres.offsets) > 2)[owners])
    if curved.size:
        # Fibre i occupies [2i, 2i + 1] of one axis, so one search serves them all.
        step = np.ones(len(fibres.points))
        step[fibres.segment_points + 1] = (
            norms(fibres.segment_vectors) / fibres.lengths[fibres.segment_fibres]
        )
        axis = np.cumsum(step)
        first, last = fibres.offsets[owners[curved]], fibres.offsets[owners[curved] + 1] - 1
        target = axis[first] + along[curved] * (axis[last] - axis[first])
        point = np.clip(np.searchsorted(axis, target, side="right") - 1, first, last - 1)
        span = axis[point + 1] - axis[point]
        before[curved] = point
        along[curved] = np.divide(target - axis[point], span, out=np.ones(len(span)), where=span > 0)
    return offsets, before, along
