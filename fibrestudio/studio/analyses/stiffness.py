"""The effective stiffness, as a live job."""

from collections.abc import Callable
from functools import partial
from typing import Any

from matplotlib.figure import Figure

from fibrestudio.analysis.homogenise import homogenise
from fibrestudio.analysis.stiffness import Stiffness
from fibrestudio.scene import wording
from fibrestudio.scene.plots.stiffness import draw_young
from fibrestudio.scene.plots.style import MODELS
from fibrestudio.scene.quantities import with_unit
from fibrestudio.scene.theme import Theme
from fibrestudio.studio.analyses.base import Analysis, Texts, cell_text
from fibrestudio.studio.results.solving import physics
from fibrestudio.studio.state.jobs import JobRun
from fibrestudio.study import Study


class LiveStiffness(Analysis):
    name, title = "stiffness", "Effective stiffness"
    invitation = "Six solves give the whole stiffness,\nand the modulus in every direction."

    def reset(self) -> None:
        super().reset()
        self.boundary: Any = "periodic"
        self.check_grid = False

    def _key(self, study: Study) -> Any:
        return physics(study)[:-1]  # load cases play no part

    def _prepare(self, study: Study) -> Callable[[JobRun], Any]:
        solve = partial(homogenise, study, boundary=self.boundary, check_grid=self.check_grid)

        def work(run: JobRun) -> Any:
            self._document.admit(study)
            return solve(progress=run.progress, cancel=run.cancel)

        return work

    @property
    def caption(self) -> str:
        return " ".join(wording.homogenised(self.found)) if self.found else ""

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
            [row["Constant"].replace("nu", "ν"), *(cell_text(row[key]) for key in ("Solved", *models))]
            for row in found.table()
        ]
        voigt = found.stiffness.voigt
        voigt = voigt * (abs(voigt) > 1e-6 * voigt.max())  # the rest is the solver's tolerance
        matrix = [
            [name, *(cell_text(x, 3) for x in row)]
            for name, row in zip(Stiffness.ORDERING, voigt, strict=True)
        ]
        tables = [(header, rows), (["Voigt", *Stiffness.ORDERING], matrix)]
        if change:
            tables.append(
                (["Modulus", "On a grid half as fine"], [[k, f"{v:+.2%}"] for k, v in change.items()])
            )
        return tables
