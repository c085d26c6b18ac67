"""The fast path against scikit-fem's assembled matrices."""

import numpy as np
import pytest
from skfem import Basis, BilinearForm, ElementHex1, ElementVector, MeshHex
from skfem.helpers import sym_grad

from fibrestudio import Box, Family, Fibres, Load, Material, solve
from fibrestudio.solver.physics.bricks import Bricks, empty_extra
from fibrestudio.solver.physics.tensors import COMPONENT, PACKED
from fibrestudio.solver.reference import assemble
from tests.studies import helix, random_fibres, relative, study

MIXED = Load(
    name="mixed",
    xmin="clamped",
    ymin="roller",
    zmax={"displacement": {"y": lambda p: 0.01 * (p[:, 0] - p[:, 0].min()) * (p[:, 1] - p[:, 1].min())}},
    xmax={"traction": [0.02, 0.0, -0.01]},
    ymax={"pressure": 0.03},
    body_force=[0.01, -0.02, 0.03],
)


@pytest.mark.parametrize("seed", range(8))
def test_random_boxes_and_fibres_match_a_direct_solve(seed):
    rng = np.random.default_rng(seed)
    box = Box(origin=rng.normal(size=3), size=rng.uniform(0.5, 2, 3), cells=rng.integers(1, 10, 3))
    law = ["paper", "truss"][seed % 2]
    made = study(random_fibres(6, seed, box), box=box, loads=[MIXED], law=law, fibre_cells=1 + seed)
    second = Family(material=Material(young=300, poisson=0.3), listed=random_fibres(3, seed + 99, box))
    made = made.replace(fibres=[*made.fibres, second])
    assert relative(solve(made)[0].displacement, assemble(made).solve(MIXED)) < 1e-8


CARBON = Material(young=230, poisson=0.2, young_transverse=15, poisson_transverse=0.25, shear_axial=15)
MODELS = {
    "the default": {},
    "carbon": {"family": {"material": CARBON}},
    "soft fibres": {"family": {"material": Material(young=0.3, poisson=0.3)}},
    "an imperfect bond": {"family": {"bond": 20.0}},
    "B-bar": {"element": "bbar", "matrix": Material(young=3, poisson=0.48)},
    "the standard brick": {"element": "standard"},
    "a disc": {"average": "disc", "fibre_cells": 3},
    "paper on the surface": {"law": "paper", "average": "surface", "family": {"bond": 20.0}},
    "an enhanced truss": {"law": "truss", "element": "enhanced", "average": "disc"},
}


@pytest.mark.parametrize("name", MODELS)
def test_every_thin_law_matches_its_plain_assembly(name):
    seed = list(MODELS).index(name)
    box = Box(size=(1, 1.2, 0.9), cells=np.random.default_rng(seed).integers(3, 7, 3))
    held = Fibres.from_segments([-0.2, 0.03, 0.4], [0.7, 0.1, 0.6], 0.04 + 0.1 * (seed % 2))  # and poking out
    fibres = Fibres.concatenate([random_fibres(3, seed, box, radius=0.05), held, helix(turns=0.3, points=30)])
    made = study(fibres, box=box, loads=[MIXED], **MODELS[name])
    # The fast path ties a held end with a stiff spring, and reads the mixture from a table.
    assert relative(solve(made)[0].displacement, assemble(made).solve(MIXED)) < 2e-5


def test_a_lamina_s_pattern_matches_its_plain_assembly():
    y, z = np.array([[0.2, 0.45, 0.7, 0.3], [0.3, 0.35, 0.4, 0.8]])
    fibres = Fibres.from_segments(np.column_stack([z, 0 * y, y]), np.column_stack([z, 0 * y + 1, y]), 0.11)
    made = study(fibres, cells=(4, 3, 4), loads=[MIXED])
    assert relative(solve(made)[0].displacement, assemble(made).solve(MIXED)) < 2e-5


AWKWARD = {
    "on a cell face": [0.1, 0.5, 0.2, 0.9, 0.5, 0.7],
    "on a cell edge": [0.0, 0.25, 0.5, 1.0, 0.25, 0.5],
    "on the box's face": [0.1, 1.0, 0.2, 0.9, 1.0, 0.6],
    "on the box's edge": [0.0, 1.0, 1.0, 1.0, 1.0, 1.0],
    "through the nodes": [0.0, 0.0, 0.0, 1.0, 1.0, 1.0],
    "shorter than a cell": [0.3, 0.3, 0.3, 0.33, 0.34, 0.31],
}


@pytest.mark.parametrize("row", AWKWARD.values(), ids=AWKWARD)
def test_awkward_fibres_are_ordinary_input(row):
    made = study(Fibres.from_segments(row[:3], row[3:], 0.05), cells=4, law="paper", fibre_cells=3)
    result = solve(made)
    assert relative(result[0].displacement, assemble(made).solve(made.loads[0])) < 1e-9
    assert result.volume_fraction == pytest.approx(made.fibres[0].listed.volumes[0], rel=1e-12)
    assert result.warnings == ()


@pytest.mark.parametrize("law", ["paper", "truss"])
def test_the_condensed_solution_satisfies_the_three_block_system(law):
    made = study(random_fibres(5), cells=5, law=law, fibre_cells=4)
    blocks, load = assemble(made), solve(made)[0]
    force, _, held = blocks.load(made.loads[0])
    u = np.empty(len(force))
    u[blocks.order] = load.displacement.ravel()
    w, multiplier = load.fibres.displacement.ravel(), load.fibres.multiplier.ravel()
    assert relative(np.delete(blocks.A @ u + blocks.B.T @ multiplier, held), np.delete(force, held)) < 1e-9
    assert relative(blocks.K @ w, blocks.L @ multiplier) < 1e-9
    assert relative(blocks.B @ u, blocks.L @ w) < 1e-12


@pytest.mark.parametrize("bbar", [False, True])
def test_the_cell_kernel_integrates_any_stiffness_on_uneven_cells_exactly(bbar):
    rng, shape = np.random.default_rng(1), (3, 9, 12)  # a layer is longer than one pass of the kernel
    widths = [rng.uniform(0.5, 1.5, n) for n in shape]
    axes = [np.concatenate([[0], np.cumsum(each)]) for each in widths]
    extra = empty_extra(shape)
    extra[:, :21, :, :-1] = rng.normal(size=extra[:, :21, :, :-1].shape)
    mesh = MeshHex.init_tensor(*axes)
    basis = Basis(mesh, ElementVector(ElementHex1()), intorder=3)
    i, j, k = (
        np.searchsorted(x, centre) - 1 for x, centre in zip(axes, mesh.p[:, mesh.t].mean(1), strict=True)
    )
    eye = np.eye(3)
    tensor = extra[i, :, j, k][:, PACKED[COMPONENT[:, :, None, None], COMPONENT]]
    tensor = tensor + 2.0 * np.einsum("ij,kl", eye, eye) + 2 * 0.7 * np.einsum("ik,jl", eye, eye)

    def strain(u):
        e = sym_grad(u)
        trace = np.einsum("ii...", e)
        return e + bbar * np.multiply.outer(eye, trace.mean(axis=1, keepdims=True) - trace) / 3

    matrix = BilinearForm(lambda u, v, _: np.einsum("cijkl,ijcq,klcq->cq", tensor, strain(u), strain(v)))
    order = basis.nodal_dofs[:, np.lexsort(mesh.p[::-1])].T.ravel()
    u = rng.normal(size=len(order))
    got = np.empty_like(u)
    Bricks(widths, (2.0, 0.7), "bbar" if bbar else "standard", extra=extra).apply(u[order], got)
    assert relative(got, (matrix.assemble(basis) @ u)[order]) < 1e-13
