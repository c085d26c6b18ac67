"""Curved fibres and networks."""

import numpy as np
import pytest
from scipy.integrate import dblquad

from fibrestudio import Box, Fibres, InputError, Load, solve
from fibrestudio.fibres.curves import curvature_factor
from fibrestudio.solver.system import System
from fibrestudio.study.placement import place
from tests.studies import THIN_LAWS, helix, relative, study

PULL = Load(preset="pull", stress=0.03)


@pytest.mark.parametrize("kappa_a", [0, 0.2, 0.7, 0.95])
def test_g_is_the_mean_of_the_inverse_stretch_over_the_disc(kappa_a):
    integral = dblquad(lambda r, angle: r / (1 - kappa_a * r * np.cos(angle)), 0, 2 * np.pi, 0, 1)[0]
    assert curvature_factor(np.array(kappa_a)) == pytest.approx(integral / np.pi, rel=1e-7)


@pytest.mark.parametrize("law", THIN_LAWS)
@pytest.mark.parametrize("spline", [False, True])
def test_a_polyline_along_a_line_is_the_straight_fibre(law, spline):
    start, end = np.array([0.1, 0.2, 0.3]), np.array([0.9, 0.7, 0.45])
    path = start + np.outer([0, 0.03, 0.4, 0.41, 0.8, 1], end - start)
    straight = solve(study(Fibres.from_segments(start, end, 0.04), law=law))[0]
    bent = solve(study(Fibres.from_polylines([path], 0.04), law=law, family={"spline": spline}))[0]
    assert relative(bent.displacement, straight.displacement) < 1e-10
    assert relative(bent.fibres.axial_force, straight.fibres.axial_force) < 1e-8


def test_a_tight_helix_in_uniform_expansion_stores_g_times_a_bar_s_energy():
    fibres = helix(radius=0.12, coil=0.2, turns=2, points=800)
    made = study(fibres, law="truss")
    system = System(made, place(made))
    response = system.immersed.respond(system.grid.points().ravel(), ())
    kappa = 0.2 / (0.2**2 + (0.4 / (2 * np.pi)) ** 2)
    g = 2 / (1 + np.sqrt(1 - (0.12 * kappa) ** 2))
    assert response.stress_integral[:3].sum() == pytest.approx(67 * g * fibres.volumes[0], rel=1e-4)


def test_a_bend_tighter_than_the_radius_names_the_fibre():
    fibres = Fibres.concatenate([helix(), helix(radius=0.1, coil=0.08, turns=6)])
    with pytest.raises(InputError, match=r"springs: fibre 2 bends.*κa = 1\.17"):
        solve(study(fibres, family={"name": "springs"}))


def test_too_few_cells_for_a_curve_are_warned_of():
    assert "follow only" in solve(study(helix(), fibre_cells=6)).warnings[0]


def test_a_fibre_that_leaves_and_comes_back_is_its_pieces():
    path = [[0.1, 0.6, 0.5], [0.5, 1.2, 0.5], [0.8, 0.6, 0.4]]
    pieces = Fibres.from_segments(
        [path[0], [0.6, 1, 0.5 - 0.1 / 3]], [[0.1 + 0.8 / 3, 1, 0.5], path[2]], 0.02
    )
    whole, parts = solve(study(Fibres.from_polylines([path], 0.02))), solve(study(pieces))
    assert relative(whole[0].displacement, parts[0].displacement) < 1e-9
    assert whole[0].fibre_axial_strain == pytest.approx(
        [np.average(parts[0].fibre_axial_strain, weights=pieces.lengths)]
    )
    assert "1 of 1 fibres cut" in whole.warnings[0]


def test_a_helix_twists_the_box_the_other_way_from_its_mirror_image():
    def twist(fibres):
        u = solve(study(fibres, cells=8, loads=[Load(xmin="clamped", xmax={"traction": [0.05, 0, 0]})]))[
            0
        ].displacement
        return (u[-1, -1, :, 2] - u[-1, 0, :, 2]).mean() - (u[-1, :, -1, 1] - u[-1, :, 0, 1]).mean()

    right = helix(radius=0.04, coil=0.3, turns=1)
    left = Fibres(right.points * [1, 1, -1] + [0, 0, 1], right.offsets, right.radius)
    assert abs(twist(right)) > 1e-5
    assert twist(left) == pytest.approx(-twist(right), rel=1e-6)


@pytest.mark.parametrize("law", THIN_LAWS)
def test_two_joined_halves_are_one_fibre(law):
    start, middle, end = [0.0, 0.3, 0.4], [0.5, 0.45, 0.5], [1.0, 0.6, 0.6]
    one = solve(study(Fibres.from_segments(start, end, 0.04), law=law, fibre_cells=8))[0]
    halves = Fibres.from_segments([start, end], [middle, middle], 0.04)
    two = solve(study(halves, law=law, fibre_cells=4, family={"joined": True}))[0]
    assert relative(two.displacement, one.displacement) < 1e-7
    assert two.fibre_axial_strain.mean() == pytest.approx(one.fibre_axial_strain[0], rel=1e-5)


@pytest.mark.parametrize("law", THIN_LAWS)
def test_branches_share_their_junction_and_stiffen_the_box(law):
    trunk = [[0.1, 0.5, 0.5], [0.5, 0.5, 0.5], [0.9, 0.7, 0.5]]
    tree = Fibres.from_polylines([trunk, [trunk[1], [0.9, 0.3, 0.6]]], 0.03)
    joined, loose = (solve(study(tree, law=law, loads=[PULL], family={"joined": j})) for j in (True, False))
    at_junction = np.linalg.norm(joined.fibres.points - trunk[1], axis=1) < 1e-12
    assert at_junction.sum() == 3
    assert np.ptp(joined[0].fibres.displacement[at_junction], axis=0) == pytest.approx([0, 0, 0], abs=1e-15)
    assert len(joined[0].fibre_axial_strain) == 2
    if law == "subgrid":
        assert joined[0].apparent_modulus > loose[0].apparent_modulus


def test_a_ring_has_no_seam():
    angles = np.linspace(0, 2 * np.pi, 97)
    ring = Fibres.from_polylines(
        [0.5 + 0.3 * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])], 0.02
    )
    squeeze = Load(**{face: {"pressure": 0.01} for face in ("xmin", "xmax", "ymin", "ymax", "zmin", "zmax")})
    closed, split = (
        solve(study(ring, cells=12, loads=[squeeze], family={"joined": j}))[0] for j in (None, False)
    )
    assert closed.fibres.axial_strain == pytest.approx(closed.fibre_axial_strain[0], rel=0.03)
    assert abs(split.fibres.axial_strain[0]) < 0.3 * abs(closed.fibres.axial_strain[0])


def test_fibres_that_meet_end_to_end_are_warned_of_until_the_study_says_what_they_are():
    rows = [np.array([0, 0, 0, 1, 1, 1, 0.02]), [np.int64(1), 1, 1, 1, 0, np.float32(0.5), 0.02]]
    (warning,) = solve(study(rows)).warnings
    assert "fibres 1 and 2 end at the same point, but are not joined" in warning
    assert solve(study(rows, family={"joined": False})).warnings == ()


def test_the_paper_law_warns_where_its_resistance_to_turning_dominates():
    along = Fibres.from_segments([0, 0.5, 0.5], [6, 0.5, 0.5], 0.1)
    loads = [PULL, Load(name="sag", xmin="clamped", body_force=[0, 0, -1])]
    result = solve(study(along, box=Box(size=(6, 1, 1), cells=(18, 3, 3)), loads=loads, law="paper"))
    assert [text.split(":")[0] for text in result.warnings if "turning" in text] == ["sag"]
