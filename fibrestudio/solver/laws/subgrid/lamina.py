"""How the parallel fibres of a lamina lie among each other, from their real positions.

Put the cross-section in the complex plane. A disc of radius b casts two fields at the offset z from it,

    G = b² / z²    and    F = 2 b² z̄ / z³ − 3 b⁴ / z⁴.

Sum each over a fibre's neighbours. Their variances over the fibres' area, divided by 1 − φ, are Milton's
three-point parameters ζ and η. For discs placed at random those are about φ/3 and 0.7 φ, and for a hexagonal
array ζ is near zero. The two means say which directions across the fibres are the stiffer: a square array
is far stiffer along its rows than along its diagonals.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from fibrestudio.arrays import Bools, Floats, owners_of
from fibrestudio.fibres.geometry import Fibres
from fibrestudio.solver.domain.grid import Grid

_TERMS = 9  # of the series for a field over one fibre
_NEIGHBOURS = 40  # that count, in an even pattern
_MOST_SAMPLED = 1000  # fibres whose neighbours are looked at
_NEARLY_ALL = 0.9  # of the volume


class Lamina(NamedTuple):
    axis: int  # angles across it run from the next axis towards the one after
    zeta: float
    eta: float
    twofold: complex  # the part of each that the grid is too coarse to see, over 1 − φ
    fourfold: complex


def _continuous(fibres: Fibres, grid: Grid, axis: int) -> Bools:
    """Mark the pieces that run from face to face along an axis."""
    return (np.abs(np.abs(fibres.ends - fibres.starts) / grid.size - np.eye(3)[axis]) < 1e-3).all(axis=1)


def lamina_axis(fibres: Fibres, grid: Grid) -> int | None:
    """Return the axis along which nearly all the fibres run from face to face, if there is one."""
    least = _NEARLY_ALL * fibres.volumes.sum()
    return next((k for k in range(3) if fibres.volumes[_continuous(fibres, grid, k)].sum() > least), None)


def lamina_of(fibres: Fibres, grid: Grid, blur: float) -> Lamina | None:
    """Measure the fibres' pattern, if they make a lamina and few overlap. `blur` is in cells."""
    if (axis := lamina_axis(fibres, grid)) is None:
        return None
    mine = _continuous(fibres, grid, axis)
    owners, across = owners_of(fibres.offsets), [(axis + 1) % 3, (axis + 2) % 3]
    sums = np.column_stack([np.bincount(owners, fibres.points[:, k]) for k in across])
    centres = (sums / np.diff(fibres.offsets)[:, None])[mine]
    z, a, b, taper = _neighbours(centres, fibres.radius[mine], np.array(grid.size)[across])
    if (np.abs(z) < 0.9 * (a + b)).any(axis=1).mean() > 1 - _NEARLY_ALL:
        return None  # these sums are for discs that keep apart
    r, turn = np.maximum(np.abs(z), a + b), np.exp(1j * np.angle(z))  # overlapping fibres count as touching

    weights, matrix_share = a[:, 0] ** 2, max(1 - fibres.volumes.sum() / grid.volume, 0.1)

    def mean(values: Floats) -> complex:
        return complex(np.average(values, weights=weights) / matrix_share)

    zeta, eta = _variances(r * turn / a, b / a, taper, weights)
    # The field of one disc over another, less what a Gaussian blur of the two still gives the grid.
    x = r**2 / ((a**2 + b**2) / 2 + 4 * blur**2 * (grid.spacing[across] ** 2).mean())
    twofold = -(1 + x) * np.exp(-x)
    fourfold = 6 / x - 3 * (a**2 + b**2) / r**2 - (6 / x + 4 + x) * np.exp(-x)
    return Lamina(
        axis,
        zeta=zeta / matrix_share,
        eta=eta / matrix_share,
        twofold=mean((taper * (b / r) ** 2 * twofold * turn**2).sum(axis=1)),
        fourfold=mean((taper * (b / r) ** 2 * fourfold * turn**4).sum(axis=1)),
    )


def _variances(z: Floats, b: Floats, taper: Floats, weights: Floats) -> tuple[float, float]:
    """Return those of G and F over unit discs, given their neighbours at z.

    At the point x of a disc, G = Σ Gₙ xⁿ and F = Σ (gₙ − x̄ fₙ) xⁿ, which integrate term by term.
    """
    n = np.arange(_TERMS)[:, None]
    powers = np.cumprod([taper * (b / z) ** 2, *[1 / z] * (_TERMS + 1)], axis=0)  # b² / zⁿ⁺²
    G = (n + 1) * powers[:-2].sum(axis=2)
    f = (n + 1) * (n + 2) * powers[1:-1].sum(axis=2)
    g = (n + 1) * (n + 2) * (z.conj() * powers[1:-1] - (n[..., None] + 3) / 2 * b**2 * powers[2:]).sum(axis=2)
    F = g[:-1] - (n[1:] / (n[1:] + 1)) * f[1:]  # the part of F that is orthogonal to the rest of f
    for series in (G, F):
        series[0] -= np.average(series[0], weights=weights)
    in_G = (np.abs(G) ** 2 / (n + 1)).sum(axis=0)
    in_F = (np.abs(F) ** 2 / n[1:]).sum(axis=0) + (np.abs(f) ** 2 / ((n + 2) * (n + 1) ** 2)).sum(axis=0)
    return float(np.average(in_G, weights=weights)), float(np.average(in_F, weights=weights))


def _neighbours(centres: Floats, radius: Floats, size: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Return z, the two radii and a weight, by disc and neighbour, in a pattern that repeats."""
    reach = np.sqrt(_NEIGHBOURS / np.pi * size.prod() / len(centres))
    copies = np.ceil(reach / size).astype(np.int64)
    shifts = (np.indices(2 * copies + 1).reshape(2, -1).T - copies) * size
    tiled = (centres % size + shifts[:, None]).reshape(-1, 2)
    sampled = slice(None, None, -(-len(centres) // _MOST_SAMPLED))
    own = centres[sampled] % size
    found = KDTree(tiled).query(own, min(2 * _NEIGHBOURS, len(tiled)))[1][:, 1:]
    z = (tiled[found] - own[:, None]) @ [1, 1j]
    taper = np.sin(np.pi / 2 * np.clip(1.5 * (1 - np.abs(z) / reach), 0, 1)) ** 2  # so that no move is a jump
    return z, radius[sampled, None], radius[found % len(centres)], taper
