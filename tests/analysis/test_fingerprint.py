import shutil
from pathlib import Path

import pytest

import fibrestudio
from fibrestudio.analysis.sweep import task
from fibrestudio.analysis.sweep.fingerprint import fingerprint


@pytest.mark.parametrize(
    ("edited", "matters"),
    [
        ("solver/solve.py", True),
        ("fibres/generate/__init__.py", True),
        ("study/library.py", True),
        ("analysis/homogenise.py", True),
        ("arrays.py", True),
        ("desktop/window.py", False),
    ],
)
def test_the_fingerprint_follows_the_code_that_computes_and_not_its_place(tmp_path, edited, matters):
    copy = tmp_path / "copy"
    shutil.copytree(Path(fibrestudio.__file__).parent, copy, ignore=shutil.ignore_patterns("__pycache__"))
    with (copy / edited).open("a") as stream:
        stream.write("CHANGED = 1\n")
    assert (fingerprint(copy) != fingerprint()) == matters


def test_other_code_neither_finds_a_stored_run_nor_solves_a_new_one(monkeypatch):
    packed = task.Task.packed(fibrestudio.example("one-fibre"), "loads")
    monkeypatch.setattr(task, "fingerprint", lambda: "0.1.0+other")
    assert task.Task.packed(packed.study, "loads").key() != packed.key()
    assert "Install the same code" in task.work(packed, 1).error
