"""Hold the lengths that a file states against the lengths of the fibres that were read."""

from collections.abc import Callable

import numpy as np

from fibrestudio.arrays import Bools, Floats, Ints, norms, owners_of

TOLERANCE = 0.02  # of a stated length, which allows for its rounding


def along_paths(points: Floats, offsets: Ints) -> Floats:
    """Return what a length beside each point of a polyline may mean.

    The rows are the polyline's length, its length so far, its chord, and the steps before and after.
    """
    owners = owners_of(offsets)
    before = np.append(0, np.where(np.diff(owners) == 0, norms(np.diff(points, axis=0)), 0))
    first, last, run = offsets[owners], offsets[owners + 1] - 1, np.cumsum(before)
    chord = norms(points[last] - points[first])
    return np.array([run[last] - run[first], run - run[first], chord, before, np.roll(before, -1)])


def agrees(stated: Floats, measured: Floats) -> Bools:
    """Tell for each stated length whether it is blank, or is any of the measured ones in its column."""
    return np.isnan(stated) | (np.abs(measured - stated) <= TOLERANCE * stated).any(axis=0)


def disagreement(name: str, stated: Floats, measured: Floats, where: Callable[[Ints], str]) -> list[str]:
    """Return a warning if any stated length disagrees. The first row of `measured` is the one quoted."""
    odd = np.flatnonzero(~agrees(stated, measured))
    if not odd.size:
        return []
    return [
        f"{name} disagrees with the fibres as read in {where(odd)}: the first says {stated[odd[0]]:.4g}, but "
        f"its points give {measured[0, odd[0]]:.4g}. The points are used, joined by straight lines. Check "
        "what the coordinates mean, and their unit."
    ]
