from pathlib import Path

import meshio
import numpy as np
import pytest

from fibrestudio import Family, InputError, Load, Material, Model, Study, solve
from fibrestudio.export import export
from fibrestudio.study.reading import ReadOptions
from tests.exports import subjects
from tests.exports.deck_solver import Deck, cards
from tests.exports.subjects import GLASS

# Fibres along the axes whose nodes lie on grid planes: there, tying the nodes is the solver's coupling.
ON_PLANES = [[1, -0.55, 0.4, 3, -0.55, 0.4, 0.05], [1.5, -0.2, 1.1, 2.5, -0.2, 1.1, 0.08]]
ACROSS = [[1.7, -1, 0.9, 1.7, 0, 0.9, 0.06]]
HELD = [
    Load(name="traction", xmin="clamped", xmax={"traction": (0.05, 0.01, -0.02)}),
    Load(name="pressure", zmin="clamped", ymin={"pressure": 0.03}, zmax={"pressure": -0.01}),
    Load(name="moment", ymax="clamped", ymin={"moment": (0.01, 0.02, -0.03)}),
    Load(name="weight", xmin="roller", ymin="roller", zmin="roller", body_force=(0.01, 0, -0.04)),
    Load(name="moved", xmin="clamped", xmax={"displacement": {"x": 0.01, "z": -1.2345678901234567e-5}}),
    Load(name="clash", xmin="clamped", ymax={"displacement": (0.01, 0, 0)}),
    Load(
        name="functions",
        xmin={"displacement": lambda p: 0.01 * p**2},
        ymax={"pressure": lambda p: p[:, 0] ** 2},
    ),
    Load(preset="bending", axis="y", stress=0.02),
]
LOOSE = [Load(preset="pull", axis="z", stress=0.05), Load(preset="shear", stress=0.02)]


def deck_of(study, folder):
    warnings = export("abaqus", folder / "deck.inp", study=study)
    return Deck((folder / "deck.inp").read_bytes().decode()), warnings


def truss_study(loads):
    families = [
        Family(material=GLASS, listed=ON_PLANES),
        Family(material=GLASS.replace(young=200), listed=ACROSS),
    ]
    return subjects.study(
        fibres=families, model=Model(law="truss", element="bbar", tolerance=1e-12), loads=loads
    )


def test_an_independent_solve_of_the_deck_gives_the_truss_result_for_every_kind_of_load(tmp_path):
    study = truss_study(HELD + LOOSE)
    points, answers = deck_of(study, tmp_path)[0].solve()
    result = solve(study)
    for load, (u, energy) in zip(result.loads, answers, strict=True):
        difference = u - result.grid.interpolate(load.displacement, points)
        if load.name in ("pull-z", "shear-x"):
            turns = [np.cross(axis, points).ravel() for axis in np.eye(3)]
            rigid = np.column_stack([np.tile(np.eye(3), (len(points), 1)), *turns])
            difference = difference.ravel() - rigid @ np.linalg.lstsq(rigid, difference.ravel())[0]
        assert np.abs(difference).max() < 1e-8 * np.abs(u).max(), load.name
        assert energy == pytest.approx(load.strain_energy, rel=1e-9), load.name


RUBBER = Study.load(Path(__file__).with_name("deck-rubber.toml")).edit("box.cells", 6)
PLATE = RUBBER.replace(
    fibres=(),
    box={"size": (10, 2, 0.2), "cells": (10, 2, 1)},
    matrix={"young": 1, "poisson": 0},
    loads=[{"xmin": "clamped", "xmax": {"traction": (0, 0, 1e-6)}}],
)
BAR = PLATE.edit("matrix.poisson", 0.38).replace(box={"size": (4, 2, 0.5), "cells": (8, 4, 4)})


def gap(study, folder):
    """Return how far the deck's strain energy is from fibrestudio's, and what the export said."""
    deck, warnings = deck_of(study, folder)
    return abs(deck.solve()[1][0][1] / solve(study)[0].strain_energy - 1), " ".join(warnings)


def test_a_thin_plate_bends_in_the_deck_as_beam_theory_says(tmp_path):
    ((_, energy),) = deck_of(PLATE.replace(model={}), tmp_path)[0].solve()[1]
    force, inertia = 1e-6 * 2 * 0.2, 2 * 0.2**3 / 12
    assert energy == pytest.approx(force**2 * 10**3 / (6 * inertia), rel=0.005)


@pytest.mark.parametrize("element", ["bbar", "enhanced"])
@pytest.mark.parametrize("study", [RUBBER.edit("matrix.young", 3.0), BAR])
def test_a_deck_with_no_warning_is_within_one_per_cent(tmp_path, study, element):
    size, said = gap(study.edit("model.element", element), tmp_path)
    assert size < 0.01 and not said


@pytest.mark.parametrize(
    ("study", "element", "warning"),
    [
        (RUBBER, "auto", "lacks this study's standard brick"),
        (RUBBER, "bbar", "times as stiff as a cell"),
        (PLATE, "auto", "lacks this study's standard brick"),
        (PLATE.edit("matrix.poisson", 0.38), "enhanced", "cells across the box"),
        (BAR.edit("box.size", (20, 2, 0.2)), "enhanced", "as they are thin"),
        (BAR.edit("matrix.poisson", 0.4999), "enhanced", "nearly incompressible"),
    ],
)
def test_a_deck_that_differs_says_why(tmp_path, study, element, warning):
    size, said = gap(study.edit("model.element", element), tmp_path)
    assert size > 0.01 and warning in said
    assert warning.split()[-1] in (tmp_path / "deck.inp").read_text()


@pytest.mark.parametrize(
    ("setting", "warning"),
    [
        ({"average": "surface"}, "centreline"),
        ({"dirichlet": "nitsche"}, "weakly"),
        ({"fibre_cells": 1}, "longer"),
    ],
)
def test_a_setting_that_the_deck_cannot_follow_is_named(tmp_path, setting, warning):
    study = RUBBER.edit("matrix.young", 3.0).replace(model={"law": "truss", "element": "bbar", **setting})
    (said,) = deck_of(study, tmp_path)[1]
    assert warning in said


def test_oblique_cut_and_wrapped_fibres_store_the_energy_of_a_uniform_strain(tmp_path):
    rows = [[1.5, -0.8, 0.3, 3.5, -0.4, 1.1, 0.04]]  # three quarters of it is inside
    stretch = {"displacement": lambda p: p * [0.01, 0, 0]}
    faces = dict.fromkeys(("xmin", "xmax", "ymin", "ymax", "zmin", "zmax"), stretch)
    families = [Family(material=GLASS, listed=rows), Family(material=GLASS, listed=rows, wrap=True)]
    study = subjects.study(box=subjects.BOX.replace(cells=(4, 1, 1)), fibres=families, loads=[Load(**faces)])
    ((_, energy),) = deck_of(study, tmp_path)[0].solve()[1]
    length, (lame, mu) = np.linalg.norm([2, 0.4, 0.8]), subjects.EPOXY.lame
    fibres = 1.75 * length * np.pi * 0.04**2 * (70 - 3) * (2 / length) ** 4
    assert energy == pytest.approx(0.01**2 / 2 * (3 * (lame + 2 * mu) + fibres), rel=1e-10)


def test_meshio_and_our_own_reader_take_the_deck(tmp_path):
    deck_of(truss_study(LOOSE), tmp_path)
    mesh = meshio.read(tmp_path / "deck.inp")
    assert len(mesh.cells_dict["hexahedron"]) == 24
    found = ReadOptions().fibres(tmp_path / "deck.inp").fibres
    assert sorted(found.radius) == pytest.approx([0.05, 0.06, 0.08])
    assert sorted(found.lengths) == pytest.approx([1, 1, 2])


def test_a_network_shares_its_junction(tmp_path):
    rows = [[2, -0.5, 0.7, *end, 0.02] for end in ((1.2, -0.5, 0.7), (2.6, -0.2, 0.7), (2.6, -0.8, 1))]
    deck, _ = deck_of(subjects.study(fibres=[Family(material=GLASS, listed=rows, joined=True)]), tmp_path)
    assert np.bincount(np.ravel(list(deck.trusses.values()))).max() == 3


def test_the_deck_says_what_it_is_and_what_it_leaves_out(tmp_path):
    _, warnings = deck_of(subjects.study(), tmp_path)
    assert "This is the truss model" in (tmp_path / "deck.inp").read_text()
    assert "not this study's subgrid law" in warnings[0] and "perfectly bonded" in warnings[1]
    deck, warnings = deck_of(
        subjects.study(fibres=[Family(material=subjects.EPOXY, listed=ACROSS)]), tmp_path
    )
    assert not deck.trusses and "leaves it out" in warnings[1]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"fibres": [Family(material=Material(young=1, poisson=0.3), listed=ACROSS)]},
            "softer than the matrix",
        ),
        ({"fibres": [Family(material=GLASS, mesh="grain.vtu")]}, "solid mesh"),
        ({"loads": [Load(xmax={"traction": (1, 0, 0)})]}, "not balanced"),
        ({"box": subjects.BOX.replace(cells=4096)}, "GB"),
    ],
)
def test_a_study_that_no_deck_can_hold_is_refused(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        deck_of(subjects.study(**changes), tmp_path)
    assert not list(tmp_path.iterdir())


def test_names_add_no_keywords_and_steps_stay_apart(tmp_path):
    deck, _ = deck_of(subjects.awkward_result().study, tmp_path)
    names = [step.name for step in deck.steps]
    assert len(set(names)) == len(names) == len(subjects.AWKWARD)
    assert all(name.isidentifier() for name in names)


def test_the_material_card_is_in_the_order_of_the_abaqus_manual(tmp_path):
    order = "1111 1122 2222 1133 2233 3333 1112 2212 3312 1212"
    order += " 1113 2213 3313 1213 1313 1123 2223 3323 1223 1323 2323"
    stiffness, voigt = subjects.stiffness(), {"11": 0, "22": 1, "33": 2, "23": 3, "13": 4, "12": 5}
    export(
        "material",
        tmp_path / "card.inp",
        study=subjects.awkward_result().study,
        homogenised=subjects.homogenised(),
    )
    material, (keyword, options, rows) = cards((tmp_path / "card.inp").read_bytes().decode())
    assert (material[0], keyword, options) == ("MATERIAL", "ELASTIC", {"TYPE": "ANISOTROPIC"})
    assert [len(row) for row in rows] == [8, 8, 5]
    expected = [stiffness.voigt[voigt[name[:2]], voigt[name[2:]]] for name in order.split()]
    assert [float(word) for row in rows for word in row] == pytest.approx(expected, rel=1e-12)
