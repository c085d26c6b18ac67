import json
import os
import subprocess
import sys

import meshio
import numpy as np
import pytest

from fibrestudio import Family, Load, Result
from fibrestudio.cli import main
from fibrestudio.export import FORMATS
from fibrestudio.scene import opengl
from fibrestudio.solver import solve as solving
from tests.exports import subjects


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run the command line beside study.toml. Returns the status, the output and the errors."""
    monkeypatch.chdir(tmp_path)
    subjects.study().save("study.toml")

    def command(line):
        with pytest.raises(SystemExit) as stop:
            main(line.split())
        return stop.value.code, *capsys.readouterr()

    return command


@pytest.fixture
def no_solving(monkeypatch):
    subjects.result().save("saved.fsr")
    monkeypatch.setattr(solving, "solve", lambda *_, **__: pytest.fail("it solved"))


def test_out_writes_the_standard_files_and_extras_without_opengl(run, tmp_path):
    bare = {key: value for key, value in os.environ.items() if "DISPLAY" not in key}
    said = subprocess.run(
        [
            sys.executable,
            "-m",
            "fibrestudio",
            "solve",
            "study.toml",
            "--json",
            "--out",
            "a/b",
            "--export",
            "script",
        ],
        env=bare | {"__EGL_VENDOR_LIBRARY_FILENAMES": "/nonexistent"},
        capture_output=True,
        check=True,
    )
    document, folder = json.loads(said.stdout), tmp_path / "a" / "b"
    endings = ("matrix.vtu", "fibres.vtp", "fibres.csv", "summary.csv")
    assert {path.name for path in folder.iterdir()} == {
        *("result.fsr", "summary.json", "residuals.csv", "study.py"),
        *(f"{load}.{ending}" for load in ("pull-x", "torsion-x") for ending in endings),
    }
    assert {tmp_path / name for name in document.pop("files")} == set(folder.iterdir())
    assert (
        document
        == json.loads((folder / "summary.json").read_text())
        == Result.load(folder / "result.fsr").summary()
    )


def test_load_names_that_collide_keep_their_own_files(run, tmp_path):
    loads = [
        Load(name=name, preset="pull", stress=k + 1) for k, name in enumerate(["a b", "A-B", "a/b", "a-b-2"])
    ]
    subjects.study(loads=loads, fibres=[]).save("study.toml")
    assert run("solve study.toml --out out")[0] == 0
    files = list((tmp_path / "out").glob("*.vtu"))
    assert len({path.name.lower() for path in files}) == 4
    stresses = sorted(meshio.read(path).cell_data["stress"][0][:, 0].mean() for path in files)
    assert stresses == pytest.approx([1, 2, 3, 4])


def test_check_grid_compares_with_a_solve_on_half_the_cells(run):
    coarse = json.loads(run("solve study.toml --cells 2 --json")[1])
    fine = json.loads(run("solve study.toml --check-grid --json")[1])
    change = coarse["loads"][0]["strain_energy"] / fine["loads"][0]["strain_energy"] - 1
    assert fine["grid_check"]["changes"]["pull-x"]["strain_energy"] == pytest.approx(change)
    assert f"strain energy {100 * change:+.2f} %" in run("solve study.toml --check-grid")[1]


def test_export_converts_a_result_without_solving(run, no_solving, tmp_path):
    assert run("export saved.fsr a.vtu --load torsion-x")[0] == 0
    displacement = meshio.read("a.vtu").point_data["displacement"]
    assert np.array_equal(displacement, subjects.result()[1].displacement.reshape(-1, 3))
    assert "only the first load case, 'pull-x'" in run("export saved.fsr a.csv")[2]
    assert run("export saved.fsr a.txt --format residuals")[0] == 0
    assert (tmp_path / "a.txt").read_text().startswith("iteration,pull-x,torsion-x\n")
    status, _, errors = run("export study.toml a.inp")
    assert status == 0 and "truss model" in errors


def test_export_solves_or_homogenises_a_study_where_it_must(run, tmp_path):
    subjects.study(fibres=[]).save("study.toml")
    assert run("export study.toml a.fsr")[0] == run("export a.fsr material.inp")[0] == 0
    assert Result.load("a.fsr")[0].apparent_modulus == pytest.approx(3)
    lame, mu = subjects.EPOXY.lame
    first = (tmp_path / "material.inp").read_text().splitlines()[-3].split(",")
    assert [float(word) for word in first[:2]] == pytest.approx([lame + 2 * mu, lame])


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve study.toml --export png", "--out"),
        ("solve study.toml --out out --export stl", "not an export format"),
        ("solve study.toml --out out --export png", "OpenGL"),
        ("solve study.toml --out study.toml", "it is a file"),
        ("solve study.toml --cells 1 --check-grid", "no coarser grid"),
        ("solve saved.fsr", "fibrestudio export"),
        ("export study.toml a.xyz", ".vtu"),
        ("export study.toml a.gif", "OpenGL"),
        ("export study.toml missing/a.vtu", "folder does not exist"),
        ("export study.toml a.vtu --load push", "'pull-x', 'torsion-x'"),
        ("export study.toml study.toml --format script", "being read"),
        ("export saved.fsr a.png --size large", "1920x1080"),
        ("export missing.fsr a.vtu", "Cannot read"),
    ],
)
def test_bad_requests_are_refused_before_any_solve(run, no_solving, monkeypatch, line, message):
    monkeypatch.setattr(opengl, "available", lambda: False)
    status, output, errors = run(line)
    assert (status, output) == (2, "") and message in errors


def test_a_studys_own_fibre_file_is_never_overwritten(run, tmp_path):
    (table := tmp_path / "pull-x.fibres.csv").write_text(
        text := "x0,y0,z0,x1,y1,z1,radius\n1,0,0,2,-1,1,0.02\n"
    )
    subjects.study(fibres=[Family(material=subjects.GLASS, file=table)]).save("study.toml")
    for line in ("solve study.toml --out .", "export study.toml pull-x.fibres.csv"):
        status, _, errors = run(line)
        assert status == 2 and "is read from it" in errors
    assert table.read_text() == text


def test_the_help_names_every_format(run):
    words = "".join(run("export --help")[1].split())
    assert all(key in words for key in FORMATS)


def test_a_misspelt_example_is_put_right(run):
    status, _, errors = run("solve short-fibre")
    assert status == 2
    assert "Did you mean 'short-fibres'?" in errors
