"""What must hold whatever the fibres are."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from fibrestudio import Box, Family, Fibres, Load, Units, solve
from fibrestudio.solver.runtime import threads
from fibrestudio.solver.system import System
from fibrestudio.study.loads import FACES
from fibrestudio.study.placement import place
from tests.studies import GLASS, RESIN, THIN_LAWS, helix, random_fibres, relative, study

AVERAGES = ["centreline", "surface", "disc"]


@pytest.mark.parametrize("law", THIN_LAWS)
def test_fibres_of_the_matrix_material_change_nothing(law):
    fibres = Fibres.concatenate([random_fibres(20), helix()])
    bare, same = solve(study(law=law))[0], solve(study(fibres, law=law, family={"material": RESIN}))[0]
    assert relative(same.displacement, bare.displacement) < 1e-10
    assert relative(same.stress, bare.stress) < 1e-9


def follow(made, gradient):
    system = System(made, place(made))
    u = (system.grid.points() @ gradient.T + [0.1, -0.2, 0.3]).ravel()
    return system, u, system.immersed.respond(u, ())


@pytest.mark.parametrize("average", AVERAGES)
def test_the_projection_reproduces_linear_fields(average):
    gradient = np.random.default_rng(3).normal(size=(3, 3))
    box = Box(size=(1, 1.2, 1.5), cells=(5, 7, 3))
    fibres = Fibres.concatenate([random_fibres(30, box=box, radius=0.08), helix()])
    system, _, response = follow(study(fibres, box=box, law="truss", average=average), gradient)
    assert (
        relative(response.fibres.displacement, system.immersed.mesh.points @ gradient.T + [0.1, -0.2, 0.3])
        < 1e-12
    )


@pytest.mark.parametrize("law", ["subgrid", "truss"])
@pytest.mark.parametrize("average", AVERAGES)
def test_a_rigid_motion_stores_no_energy(law, average):
    poking = Fibres.from_segments([[-0.2, 0.1, 0.3], [0, 0, 0.01]], [[0.7, 0.9, 1.2], [1, 0.3, 0.0]], 0.06)
    made = study(Fibres.concatenate([random_fibres(10), helix(), poking]), law=law, average=average)
    spin = np.array([[0, 1, -2], [-1, 0, 3], [2, -3, 0.0]])
    forces = []
    for gradient in (spin, np.abs(spin)):
        system, u, _ = follow(made, gradient)
        forces.append(np.empty_like(u))
        system.supported(()).level.forces(u, forces[-1])
    assert np.abs(forces[0]).max() < 1e-11 * np.abs(forces[1]).max()


@pytest.mark.parametrize("law", THIN_LAWS)
@pytest.mark.parametrize("dirichlet", ["strong", "nitsche"])
def test_reactions_balance_the_loads(law, dirichlet):
    box = Box(size=(2, 1, 0.5), cells=(7, 4, 3))
    load = Load(
        xmin="clamped",
        ymin="roller",
        zmin="clamped",
        xmax={"traction": [1, 2, 3]},
        zmax={"pressure": 4},
        body_force=[5, 0, -1],
    )
    faces = solve(study(random_fibres(15, box=box), box=box, loads=[load], law=law, dirichlet=dirichlet))[
        0
    ].faces
    assert faces["xmax"].force == pytest.approx([0.5, 1, 1.5])
    assert faces["zmax"].force == pytest.approx([0, 0, -8])
    assert faces["ymin"].force[[0, 2]] == pytest.approx([0, 0])
    assert sum(faces[name].force for name in FACES) == pytest.approx([-5, 0, 1], abs=1e-8)


@pytest.mark.parametrize("law", THIN_LAWS)
def test_the_stored_energy_is_half_the_work_of_the_load(law):
    load = solve(study(random_fibres(15), law=law))[0]
    end = load.faces["xmax"]
    assert load.strain_energy == pytest.approx(end.force @ end.mean_displacement / 2, rel=1e-9)


@pytest.mark.parametrize("law", THIN_LAWS)
def test_results_do_not_depend_on_units(law):
    fibres = Fibres.concatenate([random_fibres(10), helix(), Fibres.from_segments([0] * 3, [1] * 3, 0.03)])
    small = study(fibres, law=law, family={"bond": 500.0}).replace(units=Units(length="µm", stress="GPa"))
    first, second = solve(small)[0], solve(small.in_units(Units(length="m", stress="Pa")))[0]
    assert relative(second.displacement, 1e-6 * first.displacement) < 1e-9
    assert relative(second.stress, 1e9 * first.stress) < 1e-8
    assert relative(second.fibres.interface_shear, 1e9 * first.fibres.interface_shear) < 1e-8
    assert second.strain_energy == pytest.approx(1e-9 * first.strain_energy, rel=1e-9)


@pytest.mark.parametrize("law", THIN_LAWS)
def test_results_do_not_depend_on_fibre_order_direction_or_family(law):
    fibres = Fibres.concatenate([random_fibres(12), helix()])
    order = np.random.default_rng(0).permutation(len(fibres))
    turned = Fibres.from_polylines([fibres.path(i)[::-1] for i in order], fibres.radius[order])
    halves = [Family(material=GLASS, listed=turned.take(part)) for part in np.array_split(np.arange(13), 2)]
    first, second = solve(study(fibres, law=law))[0], solve(study(law=law).replace(fibres=halves))[0]
    assert relative(second.displacement, first.displacement) < 1e-9
    assert relative(second.fibre_axial_strain, first.fibre_axial_strain[order]) < 1e-8


def test_results_do_not_depend_on_where_the_box_is():
    fibres, shift = random_fibres(10), (1000.0, -20.0, 5.0)
    moved = study(fibres.transformed(shift=shift), box=Box(origin=shift, cells=6))
    assert relative(solve(moved)[0].displacement, solve(study(fibres))[0].displacement) < 1e-9


def test_results_are_identical_on_any_number_of_threads_and_side_by_side():
    made = study(random_fibres(200), cells=24, tolerance=1e-6)
    earlier = threads.set_threads(1)
    try:
        alone = solve(made)[0].displacement
        threads.set_threads(3)
        with ThreadPoolExecutor(2) as pool:
            for result in pool.map(solve, [made, made]):
                assert (result[0].displacement == alone).all()
    finally:
        threads.set_threads(earlier)


def test_sorting_the_fibres_for_a_large_grid_is_invisible(monkeypatch):
    fibres = Fibres.concatenate([random_fibres(30), helix()])
    made = study(fibres, cells=18)
    made = made.replace(
        fibres=[*made.fibres, Family(material=GLASS.replace(young=9), listed=random_fibres(9, 1))]
    )
    plain = solve(made)
    monkeypatch.setattr("fibrestudio.solver.immersed.rods.thin._CACHED_NODES", 0)
    ordered = solve(made)
    assert relative(ordered[0].stress, plain[0].stress) < 1e-9
    assert relative(ordered[0].fibre_axial_strain, plain[0].fibre_axial_strain) < 1e-9
    for got, want in ((ordered.fibres, plain.fibres), (ordered[0].fibres, plain[0].fibres)):
        for name, values in vars(want).items():
            assert getattr(got, name) == pytest.approx(values, abs=1e-10), name
