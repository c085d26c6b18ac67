"""A study's equations, set up once and solved for any number of loads."""

from dataclasses import dataclass, replace
from math import log

import numpy as np

from fibrestudio.arrays import Floats
from fibrestudio.errors import InputError, SolveError
from fibrestudio.progress import SILENT, Monitor, Progress
from fibrestudio.solver import limits
from fibrestudio.solver.cells import Cells
from fibrestudio.solver.cg import conjugate_gradients
from fibrestudio.solver.constraints import NOTHING_HELD, Held
from fibrestudio.solver.grid import Grid
from fibrestudio.solver.immersed import Immersed, Response
from fibrestudio.solver.level import Level
from fibrestudio.solver.loading import Loading
from fibrestudio.solver.multigrid import Multigrid
from fibrestudio.solver.nitsche import WeakFace, WeakTerm, weak_faces
from fibrestudio.solver.rigid import RigidMotions, free_motions, motion_fields
from fibrestudio.solver.rods import Rods
from fibrestudio.solver.thin import ThinFibres
from fibrestudio.solver.validity import validity_warnings
from fibrestudio.study import Study
from fibrestudio.study.placement import Placement

_MOST_CHANGE = 0.03  # of the fibres' volume, taken away plus added, that old coarse levels can stand


@dataclass(frozen=True, eq=False)
class Solution:
    """One solve, before its results are worked out."""

    name: str
    u: Floats  # the whole displacement, as a flat nodal vector
    response: Response
    residuals: list[float]
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Supported:
    """The operator and its preconditioner, for one pattern of supports."""

    held: Held
    level: Level
    multigrid: Multigrid
    rigid: RigidMotions
    weak: list[WeakFace]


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
        limits.check_memory(study)
        monitor.report("Coupling fibres to the grid")
        self.immersed: Immersed = _immerse(
            study, placement, monitor, periodic, earlier.immersed if earlier else None
        )
        monitor.check()
        widths = [np.full(n, h) for n, h in zip(self.grid.cells, self.grid.spacing, strict=True)]
        self.cells = Cells(widths, study.matrix.lame, study.element, extra=self.immersed.cell_stiffness())
        self.volume_fraction = self.immersed.volume / self.grid.volume
        self.warnings = (*placement.warnings, *self.immersed.warnings, *validity_warnings(study, placement))
        self._supported: Supported | None = None
        self._cycle: _Cycle | None = earlier._cycle if earlier else None

    def supported(self, held: Held, monitor: Monitor = SILENT) -> Supported:
        """Return the set-up for a pattern of supports. The latest is kept."""
        if self._supported is None or self._supported.held != held:
            self._supported = None
            monitor.report("Setting up the solver")
            terms = self.immersed.terms(held)
            weak = (
                weak_faces(self.grid, self.cells, held, terms)
                if self.study.model.dirichlet == "nitsche"
                else []
            )
            if weak:
                terms = [*terms, WeakTerm(weak)]
            level = Level(self.cells, terms, NOTHING_HELD if weak else held, periodic=self.periodic)
            motions = np.eye(6)[:3] if self.periodic else free_motions(np.array(self.grid.size), held)
            rigid = RigidMotions(self.grid, motion_fields(self.cells.widths, motions))
            for weight in rigid.weights:
                level.constrain(weight)
            self._supported = Supported(
                held, level, self._multigrid(level, held, motions, monitor), rigid, weak
            )
        return self._supported

    def _multigrid(self, level: Level, held: Held, motions: Floats, monitor: Monitor) -> Multigrid:
        """Build the preconditioner, or adapt the last one if only a few fibres have changed since."""
        study, rods = self.study, self.immersed.rods if isinstance(self.immersed, ThinFibres) else None
        families = [(family.material, family.bond, family.joined) for family in study.fibres]
        key = (study.box, study.matrix, study.model, families, held, self.periodic)
        last, self._cycle = self._cycle, None
        if last and rods is not None and last.key == key:
            volumes, before = (each.total(each.area * each.lengths) for each in (rods, last.rods))
            changed = volumes.sum() + before.sum() - 2 * volumes[rods.matches(last.rods) >= 0].sum()
            if changed <= _MOST_CHANGE * before.sum() and (adapted := last.multigrid.adapted(level)):
                self._cycle = replace(last, multigrid=adapted)
                return adapted
        del last
        multigrid = Multigrid(level, motions, monitor)
        self._cycle = None if rods is None else _Cycle(key, rods, multigrid)
        return multigrid

    def solve(self, loading: Loading, monitor: Monitor = SILENT, guess: Floats | None = None) -> Solution:
        """Solve one load case, starting from an earlier displacement if there is one."""
        setup = self.supported(loading.held, monitor)
        prescribed, warnings = loading.prescribed()
        fixed, lift, b = setup.level.fixed, prescribed.ravel(), loading.force.ravel().copy()
        given = lift[fixed]
        if setup.weak:
            lift[:] = 0
            b += sum(face.load(loading) for face in setup.weak)
        elif lift.any():
            setup.rigid.remove(lift)  # the free motions vanish where the displacement is held
            reaction = np.empty_like(lift)
            setup.level.forces(lift, reaction)
            b -= reaction
        x = np.zeros_like(lift) if guess is None else guess - lift
        x[fixed] = 0
        setup.rigid.remove(x)
        residuals = self._iterate(setup, loading.name, b, x, monitor)
        x += lift
        x[fixed] = given
        response = self.immersed.respond(x, loading.held)
        return Solution(
            loading.name, x, response, residuals, (*warnings, *self._short(loading.name, residuals))
        )

    def solve_strain(self, name: str, strain: Floats, monitor: Monitor = SILENT) -> Solution:
        """Solve a periodic cell whose mean strain is the symmetric 3×3 `strain`."""
        setup = self.supported(NOTHING_HELD, monitor)
        uniform = np.einsum("ijkl,lm->ijkm", self.grid.points() - self.grid.origin, strain).ravel()
        b, x = np.empty_like(uniform), np.zeros_like(uniform)
        self.cells.apply(uniform, b)
        b += self.immersed.strain_force(strain, NOTHING_HELD)
        b *= -1
        residuals = self._iterate(setup, name, b, x, monitor)
        response = self.immersed.respond(x, NOTHING_HELD, strain)
        return Solution(name, x + uniform, response, residuals, self._short(name, residuals))

    def _short(self, name: str, residuals: list[float]) -> tuple[str, ...]:
        """Warn of a solve that rounding stopped short of the tolerance."""
        if residuals[-1] <= (tolerance := self.study.model.tolerance):
            return ()
        return (
            f"{name}: rounding keeps the residual at {residuals[-1]:.2g}, above model.tolerance of "
            f"{tolerance:g}. That is usual in a slender box or at a high contrast, and the forces still "
            "balance to that share of the load. Raise model.tolerance to accept it.",
        )

    def _iterate(self, setup: Supported, name: str, b: Floats, x: Floats, monitor: Monitor) -> list[float]:
        model, gross = self.study.model, np.abs(b).max()
        setup.level.constrain(b)
        setup.rigid.balance(b)
        if np.abs(b).max() < 1e-13 * gross and self.periodic:  # a uniform cell; the rest is rounding
            b[:] = 0

        def report(history: list[float]) -> None:
            done = log(max(history[-1], model.tolerance)) / log(model.tolerance)
            monitor.send(
                Progress(
                    phase=f"Solving {name}",
                    fraction=max(done, 0.0),
                    load=name,
                    iteration=len(history) - 1,
                    residual=history[-1],
                )
            )

        try:
            return conjugate_gradients(
                setup.level,
                setup.multigrid,
                setup.rigid,
                b,
                x,
                tolerance=model.tolerance,
                limit=model.max_iterations,
                report=report,
            )
        except SolveError as error:
            raise SolveError(f"{name} {error}") from None

    def mean_strain(self, solution: Solution) -> Floats:
        """Return the six tensor components of the box's mean strain."""
        return self.cells.strain(solution.u).mean(axis=(0, 1, 2))

    def mean_stress(self, solution: Solution) -> Floats:
        """Return the six components of the mean stress, in matrix and fibres together."""
        in_cells = self.cells.stress(self.cells.strain(solution.u)).mean(axis=(0, 1, 2))
        return in_cells + solution.response.stress_integral / self.grid.volume


def _immerse(
    study: Study, placement: Placement, monitor: Monitor, periodic: bool, earlier: Immersed | None
) -> Immersed:
    if study.model.law == "solid":
        from fibrestudio.solver.solid import SolidFibres  # scikit-fem is slow to import

        return SolidFibres(study, placement, monitor, periodic=periodic)
    for index, family in enumerate(study.fibres):
        if family.mesh:
            raise InputError(f'{study.family_name(index)} is a solid mesh, so it needs law = "solid".')
    thin = earlier if isinstance(earlier, ThinFibres) else None
    return ThinFibres(study, placement, monitor, periodic=periodic, earlier=thin)
