"""What the solver asks of a study's fibres, whatever their law."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

from fibrestudio.arrays import Floats
from fibrestudio.progress import Monitor
from fibrestudio.solver.domain.patches import Supports
from fibrestudio.solver.immersed.rods.mesh import Rods
from fibrestudio.solver.linear.term import Term
from fibrestudio.solver.results.result import FibreFields, FibreMesh, SolidFields, SolidMesh
from fibrestudio.study import Study
from fibrestudio.study.placement import Placement


@dataclass(frozen=True, eq=False)
class Response:
    """The fibres' state for one displacement of the grid."""

    fibres: FibreFields
    mean_axial_strain: Floats  # of each input fibre
    solids: tuple[SolidFields, ...]
    stress_integral: Floats  # six components: ∫ σ dV of the stiffness that the terms carry
    turning_energy: float = 0.0  # what the paper's law stores because fibres turn


class Immersed(ABC):
    """In a periodic cell the displacement is u + strain · (x − origin), with `strain` a 3×3."""

    mesh: FibreMesh
    solids: tuple[SolidMesh, ...] = ()
    volume: float
    warnings: tuple[str, ...] = ()
    footprint: Rods | None = None  # where the fibres lie, if a small move lets old coarse grids serve again

    @abstractmethod
    def __init__(
        self,
        study: Study,
        placement: Placement,
        monitor: Monitor,
        *,
        periodic: bool,
        earlier: "Immersed | None",
    ) -> None:
        """Mesh and couple the fibres. Those of an `earlier` solve may lend what has not changed."""

    @classmethod
    def doubts(cls, study: Study, placement: Placement) -> Iterator[str]:
        """Warn of whatever lies outside the range where this law holds."""
        return iter(())

    def cell_stiffness(self) -> Floats | None:
        """Return what the fibres add to the grid's cells, laid out for `Bricks`."""
        return None

    @abstractmethod
    def terms(self, supports: Supports) -> list[Term]:
        """Return the rest of their stiffness, under these supports."""

    @abstractmethod
    def strain_force(self, strain: Floats) -> Floats:
        """Return the terms' forces on the nodes of a periodic cell when u is zero."""

    @abstractmethod
    def respond(self, u: Floats, supports: Supports, strain: Floats | None = None) -> Response: ...

    def matrix_strain(self, strain: Floats, response: Response) -> Floats:
        """Return the strain in the matrix phase, given each cell's mean strain."""
        return strain
