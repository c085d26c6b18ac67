"""Smoothers for the multigrid cycle."""

from typing import Any

import numpy as np
from scipy.linalg.lapack import dpttrf, dpttrs
from scipy.sparse import block_array, diags_array, identity

from fibrestudio.arrays import Floats
from fibrestudio.solver.lanczos import lanczos
from fibrestudio.solver.level import Level
from fibrestudio.solver.rod_kernels import LENGTH
from fibrestudio.solver.rod_matrices import mass_matrix, stiffness_matrix
from fibrestudio.solver.rod_term import RodTerm
from fibrestudio.solver.sparse_term import factorised
from fibrestudio.solver.terms import by_component
from fibrestudio.solver.vectors import combine, norm, product, relax

_LANCZOS_STEPS = 8
_MARGIN = 1.12  # over the estimate of the largest eigenvalue, which is from below
_SMOOTHED = 8.0  # Jacobi damps eigenvalues down to the largest over this
_DEGREE = 2
_STIFF = 4.0  # the rods' share of the diagonal, against the matrix's, above which Jacobi is slow
_MOST_CONTACTS = 500_000  # pairs of rod nodes that share a grid node; more are too many to factorise


class Jacobi:
    """Jacobi steps whose weights are the roots of a Chebyshev polynomial."""

    def __init__(self, level: Level, largest: float | None = None) -> None:
        self.level, self.scratch = level, np.empty(level.cells.size)
        self._prepare()
        self.largest = largest or 1.0
        if largest is None:
            for found in lanczos(level.apply, self._divide, level.cells.size, _LANCZOS_STEPS):
                self.largest = _MARGIN * found[-1]

    def _prepare(self) -> None:
        self.inverse_diagonal = self.level.inverse_diagonal()

    def _divide(self, b: Floats, x: Floats, weight: float = 1.0) -> None:
        product(x, weight, self.inverse_diagonal, b)

    def _relax(self, b: Floats, x: Floats, weight: float) -> None:
        relax(x, weight, self.inverse_diagonal, b, self.scratch)

    def smooth(self, b: Floats, x: Floats, *, from_zero: bool) -> None:
        for step in range(_DEGREE):
            root = (1 + np.cos(np.pi * (step + 0.5) / _DEGREE)) / 2
            weight = 1 / (self.largest * (root + (1 - root) / _SMOOTHED))
            if from_zero and step == 0:
                self._divide(b, x, weight)
            else:
                self.level.apply(x, self.scratch)
                self._relax(b, x, weight)


class LineJacobi(Jacobi):
    """Jacobi steps that solve for each component along a whole line of nodes in its own direction.

    A long enhanced brick feels the shear of only the mean of its two ends. A zigzag along it then costs
    far less than the diagonal says, and plain Jacobi would hardly damp it.
    """

    def _prepare(self) -> None:
        level, index = self.level, np.arange(self.level.cells.size).reshape(*self.level.cells.nodes, 3)
        self._order = np.concatenate([np.moveaxis(index[..., c], c, -1).ravel() for c in range(3)])
        self._share = np.ones(level.cells.size)  # of each unknown that a node stands for: none, if held
        level.constrain(self._share)
        level.complete(self._share)
        np.divide(1, self._share, out=self._share, where=self._share > 0)
        free = self._share[self._order] > 0
        links = level.cells.links()[self._order][:-1] * free[:-1] * free[1:]
        self._factors = dpttrf(level.diagonal()[self._order], links)[:2]

    def _divide(self, b: Floats, x: Floats, weight: float = 1.0) -> None:
        x[:] = b
        self.level.complete(x)
        x[self._order] = dpttrs(*self._factors, (self._share * x)[self._order])[0]
        x *= weight * self._share
        self.level.constrain(x)

    def _relax(self, b: Floats, x: Floats, weight: float) -> None:
        self._divide(b - self.scratch, self.scratch, weight)
        x += self.scratch


def jacobi(level: Level, largest: float | None = None) -> Jacobi:
    return (LineJacobi if level.cells.needs_lines else Jacobi)(level, largest)


class RodBlock:
    """Steps with (D / ω + F)⁻¹, which treats perfectly bonded rods F exactly and the rest by Jacobi.

    Plain Jacobi must shorten its step to suit stiff rods, and then stops smoothing the matrix round
    them. By Woodbury's identity, a step here needs one sparse solve among the rods' own unknowns:
    with G = ω B D⁻¹ Bᵀ, it is [[G, L], [L, −K]] [λ, w] = [ω B D⁻¹ r, 0].
    """

    def __init__(self, level: Level, rods: RodTerm) -> None:
        self.level, self._rods = level, rods
        rest = Jacobi(level.with_terms([term for term in level.terms if term is not rods]))
        self.scratch, self.largest = rest.scratch, 1.0
        self._step = rest.inverse_diagonal * 1.6 / rest.largest
        coupling = by_component(rods.coupling.matrix)
        contact = coupling @ diags_array(self._step) @ coupling.T
        mass = by_component(mass_matrix(rods.cells[:, LENGTH]))
        self._scale = mass.diagonal().sum() / contact.diagonal().sum()
        slack = 1e-8 * mass  # makes the system quasi-definite, so that it needs no pivoting
        stiffness = stiffness_matrix(rods.cells) / self._scale
        matrix = block_array(
            [[self._scale * contact + slack, mass], [mass, -stiffness - slack]], format="csc"
        )
        self._factors = factorised(matrix)
        probe = matrix @ np.random.default_rng(0).random(matrix.shape[0])
        if not norm(matrix @ self._factors.solve(probe) - probe) < 1e-7 * norm(probe):
            raise RuntimeError("The factors are spoilt by rounding.")

    def smooth(self, b: Floats, x: Floats, *, from_zero: bool) -> None:
        for step in range(_DEGREE):
            if from_zero and step == 0:
                x[:] = self.scratch[:] = 0
            else:
                self.level.apply(x, self.scratch)
            plain = self._step * (b - self.scratch)
            felt = self._rods.coupling @ plain
            load = self._factors.solve(np.concatenate([felt, np.zeros(len(felt))]))[: len(felt)]
            plain -= self._step * (self._rods.transposed @ (self._scale * load))
            combine(1, x, 1 / self.largest, plain)


def rod_block(level: Level) -> RodBlock | None:
    """Return the exact smoother for a level's rods, where it is likely to repay its factorisation."""
    rods = next((term for term in level.terms if isinstance(term, RodTerm)), None)
    if rods is None or rods.compliance.any() or level.periodicity:
        return None
    coupling = rods.coupling.matrix
    if (np.diff(rods.transposed.matrix.indptr).astype(float) ** 2).sum() > 8 * _MOST_CONTACTS:
        return None
    ratios = rods.diagonal() / level.cells.diagonal()
    contrast = np.quantile(ratios[ratios > 0], 0.95) if ratios.any() else 0
    if contrast < _STIFF:
        return None
    contacts: Any = coupling @ coupling.T
    if contacts.nnz > _MOST_CONTACTS:
        return None
    # The same pattern with one unknown a node, not six, is cheap to factorise and foretells the cost.
    columns = np.diff(factorised(contacts + contacts.sum() * identity(contacts.shape[0])).L.indptr).astype(
        float
    )
    exact = 25 * (6 * level.work + 500 * columns.sum()) + 70 * (columns**2).sum()
    if exact > 15 * np.sqrt(contrast) * 6 * level.work:
        return None
    try:
        return RodBlock(level, rods)
    except RuntimeError:
        return None
