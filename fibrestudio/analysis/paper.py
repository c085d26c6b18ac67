"""The experiments of Alzetta and Heltai's paper, under its own law. See docs/background/paper.md."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from statistics import fmean, geometric_mean
from threading import Event
from typing import Any, NamedTuple

from fibrestudio.analysis import norms
from fibrestudio.analysis.converge import Convergence, converge, uniform_solid
from fibrestudio.analysis.meanfield import uniform
from fibrestudio.analysis.steps import step
from fibrestudio.errors import InputError
from fibrestudio.progress import Listener, Monitor
from fibrestudio.solver.results.result import Result
from fibrestudio.solver.solve import solve
from fibrestudio.study import Material, Study

COUNTS = tuple(2 * k * k for k in (1, 2, 3, 4, 5, 6, 8, 12, 16))
PICTURE_COUNT, PICTURE_REFINEMENTS = 18, (4, 6)

# The paper's table, as count and length. The radius is a twentieth of the length.
ROWS = ((79, 0.6), (268, 0.4), (637, 0.3), (1100, 0.25), (1509, 0.225), (2149, 0.2), (2947, 0.18))
URETHANE, GLASS = Material(young=3.0, poisson=0.38), Material(young=70.0, poisson=0.2)
# Two ways to read the paper's comparison solid: its printed 2.20 as a ratio to Eₘ, or its formulas.
READINGS = {
    "ratio": Material(young=6.6, poisson=0.38),  # 2.20 Eₘ
    "formulas": uniform.planar_random(*uniform.aligned_moduli(3.0, 70.0, fraction=0.135, aspect=10)),
}


class Setting(NamedTuple):
    """A refinement r means 2^r cells along the box's edge, or along a fibre."""

    r_omega: int = 3
    r_gamma: int = 3
    mu_f: float = 1000


PLOTS = {  # each aligned plot is named for what changes between its lines
    "r_gamma": [Setting(r_gamma=r) for r in (1, 2, 3)],
    "r_omega": [Setting(r_omega=r) for r in (3, 4)],
    "mu_f": [Setting(mu_f=mu) for mu in (100, 500, 1000)],
}
REPORTED_SLOPES = {"r_gamma": -0.8, "r_omega": -0.8, "mu_f": -0.84, "random": -0.4}


def _pull_test(matrix: Any, fibre: Any, generate: dict[str, Any], r_omega: int, r_gamma: int) -> Study:
    return Study.model_validate(
        {
            "box": {"cells": 2**r_omega},
            "matrix": matrix,
            "fibres": [{"material": fibre, "generate": generate}],
            "model": {"law": "paper", "fibre_cells": 2**r_gamma},
            "loads": [{"name": "pull-x", "xmin": "clamped", "xmax": {"traction": (0.05, 0, 0)}}],
        }
    )


def aligned_study(count: int, setting: Setting) -> Study:
    matrix, fibre = {"lambda": 0.4, "mu": 1.0}, {"lambda": 0.4, "mu": setting.mu_f}
    layout = {"kind": "aligned", "count": count, "fraction": 0.1}
    return _pull_test(matrix, fibre, layout, setting.r_omega, setting.r_gamma)


def random_study(count: int, length: float, seed: int) -> Study:
    layout = {"kind": "chopped", "count": count, "length": length, "radius": length / 20, "seed": seed}
    return _pull_test(URETHANE, GLASS, {**layout, "orientation": "planar", "faces": "centres"}, 4, 2)


def aligned(
    counts: Sequence[int] = COUNTS,
    *,
    on_point: Callable[[dict[Setting, Convergence]], None] | None = None,
    progress: Listener | None = None,
    cancel: Event | None = None,
) -> dict[Setting, Convergence]:
    """Return the error against the rule of mixtures, by fibre count, for every line of the three plots."""
    monitor, lines = Monitor(progress, cancel), dict[Setting, Convergence]()
    settings = list(dict.fromkeys(setting for each in PLOTS.values() for setting in each))

    def arrived(so_far: Convergence) -> None:
        lines[setting] = so_far
        if on_point is not None:
            on_point(dict(lines))

    for index, setting in enumerate(settings):
        phase = "Aligned fibres: r_Ω = {}, r_Γ = {}, μ_F = {}".format(*setting)
        converge(
            aligned_study(2, setting),
            over="count",
            values=counts,
            against="mixture",
            on_point=arrived,
            progress=step(monitor, phase, index, len(settings)).listener,
            cancel=cancel,
        )
    return lines


def aligned_table(lines: dict[Setting, Convergence], settings: Sequence[Setting]) -> list[dict[str, Any]]:
    kept = ("l2", "l2_slope", "h1", "h1_slope", "relative_l2")
    return [
        {**setting._asdict(), "count": row["value"], **{name: row[name] for name in kept}}
        for setting in settings
        for row in lines[setting].table()
    ]


def pull_test(refinement: int, *, progress: Listener | None = None, cancel: Event | None = None) -> Result:
    """Solve for one of the paper's two pictures. It gives no count; most of these miss the grid's nodes."""
    study = aligned_study(PICTURE_COUNT, Setting(refinement, refinement)).edit("model.tolerance", 1e-6)
    within = step(Monitor(progress, cancel), f"Pull test at r_Ω = {refinement}", 0, 1)
    return solve(study, progress=within.listener, cancel=cancel)


@dataclass(frozen=True)
class RandomErrors:
    """A row for each count and seed, with its errors against both `READINGS`."""

    rows: tuple[dict[str, float], ...] = ()

    def mean(self, column: str) -> dict[int, float]:
        """Return the geometric mean over the seeds, by count. Its slope is the mean of theirs."""
        counts = dict.fromkeys(int(row["count"]) for row in self.rows)
        return {n: geometric_mean(row[column] for row in self.rows if row["count"] == n) for n in counts}

    def slopes(self, column: str = "l2_ratio") -> list[float]:
        """Return each seed's slope, fitted on logarithmic axes."""
        seeds = dict.fromkeys(row["seed"] for row in self.rows)
        samples = ([row for row in self.rows if row["seed"] == seed] for seed in seeds)
        fits = (norms.fitted_slope([r["count"] for r in rows], [r[column] for r in rows]) for rows in samples)
        return [slope for slope in fits if slope is not None]

    def slope(self, column: str = "l2_ratio") -> float | None:
        return fmean(slopes) if (slopes := self.slopes(column)) else None

    def summary(self) -> dict[str, Any]:
        readings = {
            name: {
                "young": material.young,
                "poisson": material.poisson,
                "slope": self.slope(f"l2_{name}"),
                "h1_slope": self.slope(f"h1_{name}"),
            }
            for name, material in READINGS.items()
        }
        rows = list(self.rows)
        return {"slope": self.slope(), "slope_by_seed": self.slopes(), "readings": readings, "random": rows}


def random(
    seeds: int = 10,
    *,
    on_point: Callable[[RandomErrors], None] | None = None,
    progress: Listener | None = None,
    cancel: Event | None = None,
) -> RandomErrors:
    """Return the errors of the table's seven rows against the Halpin-Tsai solid, for some seeds."""
    if seeds < 1:
        raise InputError(f"seeds is {seeds}; give at least 1.")
    monitor, found, size = Monitor(progress, cancel), RandomErrors(), (1.0, 1.0, 1.0)
    within = step(monitor, "Random fibres: the comparison solids", 0, seeds * len(ROWS))
    plain = {name: uniform_solid(random_study(*ROWS[0], 1), material) for name, material in READINGS.items()}
    solids = {
        name: solve(study, progress=within.listener, cancel=cancel)[0].displacement
        for name, study in plain.items()
    }
    for count, length in ROWS:
        for seed in range(1, seeds + 1):
            within = step(monitor, f"Random fibres: {count:,}", len(found.rows), seeds * len(ROWS))
            # Rows with one seed would share their first fibres, and so their luck.
            study = random_study(count, length, 10_000 * seed + count)
            result = solve(study, progress=within.listener, cancel=cancel)
            row = {"count": count, "length": length, "radius": length / 20, "seed": seed}
            row["volume_fraction"] = result.volume_fraction
            for name, solid in solids.items():
                l2, h1 = norms.difference(result[0].displacement, solid, size)
                relative = l2 / norms.norms(solid, size)[0]
                row |= {f"l2_{name}": l2, f"h1_{name}": h1, f"relative_l2_{name}": relative}
            found = replace(found, rows=(*found.rows, row))
            if on_point is not None:
                on_point(found)
    return found
