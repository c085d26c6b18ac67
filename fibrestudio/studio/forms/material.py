"""The fields of a material, for the matrix and for a family."""

from collections.abc import Callable
from dataclasses import replace
from math import isclose
from typing import Any

from fibrestudio.studio.forms.fields import Field, choice, of_spec, switch
from fibrestudio.study import Material, Study, library

_ISOTROPIC = ("young", "poisson", "lame_lambda", "mu")
_ACROSS = ("young_transverse", "poisson_transverse", "shear_axial")


def fields(
    material: Material, path: str, study: Study, edit: Callable[[str, Any], None]
) -> tuple[Field, ...]:
    """Return the library's list and a material's constants. E and ν follow λ and μ, and the reverse."""
    names = library.names("matrix" if path == "matrix" else "fibre")
    known = _as_in_library(material, study, names)

    def take(name: str | None) -> None:
        edit(path, library.material(name, study.units) if name else material.replace(name=None))

    def change(key: str, value: Any) -> None:
        name = key.rpartition(".")[2]  # with another constant, it is no longer the library's material
        edit(path, material.replace(**{name: value, **({"name": None} if known else {})}))

    def set_anisotropic(wanted: bool) -> None:
        young, poisson = material.engineering
        across = (young, poisson, young / (2 + 2 * poisson)) if wanted else (None,) * 3
        constants = dict(zip(_ACROSS, across, strict=True))
        edit(path, material.replace(young=young, poisson=poisson, name=None, **constants))

    help = f"From {library.source(known)}." if known else "Typical values, which you can then change."
    help += "" if study.units else " The study states no units, so they are given in GPa."
    chooser = choice(
        f"{path}.name", "Library", known, {None: "Typed in", **{n: n for n in names}}, take, help
    )
    constants = _ISOTROPIC if material.isotropic else (*_ISOTROPIC[:2], *_ACROSS)
    *found, density = of_spec(material, path, study, change, (*constants, "density"))
    shown = (chooser, *found, replace(density, unit="g/cm³", placeholder="optional"))
    if path == "matrix":
        return shown
    help = "Give other constants across the fibre than along it, as for carbon or aramid."
    return (
        *shown,
        switch(f"{path}.anisotropic", "Anisotropic", not material.isotropic, set_anisotropic, help),
    )


def _as_in_library(material: Material, study: Study, names: list[str]) -> str | None:
    if material.name is None or material.name not in names:
        return None
    entry = library.material(material.name, study.units)
    same = all(
        isclose(material.value(name) or 0, entry.value(name) or 0) for name in (*_ISOTROPIC[:2], *_ACROSS)
    )
    return material.name if same else None
