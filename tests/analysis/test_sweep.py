import os
import subprocess
import sys
import time
from threading import Event

import meshio
import numpy as np
import psutil
import pytest
from scipy import stats

from fibrestudio import Cancelled, InputError, homogenise, solve, sweep
from fibrestudio.analysis import meanfield, variants
from fibrestudio.analysis.sweep import task
from fibrestudio.analysis.sweep.task import Task
from fibrestudio.analysis.sweep.values import parse_values
from fibrestudio.analysis.sweep.workers import locally
from tests.analysis.studies import PULL, chopped, continuous, glass

STUDY = glass(chopped(), loads=[{**PULL, "axis": "y"}, {**PULL, "preset": "shear", "axis": "z"}])
VARY, MODULUS = {"fraction": [0.04, 0.08]}, "pull-y.apparent_modulus"


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder, seen = tmp_path_factory.mktemp("sweep"), []
    return sweep(STUDY, VARY, seeds=3, workers=2, out=folder, on_point=seen.append), folder, seen


def test_runs_are_the_plain_solves_and_means_have_students_interval(stored):
    found, _, seen = stored
    studies = [STUDY.edit("fibres.0.generate.seed", seed) for seed in (1, 2, 3)]
    moduli = [solve(study)["pull-y"].apparent_modulus for study in studies]
    assert [row[MODULUS] for row in found.table()[3:]] == pytest.approx(moduli, rel=1e-9)
    mean = found.means(MODULUS)[1]
    assert (mean.low, mean.high) == pytest.approx(stats.ttest_1samp(moduli, 0).confidence_interval(0.95))
    for quantity, constant in ((MODULUS, "E2"), ("shear-z.apparent_modulus", "G13")):
        expected = np.mean(
            [meanfield.estimates(study)["Mori-Tanaka"].constants[constant] for study in studies]
        )
        assert found.means(quantity)[1].estimates["Mori-Tanaka"] == pytest.approx(expected)
    assert [len(each.runs) for each in seen] == [1, 2, 3, 4, 5, 6]


def test_only_missing_or_damaged_runs_are_solved_again_and_workers_change_no_digit(stored):
    found, folder, _ = stored
    files = sorted((folder / "runs").iterdir())
    files[0].unlink()
    files[1].write_bytes(files[1].read_bytes()[:50])
    again = sweep(STUDY.replace(title="Renamed"), VARY, seeds=3, workers=1, out=folder)
    assert sum(run.resumed for run in again.runs) == 4
    assert [run.outcome.values for run in again.runs] == [run.outcome.values for run in found.runs]


def test_a_stored_run_is_not_taken_for_another_study(tmp_path):
    path = tmp_path / "fibres.csv"
    keys = set()
    for radius in ("0.05", "0.051"):
        path.write_text(f"x0,y0,z0,x1,y1,z1,radius\n0,0.5,0.5,1,0.5,0.5,{radius}\n")
        for study in (glass({"file": path}), glass({"file": path}).edit("matrix.young", 3.1)):
            keys |= {Task.packed(study, measure).key() for measure in ("periodic", "traction")}
    assert len(keys) == 8


def test_a_job_carries_its_fibre_file(tmp_path):
    path = tmp_path / "fibres.csv"
    path.write_text("x0,y0,z0,x1,y1,z1,radius\n0,0.5,0.5,1,0.5,0.5,0.1\n")
    study = glass({"file": path})
    expected, job = homogenise(study).constants["E1"], Task.packed(study, "periodic")
    path.unlink()
    ((_, outcome),) = locally(iter([(0, job)]), 1, lambda _: None)
    assert outcome.values["E1"] == pytest.approx(expected)


def test_failures_and_a_crash_do_not_stop_the_rest():
    def crash(_):
        os._exit(1)

    def fault(_):
        raise ZeroDivisionError("mine")

    study = glass(chopped(), law="paper", loads=[{"xmin": "clamped"}])
    found = sweep(study, {"loads.0.body_force": [crash, "down", fault, [0, 0, -1]]}, workers=1)
    errors = [run.outcome.error for run in found.runs]
    assert "worker died" in errors[0]
    assert "give three numbers" in errors[1]
    assert "mine" in errors[2]
    assert errors[3] is None


def test_cancelling_keeps_what_is_done_and_leaves_no_worker(tmp_path):
    cancel, before, workers = Event(), set(psutil.Process().children()), set()

    def stop(_):
        workers.update(
            p for p in set(psutil.Process().children()) - before if "tracker" not in str(p.cmdline())
        )
        cancel.set()

    with pytest.raises(Cancelled):
        sweep(STUDY, seeds=50, workers=1, out=tmp_path, on_point=stop, cancel=cancel)
    assert len(list((tmp_path / "runs").iterdir())) == 1
    assert workers
    assert not psutil.wait_procs(workers, timeout=60)[1]


def test_an_unguarded_script_that_is_killed_resumes(tmp_path):
    STUDY.save(tmp_path / "study.toml")
    (tmp_path / "script.py").write_text(
        "import time, fibrestudio\n"
        "print('started', flush=True)\n"
        "def hang(so_far):\n"
        "    if len(so_far.runs) == 2:\n"
        "        print('two', flush=True)\n"
        "        time.sleep(600)\n"
        "study = fibrestudio.Study.load('study.toml')\n"
        "fibrestudio.sweep(study, seeds=9, workers=1, out='.', on_point=hang)\n"
    )
    with subprocess.Popen([sys.executable, "script.py"], cwd=tmp_path, stdout=subprocess.PIPE) as script:
        try:
            assert [script.stdout.readline().strip() for _ in range(2)] == [b"started", b"two"]
            children = psutil.Process(script.pid).children()
        finally:
            script.kill()

    def alive(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    deadline = time.monotonic() + 60
    while any(map(alive, children)):
        assert time.monotonic() < deadline, "a worker outlived its sweep"
        time.sleep(0.1)
    assert [run.resumed for run in sweep(STUDY, seeds=2, out=tmp_path).runs] == [True, True]


@pytest.mark.parametrize("family", [chopped(), chopped(count=80)])
def test_the_aspect_ratio_changes_at_a_fixed_fraction(family):
    study = glass(family)
    for name in ("aspect", "fibres.0.generate.aspect"):
        made = variants.generated(variants.with_settings(study, {name: 20, "radius": 0.01}), 0)
        assert made.fibres.lengths / (2 * made.fibres.radius) == pytest.approx(20)
        if "fraction" in family["generate"]:
            assert made.fraction == pytest.approx(0.08, rel=0.01)
    longer = variants.generated(variants.with_settings(study, {"aspect": 12}), 0)
    assert longer.fraction == pytest.approx(variants.generated(study, 0).fraction, rel=0.02)


def test_two_families_get_different_fibres_from_one_seed():
    study = variants.with_seed(glass(chopped(), chopped()), 7)
    assert variants.generated(study, 0).fibres != variants.generated(study, 1).fibres


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("0.05, 0.1", [0.05, 0.1]),
        (".05,.1", [0.05, 0.1]),
        ("0.1:0.3:3", [0.1, 0.2, 0.3]),
        ("8:16:3", [8, 12, 16]),
        ("planar, aligned", ["planar", "aligned"]),
        ("none,1e3,true", [None, 1000.0, True]),
        ("[1,0,0],[1,1,0]", [[1, 0, 0], [1, 1, 0]]),
    ],
)
def test_values_are_read_as_typed(text, values):
    assert repr(parse_values(text)) == repr(values)


@pytest.mark.parametrize("text", ["", " , ", "1:2", "1:2:0.5", "[1,0", "0:1:1e9"])
def test_unreadable_values_are_refused(text):
    with pytest.raises(InputError):
        parse_values(text)


@pytest.mark.parametrize(
    ("study", "options", "message"),
    [
        (STUDY, {}, "nothing to sweep"),
        (STUDY, {"vary": {"matrix.yung": [1, 2]}}, "Did you mean 'young'"),
        (STUDY, {"vary": {"fractoin": [0.1]}}, "Did you mean 'fraction'"),
        (STUDY, {"vary": {"fraction": [10, 20]}}, "For 10 %, write 0.1"),
        (STUDY, {"vary": {"fraction": 0.1}}, "a list of values"),
        (STUDY, {"vary": {"fraction": []}}, "no values"),
        (STUDY, {"vary": {"fibres.3.generate.aspect": [5]}}, "has 1 entries"),
        (STUDY, {"seeds": 0}, "number of samples"),
        (STUDY, {"seeds": 10**9}, "the limit"),
        (STUDY, {"seeds": 2, "workers": 0}, "number of processes"),
        (glass(), {"seeds": 2}, "No family is generated"),
        (glass(continuous()), {"vary": {"aspect": [5]}}, "no aspect ratio"),
        (glass(chopped()), {"seeds": 2, "measure": "loads"}, "no load case"),
    ],
)
def test_bad_requests_are_refused_before_anything_is_written(study, options, message, tmp_path):
    with pytest.raises(InputError, match=message):
        sweep(study, out=tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


def test_a_job_carries_its_solid_mesh(tmp_path):
    path = tmp_path / "grain.vtu"
    corners = 0.2 + 0.6 * np.vstack([np.zeros(3), np.eye(3)])
    meshio.write_points_cells(path, corners, [("tetra", [[0, 1, 2, 3]])])
    study = glass({"mesh": path}, law="solid", cells=4, loads=[PULL])
    expected, job = solve(study)[0].apparent_modulus, Task.packed(study, "loads")
    path.unlink()
    assert task._unpacked_and_measured(job).values["pull-x.apparent_modulus"] == pytest.approx(expected)
    assert expected > 3.01


@pytest.mark.parametrize("measure", ["loads", "periodic"])
def test_estimates_beside_a_soft_bond_say_that_they_ignore_it(measure):
    outcome = task._measured(STUDY.edit("fibres.0.bond", 1.0), measure)
    assert any("bond to be perfect" in text for text in outcome.warnings)


def test_refusals_quote_what_was_asked_for():
    with pytest.raises(InputError, match="1,000,000,000 seeds"):
        sweep(STUDY, seeds=10**9)
    with pytest.raises(InputError, match="limit is 100,000"):
        parse_values("0:1:1e8")
    with pytest.raises(InputError, match=r"whose young to vary: matrix\.young"):
        variants.paths(STUDY, "young")


def test_a_confined_pull_is_not_set_beside_youngs_modulus():
    sides = dict.fromkeys(("ymin", "ymax"), "roller")
    study = glass(chopped(), loads=[PULL, {**PULL, **sides, "name": "confined"}])
    outcome = task._measured(study, "loads")
    assert "confined.apparent_modulus" in outcome.values
    assert list(outcome.estimates) == ["pull-x.apparent_modulus"]


def test_a_length_that_the_aspect_would_replace_is_refused():
    with pytest.raises(InputError, match="cannot both vary"):
        sweep(STUDY, {"aspect": [10, 20], "length": [0.2, 0.4]})
