"""The solid law, on inclusions given as mesh files."""

import meshio
import numpy as np
import pytest
import skfem
from skfem.helpers import dot
from skfem.models.elasticity import linear_elasticity

from fibrestudio import Box, Family, InputError, Material, Units, solve
from fibrestudio.fibres.read import mesh_process
from fibrestudio.solver.domain.grid import Grid, lattice
from fibrestudio.solver.immersed.solids import mesh_file, shapes
from fibrestudio.solver.system import System
from fibrestudio.study.placement import place
from tests.studies import CLAMPED_PULL, GLASS, RESIN, relative, study

BOX = Box(size=(1, 1.2, 0.9), cells=(5, 4, 6))
SIX_TETRAHEDRA = [[0, 1, 2, 6], [0, 2, 3, 6], [0, 3, 7, 6], [0, 7, 4, 6], [0, 4, 5, 6], [0, 5, 1, 6]]


@pytest.fixture
def quickly(monkeypatch):
    """Read in this process, to spare starting one for each file."""

    def load(path, group):
        return mesh_process.solids(str(path), group), []

    monkeypatch.setattr(mesh_file, "_load", load)


def bricks(*axes):
    points = lattice([np.asarray(each, dtype=float) for each in axes])
    index = np.arange(points.size // 3).reshape(points.shape[:3])
    nx, ny, nz = np.array(index.shape) - 1
    corners = [index[i : i + nx, j : j + ny, k : k + nz].ravel() for i, j, k in shapes.CUBE]
    return points.reshape(-1, 3), np.column_stack(corners)


def block():
    return bricks(*[np.linspace(0.23, 0.71, 4)] * 3)


def with_mesh(path, points, blocks, family=None, **options):
    meshio.write(path, meshio.Mesh(points, blocks))
    return study(law="solid", **options).replace(
        fibres=[Family(**{"material": GLASS, "mesh": path, **(family or {})})]
    )


def conforming(inside, material):
    """Solve the two-material problem on the grid's own cells, with scikit-fem alone."""
    mesh, element = skfem.MeshHex.init_tensor(*Grid.of(BOX).axes), skfem.ElementVector(skfem.ElementHex1())
    within = inside(*mesh.p[:, mesh.t].mean(axis=1))
    bases = [
        skfem.Basis(mesh, element, intorder=3, elements=np.flatnonzero(each)) for each in (within, ~within)
    ]
    A = sum(linear_elasticity(*m.lame).assemble(b) for m, b in zip((material, RESIN), bases, strict=True))
    end = skfem.FacetBasis(mesh, element, facets=mesh.facets_satisfying(lambda x: x[0] > 0.999))
    f = skfem.LinearForm(lambda v, _: dot(np.array(CLAMPED_PULL.xmax.traction)[:, None, None], v)).assemble(
        end
    )
    u = skfem.solve(*skfem.condense(A, f, D=end.nodal_dofs[:, mesh.p[0] == 0].ravel()))
    return u[end.nodal_dofs.T[np.lexsort(mesh.p[::-1])]].reshape(6, 5, 7, 3), f @ u / 2


@pytest.mark.parametrize("material", [GLASS, Material(young=0.01, poisson=0.2)], ids=["stiff", "soft"])
def test_an_inclusion_made_of_grid_cells_gives_the_conforming_solution(tmp_path, material):
    x, y, z = Grid.of(BOX).axes
    points, cells = bricks([*x[2:], 1.2], y[1:4], z[:4])  # on one face, and through the loaded one
    made = with_mesh(tmp_path / "block.vtu", points, {"hexahedron": cells}, {"material": material}, box=BOX)
    result = solve(made)
    displacement, energy = conforming(
        lambda x, y, z: (x > 0.4) & (y > 0.3) & (y < 0.9) & (z < 0.45), material
    )
    assert relative(result[0].displacement, displacement) < 1e-8
    assert result[0].strain_energy == pytest.approx(energy, rel=1e-8)
    assert result.volume_fraction == pytest.approx(0.6 * 0.5 * 0.5)
    assert result.warnings[0] == "family 1: the mesh is cut at the box (25 % of its volume)."
    assert not any("locks" in text for text in result.warnings)
    fields = result[0].solids[0]
    assert (
        relative(fields.displacement, result.grid.interpolate(displacement, result.solids[0].points)) < 1e-8
    )
    assert relative(fields.stress[:, 5], 2 * material.lame[1] * fields.strain[:, 5]) < 1e-10


def test_an_inclusion_that_fills_the_box_replaces_a_rubber_matrix(tmp_path, quickly):
    points, cells = bricks(*Grid.of(BOX).axes)
    rubber = Material(young=1, poisson=0.499)
    filled = with_mesh(tmp_path / "all.vtu", points, {"hexahedron": cells}, box=BOX, matrix=rubber)
    plain = study(box=BOX, matrix=GLASS, element="bbar")
    assert relative(solve(filled)[0].displacement, solve(plain)[0].displacement) < 1e-8


def test_untidy_meshes_give_the_tidy_answer(tmp_path, quickly):
    points, cells = block()
    tetrahedra = cells[:, SIX_TETRAHEDRA].reshape(-1, 4)
    for kind, tidy, mirror in (
        ("hexahedron", cells, [4, 5, 6, 7, 0, 1, 2, 3]),
        ("tetra", tetrahedra, [1, 0, 2, 3]),
    ):
        want = solve(with_mesh(tmp_path / f"{kind}.vtu", points, {kind: tidy}))
        assert want.volume_fraction == pytest.approx(0.48**3)
        own = np.vstack(
            [points[tidy].reshape(-1, 3), [[9, 9, np.nan]]]
        )  # no point is shared, and one is unused
        untidy = np.arange(tidy.size).reshape(tidy.shape)
        blocks = [
            (kind, untidy[::2, mirror]),
            ("triangle", untidy[:3, :3]),
            (kind, untidy[1::2]),
            (kind, untidy[:2]),
        ]
        got = solve(with_mesh(tmp_path / f"untidy-{kind}.vtu", own, blocks))
        assert relative(got[0].displacement, want[0].displacement) < 1e-9


def test_mixed_cells_become_tetrahedra_that_fit_together(tmp_path, quickly):
    points, cells = bricks([0.2, 0.4, 0.6, 0.8], [0.3, 0.6], [0.3, 0.6])
    points = np.vstack([points, points[cells[2]].mean(axis=0)])
    pyramids = np.column_stack([cells[2][np.array(mesh_file._FACES[8])], np.full(6, 16)])
    wedges = cells[1][np.array([[0, 1, 2, 4, 5, 6], [0, 2, 3, 4, 6, 7]])]
    made = with_mesh(
        tmp_path / "mixed.vtu", points, {"hexahedron": cells[:1], "wedge": wedges, "pyramid": pyramids}
    )
    result = solve(made)
    assert result.volume_fraction == pytest.approx(0.6 * 0.09)
    faces = np.sort(result.solids[0].cells[:, mesh_file._FACES[4]].reshape(-1, 3), axis=1)
    assert np.count_nonzero(np.unique(faces, axis=0, return_counts=True)[1] == 1) == 28  # the outside alone


def test_second_order_cells_units_and_groups(tmp_path, quickly):
    corners = 200 + 600 * np.eye(4)[:, 1:]
    points = np.vstack([corners, (corners[[0, 1, 2, 0, 1, 2]] + corners[[1, 2, 0, 3, 3, 3]]) / 2])
    path, cells = tmp_path / "two.msh", np.arange(20).reshape(2, 10)
    tags = {"gmsh:physical": [[1, 2]], "gmsh:geometrical": [[1, 2]]}
    names = {"grain": [1, 3], "rest": [2, 3]}
    mesh = meshio.Mesh(np.vstack([points, points / 4]), {"tetra10": cells}, cell_data=tags, field_data=names)
    meshio.write(path, mesh, "gmsh22", binary=False)

    def reading(**read):
        family = Family(material=GLASS, mesh=path, read={"unit": "µm", **read})
        return solve(study(law="solid", cells=4).replace(units=Units(length="mm"), fibres=[family]))

    result = reading(group="Grain")
    assert result.volume_fraction == pytest.approx(0.6**3 / 6)
    assert "only the corners" in result.warnings[0]
    assert "groups (grain, rest)" in reading().warnings[0]
    with pytest.raises(InputError, match="there are grain, rest"):
        reading(group="fibre")


def test_a_mesh_mostly_outside_needs_crop(tmp_path, quickly):
    points, cells = block()
    made = with_mesh(tmp_path / "far.vtu", points + np.array([0.6, 0, 0]), {"hexahedron": cells})
    with pytest.raises(InputError, match=r"64\.6 % of the mesh's volume lies outside.*crop = true"):
        solve(made)
    assert solve(made.edit(("fibres", 0, "crop"), True)).volume_fraction == pytest.approx(0.17 * 0.48**2)
    assert solve(made.edit(("fibres", 0, "wrap"), True)).volume_fraction == pytest.approx(0.48**3)
    assert (
        solve(with_mesh(tmp_path / "gone.vtu", points + 5, {"hexahedron": cells}, {"crop": True})).solids
        == ()
    )


def test_a_periodic_layer_is_a_laminate(tmp_path, quickly):
    points, cells = bricks(np.linspace(0, 1, 5), np.linspace(0, 1, 9), [0.75, 1, 1.25])
    made = with_mesh(tmp_path / "layer.vtu", points, {"hexahedron": cells}, {"wrap": True}, cells=4)
    system, shears = (
        System(made, place(made, periodic=True), periodic=True),
        np.array([GLASS.lame[1], RESIN.lame[1]]),
    )
    stress = system.mean_stress(system.solve_strain("shear", 0.5 * (1 - np.eye(3))))
    assert stress[3:] == pytest.approx([2 / (1 / shears).sum()] * 2 + [shears.mean()], rel=1e-8)


def test_meshes_that_cannot_be_inclusions_are_refused(tmp_path, quickly):
    points, cells = block()
    carbon = Material(young=230, poisson=0.2, young_transverse=15, poisson_transverse=0.07, shear_axial=15)
    for number, (cause, arguments) in enumerate(
        {
            "no solid cells, only faces": (points, {"quad": cells[:, :4]}),
            "tangled": (points, {"hexahedron": cells[:, [0, 1, 3, 2, 4, 5, 7, 6]]}),
            "only flat cells": (points * [1, 1, 0], {"tetra": cells[:, :4]}),
            "not finite": (points * np.inf, {"hexahedron": cells}),
            "does not hold": (points, {"hexahedron": cells + 50}),
            "no axis": (points, {"hexahedron": cells}, {"material": carbon}),
        }.items()
    ):
        with pytest.raises(InputError, match=f"family 1: .*{cause}"):
            solve(with_mesh(tmp_path / f"{number}.vtu", *arguments))


def test_unreadable_files_are_refused_quietly(tmp_path, capfd):
    made = study(law="solid").replace(fibres=[Family(material=GLASS, mesh=tmp_path / "bad.msh")])
    with pytest.raises(InputError, match="is not a file"):
        solve(made)
    (tmp_path / "bad.msh").write_text("not a mesh\n")
    with pytest.raises(InputError, match="damaged, or in no format"):
        solve(made)
    assert capfd.readouterr() == ("", "")
