"""From the voxel law's answers on two grids to the value that it converges to, with an error bar."""

import numpy as np

# The voxel law's error falls as a power of the cells' size, which is lower for very stiff fibres.
_CONTRASTS, _ORDERS = (30, 1000), (1.4, 1.0)
# A given study has a somewhat different order, so a share of the correction is in doubt.
_DOUBTS_AT, _DOUBTS = (30, 100), (0.6, 1.0)
_WOBBLE = 0.3  # how much the answer moves with the fibres' places in the cells, at one cell across
_LEAST = 3e-4  # the solves' tolerance leaves about this much


def extrapolate(
    coarse: float, fine: float, *, ratio: float, across: float, share: float, contrast: float
) -> tuple[float, float]:
    """Return Richardson's estimate of the converged value, and how far out it may be.

    The coarse cells are `ratio` times as wide as the fine ones, of which `across` span a fibre. `contrast`
    is the fibres' modulus over the matrix's. Two grids can agree by chance, so the error has a part that
    does not depend on them. It grows with the `share` of the value that the fibres decide.
    """
    order = float(np.interp(np.log(contrast), np.log(_CONTRASTS), _ORDERS))
    correction = (fine - coarse) / (ratio**order - 1)
    chance = (_WOBBLE * share * across**-order + _LEAST) * abs(fine)
    doubt = float(np.interp(contrast, _DOUBTS_AT, _DOUBTS))
    return fine + correction, doubt * abs(correction) + chance
