"""Chopped fibres thrown into the box independently of each other, so that they may overlap."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from fibrestudio.arrays import Floats
from fibrestudio.fibres.generate import check_count, exact
from fibrestudio.fibres.generate.draws import Directions, Draws, Sizes, Stream
from fibrestudio.fibres.generate.rods import StraightFibres
from fibrestudio.progress import Monitor

# "cut": the box is a window on a larger material. "centres": every centre is in the box, and what
# pokes out is lost. "wrap": every centre is in the box, and what pokes out comes back in.
Faces = Literal["cut", "centres", "wrap"]

_LARGEST_BATCH = 2**15


@dataclass(frozen=True)
class Population:
    """What chopped fibres are drawn from."""

    seed: int
    lengths: Sizes
    radii: Sizes
    directions: Directions

    @property
    def mean_volume(self) -> float:
        square = self.radii.mean * self.radii.mean * (1 + self.radii.spread * self.radii.spread)
        return np.pi * square * self.lengths.mean

    def rods(self, draws: Draws, size: Floats, *, even: bool = False) -> StraightFibres:
        """Return fibres whose centres are uniform in a box."""
        return StraightFibres(
            draws.points() * size,
            self.directions.draw(draws, even=even),
            self.lengths.draw(draws, Stream.LENGTH),
            self.radii.draw(draws, Stream.RADIUS),
        )


@dataclass(frozen=True)
class Target:
    """How much fibre is wanted in the box: a number of fibres, or a volume."""

    amount: float
    counted: bool

    def fill(self, amounts: Floats) -> int:
        """Return how many of the first fibres come nearest to the amount: one at least."""
        return max(1, int(np.searchsorted(np.cumsum(amounts) - amounts / 2, self.amount)))


def scatter(
    population: Population, target: Target, size: Floats, faces: Faces, monitor: Monitor
) -> StraightFibres:
    """Return random fibres, each with some of its length in the box."""
    if not target.counted:
        crossings = population.lengths.mean * (np.diag(population.directions.tensor) / size).sum()
        check_count(target.amount / population.mean_volume * (1 if faces == "wrap" else 1 + crossings))
    amounts: list[Floats] = []
    batches, reached, drawn, kept = [], 0.0, 0, 0
    while reached < target.amount:
        monitor.report("Generating fibres", reached / target.amount)
        check_count(kept)
        draws = Draws(population.seed, np.arange(drawn, drawn + min(drawn + 1024, _LARGEST_BATCH)))
        rods = population.rods(draws, size)
        if faces == "cut":
            rods = _meeting_box(rods, population, draws, size)
        if target.counted:
            amounts.append(np.ones(len(rods.length)))
        else:
            amounts.append(rods.volumes * (1 if faces == "wrap" else rods.share_inside(size)))
        batches.append(rods)
        reached += exact.total(amounts[-1])
        drawn, kept = drawn + len(draws.numbers), kept + len(rods.length)
    return StraightFibres.concatenate(batches).take(slice(target.fill(np.concatenate(amounts))))


def _meeting_box(rods: StraightFibres, population: Population, draws: Draws, size: Floats) -> StraightFibres:
    """Turn fibres with centres in the box into a fair sample of those that meet it.

    For each fibre with the end-to-end vector d that starts in the box, |dᵢ| / sizeᵢ of them come in
    through a face across axis i: at a uniform point of the face, and a uniform point of the fibre.
    """
    step = rods.step
    odds = 1 + np.cumsum(np.abs(step) / size, axis=1)
    spans = population.directions.extent / size
    most = 1 + population.lengths.largest * (
        exact.total(spans) if population.directions.rank == 1 else np.sqrt(exact.total((spans > 0) / size**2))
    )
    pick = draws.uniform(Stream.FACE) * odds[:, 2]
    rows = np.flatnonzero(pick > 1)
    axis = (pick[rows, None] > odds[rows, :2]).sum(axis=1)
    start = rods.centre.copy()
    start[rows, axis] = np.where(step[rows, axis] > 0, 0, size[axis])
    start[rows] -= Draws(draws.seed, draws.numbers[rows]).uniform(Stream.ENTRY)[:, None] * step[rows]
    return rods._replace(centre=start + step / 2).take(draws.uniform(Stream.ACCEPT) * most < odds[:, 2])
