"""Prescribed displacements imposed weakly, by the symmetric form of Nitsche's method.

On each held face, with Q picking the held components, the energy gains
    − ∫ Q σ(u)n · (u − g) + ½ γ ∫ |Q (u − g)|².
"""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import coo_array

from fibrestudio.arrays import Floats
from fibrestudio.solver.cells import Cells
from fibrestudio.solver.constraints import Held
from fibrestudio.solver.grid import Grid, lattice, on_face
from fibrestudio.solver.loading import Loading
from fibrestudio.solver.tensors import COMPONENT, IDENTITY, MANDEL, PACKED
from fibrestudio.solver.terms import MatrixTerm, Term
from fibrestudio.solver.transfer import Transfer
from fibrestudio.study.settings import Element

# The square of a linear function has a mean on a face at most 4 times its mean in the cell. So the
# form is stable once γ h exceeds 4 × the cell's stiffness along n × the held faces that it touches.
_STABLE = 4
# The flux leaves out the force of fibres that end on the face, so the penalty alone must carry it.
_FIRM = 300  # how much stiffer than those fibres it is
_CORNERS = np.array(list(np.ndindex(2, 2, 2)))


def _shapes(local: Floats, spacing: Floats) -> tuple[Floats, Floats]:
    """Return, at points of the unit cell, the maps from its 24 unknowns to u and to engineering strain."""
    factors = np.where(_CORNERS, local[:, None], 1 - local[:, None])
    values = np.einsum("qa,ij->qiaj", factors.prod(axis=2), np.eye(3))
    strain = np.zeros((len(local), 6, 8, 3))
    for d in range(3):
        slope = np.delete(factors, d, axis=2).prod(axis=2) * (2 * _CORNERS[:, d] - 1) / spacing[d]
        for c in range(3):
            strain[:, COMPONENT[c, d], :, c] += slope
    return values.reshape(-1, 3, 24), strain.reshape(-1, 6, 24)


def _tractions(element: Element, stiffness: Floats, local: Floats, spacing: Floats, normal: int) -> Floats:
    """Return, for each cell and each point of its face, the map from its 24 unknowns to σ·n."""
    rows, centre = COMPONENT[normal], np.full((1, 3), 0.5)
    mean = _shapes(centre, spacing)[1]
    if element != "enhanced":
        strain = _shapes(local, spacing)[1]
        if element == "bbar":
            strain[:, :3] += (mean - strain)[:, :3].sum(axis=1, keepdims=True) / 3
        return stiffness[:, None, rows] @ strain
    tractions = stiffness[:, None, rows] @ mean
    for axis in {0, 1, 2} - {normal}:  # each linear part of the strain is in plane stress
        across = stiffness[:, COMPONENT[axis]]
        relief = np.linalg.solve(across[:, :, COMPONENT[axis]], across)
        relaxed = stiffness - across.swapaxes(1, 2) @ relief
        linear = _shapes(np.where(np.arange(3) == axis, local, centre), spacing)[1] - mean
        tractions = tractions + relaxed[:, None, rows] @ linear
    return tractions


class WeakFace:
    """One held face's terms."""

    def __init__(
        self, grid: Grid, cells: Cells, face: int, held: tuple[bool, ...], touching: int, fibres: Floats
    ) -> None:
        self.face, normal, h = face, face // 2, grid.spacing
        gauss = [0.5 + np.array([-0.5, 0.5]) / 3**0.5] * 3
        gauss[normal] = np.array([float(face % 2)])
        local = lattice(gauss).reshape(-1, 3)
        values = _shapes(local, h)[0]

        index = np.indices(grid.cells, dtype=np.int32)[:, *on_face(face)].reshape(3, -1).T
        nodes = np.ravel_multi_index(tuple((index[:, None] + _CORNERS).transpose(2, 0, 1)), grid.nodes)
        self._unknowns = (3 * nodes[..., None] + np.arange(3)).reshape(-1, 24)
        self._points = grid.origin + (index[:, None] + local) * h

        lame_lambda, mu = cells.lame
        stiffness = lame_lambda * np.outer(IDENTITY, IDENTITY) + np.diag(2 * mu / MANDEL**2)
        stiffness = np.broadcast_to(stiffness, (len(index), 6, 6))
        if cells.extra is not None:
            stiffness = stiffness + cells.extra[index[:, 0], :, index[:, 1], index[:, 2]][:, PACKED]
        acoustic = np.linalg.eigvalsh(stiffness[:, COMPONENT[normal]][:, :, COMPONENT[normal]])[:, -1]
        self._penalty = 1.5 * _STABLE * touching * acoustic / h[normal]
        self._penalty += _FIRM * fibres[self._unknowns].max(axis=1) * h[normal] / grid.cell_volume

        mask = np.array(held)[:, None] * np.sqrt(grid.cell_volume / h[normal] / 4)
        self._root_weights = mask[:, 0]
        self._values = (mask * values).reshape(12, 24)
        flux = (1 if face % 2 else -1) * mask * _tractions(cells.element, stiffness, local, h, normal)
        self._flux = flux.reshape(-1, 12, 24)
        self._pull = self._penalty[:, None, None] * self._values - self._flux
        self._size = cells.size

    def matrix(self, *, flux: bool = True) -> coo_array:
        blocks = self._penalty[:, None, None] * (self._values.T @ self._values)
        if flux:
            blocks -= self._values.T @ self._flux + self._flux.swapaxes(1, 2) @ self._values
        rows, columns = np.broadcast_arrays(self._unknowns[:, :, None], self._unknowns[:, None])
        return coo_array((blocks.ravel(), (rows.ravel(), columns.ravel())), shape=(self._size,) * 2)

    def _target(self, loading: Loading) -> Floats:
        target = loading.prescribed_at(self.face, self._points.reshape(-1, 3))
        return (target * self._root_weights).reshape(-1, 12)

    def load(self, loading: Loading) -> Floats:
        forces = np.einsum("cqa,cq->ca", self._pull, self._target(loading))
        return np.bincount(self._unknowns.ravel(), forces.ravel(), self._size).astype(float)

    def reaction(self, loading: Loading, u: Floats) -> Floats:
        """Return the resultant of σn − γ (u − g), which balances the other forces exactly."""
        traction = self._penalty[:, None] * self._target(loading)
        traction -= np.einsum("cqa,ca->cq", self._pull, u[self._unknowns])
        return traction.reshape(-1, 3).sum(axis=0) * self._root_weights


class WeakTerm(MatrixTerm):
    """All the faces' terms. Coarser grids keep only the penalty, since their cells may not bound the flux."""

    def __init__(self, faces: list[WeakFace]) -> None:
        super().__init__(sum(face.matrix().tocsr() for face in faces))
        self._faces = faces

    def coarsened(self, transfer: Transfer) -> MatrixTerm:
        return MatrixTerm(sum(face.matrix(flux=False).tocsr() for face in self._faces)).coarsened(transfer)


def weak_faces(grid: Grid, cells: Cells, held: Held, terms: Sequence[Term]) -> list[WeakFace]:
    fibres = sum((term.diagonal() for term in terms), np.zeros(cells.size))
    faces = [face for face in range(6) if any(held[face])]
    touching = len({face if grid.cells[face // 2] == 1 else face // 2 * 2 for face in faces})
    return [WeakFace(grid, cells, face, held[face], touching, fibres) for face in faces]
