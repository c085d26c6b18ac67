"""What the linear solvers ask of the cells' operator."""

from typing import Protocol

from fibrestudio.arrays import Floats, Ints


class Operator(Protocol):
    """A symmetric operator A that joins each node of a grid to its 26 neighbours.

    Vectors are flat: every unknown of a node, for each node in turn, with z running fastest.
    """

    widths: list[Floats]  # of the cells along each axis
    nodes: tuple[int, ...]  # along each axis
    components: int  # unknowns at a node
    size: int  # unknowns in all
    work: int  # roughly the multiply-adds in one `apply`

    def apply(self, u: Floats, out: Floats) -> None:
        """out ← A u."""

    def diagonal(self) -> Floats: ...

    def links(self) -> Floats | None:
        """Return A's entry from each unknown c to the next along the axis c, if a smoother must heed it."""

    def coarsened(self, kept: list[Ints]) -> "Operator":
        """Return its likeness on the grid of the `kept` planes along each axis."""
