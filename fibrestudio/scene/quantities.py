"""The fields that can colour the matrix and the fibres, and how their values are written."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from fibrestudio.arrays import Floats, norms
from fibrestudio.solver.results.result import COMPONENTS, SolidFields
from fibrestudio.study import Study
from fibrestudio.units import METRES, PASCALS

_NEWTONS = {1e-12: "pN", 1e-9: "nN", 1e-6: "µN", 1e-3: "mN", 1.0: "N", 1e3: "kN", 1e6: "MN", 1e9: "GN"}


@dataclass(frozen=True)
class Quantity:
    label: str
    dimension: Any  # what `Units.symbol` takes
    of: Callable[[Any], Floats]  # from a `LoadResult` for the matrix, from `FibreFields` for fibres
    nodal: bool = True  # or one value a cell

    def title(self, study: Study) -> str:
        return with_unit(self.label, study, self.dimension)


def unit(study: Study, dimension: Any) -> str:
    """Return a quantity's unit. One that holds a force has its usual name, if it has one: GPa·mm² is kN."""
    if (units := study.units) is None:
        return ""
    newtons = _NEWTONS.get(float(f"{PASCALS[units.stress] * METRES[units.length] ** 2:.9g}"))
    per = {"force": "", "force/length": f"/{units.length}", "moment": f"·{units.length}"}
    per["energy"] = per["moment"]
    return newtons + per[dimension] if newtons and dimension in per else units.symbol(dimension)


def with_unit(label: str, study: Study, dimension: Any) -> str:
    symbol = unit(study, dimension)
    return f"{label} ({symbol})" if symbol else label


def amount(value: float, study: Study, dimension: Any, digits: int = 4) -> str:
    """Return a number with its unit, for reading."""
    return f"{rounded(value, digits)} {unit(study, dimension)}".strip()


def rounded(value: float, digits: int = 4) -> str:
    """Return a number to some significant digits, without an exponent unless it is needed."""
    short = float(f"{value:.{digits}g}") + 0.0
    return f"{short:.0f}" if 10**digits <= abs(short) < 1e6 else f"{short:.{digits}g}"


def _size(name: str) -> Callable[[Any], Floats]:
    return lambda fields: norms(getattr(fields, name).reshape(-1, 3)).reshape(
        getattr(fields, name).shape[:-1]
    )


def _component(name: str, index: int) -> Callable[[Any], Floats]:
    return lambda fields: getattr(fields, name)[..., index]


def _equivalent_stress(fields: Any) -> Floats:
    """Return a solid's von Mises stress. That of a thin fibre is the size of its axial stress."""
    return fields.von_mises if isinstance(fields, SolidFields) else abs(fields.axial_stress)


_DISPLACEMENTS = {
    "displacement": Quantity("Displacement", "length", _size("displacement")),
    **{
        f"displacement_{axis}": Quantity(f"Displacement {axis}", "length", _component("displacement", index))
        for index, axis in enumerate("xyz")
    },
}
OF_SOLIDS = {"von_mises", *_DISPLACEMENTS}  # the fibre fields that need no centreline

MATRIX = {
    "von_mises": Quantity("Von Mises stress", "stress", lambda answer: answer.von_mises, nodal=False),
    "pressure": Quantity("Pressure", "stress", lambda answer: -answer.stress[..., :3].mean(-1), nodal=False),
    **_DISPLACEMENTS,
    **{
        f"{name}_{pair}": Quantity(f"{name.title()} {pair}", dimension, _component(name, index), nodal=False)
        for name, dimension in (("stress", "stress"), ("strain", None))
        for index, pair in enumerate(COMPONENTS)
    },
}

FIBRE = {
    "axial_stress": Quantity("Axial stress", "stress", lambda fields: fields.axial_stress),
    "axial_strain": Quantity("Axial strain", None, lambda fields: fields.axial_strain),
    "axial_force": Quantity("Axial force", "force", lambda fields: fields.axial_force),
    "interface_shear": Quantity("Interface shear", "stress", lambda fields: fields.interface_shear),
    "multiplier": Quantity("Line load |λ|", "force/length", _size("multiplier")),
    "slip": Quantity("Slip", "length", lambda fields: fields.slip),
    "von_mises": Quantity("Von Mises stress", "stress", _equivalent_stress, nodal=False),
    **_DISPLACEMENTS,
}
