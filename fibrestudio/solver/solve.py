"""Study in, Result out."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event
from time import perf_counter

from fibrestudio.errors import InputError
from fibrestudio.progress import Listener, Monitor
from fibrestudio.solver.boundary.balance import check_balance
from fibrestudio.solver.boundary.loading import Loading
from fibrestudio.solver.checks.grid import grid_warnings
from fibrestudio.solver.checks.load import load_warnings
from fibrestudio.solver.results.measure import measure
from fibrestudio.solver.results.result import Result
from fibrestudio.solver.runtime import memory
from fibrestudio.solver.runtime.warmup import ensure_compiled
from fibrestudio.solver.workspace import Workspace
from fibrestudio.study import Study
from fibrestudio.study.placement import place


class _Clock:
    def __init__(self) -> None:
        self.seconds: dict[str, float] = defaultdict(float)

    @contextmanager
    def timing(self, phase: str) -> Iterator[None]:
        start = perf_counter()
        yield
        self.seconds[phase] += perf_counter() - start


def solve(
    study: Study,
    *,
    progress: Listener | None = None,
    cancel: Event | None = None,
    workspace: Workspace | None = None,
) -> Result:
    """Solve every load case of a study.

    `progress` is called with a `Progress` at each phase and iteration, on the calling thread. Setting
    `cancel` from any thread raises `Cancelled`. Bad input raises `InputError`, and a solve that does
    not converge `SolveError`. Passing the same `workspace` to a series of solves makes small edits cheaper.
    """
    monitor, clock, workspace = Monitor(progress, cancel), _Clock(), workspace or Workspace()
    if not study.loads:
        raise InputError(
            'The study has no load case. Add one, such as [[loads]] with preset = "pull" and stress = 0.05.'
        )
    memory.check_memory(study)
    with clock.timing("loads"):
        loadings = [Loading(load, study.box) for load in study.loads]
        for loading in loadings:
            check_balance(loading)
    with clock.timing("fibres"):
        monitor.report("Placing fibres")
        placement = place(study, monitor)
    with clock.timing("compile"):
        ensure_compiled(monitor)
    with clock.timing("coupling"):
        system = workspace.system(study, placement, monitor)

    results, warnings = {}, list(system.warnings)
    for loading in sorted(loadings, key=lambda each: repr(each.supports)):  # equal supports share a set-up
        with clock.timing("setup"):
            system.supported(loading.supports, monitor)
        with clock.timing("solve"):
            solution = system.solve(loading, monitor, workspace.guess(loading))
            workspace.remember(loading, solution)
        with clock.timing("results"):
            results[loading.name] = measure(system, loading, solution)
            warnings += [*solution.warnings, *load_warnings(system, loading, solution, results[loading.name])]
    with clock.timing("results"):
        for load in study.loads:
            monitor.check()
            warnings += grid_warnings(study.box, study.matrix, load)
    return Result(
        study=study,
        grid=system.grid,
        fibres=system.immersed.mesh,
        solids=system.immersed.solids,
        loads=tuple(results[load.name] for load in study.loads),
        unknowns=system.A.size,
        volume_fraction=system.volume_fraction,
        warnings=tuple(warnings),
        notes=placement.notes,
        seconds=dict(clock.seconds),
        sources=placement.sources,
    )
