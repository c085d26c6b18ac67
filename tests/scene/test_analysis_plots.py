import io

import numpy as np
import pytest
from matplotlib.figure import Figure

from fibrestudio import converge, homogenise
from fibrestudio.analysis.sweep.result import Run, Sweep
from fibrestudio.analysis.sweep.task import Outcome
from fibrestudio.scene.plots.convergence import draw_convergence
from fibrestudio.scene.plots.stiffness import draw_young
from fibrestudio.scene.plots.sweep import draw_sweep
from fibrestudio.scene.theme import DARK
from tests.analysis.studies import PULL, chopped, continuous, glass

NOT_MATHS = r"_$\nonsense{$"


def drawn(draw, *arguments):
    figure = Figure(figsize=(5, 4), dpi=40)
    draw(figure, *arguments)
    figure.savefig(io.BytesIO(), format="png")
    return figure


def swept(vary, results):
    runs = [
        Run(point=point, settings=settings, seed=seed, outcome=Outcome(values={"E1": value}, estimates={}))
        for point, (settings, values) in enumerate(results)
        for seed, value in enumerate(values)
    ]
    return Sweep(study=glass(), vary=vary, measure="periodic", runs=tuple(runs), planned=9)


def test_the_polar_plots_pass_through_the_moduli():
    found = homogenise(glass(continuous(axis="z")))
    figure = drawn(draw_young, found, DARK)
    for axes, names in zip(figure.axes, (("E1", "E2"), ("E1", "E3"), ("E2", "E3")), strict=True):
        radii = np.interp([0, np.pi / 2], *axes.lines[0].get_data())
        assert radii == pytest.approx([found.constants[name] for name in names])


def test_a_refinement_study_is_drawn_at_every_stage():
    stages = []
    converge(glass(chopped(), loads=[{**PULL, "name": NOT_MATHS}]), values=[2, 3, 4], on_point=stages.append)
    for stage in stages:
        errors, moduli = drawn(draw_convergence, stage).axes
        assert list(moduli.lines[0].get_ydata()) == stage.column("apparent_modulus")
    assert list(errors.lines[0].get_ydata()) == stage.column("relative_l2")[:2]


def test_a_sweep_shows_its_intervals_in_order():
    found = swept({"aspect": (20, 5, 10)}, [({"aspect": 20}, [4, 6]), ({"aspect": 5}, [3])])
    line, _, (bars,) = drawn(draw_sweep, found).axes[0].containers[0]
    np.testing.assert_equal(line.get_xydata(), [[5, 3], [20, 5]])
    assert bars.get_segments()[1][:, 1] == pytest.approx([5 - 12.706, 5 + 12.706], abs=1e-3)


def test_users_text_stays_text():
    settings = {NOT_MATHS: NOT_MATHS, f"{NOT_MATHS}2": [1, 0]}
    figure = drawn(draw_sweep, swept({k: (v,) for k, v in settings.items()}, [(settings, [1])]))
    assert figure.axes[0].get_xticklabels()[0].get_text() == NOT_MATHS
    assert figure.legends[0].get_texts()[0].get_text() == f"{NOT_MATHS}2 = [1, 0]"


def test_an_empty_sweep_says_that_it_is_waiting():
    assert "Waiting" in drawn(draw_sweep, swept({}, [])).texts[0].get_text()
