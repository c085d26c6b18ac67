"""The enhanced brick, and multigrid in slender boxes."""

import numpy as np
import pytest

from fibrestudio import Box, Fibres, InputError, Load, Material, example, homogenise, solve
from fibrestudio.solver.physics.bricks import Bricks, empty_extra
from fibrestudio.solver.physics.tensors import COMPONENT, PACKED
from tests.studies import RESIN, random_fibres, relative, study

TIP_LOAD = Load(xmin="clamped", xmax={"traction": [0, 0, -1e-7]})


def condensed_brick(h, stiffness):
    """Simo and Rifai's brick: extra strains added at eight Gauss points, and condensed by linear algebra."""
    corners, matrix = np.array(list(np.ndindex(2, 2, 2))) * 2 - 1, 0
    for point in corners / 3**0.5:
        strain = np.zeros((6, 8, 3))
        for d in range(3):
            slope = np.delete(1 + corners * point, d, axis=1).prod(axis=1) * corners[:, d] / (4 * h[d])
            for c in range(3):
                strain[COMPONENT[c, d], :, c] += slope
        extra = []
        for a in range(3):
            b, c = (a + 1) % 3, (a + 2) % 3
            extra += [np.eye(6)[COMPONENT[a, k]] * point[a] for k in range(3)]  # the incompatible modes
            extra += [np.eye(6)[k] * point[b] * point[c] for k in (b, c, COMPONENT[a, b], COMPONENT[a, c])]
        both = np.column_stack([strain.reshape(6, 24), *extra])
        matrix = matrix + both.T @ stiffness @ both * np.prod(h) / 8
    return matrix[:24, :24] - matrix[:24, 24:] @ np.linalg.solve(matrix[24:, 24:], matrix[24:, :24])


@pytest.mark.parametrize("orthotropic", [True, False])
@pytest.mark.parametrize("seed", range(3))
def test_the_kernel_is_the_condensed_brick_for_each_cell_s_own_stiffness(seed, orthotropic):
    rng, shape = np.random.default_rng(seed), (2, 3, 4)
    widths, extra = [rng.uniform(0.2, 3, n) for n in shape], empty_extra(shape)
    u = rng.normal(size=(3, 4, 5, 3))
    if not orthotropic:  # the bilinear strains ignore how shear and stretch couple, so leave those out
        x, y, z = np.ix_(*(rng.normal(size=(n + 1)) for n in shape))
        u = np.stack([a * x * y + b * y * z + c * x * z + x + y * d for a, b, c, d in rng.random((3, 4))], -1)
    want = np.zeros(u.shape)
    for i, j, k in np.ndindex(shape):
        root = rng.normal(size=(6, 6))
        added = root @ root.T
        if orthotropic:
            added *= np.eye(6) + np.pad(1 - np.eye(3), (0, 3))
        extra[i, :21, j, k] = added[np.triu_indices(6)]
        stiffness = extra[i, :21, j, k][PACKED] + np.pad(np.full((3, 3), 2.0), (0, 3))
        stiffness += np.diag([1.4] * 3 + [0.7] * 3)
        cell = np.s_[i : i + 2, j : j + 2, k : k + 2]
        brick = condensed_brick([widths[0][i], widths[1][j], widths[2][k]], stiffness)
        want[cell] += (brick @ u[cell].ravel()).reshape(2, 2, 2, 3)
    got = np.empty(u.size)
    Bricks(widths, (2.0, 0.7), "enhanced", extra=extra).apply(u.ravel(), got)
    assert relative(got, want.ravel()) < 1e-12


@pytest.mark.parametrize("poisson", [0, 0.38, 0.4999])
@pytest.mark.parametrize("cells", [(1, 1, 1), (3, 2, 1), (4, 3, 5)])
def test_pure_bending_is_exact_on_any_grid(cells, poisson):
    load = Load(xmin={"moment": [0, -1e-4, 0]}, xmax={"moment": [0, 1e-4, 0]})
    box, matrix = Box(size=(30, 2, 1), cells=cells), Material(young=3, poisson=poisson)
    energy = solve(study(box=box, loads=[load], matrix=matrix, tolerance=1e-7))[0].strain_energy
    assert energy == pytest.approx(1e-8 * 30 / (2 * 3 * 2 / 12), rel=1e-6)


@pytest.mark.parametrize("poisson", [0.3, 0.499])
def test_a_clamped_thin_plate_sags_as_kirchhoff_says(poisson):
    edges = dict.fromkeys(("xmin", "xmax", "ymin", "ymax"), "clamped")
    box, load = Box(size=(200, 200, 1), cells=(32, 32, 1)), Load(**edges, zmax={"pressure": 1e-9})
    result = solve(study(box=box, loads=[load], matrix=Material(young=3, poisson=poisson), tolerance=1e-6))
    rigidity = 3 / (12 * (1 - poisson**2))
    # Timoshenko and Woinowsky-Krieger's coefficient. A clamp that also holds the thickness stiffens rubber.
    want, within = -0.001265 * 1e-9 * 200**4 / rigidity, 0.01 if poisson < 0.4 else 0.03
    assert result[0].displacement[16, 16, 0, 2] == pytest.approx(want, rel=within)


def test_weak_supports_hold_a_one_cell_plate_as_strong_ones_do():
    box, matrix = Box(size=(100, 50, 2), cells=(16, 8, 1)), Material(young=3, poisson=0)
    made = study(box=box, loads=[TIP_LOAD], matrix=matrix, dirichlet="nitsche", tolerance=1e-7)
    load = solve(made)[0]
    assert load.faces["xmax"].mean_displacement[2] == pytest.approx(-1e-7 * 100**3 / 3, rel=0.002)
    assert load.faces["xmin"].force[2] == pytest.approx(1e-7 * 100, rel=1e-5)


def test_bars_stiffen_a_slender_beam_as_a_transformed_section_does():
    bars = Fibres.from_segments([[0, 0.5, z] for z in (0.1, 0.9)], [[30, 0.5, z] for z in (0.1, 0.9)], 0.05)
    box, matrix = Box(size=(30, 1, 1), cells=(30, 4, 4)), Material(young=3, poisson=0.2)
    tip = solve(study(bars, box=box, loads=[TIP_LOAD], matrix=matrix, tolerance=1e-7))[0].faces["xmax"]
    rigidity = 3 / 12 + 2 * 67 * np.pi * 0.05**2 * 0.4**2
    assert tip.mean_displacement[2] == pytest.approx(-1e-7 * 30**3 / (3 * rigidity), rel=0.005)


def test_the_cantilever_example_is_converged_on_its_own_grid():
    made = example("cantilever")
    tips = [solve(each)[0].faces["xmax"] for each in (made, made.edit("box.cells", (64, 12, 16)))]
    assert tips[0].mean_displacement[2] == pytest.approx(tips[1].mean_displacement[2], rel=0.01)


@pytest.mark.parametrize("law", ["subgrid", "truss"])
@pytest.mark.parametrize(
    ("size", "cells"),
    [
        ((20, 1, 1), (16, 2, 2)),
        ((20, 1, 1), (16, 16, 16)),
        ((100, 1, 1), (200, 2, 2)),
        ((1, 40, 1), (5, 90, 3)),
        ((100, 50, 2), (16, 16, 16)),
        ((100, 10, 1), (50, 10, 4)),
        ((40, 40, 1), (40, 40, 2)),
    ],
)
def test_slender_boxes_take_at_most_three_times_a_cube_s_iterations(size, cells, law):
    def iterations(box):
        axis = "xyz"[np.argmax(box.size)]
        load = Load(**{f"{axis}min": "clamped", f"{axis}max": {"traction": [1e-7, 2e-7, 3e-7]}})
        fibres = random_fibres(10, box=box)
        return solve(study(fibres, box=box, loads=[load], law=law, tolerance=1e-8))[0].iterations

    assert iterations(Box(size=size, cells=cells)) <= 3 * iterations(Box(cells=16))


def test_a_periodic_cell_of_long_bricks_converges_as_quickly():
    def iterations(box):
        return max(homogenise(study(random_fibres(6, box=box), box=box, tolerance=1e-8)).iterations)

    assert iterations(Box(size=(8, 1, 1), cells=8)) <= 3 * iterations(Box(cells=8))


def test_the_solid_law_refuses_the_enhanced_brick():
    with pytest.raises(InputError, match=r"element.*solid law"):
        study(matrix=RESIN, law="solid", element="enhanced")
