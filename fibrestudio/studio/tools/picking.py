"""What a ray meets in a frame. The picture is deformed, but every answer is a point before loading."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fibrestudio.arrays import Floats, norms, owners_of
from fibrestudio.fibres.geometry import Fibres
from fibrestudio.scene.camera import Ray
from fibrestudio.scene.frame import Frame
from fibrestudio.scene.strands import Strands

REACH = 6  # pixels by which a click may miss
_EDGE_ON = 0.03  # the sine of the angle below which a ray cannot be placed on a plane


class FibreHit(NamedTuple):
    family: int
    fibre: int
    point: Floats


def on_plane(frame: Frame, ray: Ray, axis: int, position: float) -> Floats | None:
    """Return the point of a plane of the matrix that is drawn on the ray."""
    if abs(ray.direction[axis]) < _EDGE_ON:
        return None
    shift = np.zeros(3)
    for _ in range(40):
        distance = (position + shift[axis] - ray.origin[axis]) / ray.direction[axis]
        point = ray.origin + distance * ray.direction - shift
        change = frame.warp(point[None])[0] - point - shift
        if np.abs(change).max() < 1e-7 * frame.size:
            break
        shift += 0.8 * change
    point[axis] = position
    return point if distance > 0 else None


def along_axis(ray: Ray, start: Floats, axis: int) -> float | None:
    """Return how far along an axis, from a point, the ray passes nearest."""
    cosine, gap = ray.direction[axis], ray.origin - start
    if 1 - cosine**2 < _EDGE_ON**2:
        return None
    return float((gap[axis] - cosine * (gap @ ray.direction)) / (1 - cosine**2))


def ball(frame: Frame, ray: Ray, centres: Floats, radius: float) -> int | None:
    """Return which of some balls the ray passes nearest to, if it hits one."""
    if not len(centres):
        return None
    gaps = frame.warp(centres) - ray.origin
    distances = gaps @ ray.direction
    misses = norms(gaps - np.outer(distances, ray.direction)) - radius - REACH * ray.pixel(distances)
    return int(misses.argmin()) if misses.min() <= 0 and distances[misses.argmin()] > 0 else None


def carried(frame: Frame, families: Sequence[Fibres | None]) -> Strands:
    """Return fibres as the frame's matrix carries them."""
    strands = Strands.given(families)
    if frame.answer is not None:
        strands.displacement[:] = frame.grid.interpolate(frame.answer.displacement, strands.points)
    return strands


def fibre(frame: Frame, ray: Ray, strands: Strands) -> FibreHit | None:
    """Return the first fibre that the ray hits, or else the nearest miss within reach."""
    owners = owners_of(strands.offsets)
    first = np.flatnonzero(np.diff(owners) == 0)
    if not first.size:
        return None
    points = strands.moved(frame.magnification) - ray.origin
    depth = points @ ray.direction
    across = points - np.outer(depth, ray.direction)
    start, step = across[first], across[first + 1] - across[first]
    squared = np.maximum(np.einsum("ij,ij->i", step, step), 1e-300)
    along = np.clip(-np.einsum("ij,ij->i", start, step) / squared, 0, 1)
    distance = depth[first] + along * (depth[first + 1] - depth[first])
    miss = norms(start + along[:, None] * step) - frame.thickness(strands.radius)[owners[first]]
    near = np.flatnonzero((miss <= REACH * ray.pixel(distance)) & (distance > 0))
    if not near.size:
        return None
    hits = near[miss[near] <= 0]
    best = hits[distance[hits].argmin()] if hits.size else near[miss[near].argmin()]
    node, strand = first[best], owners[first[best]]
    point = strands.points[node] + along[best] * (strands.points[node + 1] - strands.points[node])
    return FibreHit(int(strands.family[strand]), int(strands.fibre[strand]), point)


def faces(frame: Frame, ray: Ray) -> list[tuple[int, Floats]]:
    """Return the faces of the drawn matrix that the ray crosses, nearest first, and where."""
    bounds, near, found = frame.bounds, 1e-6 * frame.size, []
    for face in range(6):
        point = on_plane(frame, ray, face // 2, bounds[face % 2, face // 2])
        if point is not None and ((point >= bounds[0] - near) & (point <= bounds[1] + near)).all():
            found.append((face, point))
    return sorted(found, key=lambda each: float(frame.warp(each[1][None])[0] @ ray.direction))
