"""The check against the voxel law. The machine's pace is given, so that no test depends on the clock."""

import json
from math import pi, prod
from pathlib import Path
from threading import Event

import numpy as np
import pytest

import fibrestudio
from fibrestudio import Cancelled, InputError, Study, check
from fibrestudio.analysis.check import pace
from fibrestudio.analysis.check.estimate import extrapolate
from fibrestudio.analysis.check.plan import make_plan
from fibrestudio.progress import SILENT
from fibrestudio.solver.runtime import memory
from fibrestudio.study.placement import place
from tests.analysis.studies import EPOXY, PULL, chopped, continuous, glass, steady_pace  # noqa: F401

pytestmark = pytest.mark.usefixtures("steady_pace")

CASES = Path(__file__).parents[1] / "cases"
FAT = {"listed": [[0.2, 0.5, 0.5, 0.8, 0.5, 0.5, 0.15]]}


def by_name(found):
    return {each.quantity: each for each in found.differences}


def covers(row, truth):
    return abs(row.difference - (row.value / truth - 1)) <= row.error


def fraction(study):
    return place(study).fibres.volumes.sum() / study.box.volume


def test_extrapolation_removes_an_error_of_the_voxel_law_s_order():
    value, error = extrapolate(10 + 3 * 1.5**1.4, 10 + 3, ratio=1.5, across=6, share=0.2, contrast=20)
    assert value == pytest.approx(10) and 0 < error < 3
    assert extrapolate(10, 10, ratio=1.5, across=4, share=0.2, contrast=20)[1] > 0.01  # a chance agreement


@pytest.mark.parametrize(("f", "contrast"), [(0.2, 27.0), (0.55, 27.0), (0.4, 1000.0), (0.4, 0.05)])
def test_the_error_bar_covers_a_square_array_s_exact_shear_modulus(f, contrast):
    mu = EPOXY["young"] / (2 + 2 * EPOXY["poisson"])
    fibre = {
        "material": {"young": 2.4 * contrast * mu, "poisson": 0.2},
        "listed": [[0, 0.47, 0.52, 1, 0.47, 0.52, (f / pi) ** 0.5]],
    }
    found = check(glass(fibre, cells=4), seconds=0.05)
    T = (1 + contrast) / (1 - contrast)  # Perrins, McKenzie and McPhedran
    exact = mu * (1 - 2 * f / (T + f - 0.305827 * f**4 * T / (T**2 - 1.402958 * f**8) - 0.013362 * f**8 / T))
    assert found.cells[1][0] == 1 and not found.sampled
    assert covers(by_name(found)["G12"], exact) and by_name(found)["G12"].error < 0.05


def test_the_error_bars_cover_a_resolved_solution_of_short_fibres():
    study = Study.load(CASES / "resolved" / "aligned.toml")
    case = next(c for c in json.loads((CASES / "resolved.json").read_text()) if "aligned" in c["args"][1])
    stretch, *_, strains = (value for _, value, _ in case["expect"])
    rows = by_name(check(study.replace(loads=study.loads[:1]).edit("model.law", "truss"), seconds=6))
    assert covers(rows["apparent_modulus"], 1 / stretch) and rows["apparent_modulus"].error < 0.015
    assert covers(rows["fibre_strain"], np.sqrt(np.mean(np.square(strains))))


def test_fibres_of_the_matrix_s_material_show_no_difference_under_any_load():
    loads = [PULL, {"preset": "bending", "stress": 0.05}, {"name": "idle", "xmin": "clamped"}]
    reports = []
    study = glass({**FAT, "material": EPOXY}, cells=8, loads=loads)
    found = check(study, seconds=0.2, progress=reports.append)
    rows = {(each.load, each.quantity): each for each in found.differences}
    assert rows["pull-x", "apparent_modulus"].voxel == pytest.approx(3, rel=1e-3)
    assert rows["pull-x", "fibre_strain"].voxel == pytest.approx(0.05 / 3, rel=1e-3)
    assert rows["pull-x", "peak_fibre_stress"].voxel == pytest.approx(0.05, rel=1e-3)
    assert abs(rows["pull-x", "apparent_modulus"].difference) < 1e-3
    assert {("bending-x", "strain_energy"), ("bending-x", "displacement")} <= rows.keys()
    assert "idle strains nothing" in " ".join(found.notes)
    assert json.loads(json.dumps(found.summary(), allow_nan=False))["differences"] == found.table()

    told = next(k for k, each in enumerate(reports) if "will take" in each.phase)
    assert not any(each.phase.startswith("Solving") for each in reports[:told])
    shares = [each.fraction for each in reports[told:]]
    assert shares == sorted(shares) and shares[-1] == pytest.approx(1)


def test_it_can_be_cancelled_in_the_last_solve():
    cancel = Event()
    with pytest.raises(Cancelled):
        check(
            glass(FAT, loads=[PULL]),
            seconds=0.1,
            progress=lambda now: "finer" in now.phase and cancel.set(),
            cancel=cancel,
        )


def test_more_time_buys_a_finer_grid_until_memory_or_a_limit_stops_it(monkeypatch):
    study = glass(FAT, loads=[PULL])
    short, long = (make_plan(study, seconds, False, SILENT) for seconds in (1, 8))
    assert 0.8 < sum(short.seconds) <= 1 and 6.4 < sum(long.seconds) <= 8
    assert long.across / short.across == pytest.approx(2, rel=0.1)
    assert prod(make_plan(study, 1e6, False, SILENT, 20**3).fine.box.cells) == 20**3
    monkeypatch.setattr(memory, "ceiling", 1e8)
    memory.check_memory(make_plan(study, 1e6, False, SILENT).fine)


def test_crowded_fibres_get_cells_in_the_gaps_between_them():
    assert make_plan(glass(continuous(8, fraction=0.1)), 1e-6, False, SILENT).across < 5
    assert make_plan(glass(continuous(8, fraction=0.6)), 1e-6, False, SILENT).across > 10


@pytest.mark.parametrize(
    "family",
    [
        chopped(length=0.03, radius=0.005, fraction=0.2),
        chopped(length=0.06, radius=0.004, count=3000, orientation="aligned"),
        continuous(1800, fraction=0.2),
        {"generate": {"kind": "cross-ply", "layers": 8, "count": 400, "radius": 0.003}},
        {"generate": {"kind": "wavy", "count": 200, "fraction": 0.1, "amplitude": 0.004, "wavelength": 0.1}},
    ],
)
def test_a_sample_of_a_recipe_is_the_same_material(family):
    study = glass(family, cells=32, size=(1, 1, 0.08) if "layers" in family["generate"] else (1, 1, 1))
    plan = make_plan(
        study.replace(loads=[PULL]), 1 if family["generate"]["kind"] == "aligned" else 10, False, SILENT
    )
    assert plan.sampled and plan.moduli and plan.study.box.volume < study.box.volume / 2
    assert "smaller sample" in plan.sentence and "smaller sample" in plan.notes[0]
    assert plan.fine.fibres == plan.study.fibres and plan.fine.box.size == plan.study.box.size
    assert fraction(plan.study) == pytest.approx(fraction(study), rel=0.03)
    whole, part = (place(each).sources[0].fibres for each in (study, plan.study))
    assert part.radius.mean() == pytest.approx(whole.radius.mean(), rel=0.1)  # it gives way to the fraction
    scatter = 3 * 0.3 / len(part) ** 0.5  # three standard errors of the mean of t² for random directions
    assert part.orientation_tensor() == pytest.approx(whole.orientation_tensor(), abs=scatter)
    if family["generate"]["kind"] == "chopped":
        assert part.lengths / part.radius == pytest.approx(whole.lengths[0] / whole.radius[0])


def test_listed_fibres_are_cropped_and_the_result_says_so():
    fibres = place(glass(chopped(length=0.1, radius=0.02, fraction=0.1))).fibres
    found = check(glass({"listed": fibres, "material": EPOXY, "joined": False}, cells=16), seconds=0.5)
    box, kept = found.study.box, found.study.fibres[0].listed
    assert found.sampled and found.verdict.startswith("On a smaller sample") and "cropped" in found.notes[1]
    assert (np.abs(kept.points - 0.5) <= np.array(box.size) / 2 + 1e-12).all()
    assert {*map(tuple, kept.points.tolist())} & {*map(tuple, fibres.points.tolist())}
    assert by_name(found)["E1"].voxel == pytest.approx(EPOXY["young"], rel=1e-3)


def test_overlaps_are_named_as_a_cause():
    crossed = {"listed": [[0.1, 0.5, 0.5, 0.9, 0.5, 0.5, 0.15], [0.5, 0.1, 0.5, 0.5, 0.9, 0.5, 0.15]]}
    assert "they overlap" in " ".join(check(glass(crossed, loads=[PULL]), seconds=0.05).warnings)


def test_what_cannot_be_checked_is_refused_by_name(tmp_path):
    for family, cause in (
        ({**FAT, "name": "steel", "bond": 5.0}, "steel has a bond stiffness"),
        ({"name": "pebble", "mesh": tmp_path / "pebble.vtu"}, "pebble is a solid mesh"),
    ):
        with pytest.raises(InputError, match=cause):
            check(glass(family))
    with pytest.raises(InputError, match="no fibres"):
        check(glass())
    for seconds in (0, -1, float("nan"), float("inf"), "60"):
        with pytest.raises(InputError, match="seconds is"):
            check(glass(FAT), seconds=seconds)
    with pytest.raises(InputError, match=r"too fine to check.*limit is 1,000 cells"):
        make_plan(glass(chopped(radius=0.005, fraction=0.01)), 60, False, SILENT, 1000)


def test_it_shows_itself_and_names_stay_text():
    found = check(glass(FAT, loads=[{**PULL, "name": "<b>$\\bad$"}]), seconds=0.05)
    assert isinstance(found, fibrestudio.Checked)
    assert "&lt;b&gt;" in found._repr_html_() and "<b>" not in found._repr_html_()


@pytest.mark.parametrize("along", [None, 1])
def test_the_real_trial_runs(along):
    study = glass(FAT)
    assert pace.measure_pace(study, place(study), along, SILENT).seconds((9, 9, 9), 1) > 0
