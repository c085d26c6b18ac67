"""Straight fibres as centres and directions, and what of any fibres lies in the box."""

from typing import NamedTuple

import numpy as np

from fibrestudio.arrays import Bools, Floats, Ints, norms
from fibrestudio.fibres.geometry import Fibres

_BATCH = 2**15  # segments at a time, which stay in the processor's cache


class StraightFibres(NamedTuple):
    centre: Floats
    direction: Floats
    length: Floats
    radius: Floats

    @classmethod
    def concatenate(cls, sets: "list[StraightFibres]") -> "StraightFibres":
        return cls(*map(np.concatenate, zip(*sets, strict=True)))

    def take(self, which: slice | Ints | Bools) -> "StraightFibres":
        return StraightFibres(*(column[which] for column in self))

    @property
    def step(self) -> Floats:
        return self.direction * self.length[:, None]

    @property
    def volumes(self) -> Floats:
        return np.pi * self.radius * self.radius * self.length

    def share_inside(self, size: Floats) -> Floats:
        step = self.step
        return share_inside(self.centre - step / 2, step, size)

    def fibres(self, origin: Floats) -> Fibres:
        centre, half = origin + self.centre, self.step / 2
        return Fibres.from_segments(centre - half, centre + half, self.radius)


def share_inside(start: Floats, step: Floats, size: Floats) -> Floats:
    """Return the share of each segment's length that lies in the box."""
    enter, leave = np.zeros(len(start)), np.ones(len(start))
    for x, dx, edge in zip(start.T, step.T, size, strict=True):
        dx = np.where(np.abs(dx) < 1e-200, 1e-200, dx)
        low, high = -x / dx, (edge - x) / dx
        enter, leave = np.maximum(enter, np.minimum(low, high)), np.minimum(leave, np.maximum(low, high))
    return np.maximum(leave - enter, 0)


def measure(fibres: Fibres, origin: Floats, size: Floats, wrap: bool) -> tuple[float, Floats]:
    """Return the volume fraction and the orientation tensor of what ends up in the box."""
    moment = np.zeros((3, 3))
    for first in range(0, len(fibres.segment_points), _BATCH):
        at = fibres.segment_points[first : first + _BATCH]
        start = fibres.points[at]
        step = fibres.points[at + 1] - start
        weight = np.pi * fibres.radius[fibres.segment_fibres[first : first + _BATCH]] ** 2 / norms(step)
        if not wrap:
            weight *= share_inside(start - origin, step, size)
        moment += (step.T * weight) @ step
    volume = float(np.trace(moment))
    return volume / float(size.prod()), moment / (volume or 1)
