"""The effective stiffness as an Abaqus material."""

import numpy as np

from fibrestudio.errors import InputError
from fibrestudio.export.abaqus import syntax
from fibrestudio.export.request import ExportRequest
from fibrestudio.scene import wording
from fibrestudio.version import __version__

_ORDER = ("11", "22", "33", "12", "13", "23")  # Abaqus's; the usual Voigt order has 23 before 12


def write(request: ExportRequest) -> None:
    study, found = request.study, request.homogenised
    assert found is not None
    stiffness = found.stiffness
    order = [stiffness.ORDERING.index(pair) for pair in _ORDER]
    matrix = stiffness.voigt[np.ix_(order, order)]
    matrix = (matrix + matrix.T) / 2
    if np.linalg.eigvalsh(matrix).min() <= 0:
        raise InputError("This stiffness is not positive definite, so no solver takes it. Homogenise again.")
    constants = [f"{name} = {value:.6g}" for name, value in stiffness.constants.items()]
    request.write(
        syntax.comment(
            f"The effective stiffness of {study.title or 'a study'}, from fibrestudio {__version__}.",
            *wording.homogenised(found),
            *(f"Warning: {text}" for text in found.warnings),
            syntax.units(study),
            "Axes 1, 2 and 3 are the box's x, y and z. Give the section that uses this material an "
            "orientation, even if it is the global one.",
            "",
            *(", ".join(constants[at : at + 3]) for at in range(0, len(constants), 3)),
            "",
            "The 21 constants are the upper triangle, column by column, for the order 11, 22, 33, 12, 13, 23 "
            "and engineering shear strains: D1111, D1122, D2222, D1133 and so on to D2323.",
        )
        + f"*MATERIAL, NAME={syntax.label('COMPOSITE', study.title)}\n*ELASTIC, TYPE=ANISOTROPIC\n"
        + syntax.lines(matrix[np.tril_indices(6)], 8)
    )
