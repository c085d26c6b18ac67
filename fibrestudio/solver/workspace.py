"""What one solve leaves for the next."""

from fibrestudio.arrays import Floats
from fibrestudio.progress import Monitor
from fibrestudio.solver.boundary.loading import Loading
from fibrestudio.solver.runtime import memory
from fibrestudio.solver.system import Solution, System
from fibrestudio.study import Study
from fibrestudio.study.placement import Placement

_MOST_KEPT = 0.1  # of the machine's memory: the old set-up lives on while the new one is built


class Workspace:
    """Pass one to a series of solves, on one thread at a time, and a small edit costs less.

    It changes results only within the solver's tolerance. Its methods are for `solve` alone.
    """

    def __init__(self) -> None:
        self._system: System | None = None
        self._displacements: dict[object, Floats] = {}

    def system(self, study: Study, placement: Placement, monitor: Monitor) -> System:
        if self._system is not None:
            before = self._system.study
            names = {load.name for load in study.loads} if before.box == study.box else set()
            self._displacements = {key: u for key, u in self._displacements.items() if key in names}
            if (
                memory.grid_bytes(before) + 2000 * len(self._system.immersed.mesh.points)
                > _MOST_KEPT * memory.available()
            ):
                self._system, self._displacements = None, {}
        self._system = System(study, placement, monitor, earlier=self._system)
        return self._system

    def guess(self, loading: Loading) -> Floats | None:
        return self._displacements.get(loading.name)

    def remember(self, loading: Loading, solution: Solution) -> None:
        self._displacements[loading.name] = solution.u
