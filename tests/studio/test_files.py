"""Opening, importing, saving, exporting and the autosave."""

import csv
import json

import numpy as np
import pytest

from fibrestudio import InputError, Study
from fibrestudio.study import examples
from tests.fibres.test_read_decks import EMBEDDED
from tests.studio.subjects import block, modulus, one_fibre, settled

CUBE = """# vtk DataFile Version 3.0
cube
ASCII
DATASET UNSTRUCTURED_GRID
POINTS 8 double
.3 .3 .3 .7 .3 .3 .7 .7 .3 .3 .7 .3 .3 .3 .7 .7 .3 .7 .7 .7 .7 .3 .7 .7
CELLS 1 9
8 0 1 2 3 4 5 6 7
CELL_TYPES 1
12
"""


def test_a_study_counts_as_modified_whenever_it_differs_from_its_file(make, tmp_path):
    studio = make(home=tmp_path / "home")
    studio.edit("matrix.young", 4.0)
    assert studio.files.modified
    studio.files.save(tmp_path / "mine.toml")
    assert not studio.files.modified
    studio.undo()
    assert studio.files.modified
    assert Study.load(tmp_path / "mine.toml").matrix.young == 4
    assert make(home=tmp_path / "home").files.recent == [(tmp_path / "mine.toml").resolve()]


def test_a_bad_file_or_folder_leaves_the_study_as_it_was(make, tmp_path):
    studio = make()
    studio.edit("title", "Unsaved")
    (tmp_path / "bad.toml").write_text("format = 1\n[box")
    with pytest.raises(InputError, match="not valid TOML"):
        studio.open(tmp_path / "bad.toml")
    with pytest.raises(InputError, match="Cannot write"):
        studio.files.save(tmp_path / "no" / "folder.toml")
    assert (studio.study.title, studio.files.modified, studio.files.path) == ("Unsaved", True, None)


def test_unsaved_work_is_offered_only_once_its_studio_has_gone(make, tmp_path):
    first, second = make(home=tmp_path), make(block(), home=tmp_path)
    first.files.save(tmp_path / "mine.toml")
    first.edit("matrix.young", 4.0)
    settled(first)
    assert second.files.rescued() == []
    first.close(keep_autosave=True)
    (rescued,) = second.files.rescued()
    second.files.recover(rescued)
    assert second.study == one_fibre().edit("matrix.young", 4.0)
    assert (second.files.path.name, second.files.modified) == ("mine.toml", True)
    second.files.save()
    assert settled(second).files.rescued() == []
    assert not list((tmp_path / "autosave").iterdir())


def test_broken_preferences_are_passed_over(make, tmp_path):
    (tmp_path / "preferences.json").write_text("[{")
    make(home=tmp_path).set_view(dark=True)
    assert make(home=tmp_path).view.dark


def test_a_result_file_opens_without_a_solve(make, tmp_path):
    studio = make()
    before = modulus(studio)
    studio.exports.start("result", tmp_path / "kept.fsr")
    other = make(block())
    settled(studio)
    other.open(tmp_path / "kept.fsr")
    assert other.answer.apparent_modulus == before
    assert not other.solving.job.running
    assert other.files.path is None


def test_an_export_runs_in_the_background_and_reports_failure(make, tmp_path):
    studio = settled(make())
    studio.exports.start("summary", tmp_path / "numbers.json")
    expected = modulus(studio)
    assert json.loads((tmp_path / "numbers.json").read_text())["loads"][0]["apparent_modulus"] == expected
    studio.exports.start("summary", tmp_path / "no" / "numbers.json")
    assert "Cannot write" in settled(studio).exports.job.error


def test_fibres_from_elsewhere_bring_their_own_box(make, tmp_path):
    (tmp_path / "scan.csv").write_text(
        "x0,y0,z0,x1,y1,z1,radius\n100,10,10,300,10,10,2\n100,90,90,300,50,90,2\n"
    )
    studio = make()
    studio.open(tmp_path / "scan.csv")
    assert settled(studio).study == one_fibre()
    assert len(studio.draft.frame().strands) == 2
    studio.draft.accept()
    assert settled(studio).result.fibres.counts == (2,)
    assert studio.study.box.size[0] == pytest.approx(200, abs=1)
    studio.undo()
    assert studio.study == one_fibre()


def test_the_import_form_asks_about_angles_and_takes_a_deck_s_block(make, tmp_path):
    (tmp_path / "a.csv").write_text("x,y,z,theta,phi,length,radius\n0.5,0.5,0.5,-30,0,0.8,0.02\n")
    studio = make()
    studio.draft.read(tmp_path / "a.csv")
    assert "the setting “Angles”" in settled(studio).draft.summary
    assert studio.forms.submit("draft", "read.angles", "theta-from-plane") is None
    assert settled(studio).draft.preview.fibres.ends[0] == pytest.approx([0.5 + 0.2 * 3**0.5, 0.5, 0.3])
    (tmp_path / "a.inp").write_text(EMBEDDED)
    studio.draft.read(tmp_path / "a.inp")
    assert settled(studio).draft.preview.study.box.size == (10, 10, 10)


def test_a_file_that_lacks_a_radius_can_be_given_one(make, tmp_path):
    (tmp_path / "thin.csv").write_text("x0,y0,z0,x1,y1,z1\n0.1,0.2,0.2,0.9,0.2,0.2\n")
    studio = make()
    studio.draft.read(tmp_path / "thin.csv")
    assert "the setting “Radius”" in settled(studio).draft.summary
    assert "typically 0.8 long" in studio.forms.field("draft", "read.radius").error
    with pytest.raises(InputError):
        studio.draft.accept()
    assert studio.forms.submit("draft", "read.radius", "0.03") is None
    settled(studio).draft.accept()
    assert settled(studio).result.volume_fraction == pytest.approx(np.pi * (0.04**2 * 0.6 + 0.03**2 * 0.8))


def test_an_example_s_text_goes_with_its_fibres_but_the_user_s_own_stays(make):
    studio = make(examples.load("one-fibre").replace(title="Mine"))
    studio.draft.generate("aligned")
    studio.draft.set(alone=True)
    settled(studio).draft.accept()
    assert (studio.study.title, studio.study.description) == ("Mine", None)


def test_a_solid_mesh_can_be_imported(make, tmp_path):
    (tmp_path / "cube.vtk").write_text(CUBE)
    studio = make(block())
    studio.draft.read(tmp_path / "cube.vtk")
    assert studio.forms.submit("draft", "solid", True) is None
    assert len(settled(studio).draft.frame().strands) == 8
    studio.draft.accept()
    assert settled(studio).result.volume_fraction == pytest.approx(0.4**3)
    assert studio.frame().quantity("fibre").label == "Von Mises stress"


def test_the_force_along_a_fibre_is_saved_as_a_table_and_as_pictures(make, tmp_path):
    studio = settled(make())
    with pytest.raises(InputError, match="Select one fibre"):
        studio.plots.export("fibre", tmp_path / "none.png")
    studio.select(0, [0])
    for suffix in ("csv", "png", "svg", "pdf"):
        studio.plots.export("fibre", tmp_path / f"plot.{suffix}")
    rows = list(csv.DictReader((tmp_path / "plot.csv").read_text("utf-8-sig").splitlines()))
    assert [float(row["Axial force (kN)"]) for row in rows] == studio.answer.fibres.axial_force.tolist()
    assert float(rows[-1]["Distance (mm)"]) == pytest.approx(0.6, rel=0.02)
    starts = [(tmp_path / f"plot.{suffix}").read_bytes()[:4] for suffix in ("png", "svg", "pdf")]
    assert starts == [b"\x89PNG", b"<?xm", b"%PDF"]
