"""A solid's weak forms, integrated cell by cell by scikit-fem."""

from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
from skfem import Basis, BilinearForm, ElementHex1, ElementTetP1, LinearForm, MeshHex, MeshTet

from fibrestudio.arrays import Floats
from fibrestudio.solver.immersed.solids import shapes
from fibrestudio.solver.immersed.solids.quadrature import Batch
from fibrestudio.solver.physics.tensors import COMPONENT, MANDEL

_MASS = BilinearForm(lambda w, y, p: p.tied * w * y)
_GRADIENTS = BilinearForm(lambda w, y, p: p.inside * w.grad[p.k] * y.grad[p.l])
_GRADIENT = LinearForm(lambda y, p: p.tied * y.grad[p.k])


@dataclass(frozen=True, eq=False)
class Integrals:
    """What is known of each cell before its material is. a and b count its corners."""

    volume: Floats  # of its part in the box
    mass: Floats  # ∫ φa φb
    gradients: Floats  # ∫ ∂k φa ∂l φb, indexed [cell, a, b, k, l]
    mean_gradient: Floats  # of φa, indexed [cell, a, k]


def integrate(batch: Batch) -> Integrals:
    count, corners, _ = batch.corners.shape
    kind, element = (MeshHex, ElementHex1()) if corners == 8 else (MeshTet, ElementTetP1())
    reference = shapes.CUBE if corners == 8 else np.eye(4)[:, 1:]
    theirs = (element.doflocs[:, None] == reference).all(axis=2).argmax(axis=1)
    ours = np.argsort(theirs)
    local = (batch.corners - batch.corners[:, :1])[:, theirs].reshape(-1, 3)
    cells = np.arange(len(local)).reshape(count, corners)
    mesh = kind(np.ascontiguousarray(local.T), np.ascontiguousarray(cells.T), validate=False)
    at = shapes.values(corners, batch.at) @ reference
    weights = batch.weights * shapes.determinants(shapes.jacobians(reference[None], batch.at))[0]
    basis = Basis(mesh, element, quadrature=(at.T, weights), disable_doflocs=True)

    fields = {"inside": batch.inside, "tied": batch.tied}
    mass = _MASS.elemental(basis, **fields).tolocal()[:, ours][:, :, ours]
    gradients = np.empty((count, corners, corners, 3, 3))
    for k, m in combinations_with_replacement(range(3), 2):
        each = _GRADIENTS.elemental(basis, k=k, l=m, **fields).tolocal()[:, ours][:, :, ours]
        gradients[..., k, m], gradients[..., m, k] = each, each.swapaxes(1, 2)
    gradient = np.stack([_GRADIENT.elemental(basis, k=k, **fields).tolocal() for k in range(3)], axis=2)
    mean = gradient[:, ours] / mass.sum(axis=(1, 2))[:, None, None]
    return Integrals((basis.dx * batch.inside).sum(axis=1), mass, gradients, mean)


def elasticity(mandel: Floats, tangents: Floats | None) -> Floats:
    """Return C_ikjl for each cell, with axis 1 along its tangent. Without tangents, one serves all."""
    tensor = (mandel / np.outer(MANDEL, MANDEL))[COMPONENT][..., COMPONENT]
    if tangents is None:
        return tensor[None]
    axes = np.stack([tangents, *shapes.across(tangents)], axis=1)
    return np.einsum("pqrs,cpi,cqk,crj,csl->cikjl", tensor, axes, axes, axes, axes, optimize=True)


def stiffness(cells: Integrals, excess: Floats, averaged: float) -> Floats:
    """Return (δC ∇w, ∇y) on each cell, indexed [cell, a, i, b, j].

    The bulk modulus `averaged` acts only on a cell's mean change of volume, as in the grid's B-bar cells.
    """
    count, corners = cells.mass.shape[:2]
    pointwise = excess - averaged * np.einsum("ik,jl->ikjl", np.eye(3), np.eye(3))
    blocks = cells.gradients.reshape(count, -1, 9) @ pointwise.transpose(0, 2, 4, 1, 3).reshape(-1, 9, 9)
    matrices = blocks.reshape(count, corners, corners, 3, 3).swapaxes(2, 3)
    if averaged:
        mean = cells.mean_gradient
        matrices = matrices + averaged * np.einsum("c,cai,cbj->caibj", cells.volume, mean, mean)
    return matrices
