"""The paper's convergence experiments, as a live job. They do not depend on the open study."""

from collections.abc import Callable
from typing import Any

from matplotlib.figure import Figure

from fibrestudio.analysis import paper
from fibrestudio.scene.plots import paper as figures
from fibrestudio.scene.plots.style import draw_message
from fibrestudio.scene.theme import Theme
from fibrestudio.studio.analyses.base import Analysis, Texts
from fibrestudio.studio.state.jobs import JobRun
from fibrestudio.study import Study

FIGURES = {
    "r_gamma": "Aligned fibres, by fibre mesh",
    "r_omega": "Aligned fibres, by grid",
    "mu_f": "Aligned fibres, by fibre stiffness",
    "random": "Random fibres",
}
_SEEDS = 3


class LivePaper(Analysis):
    name, title = "paper", "The paper's experiments"
    invitation = "How fast does the block approach\na uniform solid as its fibres multiply?"

    def reset(self) -> None:
        super().reset()
        self.figure = "r_gamma"

    def choose(self, figure: str) -> None:
        """Show another figure. One run gives all three of the aligned ones."""
        if "random" in {figure} ^ {self.figure}:
            self.reset()
        self.figure = figure

    @property
    def picture(self) -> Any:
        return self.found, self.figure

    @property
    def warnings(self) -> tuple[str, ...]:
        return ()

    def rows(self) -> list[dict[str, Any]]:
        return (
            list(self.found.rows)
            if self.figure == "random"
            else paper.aligned_table(self.found, list(self.found))
        )

    def tables(self) -> list[Texts]:
        return []

    def draw(self, figure: Figure, theme: Theme) -> None:
        if self.figure == "random":
            figures.draw_random(figure, self.found, theme)
        elif self.found.keys() >= set(paper.PLOTS[self.figure]):
            figures.draw_aligned(figure, self.found, self.figure, theme)
        else:
            draw_message(figure, "Not all of this figure's lines have been solved yet.", theme)

    def _key(self, study: Study) -> None:
        return None

    def _prepare(self, study: Study) -> Callable[[JobRun], Any]:
        if self.figure == "random":
            return lambda run: paper.random(_SEEDS, **self._live(run))
        return lambda run: paper.aligned(**self._live(run))
