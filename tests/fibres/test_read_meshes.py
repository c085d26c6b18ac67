"""Gmsh files by their tags, and VTK files that hold a fibre in pieces."""

import numpy as np
import pytest
import pyvista

from fibrestudio import Fibres, InputError
from fibrestudio.fibres.read import NeedsOption
from fibrestudio.solver.immersed.solids.mesh_file import read_mesh
from tests.fibres.test_read_formats import read  # noqa: F401

# ruff: noqa: F811

NODES = {40: (0, 0, 0), 7: (10, 0, 0), 12: (4, 0, 0), 3: (0, 3, 0), 90: (2, 3, 0), 5: (0, 0, 9)}
LINES = {31: (40, 12), 8: (12, 7), 20: (3, 90)}
RADII = {20: 0.1, 8: 0.4, 31: 0.4}
TWO = Fibres.from_polylines([[NODES[40], NODES[12], NODES[7]], [NODES[3], NODES[90]]], [0.4, 0.1])


def gmsh(version, order, *, parametric=False, view="ElementData", radii=RADII, group=1):
    """Return the lines beside a tetrahedron, as text or, in a byte `order`, as binary."""

    def row(**values):
        if not order:
            return " ".join(str(each) for part in values.values() for each in part).encode() + b"\n"
        codes = {"i": "i4", "s": "u8", "d": "f8"}
        return b"".join(np.array(part, order + codes[key[0]]).tobytes() for key, part in values.items())

    u, parts = [0.5] * parametric, {}
    parts["MeshFormat"] = f"{version}.{2 if version == 2 else 1} {len(order)} 8\n".encode() + row(
        i=[1]
    ) * len(order)
    if version == 2:
        rows = (row(i=[tag], d=at, i2=[1, 1] * parametric, d2=u) for tag, at in NODES.items())
        parts["ParametricNodes" if parametric else "Nodes"] = b"6\n" + b"".join(rows)
        cells = [(2, 4, 2, (40, 7, 3, 5)), *((tag, 1, group, ends) for tag, ends in LINES.items())]
        parts["Elements"] = b"4\n" + b"".join(
            row(i=[*([kind, 1, 2, tag] if order else [tag, kind, 2]), owner, 1, *nodes])
            for tag, kind, owner, nodes in cells
        )
    else:
        curve = row(i=[1], d=[0] * 6, s=[group], i2=[1] * group, s2=[0])
        parts["Entities"] = row(s=[0, 1, 0, 0]) + curve
        parts["Nodes"] = row(s=[1, 6, 3, 90]) + row(i=[1, 1, int(parametric)], s=[6]) + row(s=list(NODES))
        parts["Nodes"] += b"".join(row(d=[*at, *u]) for at in NODES.values())
        parts["Elements"] = row(s=[2, 4, 2, 31]) + row(i=[3, 1, 4], s=[1]) + row(s=[2, 40, 7, 3, 5])
        parts["Elements"] += row(i=[1, 1, 1], s=[3]) + b"".join(
            row(s=[tag, *at]) for tag, at in LINES.items()
        )
    ends = 2 if view == "ElementNodeData" else 1
    rows = (row(i=[tag, *[2] * (ends - 1)], d=[value] * ends) for tag, value in radii.items())
    parts[view] = f'1\n"radius"\n1\n0.0\n3\n0\n1\n{len(radii)}\n'.encode() + b"".join(rows)
    return b"".join(f"${name}\n".encode() + body + f"\n$End{name}\n".encode() for name, body in parts.items())


@pytest.mark.parametrize("version", [2, 4])
@pytest.mark.parametrize("order", ["", "<", ">"])
@pytest.mark.parametrize(
    "how",
    [
        {},
        {"parametric": True},
        {"view": "ElementNodeData"},
        {"view": "NodeData", "radii": {90: 0.1, 7: 0.4, 3: 0.1, 40: 0.4, 12: 0.4}},
    ],
)
def test_values_go_to_their_tags(read, version, order, how):
    found = read("a.msh", gmsh(version, order, **how))
    assert (found.fibres, found.warnings) == (TWO, ())


@pytest.mark.parametrize("version", [2, 4])
def test_the_same_file_gives_a_solid_inclusion(tmp_path, version):
    (tmp_path / "a.msh").write_bytes(gmsh(version, "<", parametric=True))
    mesh = read_mesh(tmp_path / "a.msh")
    (corners,) = mesh.points[mesh.cells]
    assert np.linalg.det(corners[1:] - corners[0]) == pytest.approx(10 * 3 * 9)


@pytest.mark.parametrize("version", [2, 4])
def test_a_line_with_no_radius_is_never_passed_over_in_silence(read, version):
    with pytest.raises(NeedsOption, match="no usable radius for fibre 1"):
        read("a.msh", gmsh(version, "", radii={20: 0.1}))
    found = read("a.msh", gmsh(version, "", radii={20: 0.1}, group=0))
    assert found.fibres == TWO.take([1]) and "left out 2 lines with no radius" in found.warnings[0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"$EndElements", b"", "cut short"),
        (b"$Elements\n4", b"$Elements\n3", "counts"),
        (b"\n90 2", b"\n91 2", "node 90 is used but never defined"),
        (b"31 0.4", b"20 0.4", "element 20 has two values"),
        (b"2.2 0", b"3.0 0", "format 3.0"),
    ],
)
def test_a_mesh_at_odds_with_itself_is_refused(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read("a.msh", gmsh(2, "").replace(old, new))


def elements(tmp_path, name="a.vtp", *, shared=False, **arrays):
    """Save a rod of length 4 as four polylines, shuffled and turned, whose ends differ by rounding."""
    along = np.array([[2, 2.5, 3], [1, 0.5, 0], [4, 3.5, 3], [1, 1.5, 2]]).ravel()
    places, nodes = (
        np.unique(along, return_inverse=True) if shared else (along + 1e-9 * np.arange(12), np.arange(12))
    )
    mesh = pyvista.PolyData(np.outer(places, [0.6, 0.8, 0]), lines=np.insert(nodes, [0, 3, 6, 9], 3))
    mesh.cell_data.update(arrays)
    (mesh.cast_to_unstructured_grid() if name.endswith("vtu") else mesh).save(tmp_path / name)
    return name


@pytest.mark.parametrize(("name", "shared"), [("a.vtu", False), ("a.vtk", True)])
def test_polylines_that_run_on_are_one_fibre(read, tmp_path, name, shared):
    found = read(elements(tmp_path, name, shared=shared, cross_section_radius=np.full(4, 0.15)))
    assert found.fibres.lengths == pytest.approx([4]) and found.fibres.radius == pytest.approx([0.15])
    assert len(found.fibres.points) == 9 and not found.joined and not found.warnings


def test_labels_part_polylines_and_a_step_in_the_radius_joins_them(read, tmp_path):
    apart = read(elements(tmp_path, fibre=np.array([2, 1, 2, 1])), radius=0.1)
    assert apart.fibres.lengths == pytest.approx([2, 2]) and not apart.joined
    stepped = read(elements(tmp_path, radius=np.array([0.2, 0.1, 0.2, 0.2])))
    assert stepped.fibres.volumes == pytest.approx([np.pi * 0.04 * 3, np.pi * 0.01]) and stepped.joined


def test_an_array_of_lengths_is_a_witness(read, tmp_path):
    name = elements(tmp_path, fibre=np.arange(4), length=np.array([1, 1, 3.0, 1]))
    assert "cell 2: the first says 3" in read(name, radius=0.1).warnings[0]
