"""A study's equations, set up once and solved for any number of loads."""

from dataclasses import dataclass, replace
from functools import partial
from math import log

import numpy as np

from fibrestudio.arrays import Floats
from fibrestudio.errors import SolveError
from fibrestudio.progress import SILENT, Monitor, Progress
from fibrestudio.solver.boundary.loading import Loading
from fibrestudio.solver.boundary.nitsche import Nitsche
from fibrestudio.solver.domain.grid import Grid, mass_times
from fibrestudio.solver.domain.patches import Supports, held_mask
from fibrestudio.solver.immersed.contract import Immersed, Response
from fibrestudio.solver.immersed.rods.mesh import Rods
from fibrestudio.solver.laws import law_of, range_warnings
from fibrestudio.solver.linear.cg import conjugate_gradients
from fibrestudio.solver.linear.level import Level
from fibrestudio.solver.linear.multigrid import Multigrid
from fibrestudio.solver.linear.null_space import NullSpace
from fibrestudio.solver.physics.contract import Physics
from fibrestudio.solver.physics.elasticity import Elasticity
from fibrestudio.solver.runtime import memory
from fibrestudio.study import Study
from fibrestudio.study.placement import Placement

_MOST_CHANGE = 0.03  # of the fibres' volume, taken away plus added, that old coarse levels can stand


@dataclass(frozen=True, eq=False)
class Solution:
    """One solve, before its results are worked out."""

    u: Floats  # the whole displacement, as a flat nodal vector
    response: Response
    residuals: list[float]
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Supported:
    """The operator and its preconditioner, for one pattern of supports."""

    supports: Supports
    level: Level
    multigrid: Multigrid
    null: NullSpace
    nitsche: Nitsche | None


@dataclass(frozen=True, eq=False)
class _Cycle:
    """A preconditioner, and what its coarse levels were built for."""

    key: object
    rods: Rods
    multigrid: Multigrid


class System:
    """Use it from one thread at a time. A `periodic` one takes `solve_strain`, and any other `solve`."""

    def __init__(
        self,
        study: Study,
        placement: Placement,
        monitor: Monitor = SILENT,
        *,
        periodic: bool = False,
        earlier: "System | None" = None,
    ) -> None:
        """An `earlier` system, which must not be used again, lends whatever of its set-up still holds."""
        self.study, self.placement, self.periodic, self.grid = study, placement, periodic, Grid.of(study.box)
        memory.check_memory(study)
        monitor.report("Coupling fibres to the grid")
        self.immersed: Immersed = law_of(study)(
            study, placement, monitor, periodic=periodic, earlier=earlier.immersed if earlier else None
        )
        monitor.check()
        elasticity = Elasticity(study)
        self.physics: Physics = elasticity
        self.A = elasticity.operator(self.grid, self.immersed.cell_stiffness())
        self.volume_fraction = self.immersed.volume / self.grid.volume
        self.warnings = (*placement.warnings, *self.immersed.warnings, *range_warnings(study, placement))
        self._supported: Supported | None = None
        self._cycle: _Cycle | None = earlier._cycle if earlier else None

    def supported(self, supports: Supports, monitor: Monitor = SILENT) -> Supported:
        """Return the set-up for a pattern of supports. The latest is kept."""
        if self._supported is None or self._supported.supports != supports:
            self._supported = None
            monitor.report("Setting up the solver")
            terms, held, nitsche = self.immersed.terms(supports), None, None
            if supports and self.study.model.dirichlet == "nitsche":
                nitsche = Nitsche(supports, self.A, terms)
                terms = [*terms, nitsche]
            else:
                held = held_mask(self.grid, supports, self.physics.components)
            level = Level(self.A, terms, held, periodic=self.periodic)
            fields = self.physics.null_space(self.grid, supports, periodic=self.periodic)
            null = NullSpace(fields, partial(mass_times, self.grid))
            for weight in null.weights:
                level.constrain(weight)
            self._supported = Supported(
                supports, level, self._multigrid(level, supports, null, monitor), null, nitsche
            )
        return self._supported

    def _multigrid(self, level: Level, supports: Supports, null: NullSpace, monitor: Monitor) -> Multigrid:
        """Build the preconditioner, or adapt the last one if only a few fibres have changed since."""
        study, rods = self.study, self.immersed.footprint
        families = [(family.material, family.bond, family.joined) for family in study.fibres]
        key = (study.box, study.matrix, study.model, families, supports, self.periodic)
        last, self._cycle = self._cycle, None
        alike = last and rods is not None and last.key == key and rods.within(_MOST_CHANGE, last.rods)
        if last and alike and (adapted := last.multigrid.adapted(level)):
            self._cycle = replace(last, multigrid=adapted)
            return adapted
        del last
        multigrid = Multigrid(level, null.fields, monitor)
        self._cycle = None if rods is None else _Cycle(key, rods, multigrid)
        return multigrid

    def solve(self, loading: Loading, monitor: Monitor = SILENT, guess: Floats | None = None) -> Solution:
        """Solve one load case, starting from an earlier displacement if there is one."""
        setup = self.supported(loading.supports, monitor)
        prescribed, clashes = loading.prescribed()
        fixed, lift, b = setup.level.fixed, prescribed.ravel(), loading.force.ravel().copy()
        given = lift[fixed]
        if setup.nitsche:
            lift[:] = 0
            b += sum(each.load(loading) for each in setup.nitsche.supports)
        elif lift.any():
            setup.null.remove(lift)  # the free motions vanish where the displacement is held
            reaction = np.empty_like(lift)
            setup.level.forces(lift, reaction)
            b -= reaction
        x = np.zeros_like(lift) if guess is None else guess - lift
        x[fixed] = 0
        setup.null.remove(x)
        residuals, warnings = self._iterate(setup, loading.name, b, x, monitor)
        x += lift
        x[fixed] = given
        return Solution(x, self.immersed.respond(x, loading.supports), residuals, (*clashes, *warnings))

    def solve_strain(self, name: str, strain: Floats, monitor: Monitor = SILENT) -> Solution:
        """Solve a periodic cell whose mean strain is the symmetric 3×3 `strain`."""
        setup = self.supported((), monitor)
        uniform = np.einsum("ijkl,lm->ijkm", self.grid.points() - self.grid.origin, strain).ravel()
        b, x = np.empty_like(uniform), np.zeros_like(uniform)
        self.A.apply(uniform, b)
        b += self.immersed.strain_force(strain)
        b *= -1
        residuals, warnings = self._iterate(setup, name, b, x, monitor)
        return Solution(x + uniform, self.immersed.respond(x, (), strain), residuals, warnings)

    def _iterate(
        self, setup: Supported, name: str, b: Floats, x: Floats, monitor: Monitor
    ) -> tuple[list[float], tuple[str, ...]]:
        """Improve x, and return the residuals, with a warning if rounding stopped them short."""
        tolerance, limit, gross = self.study.model.tolerance, self.study.model.max_iterations, np.abs(b).max()
        setup.level.constrain(b)
        setup.null.balance(b)
        if np.abs(b).max() < 1e-13 * gross and self.periodic:  # a uniform cell; the rest is rounding
            b[:] = 0

        def report(history: list[float]) -> None:
            done = max(log(max(history[-1], tolerance)) / log(tolerance), 0.0)
            phase, count = f"Solving {name}", len(history) - 1
            monitor.send(
                Progress(phase=phase, fraction=done, load=name, iteration=count, residual=history[-1])
            )

        try:
            residuals = conjugate_gradients(
                setup.level,
                setup.multigrid,
                setup.null,
                b,
                x,
                tolerance=tolerance,
                limit=limit,
                report=report,
            )
        except SolveError as error:
            raise SolveError(f"{name} {error}") from None
        short = (
            f"{name}: rounding keeps the residual at {residuals[-1]:.2g}, above model.tolerance of "
            f"{tolerance:g}. That is usual in a slender box or at a high contrast, and the forces still "
            "balance to that share of the load. Raise model.tolerance to accept it."
        )
        return residuals, (short,) if residuals[-1] > tolerance else ()

    def mean_strain(self, solution: Solution) -> Floats:
        """Return the six tensor components of the box's mean strain."""
        return self.A.strain(solution.u).mean(axis=(0, 1, 2))

    def mean_stress(self, solution: Solution) -> Floats:
        """Return the six components of the mean stress, in matrix and fibres together."""
        in_cells = self.A.stress(self.A.strain(solution.u)).mean(axis=(0, 1, 2))
        return in_cells + solution.response.stress_integral / self.grid.volume
