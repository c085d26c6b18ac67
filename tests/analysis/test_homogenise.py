from itertools import pairwise
from threading import Event

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fibrestudio import Cancelled, Fibres, InputError, homogenise
from fibrestudio.analysis.homogenise import BOUNDARIES, MODULI, ratios
from fibrestudio.fibres.clip import wrap
from fibrestudio.study.placement import source
from tests.analysis.studies import EPOXY, PULL, chopped, continuous, glass

WAVY = {"generate": {"kind": "wavy", "count": 8, "fraction": 0.05, "amplitude": 0.04, "wavelength": 0.5}}


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("families", [(), ({**chopped(), "material": EPOXY},)], ids=["none", "of-matrix"])
def test_a_uniform_box_has_the_matrix_stiffness(boundary, families):
    study = glass(*families, size=(2, 1, 0.7), cells=(5, 4, 3)).edit("box.origin", (3, -2, 1))
    found = homogenise(study, boundary=boundary)
    np.testing.assert_allclose(found.stiffness.mandel, study.matrix.stiffness(), atol=1e-6)
    assert found.stiffness.voigt[3, 3] == pytest.approx(3 / 2.76)  # G, not 2G


@pytest.mark.parametrize("cells", [(2, 8, 14), (2, 16, 28), (2, 32, 56)])
def test_a_hexagonal_array_meets_mori_tanaka(cells):
    found = homogenise(glass(continuous(2, pattern="hexagonal"), size=(0.25, 1, 3**0.5), cells=cells))
    expected = found.estimates["Mori-Tanaka"].constants
    for name in MODULI:
        assert found.constants[name] == pytest.approx(expected[name], rel=0.005 if name == "E1" else 0.03)
    assert found.constants["E1"] == pytest.approx(0.1 * 70 + 0.9 * 3, rel=0.005)
    assert ["cell size over" in text for text in found.warnings] == [True] * (cells[1] > 8)
    assert any("are continuous" in note for note in found.notes)


def test_continuous_bars_add_exactly_their_excess_modulus():
    study = glass(continuous(axis="y"), law="truss")
    gain = homogenise(study).stiffness.mandel - study.matrix.stiffness()
    np.testing.assert_allclose(gain, np.diag([0, 0.1 * 67, 0, 0, 0, 0]), atol=1e-8)


@pytest.mark.parametrize(
    "families",
    [(chopped(),), (chopped(count=40, faces="centres"),), (WAVY,), (continuous(2), chopped(fraction=0.04))],
    ids=["chopped", "centres", "wavy", "two-families"],
)
def test_the_solves_are_symmetric_and_ordered_within_the_bounds(families):
    study = glass(*families, cells=6)
    found = [homogenise(study, boundary=b) for b in ("traction", "periodic", "displacement")]
    assert max(each.asymmetry for each in found) < 1e-7  # measured before the symmetric part is taken
    bounds = found[0].estimates
    ladder = [bounds["Reuss"], *(each.stiffness for each in found), bounds["Voigt"]]
    for softer, stiffer in pairwise(ladder):
        least, most = ratios(stiffer, softer)
        assert least > 1 - 1e-4  # a rod that a face cuts is meshed anew
        assert most > 1.002


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("law", ["subgrid", "paper", "truss"])
def test_every_law_is_symmetric_in_an_oblong_box(law, boundary):
    study = glass(chopped(), law=law, size=(1.5, 1, 0.8), cells=(5, 4, 5))
    assert homogenise(study, boundary=boundary).asymmetry < 1e-7


def test_a_loose_solve_shows_its_asymmetry():
    loose = glass(chopped(), law="truss").edit("fibres.0.material.young", 3000).edit("model.tolerance", 0.01)
    assert homogenise(loose, boundary="traction").asymmetry > 1e-6


@settings(max_examples=4, deadline=None, derandomize=True, database=None)
@given(st.tuples(*[st.integers(-7, 7)] * 3).filter(any), st.sampled_from(["subgrid", "paper"]))
def test_a_cell_shifted_by_whole_grid_cells_is_the_same(shift, law):
    fibres = source(glass(chopped(faces="wrap")), 0).fibres
    first, second = (
        homogenise(glass({"listed": each, "wrap": True}, law=law)).stiffness.mandel
        for each in (fibres, fibres.transformed(shift=np.array(shift) / 6))
    )
    np.testing.assert_allclose(second, first, atol=1e-6)


def test_a_periodic_cell_may_be_listed_whole_or_in_pieces():
    fibres = source(glass(chopped(faces="wrap")), 0).fibres
    expected = homogenise(glass({"listed": fibres, "wrap": True})).stiffness.mandel
    for listed in (fibres, wrap(fibres, np.zeros(3), np.ones(3)).fibres):
        found = homogenise(glass({"listed": listed}))
        np.testing.assert_allclose(found.stiffness.mandel, expected, atol=1e-6)
        assert not found.warnings


def test_doubling_the_cell_changes_nothing():
    fibres = source(glass(chopped(faces="wrap")), 0).fibres
    twice = Fibres.concatenate([fibres, fibres.transformed(shift=(0, 1, 0))])
    one = homogenise(glass({"listed": fibres, "wrap": True}))
    two = homogenise(glass({"listed": twice, "wrap": True}, size=(1, 2, 1), cells=(6, 12, 6)))
    np.testing.assert_allclose(two.stiffness.mandel, one.stiffness.mandel, atol=1e-6)


def test_turning_the_fibres_turns_the_constants():
    fibres = source(glass(chopped(faces="wrap", orientation="aligned", direction=(3, 1, 0))), 0).fibres
    turned = Fibres(np.roll(fibres.points, 1, axis=1), fibres.offsets, fibres.radius)  # x → y → z → x
    before, after = (homogenise(glass({"listed": each})) for each in (fibres, turned))
    for old, new in {"E1": "E2", "E3": "E1", "G12": "G23", "G23": "G13", "nu12": "nu23"}.items():
        assert after.constants[new] == pytest.approx(before.constants[old], rel=1e-3)
    assert before.stiffness.young([3, 1, 0]) > 1.2 * before.stiffness.young([3, -3, 0])


def test_wrapping_generated_fibres_keeps_their_fraction():
    study = glass(chopped(count=150))
    cut = homogenise(study.edit("fibres.0.crop", True))
    wrapped = homogenise(study)
    assert wrapped.volume_fraction == pytest.approx(cut.volume_fraction, rel=0.01)
    assert wrapped.constants["E1"] > cut.constants["E1"]
    assert not wrapped.warnings
    assert "stop at a face" in cut.warnings[0]


def test_a_window_on_a_larger_sample_is_cut_not_wrapped():
    study = glass(chopped())
    found = homogenise(glass({"listed": source(study, 0).fibres}))
    assert found.volume_fraction == pytest.approx(0.08, rel=0.02)
    assert any("stop at a face" in warning for warning in found.warnings)


def test_a_fibre_listed_on_both_faces_is_reported():
    found = homogenise(glass({"listed": [[0, y, 0.5, 1, y, 0.5, 0.05] for y in (0, 1)]}))
    assert any("counts them twice" in warning for warning in found.warnings)


def test_a_law_that_passes_a_bound_says_so():
    assert any("below the Reuss" in text for text in homogenise(glass(continuous(), law="truss")).warnings)


def test_the_grid_check_is_the_coarser_answer():
    fine, coarse = homogenise(glass(chopped()), check_grid=True), homogenise(glass(chopped(), cells=3))
    assert fine.constants["E1"] * (1 + fine.grid_change["E1"]) == pytest.approx(coarse.constants["E1"])


def test_progress_rises_and_cancelling_stops():
    seen, cancel = [], Event()
    homogenise(glass(chopped(), loads=[PULL]), progress=seen.append)
    fractions = [each.fraction for each in seen if each.phase.startswith("Solving")]
    assert fractions == sorted(fractions)
    assert fractions[-1] == pytest.approx(1)
    with pytest.raises(Cancelled):
        homogenise(
            glass(chopped()), progress=lambda now: "2 of 6" in now.phase and cancel.set(), cancel=cancel
        )


def test_a_misspelt_boundary_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean 'periodic'"):
        homogenise(glass(), boundary="perodic")


@pytest.mark.parametrize(("pitch", "broken"), [(0.7, True), (0.5, False)])
def test_helices_that_do_not_fit_the_cell_get_a_warning(pitch, broken):
    coils = {"kind": "helix", "count": 4, "radius": 0.03, "coil_radius": 0.3, "pitch": pitch}
    found = homogenise(glass({"generate": coils}, cells=4))
    assert any("whole number of wavelengths" in text for text in found.warnings) == broken
