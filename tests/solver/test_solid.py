"""The solid law, on fibres given by their centrelines."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import bmat, identity, kron
from scipy.sparse.linalg import spsolve
from skfem import Basis, ElementHex1, ElementVector, MeshHex
from skfem.models.elasticity import linear_elasticity

from fibrestudio import Box, Fibres, InputError, Load, Material, solve
from fibrestudio.solver.boundary.loading import Loading
from fibrestudio.solver.system import System
from fibrestudio.study.placement import place
from tests.studies import CLAMPED_PULL, GLASS, RESIN, helix, random_fibres, relative, study

CARBON = Material(young=230, poisson=0.2, young_transverse=15, poisson_transverse=0.07, shear_axial=15)
SPIN = np.array([[0, 1, -2], [-1, 0, 3], [2, -3, 0.0]])
POKING = Fibres.from_segments([[-0.2, 0.1, 0.3], [0, 0, 0.01]], [[0.7, 0.9, 1.2], [1, 0.3, 0.0]], 0.06)
ROLLER_PULL = Load(xmin="roller", ymin="roller", zmin="roller", xmax={"traction": [1, 0, 0]})


def solid(fibres, **options):
    return study(fibres, law="solid", **options)


def system_of(made, periodic=False):
    return System(made, place(made, periodic=periodic), periodic=periodic)


def along_x(start, end, radius, y=0.47, z=0.53):
    return Fibres.from_segments([start, y, z], [end, y, z], radius)


def follow(system, gradient):
    u = (system.grid.points() @ gradient.T + [0.1, -0.2, 0.3]).ravel()
    forces = np.zeros_like(u)
    for term in system.immersed.terms(()):
        term.add(u, forces)
    return system.immersed.respond(u, ()), forces, u @ forces / 2


def test_the_condensed_solution_satisfies_the_three_block_system():
    made = solid(Fibres.concatenate([random_fibres(3, radius=0.07), POKING.take([0])]), cells=4)
    system, loading = system_of(made), Loading(CLAMPED_PULL, made.box)
    solution, term = system.solve(loading), system.immersed.bodies[0].exact
    mesh = MeshHex.init_tensor(*system.grid.axes)
    basis = Basis(mesh, ElementVector(ElementHex1()))
    order = basis.nodal_dofs.T[np.lexsort(mesh.p[::-1])].ravel()
    free = np.flatnonzero((system.grid.points()[..., 0] > 0).repeat(3))
    A = linear_elasticity(*RESIN.lame).assemble(basis)[order[free]][:, order[free]]
    B, L = (kron(each, identity(3), format="csr") for each in (term.B.matrix, term.L))
    blocks = bmat([[A, None, B[:, free].T], [None, term.K, -L], [B[:, free], -L, None]], format="csc")
    load = np.concatenate([loading.force.ravel()[free], np.zeros(2 * L.shape[0])])

    w, multiplier = solution.response.solids[0].displacement, term.state(solution.u)[1]
    ours = np.concatenate([solution.u[free], w.ravel(), multiplier.ravel()])
    assert np.linalg.norm(blocks @ ours - load) < 1e-9 * np.linalg.norm(load)
    assert relative(solution.u[free], spsolve(blocks, load)[: len(free)]) < 1e-8


@settings(max_examples=5, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 1000), st.sampled_from([GLASS, CARBON]), st.sampled_from(["standard", "bbar"]))
def test_a_rigid_motion_stores_no_energy(seed, material, element):
    box = Box(size=(1, 1.2, 1.1), cells=(5, 7, 3))
    fibres = Fibres.concatenate([random_fibres(4, seed, box, radius=0.12), helix(turns=0.5), POKING])
    system = system_of(solid(fibres, box=box, family={"material": material}, element=element))
    response, forces, _ = follow(system, SPIN)
    assert np.abs(forces).max() < 1e-9 * np.abs(follow(system, np.abs(SPIN))[1]).max()
    assert np.abs(response.fibres.axial_strain).max() < 1e-9


def test_fibres_of_the_matrix_material_change_nothing():
    fibres = Fibres.concatenate([random_fibres(5), helix(turns=0.5), POKING])
    same = solve(solid(fibres, family={"material": RESIN}))[0]
    assert relative(same.displacement, solve(study(element="standard"))[0].displacement) < 1e-10


@pytest.mark.parametrize("fibre_cells", [None, 40])
def test_the_mesh_has_the_true_volume_and_follows_a_linear_field(fibre_cells):
    fibres = Fibres.concatenate([helix(0.03, turns=1), along_x(0.2, 0.5, 0.04 if fibre_cells else 0.3)])
    system = system_of(solid(fibres, fibre_cells=fibre_cells))
    assert system.immersed.volume == pytest.approx(fibres.volumes.sum(), rel=1e-9)
    assert fibre_cells is None or np.diff(system.immersed.mesh.offsets).tolist() == [41, 41]
    gradient = np.random.default_rng(1).normal(size=(3, 3))
    response = follow(system, gradient)[0]
    assert (
        relative(response.fibres.displacement, system.immersed.mesh.points @ gradient.T + [0.1, -0.2, 0.3])
        < 1e-11
    )
    means = [np.sum(gradient * fibres.take([i]).orientation_tensor()) for i in range(2)]
    assert response.mean_axial_strain == pytest.approx(means, abs=5e-3)


def test_an_oblique_fibre_is_sawn_off_flush_with_the_faces():
    fibres = Fibres.from_segments([-0.5, 0.05, 0.2], [1.5, 0.95, 0.8], 0.1)
    system = system_of(solid(fibres))
    x = system.immersed.solids[0].points[:, 0]
    assert [np.count_nonzero(np.abs(x - face) < 1e-12) for face in (0, 1)] == [9, 9]
    assert system.immersed.volume == pytest.approx(fibres.volumes[0] / 2, rel=1e-9)


@pytest.mark.parametrize("depth", [0, 0.05, 0.1])
def test_only_the_part_in_the_box_counts(depth):
    system = system_of(solid(along_x(0.1, 0.9, 0.15, z=depth), cells=8))
    outside = 0.15**2 * np.arccos(depth / 0.15) - depth * np.sqrt(0.15**2 - depth**2)
    volume = system.immersed.volume
    assert volume == pytest.approx(0.8 * (np.pi * 0.15**2 - outside), rel=0.01)
    excess = (GLASS.stiffness() - RESIN.stiffness())[0, 0]
    assert follow(system, np.diag([1.0, 0, 0]))[2] == pytest.approx(excess * volume / 2, rel=1e-8)


def test_a_continuous_fibre_obeys_the_rule_of_mixtures():
    stiff = Material(young=70, poisson=0.38)
    stretch = ROLLER_PULL.replace(xmax={"displacement": {"x": 0.01}})
    matrix, fibre = Material(young=3, poisson=0), stiff.replace(poisson=0)
    answer = solve(solid(along_x(0, 1, 0.2), matrix=matrix, family={"material": fibre}, loads=[stretch]))[0]
    assert answer.apparent_modulus == pytest.approx(3 + 67 * np.pi * 0.04, rel=2e-3)
    assert answer.fibres.axial_force == pytest.approx(0.7 * np.pi * 0.04, rel=0.02)
    assert answer.fibres.axial_stress == pytest.approx(0.7, rel=0.02)


def test_carbon_follows_its_tangent():
    fibres = Fibres.from_segments([0.2, 0.3, 0.25], [0.8, 0.6, 0.85], 0.05)
    system = system_of(solid(fibres, family={"material": CARBON}))
    t, n = np.array([2, 1, 2]) / 3, np.array([1, -2, 0]) / 5**0.5
    excess = (CARBON.stiffness() - RESIN.stiffness()) * fibres.volumes[0] / 2
    for a, b, energy in ((t, t, excess[0, 0]), (n, n, excess[1, 1]), (t, n, excess[5, 5] / 2)):
        assert follow(system, np.outer(a, b))[2] == pytest.approx(energy, rel=1e-9)


def test_the_error_against_a_fully_meshed_fibre_falls_as_both_meshes_are_refined():
    """The references are from NGSolve, at third order, with the fibre meshed as a curved cylinder."""
    errors = []
    for cells in (8, 16, 32):
        answer = solve(solid(along_x(0.2, 0.8, 0.03), cells=cells, loads=[ROLLER_PULL], tolerance=1e-8))[0]
        errors.append([answer.apparent_modulus * 0.327072 - 1, answer.fibre_axial_strain[0] / 0.16454 - 1])
        assert answer.iterations < 25
    assert (np.array(errors[1:]) < 0.65 * np.array(errors[:-1])).all()
    assert 0 < errors[-1][0] < 0.003


def test_the_interface_shear_builds_the_axial_force():
    result = solve(solid(along_x(0.1, 0.9, 0.1), cells=10, loads=[ROLLER_PULL]))
    fields = result[0].fibres
    assert fields.interface_shear[1] < 0 < fields.interface_shear[-2]
    gained = -np.trapezoid(fields.interface_shear[2:5], result.fibres.points[2:5, 0]) * 2 * np.pi * 0.1
    assert gained == pytest.approx(fields.axial_force[4] - fields.axial_force[2], rel=1e-9)


def test_a_softer_fibre_softens_and_a_void_is_refused():
    fibres = Fibres.from_segments([0.2, 0.3, 0.25], [0.8, 0.6, 0.85], 0.15)
    soft = {"material": RESIN.replace(young=1.5)}
    modulus = solve(solid(fibres, family=soft, loads=[ROLLER_PULL]))[0].apparent_modulus
    fraction = fibres.volumes[0]
    assert 3 / (1 + fraction) < modulus < 3 - 1.5 * fraction  # Reuss and Voigt
    with pytest.raises(InputError, match="softer than the matrix"):
        solve(solid(Fibres.concatenate([fibres] * 3), family=soft))


def test_a_network_is_joined_where_its_branches_meet():
    halves = Fibres.concatenate([along_x(0.1, 0.5, 0.1), along_x(0.5, 0.9, 0.1)])
    joined = solve(solid(halves, family={"joined": True}, fibre_cells=3))
    whole = solve(solid(along_x(0.1, 0.9, 0.1), fibre_cells=6))
    assert relative(joined[0].displacement, whole[0].displacement) < 1e-9
    assert any("branches overlap" in text for text in joined.warnings)


def periodic_stress(fibres, **options):
    system = system_of(solid(fibres, **options), periodic=True)
    return system.mean_stress(system.solve_strain("cell", np.diag([1.0, 0, 0])))


def test_a_periodic_cell_may_be_shifted_by_whole_cells():
    fibres = Fibres.concatenate([random_fibres(3, radius=0.08), helix(turns=0.5)])
    here, there = (periodic_stress(fibres.transformed(shift=by), family={"wrap": True}) for by in (0, 0.5))
    assert relative(here, there) < 1e-8
    assert here[0] > 1.03 * RESIN.stiffness()[0, 0]


def test_an_endless_fibre_in_a_periodic_cell_obeys_the_rule_of_mixtures():
    family = {"material": Material(young=70, poisson=0)}
    stress = periodic_stress(
        along_x(0, 1, 0.2), matrix=Material(young=3, poisson=0), family=family, fibre_cells=7
    )
    assert stress[0] == pytest.approx(3 + 67 * np.pi * 0.04, rel=1e-9)


def test_a_polyline_may_have_corners_and_a_straight_one_is_a_straight_fibre():
    straight = Fibres.from_polylines([[[x, 0.47, 0.53] for x in (0.2, 0.3, 0.65, 0.8)]], 0.05)
    one, other = (solve(solid(each))[0] for each in (straight, along_x(0.2, 0.8, 0.05)))
    assert relative(one.displacement, other.displacement) < 1e-9
    bent = Fibres.from_polylines([[[0.2, 0.2, 0.5], [0.8, 0.2, 0.5], [0.8, 0.8, 0.5]]], 0.08)
    assert system_of(solid(bent, cells=16)).immersed.volume == pytest.approx(bent.volumes[0], rel=1e-9)


def test_no_fibres_and_fibres_outside_the_box():
    assert solve(solid(None)).solids == ()
    fibres = Fibres.concatenate([along_x(0.2, 0.8, 0.05), along_x(1.2, 1.3, 0.05)])
    assert np.isnan(solve(solid(fibres))[0].fibre_axial_strain).tolist() == [False, True]


@pytest.mark.parametrize(
    ("made", "cause"),
    [
        (solid(along_x(0.2, 0.8, 0.05), family={"bond": 1.0}), "bonds fibres perfectly"),
        (solid(along_x(0.2, 0.8, 0.05), fibre_cells=100_000), "GB of memory"),
        (solid(along_x(0.2, 0.8, 1e12)), "Check the radius"),
        (solid(helix(), fibre_cells=2), "fibre 1 has solid cells that follow only"),
    ],
)
def test_what_the_law_cannot_take_is_refused(made, cause):
    with pytest.raises(InputError, match=cause):
        solve(made)


def test_meshes_that_do_not_suit_each_other_are_reported():
    assert "grid cells across" in solve(solid(along_x(0.2, 0.8, 0.05))).warnings[0]
    assert "Raise model.fibre_cells" in solve(solid(along_x(0.1, 0.9, 0.2), fibre_cells=1)).warnings[0]
    assert solve(solid(along_x(0.2, 0.8, 0.2))).warnings == ()
