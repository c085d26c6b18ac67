"""Preconditioned conjugate gradients, with a null space projected out."""

from collections.abc import Callable

import numpy as np

from fibrestudio.arrays import Floats
from fibrestudio.errors import SolveError
from fibrestudio.solver.linear.level import Level
from fibrestudio.solver.linear.multigrid import Multigrid
from fibrestudio.solver.linear.null_space import NullSpace
from fibrestudio.solver.linear.vectors import combine, inner, norm

_MOST_RESTARTS = 8
_WORST_ROUNDING = 1e-4  # the largest residual that is put down to rounding


def conjugate_gradients(
    level: Level,
    multigrid: Multigrid,
    null: NullSpace,
    b: Floats,
    x: Floats,
    *,
    tolerance: float,
    limit: int,
    report: Callable[[list[float]], None],
) -> list[float]:
    """Improve x until A x = b, and return the relative residual at the start and after each iteration.

    The residual that the iteration carries drifts from the true one, so the last is worked out afresh. It
    exceeds the tolerance only where rounding allows no better.
    """
    scale = norm(b)
    if scale == 0:
        x[:] = 0
        return [0.0]
    r, z, p = np.empty_like(b), np.empty_like(b), np.zeros_like(b)

    def true_residual() -> float:
        level.apply(x, r)
        null.balance(r)
        combine(-1, r, 1, b)
        return norm(r) / scale

    r[:] = b
    if x.any():  # the best multiple of a first guess also follows a change of load or of modulus
        level.apply(x, z)
        null.balance(z)
        energy = inner(x, z)
        best = inner(x, b) / energy if energy > 0 else 0.0
        x *= best
        combine(1, r, -best, z)
    history = [norm(r) / scale]
    report(history)
    residual, stalls = history[0], 0
    for _ in range(_MOST_RESTARTS):
        before = np.inf
        while residual > tolerance and len(history) <= limit:
            multigrid.apply(r, z)
            null.remove(z)
            product = inner(r, z)
            combine(product / before, p, 1, z)
            level.apply(p, z)
            null.balance(z)
            curvature = inner(p, z)
            if not (product > 0 and curvature > 0):
                multigrid.be_cautious()
                break
            combine(1, x, product / curvature, p)
            combine(1, r, -product / curvature, z)
            before, residual = product, norm(r) / scale
            if residual > tolerance:
                history.append(residual)
                report(history)
        converged, residual = residual <= tolerance, true_residual()
        if converged and before < np.inf:
            history.append(residual)
            report(history)
        if residual <= tolerance:
            return history
        if converged and residual <= _rounding(level, x) / scale:
            stalls += 1
            if residual > _WORST_ROUNDING:
                break
            if stalls > 1 or residual > 10 * tolerance:
                return [max(each, residual) for each in history]  # what was carried below it was not real
        if len(history) > limit:
            break
    raise SolveError(
        f"did not converge: the residual is {residual:.2g} after {len(history) - 1} iterations, and "
        f"model.tolerance is {tolerance:g}. Raise model.max_iterations, or make the problem milder: less "
        "contrast between fibre and matrix, a Poisson's ratio further from 0.5, or cells nearer to cubes."
    )


def _rounding(level: Level, x: Floats) -> float:
    """Return the residual that rounding alone leaves, which in a slender box can exceed the tolerance."""
    once, again = np.empty_like(x), np.empty_like(x)
    level.apply(x, once)
    level.apply(1.3 * x, again)
    combine(1, once, -1 / 1.3, again)
    return 5 * norm(once)
