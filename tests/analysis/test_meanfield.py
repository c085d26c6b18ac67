import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fibrestudio.analysis.meanfield import caveats, estimates
from fibrestudio.analysis.meanfield.aligned import ENDLESS, eshelby, halpin_tsai, mori_tanaka
from fibrestudio.analysis.meanfield.fibres import groups
from fibrestudio.errors import InputError
from fibrestudio.fibres.geometry import Fibres
from fibrestudio.solver.physics.tensors import COLUMNS, MANDEL, ROWS
from fibrestudio.study import Material, Study, library
from fibrestudio.study.placement import place

GLASS, RESIN = Material(young=70, poisson=0.2), Material(young=3, poisson=0.38)
CARBON = library.material("Carbon T300")
CONTINUOUS = {"kind": "aligned", "count": 8, "fraction": 0.4}


def study_of(matrix, fibre, **family):
    return Study(matrix=matrix, fibres=[{"material": fibre, **family}])


def rods(directions, fraction, aspect):
    """Return equal fibres inside the unit cube, with exactly this fraction and shape."""
    t = np.array(directions, float) / np.linalg.norm(directions, axis=1, keepdims=True)
    t = np.tile(t, (math.ceil(fraction * aspect**2 / len(t) / 0.5), 1))
    length = (4 * fraction * aspect**2 / math.pi / len(t)) ** (1 / 3)
    centres = np.random.default_rng(0).uniform(0.45, 0.55, t.shape)
    return Fibres.from_segments(centres - length / 2 * t, centres + length / 2 * t, length / aspect / 2)


_PHI = (1 + math.sqrt(5)) / 2
ICOSAHEDRON = [np.roll([0, sign, _PHI], k) for sign in (1, -1) for k in range(3)]  # isotropic to 4th order
TRIANGLE = [[2, 0, 0], [1, math.sqrt(3), 0], [-1, math.sqrt(3), 0]]  # and this, in its plane


@pytest.mark.parametrize(
    ("directions", "expected", "tolerance"),
    [
        ([[1, 0, 0]], {"E1": 9470.02, "E2": 1316.77, "G12": 417.17, "G23": 393.91, "nu12": 0.400298}, 1e-4),
        (TRIANGLE, {"E1": 3927.35, "E2": 3927.35}, 2e-3),  # these two depend on Digimat's closure
        (ICOSAHEDRON, {"E1": 2612.96, "E3": 2612.96}, 2e-3),
    ],
)
def test_mori_tanaka_meets_digimat(directions, expected, tolerance):
    # As tabulated in the tests of tianyikillua/fiberpy.
    matrix, fibre = Material(young=631.66, poisson=0.42925), Material(young=72000, poisson=0.22)
    found = estimates(study_of(matrix, fibre, listed=rods(directions, 0.308943, 17.983)))["Mori-Tanaka"]
    assert {name: found.constants[name] for name in expected} == pytest.approx(expected, rel=tolerance)


def test_mori_tanaka_meets_tuckers_fiber_orientation_tools():
    matrix, fibre = Material(young=2.24, poisson=0.38), Material(young=73, poisson=0.21)
    found = estimates(study_of(matrix, fibre, listed=rods([[1, 0, 0]], 0.2, 100)))["Mori-Tanaka"].constants
    assert [round(found[name], 2) for name in ("E1", "E2", "G12", "G23")] == [16.03, 3.50, 1.19, 1.13]
    assert round(found["nu12"], 3) == 0.341


@pytest.mark.parametrize("aspect", [0.2, 0.9995, 1, 1.002, 5])
def test_eshelbys_tensor_agrees_with_the_integral_of_greens_function(aspect):
    lame_lambda, mu = RESIN.lame
    z, weights = np.polynomial.legendre.leggauss(200)
    z, angle = np.meshgrid(z, np.arange(16) * np.pi / 8)
    n = np.stack([z / aspect, np.sqrt(1 - z * z) * np.cos(angle), np.sqrt(1 - z * z) * np.sin(angle)], -1)
    nn = n[..., :, None] * n[..., None, :] / (n * n).sum(-1)[..., None, None]
    green = np.linalg.inv(mu * np.eye(3) + (lame_lambda + mu) * nn)
    hill = np.einsum("b,abik,abjl->ijkl", weights / 32, green, nn)
    hill = (hill + hill.transpose(1, 0, 2, 3)) / 2
    hill = (hill + hill.transpose(0, 1, 3, 2)) / 2
    expected = (hill[ROWS, COLUMNS][:, ROWS, COLUMNS] * np.outer(MANDEL, MANDEL)) @ RESIN.stiffness()
    assert eshelby(aspect, 0.38) == pytest.approx(expected, abs=2e-6)


@pytest.mark.parametrize("fibre", [GLASS, CARBON])
def test_continuous_fibres_give_the_composite_cylinders_solution(fibre):
    found = estimates(study_of(RESIN, fibre, generate=CONTINUOUS))["Mori-Tanaka"].constants
    own, (lame_lambda, mu) = fibre.stiffness(), RESIN.lame
    bulk, shear = own[1, 1:3].mean(), own[5, 5] / 2
    mismatch = 4 * 0.24 * (0.2 - 0.38) ** 2 / (0.4 / (lame_lambda + mu) + 0.6 / bulk + 1 / mu)
    assert found["E1"] == pytest.approx(0.4 * fibre.young + 0.6 * 3 + mismatch)
    assert found["G12"] == pytest.approx(mu * (1.4 * shear + 0.6 * mu) / (0.6 * shear + 1.4 * mu))


def test_the_bounds_are_the_rules_of_mixtures():
    found = estimates(study_of(RESIN, GLASS, generate=CONTINUOUS))
    assert found["Voigt"].constants["G23"] == pytest.approx(0.4 * GLASS.lame[1] + 0.6 * RESIN.lame[1])
    assert found["Reuss"].constants["E1"] == pytest.approx(1 / (0.4 / 70 + 0.6 / 3))


def test_halpin_tsai_gives_the_papers_longitudinal_and_transverse_moduli():
    found = estimates(study_of(RESIN, GLASS, listed=rods([[1, 0, 0]], 0.135, 10)))["Halpin-Tsai"].constants
    for name, xi in (("E1", 20), ("E2", 2)):
        eta = (70 / 3 - 1) / (70 / 3 + xi)
        assert found[name] == pytest.approx(3 * (1 + xi * eta * 0.135) / (1 - eta * 0.135))
    assert 3 / 8 * found["E1"] + 5 / 8 * found["E2"] == pytest.approx(5.53, abs=0.005)


def test_turning_the_fibres_turns_the_stiffness():
    turn = np.linalg.qr(np.random.default_rng(1).normal(size=(3, 3)))[0]
    probes = np.random.default_rng(2).normal(size=(30, 3))
    straight, turned = (
        estimates(study_of(RESIN, CARBON, listed=rods([t], 0.2, 8))) for t in ([1, 0, 0], turn[:, 0])
    )
    for name, stiffness in straight.items():
        assert turned[name].young(probes @ turn.T) == pytest.approx(stiffness.young(probes))


@pytest.mark.parametrize("families", [[], [{"material": RESIN, "listed": rods(ICOSAHEDRON[:4], 0.3, 5)}]])
def test_no_fibres_or_fibres_of_the_matrix_change_nothing(families):
    found = estimates(Study(matrix=RESIN, fibres=families))
    assert list(found) == ["Voigt", "Reuss", "Halpin-Tsai", "Mori-Tanaka"]
    for stiffness in found.values():
        assert stiffness.mandel == pytest.approx(RESIN.stiffness())


def test_splitting_a_family_changes_nothing_and_each_keeps_its_material():
    parts = [rods([[1, 0, 0]], 0.1, 10), rods([[0, 1, 1]], 0.2, 4)]
    two = Study(matrix=RESIN, fibres=[{"material": GLASS, "listed": part} for part in parts])
    for name, stiffness in estimates(study_of(RESIN, GLASS, listed=Fibres.concatenate(parts))).items():
        assert estimates(two)[name].mandel == pytest.approx(stiffness.mandel)
    hybrid = estimates(two.edit("fibres.0.material", CARBON))["Voigt"]
    assert hybrid.mandel == pytest.approx(
        0.1 * CARBON.stiffness() + 0.2 * GLASS.stiffness() + 0.7 * RESIN.stiffness()
    )


def test_binning_aspect_ratios_loses_next_to_nothing():
    spec = {"kind": "chopped", "count": 400, "length": 0.3, "radius": 0.012, "orientation": "aligned"}
    study = study_of(RESIN, GLASS, generate={**spec, "length_spread": 0.6, "faces": "wrap"})
    fibres = place(study, periodic=True).fibres
    each = [mori_tanaka(RESIN, GLASS, fibres.volumes.sum(), aspect) for aspect in fibres.lengths / 0.024]
    expected = np.average(each, axis=0, weights=fibres.volumes)
    assert estimates(study)["Mori-Tanaka"].mandel == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("family", "aspect"),
    [
        ({"listed": [[-0.2, 0.2, 0.2, 1.3, 0.7, 0.4, 0.01]]}, ENDLESS),
        ({"listed": [[0.5, 0.2, 0.2, 1.5, 0.2, 0.2, 0.01]], "wrap": True}, ENDLESS),
        ({"listed": [[0.7, 0.2, 0.2, 1.3, 0.2, 0.2, 0.01]], "wrap": True}, 30),
        ({"listed": [[0.6, 0.2, 0.2, 1.2, 0.2, 0.2, 0.01]]}, 20),
        (
            {"generate": {"kind": "wavy", "count": 8, "radius": 0.01, "amplitude": 0.2, "wavelength": 0.7}},
            ENDLESS,
        ),
        ({"listed": [[0.5, 0.5, 0.5, *(0.5 + 0.2 * t), 0.01] for t in np.eye(3)], "joined": True}, 30),
    ],
)
def test_what_counts_as_a_fibres_length(family, aspect):
    assert [group.aspect for group in groups(study_of(RESIN, GLASS, **family))] == pytest.approx([aspect])


@settings(derandomize=True, max_examples=200, deadline=None)
@given(
    poisson=st.floats(-0.5, 0.4999),
    decades=st.floats(-3, 3),
    fibre=st.sampled_from([GLASS, CARBON]),
    fraction=st.floats(0, 0.95),
    aspect=st.floats(0.05, 1000) | st.just(ENDLESS),
)
def test_estimates_are_stable_and_mori_tanaka_lies_within_the_bounds(
    poisson, decades, fibre, fraction, aspect
):
    matrix = Material(young=10**decades, poisson=poisson)
    phases, shares = np.array([matrix.stiffness(), fibre.stiffness()]), [1 - fraction, fraction]
    voigt = np.average(phases, axis=0, weights=shares)
    reuss = np.linalg.inv(np.average(np.linalg.inv(phases), axis=0, weights=shares))
    found, noise = mori_tanaka(matrix, fibre, fraction, aspect), 1e-7 * voigt.max()
    assert found == pytest.approx(found.T, abs=noise)
    assert min(np.linalg.eigvalsh(voigt - found).min(), np.linalg.eigvalsh(found - reuss).min()) > -noise
    assert np.linalg.eigvalsh(halpin_tsai(matrix, fibre, fraction, aspect)).min() > 0


def test_what_the_models_cannot_describe_is_said(tmp_path):
    with pytest.raises(InputError, match="leaves no matrix"):
        estimates(study_of(RESIN, GLASS, listed=[[0, 0.5, 0.5, 1, 0.5, 0.5, 0.7]]))
    with pytest.raises(InputError, match="solid mesh"):
        estimates(study_of(RESIN, GLASS, mesh=tmp_path / "inclusion.msh"))
    assert "bond" in caveats(study_of(RESIN, GLASS, generate=CONTINUOUS, bond=1.0))[0]
    assert not caveats(study_of(RESIN, GLASS, generate=CONTINUOUS))
