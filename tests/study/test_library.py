from pathlib import Path

import numpy as np
import pytest

from fibrestudio.errors import InputError
from fibrestudio.study import Units, library


@pytest.mark.parametrize("name", library.names())
def test_every_material_is_stable_dense_sourced_and_documented(name):
    material = library.material(name)
    assert material.name == name
    assert np.linalg.eigvalsh(material.stiffness()).min() > 0
    assert 0.8 < material.density < 8
    assert library.source(name)
    page = (Path(__file__).parents[2] / "docs/reference/materials.md").read_text(encoding="utf-8")
    assert f"| {name} | {material.young:g} | {material.poisson:g} | {material.density:g} |" in page


def test_matrices_are_isotropic_and_carbon_is_not():
    assert all(library.material(name).isotropic for name in library.names("matrix"))
    assert library.names("fibre") + library.names("matrix") == library.names()
    assert library.material("Carbon T300").stiffness()[3, 3] / 2 == pytest.approx(7, rel=1e-4)  # its G₂₃


def test_moduli_follow_the_unit_of_stress_and_nothing_else_does():
    carbon = library.material("carbon t300", Units(length="in", stress="MPa"))
    assert (carbon.young, carbon.young_transverse, carbon.shear_axial) == (230e3, 15e3, 27e3)
    assert (carbon.poisson, carbon.density) == (0.2, 1.76)
    # Its data sheet gives both 230 GPa and 33.4 Msi.
    assert library.material("Carbon T300", Units(stress="psi")).young == pytest.approx(33.4e6, rel=2e-3)


def test_an_unknown_name_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean 'e-glass'"):
        library.material("E glass")
    with pytest.raises(InputError, match="'fibre' or 'matrix'"):
        library.names("resin")
