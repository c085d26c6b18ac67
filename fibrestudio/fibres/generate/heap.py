"""Rods on the move in a periodic cell, with a list of those that are near each other."""

import math

import numpy as np

from fibrestudio.arrays import Bools, Floats, Ints, offsets_of
from fibrestudio.errors import InputError
from fibrestudio.fibres.generate import contacts, exact
from fibrestudio.fibres.generate.rods import StraightFibres
from fibrestudio.progress import Monitor

SWELLING = 1.01  # rods are pushed as if this much thicker, so that they come clear in finitely many steps
_CLEAR = 1.0001  # and are clear at this, which covers the rounding of the input
_STEPS = 12  # in a round
_MOST_CONTACTS = 18  # that a rod has at the start, on average; rods jam at about 11
_MOST_FILLED = 0.88  # discs jam at about 0.84

# Work is counted rather than timed, so that the outcome does not depend on the machine. A unit is one
# candidate in the search for neighbours, which takes a few nanoseconds.
_PAIR_WORK, _ROD_WORK = 4, 12
_WORK_AT_A_TIME = 20_000_000
_LONGEST_SEARCH = 1e9


class Heap:
    """Lengths are in units of the cell's longest edge, and rounded, so that units change nothing."""

    def __init__(
        self, rods: StraightFibres, reach: Floats, cell: Floats, span: Floats, monitor: Monitor
    ) -> None:
        self.centre, self.half, self.reach, self.cell = (
            exact.rounded(each / cell.max(), 32) for each in (rods.centre, rods.length / 2, reach, cell)
        )
        self.axis, self.numbers = rods.direction.copy(), np.arange(len(reach))
        self.velocity = np.zeros((len(reach), 6))
        self.turns = np.trace(span) > 1.5
        self.span = span if self.turns else np.zeros((3, 3))
        self.extent = np.sqrt(np.diag(span).clip(0, 1))
        self.monitor, self.work = monitor, 0
        self.tensor = contacts.orientation(self.axis, self._weight)
        self.pairs = np.empty((0, 5), np.int32)
        self.listed_at = (self.centre, self.axis)

    @property
    def _weight(self) -> Floats:
        return (self.half + 1e-100) * self.reach * self.reach

    def _crossing_area(self) -> Floats:
        """Return, for each rod and the next, the area that one sweeps out along the other."""
        cos = exact.dot(self.axis, np.roll(self.axis, 1, axis=0))
        return 4 * self.half * np.roll(self.half, 1) * np.sqrt(np.abs(1 - cos * cos))

    def room(self) -> int:
        """Return a number of rods beyond which there is no hope, however they are pushed."""
        count, volume = len(self.half), exact.total(np.cumprod(self.cell)[2:])
        depth = np.where(self.half > 0, 2 * self.half, self.cell[0])  # discs fill the cell's depth
        filled = math.pi * exact.total(
            self.reach * self.reach * (depth + 4 / 3 * self.reach * (self.half > 0))
        )
        touching = exact.total(self._crossing_area() * 4 * self.reach)
        excess = max(filled / volume / _MOST_FILLED, touching / volume / _MOST_CONTACTS, 1)
        return max(1, int(count / excess))

    def _select(self, which: Ints | Bools) -> None:
        for name in ("centre", "axis", "half", "reach", "numbers", "velocity"):
            setattr(self, name, getattr(self, name)[which])

    def keep(self, which: Bools) -> None:
        self._select(which)
        if which.any():
            self.find_pairs()

    def find_pairs(self) -> None:
        """List the rods that are near each other. This sorts the rods by place."""
        count, volume = len(self.half), exact.total(np.cumprod(self.cell)[2:])
        half, reach = exact.total(self.half) / count, exact.total(self.reach) / count
        # Thin, sparse rods get a thicker skin, since finding their neighbours is what costs the most.
        self.skin = max(
            1.2 * reach, min(half / 4, 4 * volume / (exact.total(self._crossing_area()) + 1e-100))
        )
        bins = np.floor(self.cell / (half * self.extent / 2 + 2 * reach + self.skin) + 0.5)
        bins = bins.clip(1, 2**20).astype(np.int64)
        while bins.prod() > 4 * count:
            bins[np.argmax(bins)] //= 2
        self.centre = self.centre - np.floor(self.centre / self.cell) * self.cell
        place = (self.centre / self.cell * bins).astype(np.int64).clip(0, bins - 1)
        place = (place[:, 0] * bins[1] + place[:, 1]) * bins[2] + place[:, 2]
        self._select(np.argsort(place, kind="stable"))
        starts = offsets_of(np.bincount(place, minlength=bins.prod()))
        rods = (self.centre, self.axis, self.half, self.reach * SWELLING, self.cell)
        parts, done, spent, buffer = [], 0, 0, np.empty((2**18, 5), np.int32)
        while done < count:
            self.monitor.check()
            before = done
            done, found, tried = contacts.find_pairs(
                *rods, self.skin, bins, starts, self.extent, done, _WORK_AT_A_TIME, buffer
            )
            parts.append(buffer[:found].copy())
            spent += tried
            if done == before or (spent > 5e7 and spent * count / done > _LONGEST_SEARCH):
                raise InputError(
                    "these fibres are too long and too many to be pushed apart in reasonable time. Use fewer "
                    "or shorter ones, or allow overlaps."
                )
        self.pairs, self.work = np.concatenate(parts), self.work + spent
        self.listed_at = (self.centre.copy(), self.axis.copy())

    def overlaps(self, swelling: float) -> Floats:
        """Return how deep each listed pair overlaps, as a share of the distance at which it touches."""
        apart = contacts.distances(self.centre, self.axis, self.half, self.cell, self.pairs)
        return np.maximum(swelling - apart / (self.reach[self.pairs[:, 0]] + self.reach[self.pairs[:, 1]]), 0)

    def relax(self, momentum: tuple[float, float]) -> None:
        """Take a round of steps. Pairs that the list misses meanwhile are caught by the next."""
        work = _PAIR_WORK * len(self.pairs) + _ROD_WORK * len(self.half)
        rods = (self.centre, self.axis, self.half, self.reach * SWELLING, self.cell)
        for _ in range(_STEPS // 4):
            self.monitor.check()
            contacts.relax(
                *rods, self.pairs, self.velocity, self._weight, self.tensor, self.span, momentum, 4
            )
        self.work += _STEPS * work + 100_000
        moved, turned = self.centre - self.listed_at[0], self.axis - self.listed_at[1]
        strayed = np.sqrt(exact.dot(moved, moved)) + self.half * np.sqrt(exact.dot(turned, turned))
        if np.count_nonzero(strayed > self.skin) > 0.01 * len(strayed):
            self.find_pairs()

    @property
    def tangled(self) -> Ints:
        """The listed pairs that are not yet clear of each other."""
        return self.pairs[self.overlaps(_CLEAR) > 0, :2]

    def throw(self, which: Ints, places: Floats) -> None:
        """Move some rods to given points of the unit cube. Discs stay in their plane."""
        places[:, 0] = np.where(self.half[which] > 0, places[:, 0], 0.5)
        self.centre[which], self.velocity[which] = places * self.cell, 0
        self.find_pairs()

    def survivors(self) -> Bools:
        """Return which rods remain once one of each overlapping pair is left out."""
        alive = np.ones(len(self.half), dtype=bool)
        for i, j in self.tangled.tolist():
            if alive[i] and alive[j]:
                alive[i if self.numbers[i] > self.numbers[j] else j] = False
        return alive
