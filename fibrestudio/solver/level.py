"""The whole operator on one grid, with its constraints."""

from collections.abc import Sequence

import numpy as np

from fibrestudio.arrays import Floats
from fibrestudio.solver.cells import Cells
from fibrestudio.solver.constraints import Held, Periodicity, held_unknowns
from fibrestudio.solver.terms import Term
from fibrestudio.solver.transfer import Transfer

CALL = 60_000  # the work that the overhead of applying an operator is worth


class Level:
    """Displacements are zero where held. Forces are zero there too, and on periodic images."""

    def __init__(self, cells: Cells, terms: Sequence[Term], held: Held, *, periodic: bool) -> None:
        self.cells, self.terms, self.held = cells, terms, held
        self.periodicity = Periodicity(cells.nodes) if periodic else None
        self.fixed = held_unknowns(cells.nodes, held)
        self.work = cells.work + sum(term.work for term in terms) + CALL

    def forces(self, u: Floats, out: Floats) -> None:
        """out ← A u, regardless of constraints."""
        self.cells.apply(u, out)
        for term in self.terms:
            term.add(u, out)

    def constrain(self, force: Floats) -> None:
        if self.periodicity:
            self.periodicity.gather(force)
        force[self.fixed] = 0

    def complete(self, u: Floats) -> None:
        if self.periodicity:
            self.periodicity.spread(u)

    def apply(self, u: Floats, out: Floats) -> None:
        self.complete(u)
        self.forces(u, out)
        self.constrain(out)

    def diagonal(self) -> Floats:
        """Return an estimate of diag(A), regardless of constraints."""
        return sum((term.diagonal() for term in self.terms), self.cells.diagonal())

    def inverse_diagonal(self) -> Floats:
        """Return 1 / diag(A) for the free unknowns, and zero for the others."""
        diagonal = self.diagonal()
        self.constrain(diagonal)
        return np.divide(1, diagonal, out=np.zeros(len(diagonal)), where=diagonal > 0)

    def with_terms(self, terms: Sequence[Term]) -> "Level":
        return Level(self.cells, terms, self.held, periodic=bool(self.periodicity))

    def coarsened(self, transfer: Transfer) -> "Level":
        terms = [term.coarsened(transfer) for term in self.terms]
        return Level(self.cells.coarsened(transfer.kept), terms, self.held, periodic=bool(self.periodicity))
