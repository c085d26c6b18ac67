"""Warnings for a study whose fibres lie outside the range where its law holds."""

from collections.abc import Iterator

import numpy as np

from fibrestudio.solver.grid import Grid
from fibrestudio.solver.subgrid_range import RANGE
from fibrestudio.study import Study
from fibrestudio.study.placement import Placement


def validity_warnings(study: Study, placement: Placement) -> Iterator[str]:
    model, fibres = study.model, placement.fibres
    if not len(fibres):
        return
    fraction = fibres.volumes.sum() / study.box.volume
    radius = np.average(fibres.radius, weights=fibres.volumes) / Grid.of(study.box).spacing.max()
    if fraction > 1:
        yield f"The fibres' volume is {fraction:.3g} times the box's. Check the radius and its unit."
    elif model.law == "subgrid":
        for limit in RANGE:
            yield from limit.warnings(study, placement)
        if model.coupling != "surface":
            yield "The subgrid law is calibrated for surface coupling. Remove model.average."
    elif model.law != "solid" and model.coupling == "centreline" and radius > 1:
        yield (
            "The cells are smaller than the fibres' radius, where centreline coupling makes the fibres' "
            'effect fade. Use average = "surface", or law = "subgrid".'
        )
