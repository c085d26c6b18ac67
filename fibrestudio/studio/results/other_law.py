"""The open study under another law. Voxels and thin fibres need very different grids."""

from math import ceil, prod

from fibrestudio.analysis.check.grids import as_voxels, needs_of
from fibrestudio.errors import InputError
from fibrestudio.progress import Monitor
from fibrestudio.solver.laws import THIN
from fibrestudio.study import Study
from fibrestudio.study.placement import place

_MOST_THIN_CELLS = 16**3  # where thin fibres stand in for voxels
_FEWEST_CELLS = 4  # along an edge
_MOST_VOXELS = 96**3  # in a solve that follows every edit
_USELESS = 2  # cells across a fibre; with fewer, the voxel law is further out than any other


def under_law(study: Study, law: str) -> Study:
    """Return the study under a law. From voxels to thin fibres, its grid gets coarser."""
    other = study.replace(model=study.model.replace(law=law, average=None))
    if study.model.law != "voxel" or law not in THIN:
        return other
    share = min((_MOST_THIN_CELLS / prod(study.box.cells)) ** (1 / 3), 1)
    cells = [max(ceil(share * count - 1e-9), min(count, _FEWEST_CELLS)) for count in study.box.cells]
    return other.edit("box.cells", cells)


def resolved(study: Study, monitor: Monitor) -> Study:
    """Return a study on a grid that resolves its fibres, or nearly. It places them, which may be slow."""
    placement, size = place(study, monitor), study.box.size
    if not len(placement.fibres):
        return study
    needs = needs_of(study, placement)
    across = min(needs.least, needs.diameter * (_MOST_VOXELS / study.box.volume) ** (1 / 3))
    if needs.across(size, study.box.cells) >= across:
        return study
    if across < _USELESS:
        raise InputError(
            "The fibres are too fine for the voxel law to follow each edit. Use the Check tab, which can "
            "take longer, or solve a smaller sample."
        )
    return as_voxels(study, needs.cells(size, across))
