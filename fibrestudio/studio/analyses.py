"""The analyses that take many solves, as live jobs: convergence, effective stiffness and sweeps."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

from matplotlib.figure import Figure

from fibrestudio.analysis import variants
from fibrestudio.analysis.converge import OVER, converge, default_values
from fibrestudio.analysis.homogenise import Homogenised, homogenise
from fibrestudio.analysis.stiffness import Stiffness
from fibrestudio.analysis.sweep import sweep
from fibrestudio.analysis.sweep.values import MOST_RUNS, parse_values, scaled_values
from fibrestudio.errors import InputError
from fibrestudio.scene import wording
from fibrestudio.scene.plots.convergence import draw_convergence
from fibrestudio.scene.plots.stiffness import draw_young
from fibrestudio.scene.plots.style import MODELS
from fibrestudio.scene.plots.sweep import draw_sweep, quantity_label
from fibrestudio.scene.quantities import rounded, with_unit
from fibrestudio.scene.theme import Theme
from fibrestudio.studio import variables
from fibrestudio.studio.conversion import Conversion
from fibrestudio.studio.jobs import Run
from fibrestudio.studio.solving import physics
from fibrestudio.studio.text import in_form_words
from fibrestudio.study import Study

if TYPE_CHECKING:
    from fibrestudio.studio.studio import Studio

Texts = tuple[list[str], list[list[str]]]  # a table's header and rows, ready to show


def _text(value: Any, digits: int = 4) -> str:
    return "–" if value is None else rounded(value, digits) if isinstance(value, float) else str(value)


class Analysis:
    """`found` grows as the job runs, and stays if it is cancelled. Its form and its plot share its name."""

    name: ClassVar[str]
    title: ClassVar[str]
    invitation: ClassVar[str]  # stands in place of the plot, until there is one

    def __init__(self, studio: Studio) -> None:
        self._studio = studio
        self.job = studio.job(self.name)
        self.reset()

    def reset(self) -> None:
        self.job.reset()
        self.found: Any = None
        self._study: Study | None = None

    def start(self) -> None:
        """Run on the present study, with the settings in the attributes."""
        study = self._studio.study
        work = self._prepare(study)
        self.found, self._study = None, study
        self.job.start(lambda run: run.post(self._keep, work(run)))

    @property
    def stale(self) -> bool:
        """Whether the study has changed since this was found."""
        return self._study is not None and self._key(self._study) != self._key(self._studio.study)

    @property
    def status(self) -> str:
        job = self.job
        if job.running:
            return f"{job.progress.phase if job.progress else 'Starting'}…"
        if self.stale and self.found:
            return "The study has changed since this was run."
        return "Stopped." if job.state == "cancelled" else in_form_words(job.error)

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(map(in_form_words, self.found.warnings)) if self.found else ()

    @property
    def notes(self) -> tuple[str, ...]:
        """What the numbers in `tables` are."""
        return ()

    @property
    def picture(self) -> Any:
        """Whatever the plot depends on."""
        return self.found

    def draw(self, figure: Figure, theme: Theme) -> None:
        raise NotImplementedError

    def rows(self) -> list[dict[str, Any]]:
        """Return all the numbers of `found`, for a file."""
        return self.found.table()

    def tables(self) -> list[Texts]:
        """Return the main numbers of `found`, to show under the plot."""
        raise NotImplementedError

    def _prepare(self, study: Study) -> Callable[[Run], Any]:
        raise NotImplementedError

    def _key(self, study: Study) -> Any:
        return physics(study)

    def _keep(self, found: Any) -> None:
        self.found = found
        self._studio.emit("job")

    def _live(self, run: Run) -> dict[str, Any]:
        return {"on_point": partial(run.post, self._keep), "progress": run.progress, "cancel": run.cancel}


class ConvergenceJob(Analysis):
    name, title = "convergence", "Convergence"
    invitation = "Run a refinement study to see how far\nthe answer still depends on the grid."

    def reset(self) -> None:
        super().reset()
        self.over: Any = "grid"
        self.against: Any = "finest"
        self.values = ""  # as typed; empty for a ladder that suits the study

    def _prepare(self, study: Study) -> Callable[[Run], Any]:
        over, against, load = self.over, self.against, self._studio.loads.current
        typed = variables.counts(self.values) if self.values else None

        def work(run: Run) -> Any:
            self._studio.admit(study)
            values = typed or default_values(study, over, run.monitor)
            if over == "count":
                self._studio.admit(variants.with_count(study, max(values), run.monitor))
            else:
                key = "cells" if over == "grid" else "model.fibre_cells"
                self._studio.admit(variants.with_settings(study, {key: max(values)}))
            name = load.name if load else None
            return converge(study, over=over, values=values, against=against, load=name, **self._live(run))

        return work

    def draw(self, figure: Figure, theme: Theme) -> None:
        draw_convergence(figure, self.found, theme)

    def tables(self) -> list[Texts]:
        across = "Fibres" if self.found.over == "count" else OVER[self.found.over].split()[0]
        columns = {"relative_l2": 2, "l2_slope": 3, "relative_h1": 2, "h1_slope": 3, "apparent_modulus": 4}
        rows = [
            [str(row["value"]), *(_text(row[key], digits) for key, digits in columns.items())]
            for row in self.found.table()
        ]
        modulus = with_unit("Modulus", self.found.study, "stress").replace(" ", "\n")
        return [([across, "L² error", "slope", "H¹ error", "slope", modulus], rows)]


class StiffnessJob(Analysis):
    name, title = "stiffness", "Effective stiffness"
    invitation = "Six solves give the whole stiffness,\nand the modulus in every direction."

    def reset(self) -> None:
        super().reset()
        self.boundary: Any = "periodic"
        self.check_grid = False

    def _key(self, study: Study) -> Any:
        return physics(study)[:-1]  # load cases play no part

    def _prepare(self, study: Study) -> Callable[[Run], Any]:
        solve = partial(homogenise, study, boundary=self.boundary, check_grid=self.check_grid)

        def work(run: Run) -> Any:
            self._studio.admit(study)
            return solve(progress=run.progress, cancel=run.cancel)

        return work

    @property
    def notes(self) -> tuple[str, ...]:
        return (*wording.homogenised(self.found), *map(in_form_words, self.found.notes)) if self.found else ()

    def draw(self, figure: Figure, theme: Theme) -> None:
        draw_young(figure, self.found, theme)

    def tables(self) -> list[Texts]:
        found, change = self.found, self.found.grid_change
        models = [name for name in MODELS if name in found.estimates]
        header = [
            with_unit("", found.study, "stress").strip(" ()"),
            "Solved",
            *(m.replace("-", "-\n") for m in models),
        ]
        rows = [
            [row["Constant"].replace("nu", "ν"), *(_text(row[key]) for key in ("Solved", *models))]
            for row in found.table()
        ]
        voigt = found.stiffness.voigt
        voigt = voigt * (abs(voigt) > 1e-6 * voigt.max())  # the rest is the solver's tolerance
        matrix = [
            [name, *(_text(x, 3) for x in row)] for name, row in zip(Stiffness.ORDERING, voigt, strict=True)
        ]
        tables = [(header, rows), (["Voigt", *Stiffness.ORDERING], matrix)]
        if change:
            tables.append(
                (["Modulus", "On a grid half as fine"], [[k, f"{v:+.2%}"] for k, v in change.items()])
            )
        return tables


class SweepJob(Analysis):
    """A front end may limit `workers` and `most_runs`, and may `offer_cluster` to a user whom it trusts."""

    name, title = "sweep", "Sweep"
    invitation = (
        "Vary one setting, over several random samples,\nto see a trend with its confidence intervals."
    )
    workers: int | None = None
    most_runs = MOST_RUNS
    offer_cluster = False

    def reset(self) -> None:
        super().reset()
        self._chosen: variables.Variable | None = None
        self._typed = ""  # the values of that variable
        self.seeds = 3
        self.measure: Any = "loads"
        self.scheduler = ""
        self.quantity: str | None = None  # that is plotted

    @property
    def variable(self) -> variables.Variable:
        known = variables.of(self._studio.study)
        return known.get(self._chosen.key if self._chosen else "", next(iter(known.values())))

    def vary(self, key: str) -> None:
        self._chosen, self._typed = variables.of(self._studio.study)[key], ""

    @property
    def values(self) -> str:
        """As typed; empty for some round the present value. They never pass to another variable."""
        return self._typed if self._chosen and self._chosen.key == self.variable.key else ""

    @values.setter
    def values(self, text: str) -> None:
        self._chosen, self._typed = self.variable, text

    def convert(self, change: Conversion) -> None:
        if self._chosen and self._chosen.dimension and self._typed:
            self._typed = scaled_values(self._typed, change.factor(self._chosen.dimension))

    @property
    def picture(self) -> Any:
        return self.found, self.shown_quantity

    @property
    def shown_quantity(self) -> str | None:
        names = self.found.quantities if self.found else ()
        load = self._studio.loads.current
        liked = [self.quantity, f"{load.name}.apparent_modulus" if load else None, *names]
        return next((name for name in liked if name in names), None)

    @property
    def warnings(self) -> tuple[str, ...]:
        failed = self.found.failed[:5] if self.found else ()
        return (*(f"{run.label} failed: {run.outcome.error}" for run in failed), *super().warnings)

    @property
    def notes(self) -> tuple[str, ...]:
        if not self.shown_quantity:
            return ()
        quantity = quantity_label(self.found, self.shown_quantity)
        known = variables.of(self.found.study)
        return (f"{quantity}, against {', '.join(known[key].label for key in self.found.vary)}.",)

    def _prepare(self, study: Study) -> Callable[[Run], Any]:
        variable, home = self.variable, self._studio.files.home
        values = parse_values(self.values or variable.suggestion)
        seeds = self.seeds if variables.is_random(study) else None
        if (runs := len(values) * (seeds or 1)) > self.most_runs:
            raise InputError(f"That is {runs:,} runs, and the limit is {self.most_runs:,}. Take fewer.")
        where: dict[str, Any] = {"scheduler": self.scheduler} if self.scheduler else {"workers": self.workers}
        options = {"seeds": seeds, "measure": self.measure, "out": home and home / "sweeps", **where}

        def work(run: Run) -> Any:
            for value in values:
                run.monitor.check()
                self._studio.admit(variants.with_settings(study, {variable.key: value}))
            return sweep(study, {variable.key: values}, **options, **self._live(run))

        return work

    def draw(self, figure: Figure, theme: Theme) -> None:
        draw_sweep(figure, self.found, theme, self.shown_quantity)
        known = variables.of(self.found.study)
        for axes, key in zip(figure.axes, self.found.vary, strict=False):
            axes.xaxis.label.set_text(known[key].label)

    def tables(self) -> list[Texts]:
        rows = [
            [_text(each) for each in (*mean.settings.values(), mean.count, mean.mean, mean.low, mean.high)]
            for mean in self.found.means(self.shown_quantity)
        ]
        return [([*(key.rpartition(".")[2] for key in self.found.vary), "Runs", "Mean", "Low", "High"], rows)]


class Analyses:
    def __init__(self, studio: Studio) -> None:
        self.convergence, self.stiffness, self.sweep = (
            ConvergenceJob(studio),
            StiffnessJob(studio),
            SweepJob(studio),
        )
        self.all: dict[str, Analysis] = {
            each.name: each for each in (self.convergence, self.stiffness, self.sweep)
        }

    @property
    def homogenised(self) -> Homogenised | None:
        """The effective stiffness of the present study, if it has been found."""
        return None if self.stiffness.stale else self.stiffness.found

    def reset(self) -> None:
        for analysis in self.all.values():
            analysis.reset()
