from threading import Event

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fibrestudio import Cancelled, InputError, Material, converge, solve
from fibrestudio.analysis import norms, variants
from fibrestudio.analysis.grid_check import check_grid
from fibrestudio.analysis.meanfield import uniform
from fibrestudio.solver.domain.grid import Grid
from tests.analysis.studies import PULL, chopped, continuous, glass

GRIDS = st.tuples(*[st.integers(1, 5)] * 3)


@settings(max_examples=20, deadline=None, derandomize=True, database=None)
@given(GRIDS, GRIDS)
def test_norms_of_a_known_difference_on_unrelated_grids(first, second):
    size = (2.0, 1.0, 3.0)
    p, q = (Grid((0, 0, 0), size, cells).points() for cells in (first, second))
    u = p * (1, 2, 3)
    u[..., 1] += p[..., 0] * p[..., 2]
    l2, h1 = norms.difference(u, q * (1, 2, 3), size)
    assert l2**2 == pytest.approx(8 / 3 * 9)  # ∫ x²z²
    assert h1**2 == pytest.approx(2 * 9 + 8 / 3 * 3)  # ∫ z² + x²


def test_norms_see_the_kinks_of_both_grids():
    u, v = np.zeros((3, 2, 2, 3)), np.zeros((4, 2, 2, 3))
    u[1, ..., 0] = v[1, ..., 0] = 1
    x = np.linspace(0, 1, 60_001)
    error = np.interp(x, [0, 0.5, 1], [0, 1, 0]) - np.interp(x, [0, 1 / 3, 2 / 3, 1], [0, 1, 0, 0])
    expected = np.trapezoid(error**2, x), np.mean((np.diff(error) / np.diff(x)) ** 2)
    assert np.square(norms.difference(u, v, (1, 1, 1))) == pytest.approx(expected, rel=1e-6)


def test_a_smooth_problem_converges_at_orders_two_and_one():
    def force(points):
        return np.sin(np.pi * points[:, :1]) * [1, 0, 0]

    rollers = dict.fromkeys(("xmin", "xmax", "ymin", "ymax", "zmin", "zmax"), "roller")
    study = glass(cells=(16, 1, 1), size=(1, 0.1, 0.1), loads=[{"body_force": force, **rollers}])
    found = converge(study.edit("box.cells", (64, 1, 1)), values=[4, 8, 16, 96])
    assert found.slope("l2") == pytest.approx(-2, abs=0.05)
    assert found.slope("h1") == pytest.approx(-1, abs=0.05)
    # The nodes are exact, so this is the error of interpolating a sine: (πh)²/√120.
    assert found.points[1].relative_l2 == pytest.approx((np.pi / 8) ** 2 / 120**0.5, rel=0.02)
    assert found.points[-1].l2 is None


def test_a_solid_twice_as_stiff_moves_half_as_far():
    found = converge(glass(loads=[PULL]), values=[2], against=Material(young=6, poisson=0.38))
    assert found.points[0].relative_l2 == pytest.approx(1)
    assert found.points[0].reference_modulus == pytest.approx(6)


def test_points_arrive_one_at_a_time_and_cancelling_stops():
    seen, cancel = [], Event()
    study = glass(chopped(), loads=[PULL, {**PULL, "axis": "y"}])
    found = converge(study, over="fibre-mesh", values=[8, 1, 2], load="pull-y", on_point=seen.append)
    assert [each.column("value") for each in seen] == [[1], [1, 2], [1, 2, 8]]
    assert found.points[0].l2 > found.points[1].l2 > 0
    assert found.points[2].apparent_modulus == pytest.approx(
        solve(study.edit("model.fibre_cells", 8))["pull-y"].apparent_modulus
    )
    with pytest.raises(Cancelled):
        converge(study, values=[2, 4], on_point=lambda _: cancel.set(), cancel=cancel)


@pytest.mark.parametrize(
    "family", [chopped(), chopped(count=90), chopped(count=60, faces="wrap"), continuous()]
)
def test_more_fibres_keep_the_fraction_and_the_shape(family):
    study = glass(family)
    before, count = variants.generated(study, 0), 4 * variants.fibre_count(study)
    after = variants.generated(variants.with_count(study, count), 0)
    assert after.fraction == pytest.approx(before.fraction, rel=0.01)
    assert len(after.fibres) == pytest.approx(count, rel=0.05)
    if family["generate"]["kind"] == "chopped":
        assert after.fibres.lengths / after.fibres.radius == pytest.approx(0.5 / 0.03)


def test_the_comparison_solids_by_hand():
    mixed = uniform.rule_of_mixtures(glass(continuous()))
    assert mixed.lame[1] == pytest.approx(0.1 * 70 / 2.4 + 0.9 * 3 / 2.76)
    planar = glass(chopped(fraction=0.135, length=0.18, radius=0.009, orientation="planar", faces="wrap"))
    assert uniform.halpin_tsai(planar).engineering == pytest.approx((5.53, 0.369), abs=0.005)
    assert not uniform.misfit(planar, "halpin-tsai")
    assert "parallel" in uniform.misfit(planar, "mixture")[0]


@pytest.mark.parametrize(
    ("study", "options", "message"),
    [
        (glass(), {}, "follows a load case"),
        (glass(loads=[PULL]), {"over": "grd"}, "Did you mean 'grid'"),
        (glass(loads=[PULL]), {"against": "mixtures"}, "Did you mean 'mixture'"),
        (glass(loads=[PULL]), {"load": "pull"}, "Did you mean 'pull-x'"),
        (glass(loads=[PULL]), {"values": [4, 4]}, "two different"),
        (glass(loads=[PULL]), {"values": [4, 2.5]}, "holds 2.5"),
        (glass(loads=[PULL]), {"values": [4, 4000]}, "memory"),
        (glass(loads=[PULL]), {"over": "fibre-mesh"}, "no centreline fibres"),
        (glass({"listed": [[0, 0, 0, 1, 1, 1, 0.1]]}, loads=[PULL]), {"over": "count"}, "only generated"),
        (glass(continuous(), loads=[PULL]), {"over": "count", "values": [2, 7]}, "multiple of 2"),
    ],
)
def test_bad_requests_are_refused_before_any_solve(study, options, message):
    with pytest.raises(InputError, match=message):
        converge(study, on_point=pytest.fail, **options)


def test_the_grid_check_compares_with_half_the_cells():
    study = glass(chopped(), cells=(8, 5, 1), loads=[PULL])
    fine, coarse = solve(study), solve(study.edit("box.cells", (4, 3, 1)))
    check = check_grid(fine)
    assert check.cells == (4, 3, 1)
    change = coarse[0].apparent_modulus / fine[0].apparent_modulus - 1
    assert check.changes["pull-x"]["apparent_modulus"] == pytest.approx(change)
    assert f"apparent modulus {100 * change:+.2f} %" in check.lines()[0]
