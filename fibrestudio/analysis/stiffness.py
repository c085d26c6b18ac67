"""The stiffness of an anisotropic solid, in the forms in which engineers quote it."""

from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from fibrestudio import showing
from fibrestudio.arrays import Floats
from fibrestudio.errors import InputError
from fibrestudio.solver.physics.tensors import COLUMNS, COMPONENT, MANDEL, ROWS

BASIS = (np.arange(6)[:, None, None] == COMPONENT) / MANDEL[:, None, None]  # Mandel's six 3×3s
_SCALES = np.outer(MANDEL, MANDEL)


def _six_by_six(matrix: ArrayLike) -> Floats:
    array = np.array(matrix, dtype=float)
    if array.shape != (6, 6) or not np.isfinite(array).all():
        raise InputError(f"A stiffness is a 6×6 of finite numbers; this has the shape {array.shape}.")
    return array


@dataclass(frozen=True, eq=False)
class Stiffness:
    """A 6×6 stiffness, held in Mandel notation. Axes 1, 2 and 3 are x, y and z."""

    ORDERING: ClassVar = ("11", "22", "33", "23", "13", "12")
    VOIGT_SCALING: ClassVar = "Voigt: stresses from engineering strains, with γ12 = 2 ε12"
    MANDEL_SCALING: ClassVar = "Mandel: shear stresses and strains are both multiplied by √2"

    mandel: Floats

    def __post_init__(self) -> None:
        object.__setattr__(self, "mandel", _six_by_six(self.mandel))
        self.mandel.flags.writeable = False

    @classmethod
    def from_voigt(cls, voigt: ArrayLike) -> Self:
        return cls(_six_by_six(voigt) * _SCALES)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Stiffness) and np.array_equal(self.mandel, other.mandel)

    def __hash__(self) -> int:
        return hash((self.mandel + 0.0).tobytes())

    def __repr__(self) -> str:
        return f"<Stiffness: {', '.join(f'{name} {value:.4g}' for name, value in self.constants.items())}>"

    def _repr_html_(self) -> str:
        return showing.presenter.html(self)

    @property
    def voigt(self) -> Floats:
        """The 6×6 that takes engineering strains to stresses, in the order of `ORDERING`."""
        return self.mandel / _SCALES

    @property
    def compliance(self) -> Floats:
        """The inverse, in Mandel notation."""
        return np.linalg.inv(self.mandel)

    @property
    def constants(self) -> dict[str, float]:
        """E1 … E3, G12, G13, G23, and the six ratios. `nu12` is −ε₂/ε₁ under a stress along 1."""
        compliance = self.compliance
        young = {f"E{i + 1}": 1 / compliance[i, i] for i in range(3)}
        shear = {f"G{self.ORDERING[i]}": 0.5 / compliance[i, i] for i in (5, 4, 3)}
        pairs = ((0, 1), (0, 2), (1, 2), (1, 0), (2, 0), (2, 1))
        poisson = {f"nu{i + 1}{j + 1}": -compliance[j, i] / compliance[i, i] for i, j in pairs}
        return {name: float(value) for name, value in (young | shear | poisson).items()}

    def young(self, directions: ArrayLike) -> Floats:
        """Return Young's modulus along each direction, given along the last axis at any length."""
        n = np.asarray(directions, dtype=float)
        if n.shape[-1:] != (3,) or not (np.isfinite(n).all() and n.any(axis=-1).all()):
            raise InputError("A direction is three finite numbers, not all zero, such as [1, 1, 0].")
        n = n / np.linalg.norm(n, axis=-1, keepdims=True)
        stress = n[..., ROWS] * n[..., COLUMNS] * MANDEL
        return 1 / ((stress @ self.compliance) * stress).sum(axis=-1)

    def to_dict(self) -> dict[str, Any]:
        """Return the Voigt form as plain data, with its ordering and scaling named."""
        return {"matrix": self.voigt.tolist(), "ordering": list(self.ORDERING), "scaling": self.VOIGT_SCALING}
