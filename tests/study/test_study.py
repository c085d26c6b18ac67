"""The study: validation, editing, units and its file."""

import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fibrestudio import Box, Family, Fibres, InputError, Load, Material, SolveError, Study, Units, solve
from fibrestudio.study import examples, file
from fibrestudio.study.placement import place
from tests.studies import GLASS, random_fibres, relative, study

SAVED = Path(__file__).parent / "saved"
WHOLE = Study.load(SAVED / "format-1.toml")
SEEDED = settings(derandomize=True, deadline=None, max_examples=150, database=None)


def test_a_format_1_file_opens_whole():
    assert WHOLE.description == 'Two lines,\nwith "quotes" and a µ.'
    assert (WHOLE.box, WHOLE.matrix.lame) == (Box(origin=(0, -1, 0), size=(2, 1, 1), cells=(8, 5, 4)), (2, 1))
    placement = place(WHOLE)
    assert placement.counts == (1, 2, 5)
    assert placement.fibres.path(0) == pytest.approx(np.array([[0.1, -0.8, 0.2], [1.9, -0.7, 0.3]]))
    assert [load.name for load in WHOLE.loads] == ["bending-x", "by hand"]
    assert sum(face.force for face in solve(WHOLE)["by hand"].faces.values()) == pytest.approx(
        [0, 0, 0.02], abs=1e-8
    )


@pytest.mark.parametrize("name", [None, *examples.names()])
def test_saving_and_loading_gives_an_equal_study(name, tmp_path):
    original = examples.load(name) if name else WHOLE
    original.save(tmp_path / "copy.toml")
    copy = Study.load(tmp_path / "copy.toml")
    assert copy == original == pickle.loads(pickle.dumps(original))
    assert hash(copy) == hash(original)


@SEEDED
@given(st.text(min_size=1).filter(str.strip), st.floats(1e-9, 1e9), st.integers(0, 99))
def test_any_text_and_any_number_survive_the_file(text, number, seed):
    made = study(
        random_fibres(2, seed), family={"name": text}, loads=[Load(name=text, preset="pull", stress=number)]
    )
    made = made.replace(title=text).edit("matrix.mu", number)
    assert Study(**file.parse(file.render(made), SAVED)) == made


def test_a_study_and_its_fibre_file_can_move_together(tmp_path):
    shutil.copytree(SAVED, tmp_path / "a")
    Study.load(tmp_path / "a/format-1.toml").save(tmp_path / "a/again.toml")
    (tmp_path / "a").rename(tmp_path / "b")
    assert place(Study.load(tmp_path / "b/again.toml")).fibres == place(WHOLE).fibres


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_by_a_windows_editor_opens(encoding, tmp_path):
    shutil.copytree(SAVED, tmp_path, dirs_exist_ok=True)
    text = (SAVED / "format-1.toml").read_text(encoding="utf-8")
    (tmp_path / "windows.toml").write_text(text, encoding=encoding, newline="\r\n")
    assert Study.load(tmp_path / "windows.toml") == Study.load(tmp_path / "format-1.toml")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1\n", "", "format is missing"),
        ("format = 1\n", "format = 2\n", "format is 2.*Upgrade"),
        ("lambda = 2.0", "lamda = 2.0", r"matrix\.lamda is not a known key. Did you mean 'lambda'"),
        ("[[fibres]]", "[[fibers]]", "fibers is not a known key. Did you mean 'fibres'"),
        ("lambda = 2.0", "young = 2.0", "matrix has young and mu; give young and poisson, or lambda and mu"),
        ("mu = 1.0", "mu = -1.0", r"matrix\.mu is -1.0; it must be positive"),
        ("mu = 1.0", "mu = nan", r"matrix\.mu is nan"),
        ("mu = 1.0", 'mu = "1 GPa"', "must be a number"),
        ("mu = 1.0", "mu = 1,0", "not valid TOML.*line 15"),
        ("poisson = 0.2 }", "poisson = 0.5 }", r"fibres\.0\.material\.poisson is 0.5"),
        ("[8, 5, 4]", "[8, 5]", r"box\.cells is \[8, 5\]; give three numbers"),
        ("[8, 5, 4]", "[8, 0, 4]", r"box\.cells\.1 is 0; it must be at least 1"),
        ("0.5, 0.5, 0.02]", "0.5, 0.02]", r"fibres\.1\.listed cannot be read at fibre 1"),
        ("wrap = true", 'file = "x.csv"', r"fibres\.2 has file and generate"),
        ('"subgrid"', '"sub-grid"', r"model\.law is 'sub-grid'; it must be 'subgrid'"),
        (
            "[0.001, 0.0, 0.0] }",
            "[0.0, 0.0, 0.1] }",
            r"loads\.1\.zmin has both a displacement and a traction along z",
        ),
        ('"by hand"', '"bending-x"', r"loads\.1\.name is 'bending-x', like an earlier"),
        ('"roller"', '"fixed"', r"loads\.1\.ymin is 'fixed'; write 'free', 'clamped'"),
    ],
)
def test_a_mistake_is_named_with_its_place(old, new, message, tmp_path):
    text = (SAVED / "format-1.toml").read_text(encoding="utf-8")
    (tmp_path / "bad.toml").write_text(text.replace(old, new, 1), encoding="utf-8")
    with pytest.raises(InputError, match=rf"bad\.toml: .*{message}"):
        Study.load(tmp_path / "bad.toml")


def leaves(value, path=()):
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield (*path, key)
            yield from leaves(item, (*path, key))


JUNK = st.recursive(
    st.sampled_from(
        [0, -1, 2, 0.3, 1e-40, 1e-12, 1e12, 1e300, 10**400, float("inf"), True, "", "x", "clamped"]
    ),
    lambda inner: (
        st.lists(inner, max_size=4) | st.dictionaries(st.sampled_from(["x", "kind", "self"]), inner)
    ),
    max_leaves=5,
)


@settings(SEEDED, max_examples=400)
@given(st.sampled_from(list(leaves(file.plain(WHOLE)))), JUNK)
def test_any_value_anywhere_gives_finite_results_or_our_own_error(path, junk):
    fields = table = file.plain(WHOLE)
    for key in path[:-1]:
        table = table[key]
    table[path[-1]] = junk
    try:
        result = solve(Study(**fields))
    except (InputError, SolveError) as error:
        assert len(str(error)) > 20
    else:
        assert all(np.isfinite(load.stress).all() and load.strain_energy >= 0 for load in result.loads)


def test_each_pair_of_constants_follows_the_other():
    material = Material(young=2.5, poisson=0.25)
    assert material.lame == pytest.approx((1, 1))
    assert material.replace(mu=2).engineering == pytest.approx((14 / 3, 1 / 6))
    assert material.replace(mu=2).replace(young=7).engineering == pytest.approx((7, 1 / 6))


def test_transverse_constants_that_are_isotropic_give_the_isotropic_stiffness():
    same = GLASS.replace(young_transverse=70, poisson_transverse=0.2, shear_axial=70 / 2.4)
    assert same.stiffness() == pytest.approx(GLASS.stiffness())


def test_an_edit_names_its_whole_path_and_changes_nothing_else():
    with pytest.raises(InputError, match=r"fibres\.1\.bond is -2"):
        WHOLE.edit("fibres.1.bond", -2)
    assert WHOLE.edit("fibres.1.bond", 5).edit("fibres.1.bond", 100) == WHOLE


def test_changing_units_converts_every_number():
    converted = WHOLE.in_units(Units(length="m", stress="MPa"))
    assert (converted.box.size, converted.matrix.mu) == ((0.002, 0.001, 0.001), 1000)
    for before, after in zip(solve(WHOLE).loads, solve(converted).loads, strict=True):
        assert relative(after.displacement, before.displacement / 1000) < 1e-6


def test_a_function_cannot_be_saved_and_leaves_the_old_file(tmp_path):
    (tmp_path / "old.toml").write_text("old")
    with pytest.raises(InputError, match=r"loads\.0\.body_force is a Python function"):
        study(loads=[Load(xmin="clamped", body_force=np.sin)]).save(tmp_path / "old.toml")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("old.toml", "old")]


def test_fibres_cut_or_left_out_are_reported_and_keep_their_place_in_the_results():
    rows = [
        [0, 0.5, 0.5, 1.25, 0.5, 0.5, 0.02],
        [2, 2, 2, 2, 2, 2.25, 0.02],
        [0, 0.2, 0.2, 1, 0.2, 0.2, 0.02],
    ]
    result = solve(study().replace(fibres=[Family(material=GLASS, listed=rows)]))
    assert result.warnings == (
        "family 1: 1 of 3 fibres cut at the box, and 1 of 3 fibres outside the box and left out "
        "(20 % of the length).",
    )
    assert result.volume_fraction == pytest.approx(2 * np.pi * 0.02**2)
    assert [value is None for value in result.summary()["loads"][0]["fibre_axial_strain"]] == [
        False,
        True,
        False,
    ]


def test_fibres_mostly_outside_are_refused_unless_cropped():
    far = Fibres.from_segments([0, 0.5, 0.5], [1000, 0.5, 0.5], 0.02)
    with pytest.raises(InputError, match=r"99\.9 % of the fibres' length lies outside.*units.*crop = true"):
        place(study(far))
    assert place(study(far, family={"crop": True})).fibres.lengths == pytest.approx([1])


def test_a_radius_in_the_wrong_unit_is_refused():
    with pytest.raises(InputError, match=r"78\.5 times the box's, with radii up to 5\."):
        place(study(Fibres.from_segments([0, 0.5, 0.5], [1, 0.5, 0.5], 5)))


def test_two_families_with_one_seed_are_warned_of():
    family = Family(material=GLASS, generate={"kind": "chopped", "count": 20, "length": 0.3, "radius": 0.01})
    (warning,) = place(study().replace(fibres=[family, family])).warnings
    assert "seed" in warning
    assert place(study().replace(fibres=[family, family.edit("generate.seed", 77)])).warnings == ()


def test_a_saved_file_keeps_a_vector_or_a_fibre_on_one_line_and_text_as_it_was():
    words = "[\n    1,\n    2,\n]"
    family = {"material": {"young": 9, "poisson": 0.2}, "listed": [[0, 0.5, 1e-7, 1, 0.5, 0.5, 0.01]]}
    made = WHOLE.replace(description=words, box={"size": (2, 1, 1)}, fibres=[family])
    text = file.render(made)
    assert "size = [2.0, 1.0, 1.0]\n" in text and "[0.0, 0.5, 1e-07, 1.0, 0.5, 0.5, 0.01],\n" in text
    assert file.parse(text, SAVED)["description"] == words
