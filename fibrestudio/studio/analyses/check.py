"""The check against the voxel law, as a live job."""

from collections.abc import Callable
from math import inf
from typing import Any

from matplotlib.figure import Figure

from fibrestudio.analysis.check import carry_out
from fibrestudio.analysis.check.plan import SECONDS, make_plan
from fibrestudio.scene import wording
from fibrestudio.scene.plots.check import draw_check
from fibrestudio.scene.theme import Theme
from fibrestudio.studio.analyses.base import Analysis, Texts
from fibrestudio.studio.state.jobs import JobRun
from fibrestudio.study import Study


class LiveCheck(Analysis):
    name, title = "check", "Check against the voxel law"
    invitation = "Resolve the fibres on a fine grid,\nto see how right the answer is."
    most_cells: float = inf  # a server lowers it

    def reset(self) -> None:
        super().reset()
        self.seconds, self.moduli = SECONDS, False

    def _prepare(self, study: Study) -> Callable[[JobRun], Any]:
        seconds, moduli = self.seconds, self.moduli

        def work(run: JobRun) -> Any:
            self._document.admit(study)
            plan = make_plan(study, seconds, moduli, run.monitor, self.most_cells)
            self._document.admit(plan.fine)
            run.point(plan.sentence)
            return carry_out(plan, run.monitor)

        return work

    @property
    def status(self) -> str:
        return super().status or (self.found.verdict if self.found else "")

    @property
    def caption(self) -> str:
        """While it runs, what it will do and how long that will take."""
        return " ".join(self.job.points) if self.job.running else ""

    @property
    def notes(self) -> tuple[str, ...]:
        return (*wording.checked(self.found), *super().notes) if self.found else ()

    def draw(self, figure: Figure, theme: Theme) -> None:
        draw_check(figure, self.found, theme)

    def tables(self) -> list[Texts]:
        """Return a table for each load case, as the panel is too narrow for their names in every row."""
        loads = dict.fromkeys(each.load for each in self.found.differences)
        return [wording.differences(self.found, load) for load in loads]
