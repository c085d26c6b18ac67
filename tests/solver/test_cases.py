"""The acceptance cases in tests/cases, through the command line.

`thin` and `average` come from a separate assembled implementation, solved directly. `resolved` comes
from NGSolve, with every fibre meshed as a cylinder. `bending` is beam theory, corrected by a fine grid.
`cells` comes from a separate Fourier solver on voxels.
"""

import json
from functools import reduce
from pathlib import Path

import pytest

from fibrestudio.cli import main
from tests.studies import relative

FOLDER = Path(__file__).parents[1] / "cases"
CASES = [
    case
    for name in ("thin", "average", "resolved", "bending", "cells")
    for case in json.loads((FOLDER / f"{name}.json").read_text())
    if "64" not in case["args"]
    if name != "cells" or "32" not in case["args"]
]
CASES.append(json.loads((FOLDER / "voxel.json").read_text())[0])  # the finest grids would take minutes


@pytest.mark.parametrize("case", CASES, ids=lambda case: " ".join(case["args"][1:-1]))
def test_case(case, capsys, monkeypatch):
    monkeypatch.chdir(FOLDER)
    with pytest.raises(SystemExit) as stop:
        main(case["args"])
    assert stop.value.code == 0
    document = json.loads(capsys.readouterr().out)
    for path, want, tolerance in case["expect"]:
        got = reduce(lambda part, key: part[int(key) if key.isdigit() else key], path.split("."), document)
        assert relative(got, want) <= tolerance, path
