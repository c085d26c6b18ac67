"""Random fibres that do not overlap.

They are always packed in a periodic cell, which has no walls to crowd them or to push them through.
A box with cut faces is a window on that cell's tiling, so its density is uniform up to the faces.
"""

import math

import numpy as np

from fibrestudio.arrays import Floats, Ints, offsets_of, owners_of, ranks_of
from fibrestudio.fibres.generate import MOST_PACKED, check_count, exact
from fibrestudio.fibres.generate.draws import Draws, Stream
from fibrestudio.fibres.generate.packing import pack
from fibrestudio.fibres.generate.rods import StraightFibres
from fibrestudio.fibres.generate.scatter import Population, Target
from fibrestudio.progress import Monitor

_WINDOWS = 64  # tried at most, for one that holds the target
_WIDEST_CELL = 3  # box edges; longer fibres wrap round the cell


def discs_apart(
    centres: Floats, reach: Floats, width: float, height: float, monitor: Monitor
) -> tuple[Floats, Ints]:
    """Return the centres of discs pushed apart in a periodic rectangle, and which of them found room."""
    check_count(len(reach), MOST_PACKED)
    cell = np.array([8 * max(width, height, reach.max()), width, height])
    along = np.eye(3)[0]
    discs = StraightFibres(
        np.insert(centres, 0, cell[0] / 2, axis=1), np.tile(along, (len(reach), 1)), 0 * reach, reach
    )
    packed, kept = pack(discs, reach, cell, np.diag(along), monitor)
    return packed.centre[:, 1:], kept


def scatter_apart(
    population: Population, target: Target, size: Floats, wrap: bool, gap: float, monitor: Monitor
) -> tuple[StraightFibres, bool]:
    """Return random fibres at least `gap` apart, and whether some were left out for want of room."""
    cell = size if wrap else _cell(population, size, gap)
    rods = _enough(population, target, size, cell, wrap)
    packed, kept = pack(rods, rods.radius + gap / 2, cell, population.directions.span, monitor)
    if wrap:
        return packed, len(kept) < len(rods.length)
    crowded = len(kept) < len(rods.length)
    alike = not target.counted and (cell == size).all()  # every window then holds the same volume
    shifts = Draws(population.seed, np.arange(1 if alike else 4 if crowded else _WINDOWS)).points(
        Stream.WINDOW
    )
    seen, reached = _best_window(packed, shifts * cell, target, size, cell, monitor)
    return seen, not reached and (crowded or target.counted)


def _cell(population: Population, size: Floats, gap: float) -> Floats:
    """Return the box, widened where a fibre would otherwise run into its own image."""
    thickness, directions = 2 * population.radii.largest + gap, population.directions
    if directions.rank == 1:
        return np.maximum(size, 1.1 * (population.lengths.largest * directions.extent + thickness))
    return np.maximum(
        size, 1.1 * (np.minimum(population.lengths.mean * directions.extent, _WIDEST_CELL * size) + thickness)
    )


def _enough(population: Population, target: Target, size: Floats, cell: Floats, wrap: bool) -> StraightFibres:
    """Return as many fibres for the cell as put the target in the box, on average."""
    windows = float(exact.rounded(np.cumprod(cell / size)[2]))

    def amounts(rods: StraightFibres) -> Floats:
        if not target.counted:
            return rods.volumes / windows
        if wrap:
            return np.ones(len(rods.length))
        return (1 + exact.dot(np.abs(rods.step), 1 / size)) / windows

    count = 256
    while True:
        rods = population.rods(Draws(population.seed, np.arange(count)), cell, even=True)
        each = amounts(rods)
        wanted = target.amount / exact.total(each) * count
        check_count(wanted, MOST_PACKED)
        if wanted + 2 <= count:
            break
        count = math.ceil(1.1 * wanted) + 2
    if wrap or (windows == 1 and not target.counted):
        return rods.take(slice(target.fill(each)))
    return rods.take(slice(int(np.searchsorted(np.cumsum(each), target.amount)) + 1))


def _best_window(
    rods: StraightFibres, shifts: Floats, target: Target, size: Floats, cell: Floats, monitor: Monitor
) -> tuple[StraightFibres, bool]:
    """Move the box about until it holds the target, then leave out the surplus.

    The mean over all places is at least the target, so one that holds it is soon found.
    """
    best, amounts, most = rods, np.empty(0), -1.0
    for shift in shifts:
        monitor.check()
        seen = _images(rods._replace(centre=rods.centre + shift), size, cell)
        each = np.ones(len(seen.length)) if target.counted else seen.volumes * seen.share_inside(size)
        if (held := exact.total(each)) > most * (1 + 1e-9):
            best, amounts, most = seen, each, held
        if most >= target.amount * (1 - 1e-9):
            return best.take(slice(target.fill(amounts))), True
    return best, False


def _images(rods: StraightFibres, size: Floats, cell: Floats) -> StraightFibres:
    """Return the periodic images that have some of their length in the box."""
    for axis in range(3):
        centre, half = rods.centre[:, axis], np.abs(rods.step[:, axis]) / 2
        first = np.ceil((-half - centre) / cell[axis])
        last = np.floor((size[axis] + half - centre) / cell[axis])
        offsets = offsets_of((last - first + 1).astype(np.int64))
        check_count(offsets[-1])
        rods = rods.take(owners := owners_of(offsets))
        rods.centre[:, axis] += (first[owners] + ranks_of(offsets)) * cell[axis]
    return rods.take(rods.share_inside(size) > 1e-6)
