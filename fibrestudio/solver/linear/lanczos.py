"""Estimates of an operator's extreme eigenvalues."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.linalg import eigvalsh_tridiagonal

from fibrestudio.arrays import Floats
from fibrestudio.errors import SolveError
from fibrestudio.solver.linear.vectors import combine, inner

MARGIN = 1.12  # to put on an estimate of the largest eigenvalue, which is from below

Map = Callable[[Floats, Floats], None]  # writes the image of its first argument into its second


def lanczos(operator: Map, inverse: Map, size: int, steps: int) -> Iterator[Floats]:
    """Yield ever wider estimates of the eigenvalues of M⁻¹A, in rising order, from a fixed random start.

    `operator` applies A, which is symmetric. `inverse` applies M⁻¹, which is positive semidefinite too.
    """
    r, before = np.random.default_rng(0).random(size) - 0.5, np.zeros(size)
    z, image = np.empty(size), np.empty(size)
    alphas: list[float] = []
    betas: list[float] = []
    for _ in range(steps):
        inverse(r, z)
        square = inner(r, z)
        if not np.isfinite(square):
            raise SolveError("The stiffness overflowed. Use units in which sizes and moduli are nearer 1.")
        if square <= (1e-12 * alphas[-1] ** 2 if alphas else 0):
            return
        beta = square**0.5
        operator(z, image)
        alphas.append(inner(z, image) / square)
        betas.append(beta)
        # The next r is A z − α r − β (the r before), with z and each r scaled to unit length.
        r /= beta
        combine(-beta, before, 1 / beta, image)
        combine(1, before, -alphas[-1], r)
        r, before = before, r
        if np.isfinite(alphas[-1]):
            yield eigvalsh_tridiagonal(alphas, betas[1:])
