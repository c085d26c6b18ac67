import json
import subprocess
import sys

import numpy as np
import pytest

import fibrestudio
from fibrestudio.cli import main
from fibrestudio.study.placement import place
from fibrestudio.study.reading import ReadOptions
from tests.fibres.test_read_decks import EMBEDDED

TABLE = "x0 [um],y0 [um],z0 [um],x1 [um],y1 [um],z1 [um],d [um]\n100,0,0,130,0,40,4\n110,20,0,110,20,70,2\n"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.csv").write_text(TABLE)

    def run(*words, status=0):
        with pytest.raises(SystemExit) as stop:
            main(["fibres", *words])
        printed = capsys.readouterr()
        assert stop.value.code == status, printed.err
        return printed.err if status else printed.out

    return run


def test_json_is_in_the_units_of_the_file(run):
    found = json.loads(run("a.csv", "--json"))
    assert (found["count"], found["total_length"], found["unit"]) == (2, 120, "µm")
    assert found["total_volume"] == pytest.approx(np.pi * (4 * 50 + 70))


def test_the_description_has_figures_and_histograms(run):
    printed = run("a.csv")
    assert "60 µm on average, from 50 to 70" in printed
    assert "Fibres by length" in printed and "74.1%" in printed  # 200 of 270


def test_conversion_changes_the_format_and_the_unit(run):
    run("a.csv", "--out", "b.tsv", "--to-unit", "mm")
    found = json.loads(run("b.tsv", "--json"))
    assert found["unit"] == "mm" and found["total_length"] == pytest.approx(0.12)


def test_the_written_study_fits_its_fibres_and_solves(run, tmp_path):
    run("a.csv", "--radius", "1.5", "--study", "a.toml")
    study = fibrestudio.Study.load(tmp_path / "a.toml")
    result = fibrestudio.solve(study.replace(box=study.box.with_cells(6)))
    assert result.volume_fraction * study.box.volume == pytest.approx(np.pi * 1.5**2 * 120)
    assert study.units.length == "µm" and result.loads[0].apparent_modulus > study.matrix.young
    assert "there already" in run("a.csv", "--study", "a.toml", status=2)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["none.csv"], "none.csv: it cannot be read"),
        (["a.csv", "--out", "a.csv"], "being read"),
        (["a.csv", "--radius", "-1"], "radius is -1.0; it must be positive"),
        (["a.csv", "--unit", "mm"], "declares its lengths in µm"),
        (["a.csv", "--format", "stl"], "'swc'"),
    ],
)
def test_bad_input_is_refused(run, tmp_path, words, message):
    assert message in run(*words, status=2)
    assert (tmp_path / "a.csv").read_text() == TABLE


def test_every_read_option_is_a_flag(run):
    usage = run("--help")
    assert all(f"--{name.replace('_', '-')} " in usage for name in ReadOptions.model_fields)


def test_reading_a_table_loads_no_heavy_library(run):
    script = (
        "import sys; from fibrestudio.study.reading import ReadOptions; ReadOptions().fibres('a.csv');"
        "print({'vtkmodules', 'pyvista', 'meshio', 'openpyxl'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_a_deck_gives_its_study_the_host_block(run, tmp_path):
    (tmp_path / "a.inp").write_text(EMBEDDED)
    found = json.loads(run("a.inp", "--unit", "cm", "--to-unit", "mm", "--study", "a.toml", "--json"))
    assert found["volume_fraction"] == pytest.approx(np.pi * 0.2**2 * 16 / 1000)
    study = fibrestudio.Study.load(tmp_path / "a.toml")
    assert (study.box.origin, study.box.size) == ((0, 0, 0), (100, 100, 100))
    assert not any("block" in text for text in place(study).warnings)
    taller = study.replace(box=study.box.replace(size=(100, 100, 200)))
    assert any("block [0, 100] × [0, 100] × [0, 100]" in text for text in place(taller).warnings)


def test_the_angle_options_reach_the_reader_and_the_study(run, tmp_path):
    (tmp_path / "b.csv").write_text("x,y,z,theta,phi,length,radius\n0,0,0,0,0,10,0.5\n")
    flags = ("--angles", "phi-from-plane", "--angle-unit", "deg", "--anchor", "start")
    run("b.csv", *flags, "--study", "b.toml")
    assert place(fibrestudio.Study.load(tmp_path / "b.toml")).fibres.points.tolist() == [
        [0, 0, 0],
        [10, 0, 0],
    ]


@pytest.mark.parametrize(
    ("written", "message"), [('"1"', "without quotes"), ("1.0", "whole"), ("2", "Upgrade")]
)
def test_only_a_newer_format_is_told_to_upgrade(tmp_path, written, message):
    (tmp_path / "a.toml").write_text(f"format = {written}\n")
    with pytest.raises(fibrestudio.InputError, match=message) as caught:
        fibrestudio.Study.load(tmp_path / "a.toml")
    assert ("Upgrade" in str(caught.value)) == (written == "2")
