"""The paper's comparison solids: isotropic materials that stand in for a whole composite."""

import numpy as np

from fibrestudio.analysis.meanfield.fibres import FibreGroup, groups
from fibrestudio.errors import InputError
from fibrestudio.progress import SILENT, Monitor
from fibrestudio.solver.physics.tensors import COMPONENT, IDENTITY, MANDEL
from fibrestudio.study import Material, Study


def rule_of_mixtures(study: Study, monitor: Monitor = SILENT) -> Material:
    """Return Cₘ + Σ β δC. A fibre that is not isotropic counts with its constants along the axis."""
    lame = matrix = np.array(study.matrix.lame)
    for group in _groups(study, monitor):
        young, poisson = study.fibres[group.family].material.engineering
        lame = lame + group.fraction * (np.array(Material(young=young, poisson=poisson).lame) - matrix)
    return Material(name="Rule of mixtures", lame_lambda=lame[0], mu=lame[1])


def halpin_tsai(study: Study, monitor: Monitor = SILENT) -> Material:
    """Return the Halpin-Tsai solid for a study's own fraction and lengths, as if random in a plane."""
    found, matrix = _groups(study, monitor), study.matrix.engineering[0]
    if not found:
        return study.matrix
    fraction = sum(group.fraction for group in found)
    moduli = [
        aligned_moduli(matrix, study.fibres[group.family].material.engineering[0], fraction, group.aspect)
        for group in found
    ]
    return planar_random(*np.average(moduli, axis=0, weights=[group.fraction for group in found]))


def aligned_moduli(matrix: float, fibre: float, fraction: float, aspect: float) -> tuple[float, float]:
    """Return Halpin and Tsai's E_L and E_T: Eₘ (1 + ξηβ) / (1 − ηβ), with ξ = 2 l/d and 2."""

    def modulus(xi: float) -> float:
        eta = (fibre - matrix) / (fibre + xi * matrix)
        return matrix * (1 + xi * eta * fraction) / (1 - eta * fraction)

    return modulus(2 * aspect), modulus(2)


def planar_random(along: float, across: float) -> Material:
    """Return the solid with E = ⅜ E_L + ⅝ E_T and μ = ⅛ E_L + ¼ E_T."""
    young, mu = 3 / 8 * along + 5 / 8 * across, along / 8 + across / 4
    return Material(name="Halpin-Tsai", young=young, poisson=young / (2 * mu) - 1)


def misfit(study: Study, solid: str, monitor: Monitor = SILENT) -> tuple[str, ...]:
    """Warn if the fibres do not lie as the "mixture" or "halpin-tsai" solid assumes."""
    found = _groups(study, monitor)
    if not found:
        return ()
    moment = np.average([group.moment for group in found], axis=0, weights=[g.fraction for g in found])
    shares = np.linalg.eigvalsh((moment @ IDENTITY / MANDEL)[COMPONENT])
    expected, meant = {
        "mixture": ((0, 0, 1), "The rule of mixtures is meant for parallel fibres, loaded along their axis"),
        "halpin-tsai": ((0, 0.5, 0.5), "The Halpin-Tsai solid is meant for fibres random in a plane"),
    }[solid]
    if np.abs(shares - expected).max() < 0.15:
        return ()
    return (f"{meant}, and these lie otherwise. Expect the error to level off, not to vanish.",)


def _groups(study: Study, monitor: Monitor) -> tuple[FibreGroup, ...]:
    for index, family in enumerate(study.fibres):
        if family.mesh:
            raise InputError(
                f"{study.family_name(index)} is a solid mesh, and a comparison solid needs fibres with a "
                "length and a radius. Compare against the finest run instead."
            )
    found = groups(study, monitor)
    if sum(group.fraction for group in found) >= 1:
        raise InputError("The fibres have more volume than the box. Check their radii and units.")
    return found
