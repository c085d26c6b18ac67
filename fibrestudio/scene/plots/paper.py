"""The paper's figures, redrawn. matplotlib draws them all, so they need no OpenGL."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from fibrestudio.analysis import paper
from fibrestudio.analysis.converge import Convergence
from fibrestudio.arrays import Floats
from fibrestudio.scene.plots.style import (
    cleared,
    count_axes,
    error_axes,
    restyle,
)
from fibrestudio.scene.theme import FAMILY_COLOURS, LIGHT, Theme
from fibrestudio.solver.results.result import Result

_SYMBOLS = {"r_omega": r"$r_\Omega$", "r_gamma": r"$r_\Gamma$", "mu_f": r"$\mu_F$"}
_READINGS = {"ratio": "2.20 read as a ratio", "formulas": "From the paper's formulas"}
_MARKERS = "os^"
_EYE = np.array([0.62, -0.68, 0.39]) / np.linalg.norm([0.62, -0.68, 0.39])
_STRETCH = 0.22  # of the box: how far the largest displacement is drawn


def _colours(theme: Theme) -> tuple[str, ...]:
    return theme.accent, FAMILY_COLOURS[0], FAMILY_COLOURS[2]


def _finish(axes: Any, counts: Sequence[float], start: float, plot: str, theme: Theme) -> None:
    """Add the slope that the paper reports, as a line from `start`, and label the axes."""
    slope, span = paper.REPORTED_SLOPES[plot], np.array([counts[0], counts[-1]])
    label = f"The paper's slope, {slope}".replace("-", "−")
    axes.plot(span, start * (span / span[0]) ** slope, ":", color=theme.muted, label=label)
    count_axes(axes, counts, "Number of fibres")
    error_axes(axes, "L² error")
    if plot == "random":
        axes.set_ylim(bottom=0.75 * axes.get_ylim()[0])  # room for the legend
    legend = axes.legend(fontsize=8, loc="lower left")
    restyle(axes.figure, theme)
    for text in legend.get_texts():
        text.set_parse_math(True)  # these words are all our own


def draw_aligned(
    figure: Figure, lines: dict[paper.Setting, Convergence], plot: str, theme: Theme = LIGHT
) -> None:
    """Draw one of `paper.PLOTS`."""
    axes, settings = cleared(figure).subplots(), paper.PLOTS[plot]
    for setting, colour, marker in zip(settings, _colours(theme), _MARKERS, strict=False):
        counts, errors = (lines[setting].column(name) for name in ("value", "l2"))
        label = f"{_SYMBOLS[plot]} = {getattr(setting, plot)}"
        axes.plot(counts, errors, marker=marker, ms=4.5, color=colour, label=label)
    fixed = (f"{_SYMBOLS[name]} = {value}" for name, value in settings[0]._asdict().items() if name != plot)
    axes.set_title(f"Aligned fibres against the rule of mixtures: {', '.join(fixed)}")
    _finish(axes, counts, errors[0], plot, theme)


def draw_random(figure: Figure, found: paper.RandomErrors, theme: Theme = LIGHT) -> None:
    """Draw each seed's error, and their mean, against both readings of the Halpin-Tsai solid."""
    axes = cleared(figure).subplots()
    for (name, solid), colour, marker in zip(paper.READINGS.items(), _colours(theme), _MARKERS, strict=False):
        column = f"l2_{name}"
        samples = np.array([(row["count"], row[column]) for row in found.rows])
        axes.plot(*samples.T, ".", ms=3, alpha=0.45, color=colour)
        mean, slope = found.mean(column), found.slope(column)
        label = f"{_READINGS[name]}, {solid.young:.3g} GPa" + (f": slope {slope:+.2f}" if slope else "")
        axes.plot(
            *zip(*mean.items(), strict=True), marker=marker, color=colour, label=label.replace("-", "−")
        )
    axes.set_title(
        rf"Random fibres against Halpin-Tsai: {_SYMBOLS['r_omega']} = 4, {_SYMBOLS['r_gamma']} = 2"
    )
    mean = found.mean("l2_ratio")
    _finish(axes, list(mean), next(iter(mean.values())), "random", theme)


def draw_pull_test(figure: Figure, result: Result, largest: float, theme: Theme = LIGHT) -> None:
    """Draw the deformed block, and its pulled face head on. `largest` sets the colours and the scale."""
    block, face = cleared(figure).subplots(1, 2, width_ratios=(1.25, 1))
    figure.set_layout_engine("compressed")
    displacement, scale = result[0].displacement, float(f"{_STRETCH / largest:.1g}")
    colours = ScalarMappable(Normalize(0, largest), colormaps["viridis"])
    _draw_block(block, result.grid.points() + scale * displacement, displacement[..., 0], colours)
    cells = result.grid.cells[0]
    block.set_title(
        f"{_SYMBOLS['r_omega']} = {cells.bit_length() - 1}: {cells}³ cells, deformation ×{scale:g}"
    )

    _, y, z = result.grid.axes
    face.pcolormesh(y, z, displacement[-1, ..., 0].T, shading="gouraud", norm=colours.norm, cmap=colours.cmap)
    ends = result.fibres.points[result.fibres.offsets[:-1]]
    face.plot(*ends[:, 1:].T, "+", color="white", ms=5, markeredgewidth=0.8)
    face.set(aspect="equal", xlabel="y", ylabel="z", title="The pulled face; + marks a fibre")
    undershoots = displacement[..., 0].min() < -0.01 * largest
    figure.colorbar(
        colours, ax=face, extend="min" if undershoots else "neither", label="Displacement along x"
    )
    restyle(figure, theme)


def _draw_block(axes: Any, points: Floats, values: Floats, colours: ScalarMappable) -> None:
    """Paint the cells of the three faces that the eye sees, the farthest first."""

    def cells(field: Floats) -> Floats:
        sheets = (field[-1], field[:, 0], field[:, :, -1])
        corners = [np.stack([s[:-1, :-1], s[1:, :-1], s[1:, 1:], s[:-1, 1:]], axis=2) for s in sheets]
        return np.concatenate([each.reshape(-1, 4, *field.shape[3:]) for each in corners])

    quads = cells(points)
    normals = np.cross(quads[:, 2] - quads[:, 0], quads[:, 3] - quads[:, 1])
    light = 0.55 + 0.45 * np.abs(normals @ _EYE) / np.linalg.norm(normals, axis=1)
    paint = np.asarray(colours.to_rgba(cells(values).mean(axis=1)))[:, :3] * light[:, None]
    right = np.cross([0, 0, 1], _EYE) / np.hypot(*_EYE[:2])
    order = np.argsort(quads.mean(axis=1) @ _EYE)
    flat = quads[order] @ np.column_stack([right, np.cross(_EYE, right)])
    axes.add_collection(
        PolyCollection(list(flat), facecolors=paint[order], edgecolors=0.75 * paint[order], linewidths=0.25)
    )
    axes.autoscale()
    axes.set_aspect("equal")
    axes.set_axis_off()
