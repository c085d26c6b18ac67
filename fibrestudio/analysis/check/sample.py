"""A smaller box of the same material: recipes are laid out again in it, and other fibres are cropped."""

from dataclasses import dataclass
from math import floor, prod
from typing import Any

import numpy as np

from fibrestudio.analysis.check.grids import Edges
from fibrestudio.analysis.variants import by_fraction, generated
from fibrestudio.arrays import Floats
from fibrestudio.fibres.clip import clip
from fibrestudio.fibres.generate.lattice import sites_in_tile
from fibrestudio.progress import Monitor
from fibrestudio.study import Box, Family, Study
from fibrestudio.study.generators import Chopped, CrossPly, Generated
from fibrestudio.study.generators.continuous import Continuous, Parallel
from fibrestudio.study.placement import Placement

_NARROWEST = 5  # diameters
_FEWEST_CELLS = 4
_FEW = 20  # a sample with fewer fibres gets a warning
_UNLIKE = 0.1  # and so does one whose fraction is this far from the study's, relatively
_PARALLEL = 0.95  # the share of a family along one axis, above which a short box joins its fibres end to end


@dataclass(frozen=True, eq=False)
class Shapes:
    """The boxes that a sample may have. They are longest where the fibres reach furthest."""

    whole: Floats
    reach: Floats
    least: Floats
    period: Floats  # of waves and coils along each axis, or zero
    crowding: float  # fibres for each unit of volume
    cut_length: float  # the mean length of the fibres, if a smaller box cuts them short, or else zero

    def count(self, scale: float) -> float:
        """Return about how many fibres a sample holds."""
        edges = self.edges(scale)
        return self.crowding * prod(edges) * max(1, self.cut_length / max(edges))

    def edges(self, scale: float) -> Edges:
        """Return a box that grows with `scale`, and is the whole one at 1."""
        wanted = np.maximum(scale * self.reach * (self.whole / self.reach).max(), self.least)
        x, y, z = (
            min(whole, period * max(1, floor(edge / period + 1e-9)) if period else edge)
            for whole, edge, period in zip(
                *(a.tolist() for a in (self.whole, wanted, self.period)), strict=True
            )
        )
        return x, y, z


def shapes_of(study: Study, placement: Placement, along: int | None) -> Shapes:
    """Return the shapes for a study. Nothing is gained by shortening a slice `along` its fibres."""
    whole, reach, least = np.array(study.box.size), np.zeros(3), np.zeros(3)
    periods: list[set[float]] = [set(), set(), set()]
    crowding = cut_length = 0.0
    for index in np.unique(placement.family).tolist():
        recipe, fibres = study.fibres[index].generate, placement.sources[index].fibres
        shares, narrowest = fibres.orientation_tensor().diagonal(), _NARROWEST * 2 * fibres.radius.mean()
        length = 0 if isinstance(recipe, Continuous) else np.average(fibres.lengths, weights=fibres.volumes)
        reach = np.maximum(reach, length * np.sqrt(shares) + narrowest)
        least = np.maximum(least, np.where(shares > _PARALLEL, length + narrowest, narrowest))
        inside = placement.fibres.volumes[placement.family == index].sum()
        crowding += inside / fibres.volumes.mean() / study.box.volume
        cut_length = max(cut_length, 0 if isinstance(recipe, Chopped) else fibres.lengths.mean())
        if isinstance(recipe, CrossPly):
            least[2] = whole[2]
        elif period := getattr(recipe, "wavelength", None) or getattr(recipe, "pitch", None):
            assert isinstance(recipe, Parallel)
            periods["xyz".index(recipe.axis)].add(period)
    for axis in range(3):
        if axis == along or len(periods[axis]) > 1:
            least[axis] = whole[axis]
    period_along = np.array([min(each) if len(each) == 1 else 0.0 for each in periods])
    return Shapes(whole, reach, least, period_along, crowding, cut_length)


def sample_of(study: Study, placement: Placement, edges: Edges, monitor: Monitor) -> Study:
    """Return the material in a box with these edges, in the middle of the study's, on cells as large."""
    whole, size = np.array(study.box.size), np.array(edges)
    cells = np.maximum(np.round(study.box.cells * size / whole), np.minimum(study.box.cells, _FEWEST_CELLS))
    box = Box(
        origin=(study.box.origin + (whole - size) / 2).tolist(), size=edges, cells=cells.astype(int).tolist()
    )
    families = [
        (_laid_out_again if is_laid_out_again(family) else _cropped)(study, index, placement, box, monitor)
        for index, family in enumerate(study.fibres)
    ]
    return study.replace(box=box, fibres=families, loads=())


def remarks(
    study: Study, whole: Placement, sample: Study, part: Placement, *, sawn: bool
) -> tuple[list[str], list[str]]:
    """Return notes on how a sample was made, and warnings of how it is unlike the study."""
    notes, warnings = [], []
    for index, family in enumerate(study.fibres):
        name, again = study.family_name(index), is_laid_out_again(family)
        notes.append(f"{name}: its fibres were {'laid out again in' if again else 'cropped to'} the sample.")
        before, after = (
            each.fibres.volumes[each.family == index].sum() / box.volume
            for each, box in ((whole, study.box), (part, sample.box))
        )
        if abs(after - before) > _UNLIKE * before:
            warnings.append(
                f"{name} fills {100 * after:.3g} % of the sample, but {100 * before:.3g} % of the study. A "
                "longer check takes a larger sample."
            )
    if sawn:
        warnings.append(
            "Cropping cuts fibres short, so the whole material's differences may be a few per cent from the "
            "sample's. The error bars do not include that."
        )
    if (count := sum(part.counts)) < _FEW:
        warnings.append(
            f"The sample holds only {count} of the fibres, so the whole material may differ by more or by "
            "less than it does. A longer check takes a larger sample."
        )
    return notes, warnings


def is_laid_out_again(family: Family) -> bool:
    return isinstance(family.generate, Chopped | Continuous)


def _laid_out_again(study: Study, index: int, placement: Placement, box: Box, monitor: Monitor) -> Family:
    """A whole number of fibres misses the fraction, which matters more than their size, so that gives way."""
    family = by_fraction(study, index, monitor).fibres[index]
    recipe: Any = family.generate

    def made(family: Family) -> Generated:
        return generated(study.replace(box=box, fibres=(family,)), 0, monitor)

    if isinstance(recipe, Chopped):  # wrapped fibres stay whole, however small the box is
        family = family.replace(generate=(recipe := recipe.replace(faces="wrap")), crop=False)
        first = made(family)
        scale = ((first.asked_fraction or first.fraction) / first.fraction) ** (1 / 3)
        if not 0.003 < abs(scale - 1) < 0.05:
            return family
        sizes = {name: scale * getattr(recipe, name) for name in ("length", "radius", "gap")}
        return family.replace(generate=recipe.replace(count=len(first.fibres), **sizes))
    radius = recipe.radius or float(placement.sources[index].fibres.radius.mean())
    family = family.replace(generate=recipe.replace(count=None, radius=radius))
    step = recipe.layers * sites_in_tile(recipe.pattern) if isinstance(recipe, CrossPly) else 1
    count = step * max(1, round(len(made(family).fibres) / step))
    return family.replace(generate=recipe.replace(count=count, radius=None))


def _cropped(study: Study, index: int, placement: Placement, box: Box, monitor: Monitor) -> Family:
    family, fibres = study.fibres[index], placement.fibres.take(placement.family == index)
    return Family(
        name=family.name,
        material=family.material,
        listed=clip(fibres, np.array(box.origin), np.array(box.size)).fibres if len(fibres) else fibres,
        joined=placement.sources[index].joined or None,
        crop=True,
    )
