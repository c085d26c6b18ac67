"""The paper's figures as images, each beside a table of its data."""

from functools import partial
from pathlib import Path

import numpy as np

from fibrestudio.analysis import paper
from fibrestudio.analysis.converge import Convergence
from fibrestudio.export.analyses import Folder, make_folder, write_plot, write_rows
from fibrestudio.scene.plots.paper import draw_aligned, draw_pull_test, draw_random
from fibrestudio.solver.results.result import Result


def save_aligned(lines: dict[paper.Setting, Convergence], folder: Folder) -> list[Path]:
    where, written = make_folder(folder), []
    for plot, settings in paper.PLOTS.items():
        path = where / f"aligned-{plot.replace('_', '-')}.png"
        written.append(write_plot(path, partial(draw_aligned, lines=lines, plot=plot), (5.4, 3.9)))
        written.append(write_rows(path.with_suffix(".csv"), paper.aligned_table(lines, settings)))
    return written


def save_pull_tests(results: dict[int, Result], folder: Folder) -> list[Path]:
    """Write each refinement's picture, all to one scale, and the displacement of its pulled face."""
    where, written = make_folder(folder), []
    largest = max(float(result[0].displacement[..., 0].max()) for result in results.values())
    for refinement, result in results.items():
        path = where / f"pull-test-{refinement}.png"
        written.append(write_plot(path, partial(draw_pull_test, result=result, largest=largest), (9, 3.9)))
        nodes = np.concatenate([result.grid.points()[-1], result[0].displacement[-1]], axis=-1).reshape(-1, 6)
        rows = [dict(zip(("x", "y", "z", "ux", "uy", "uz"), row, strict=True)) for row in nodes.tolist()]
        written.append(write_rows(path.with_suffix(".csv"), rows))
    return written


def save_random(found: paper.RandomErrors, folder: Folder) -> list[Path]:
    where = make_folder(folder)
    return [
        write_plot(where / "random.png", partial(draw_random, found=found), (5.4, 3.9)),
        write_rows(where / "random.csv", found.rows),
    ]
