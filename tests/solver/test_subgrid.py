"""The sub-grid law, against closed forms and fully meshed solutions."""

import json
from pathlib import Path

import numpy as np
import pytest

from fibrestudio import Box, Fibres, Load, Material, Study, solve
from fibrestudio.analysis.meanfield import estimates
from fibrestudio.solver.runtime.warmup import ensure_compiled
from fibrestudio.solver.system import System
from fibrestudio.study.placement import place
from tests.studies import GLASS, RESIN, helix, random_fibres, relative, study

PULL = Load(preset="pull", stress=0.03)
PROBES = Path(__file__).parents[2] / "benchmarks/resolved"
REFERENCES = json.loads((PROBES / "references.json").read_text())
CARBON = Material(young=230, poisson=0.2, young_transverse=15, poisson_transverse=0.25, shear_axial=15)


@pytest.mark.parametrize("name", REFERENCES)
def test_moduli_at_16_cells_are_within_4_percent_of_a_fully_meshed_solution(name):
    result = solve(
        Study.load(PROBES / "cases" / f"{name}.toml").edit("box.cells", 16).edit("model.tolerance", 1e-5)
    )
    meshed = [load["apparent_modulus"] for load in REFERENCES[name]["loads"]]
    assert [load.apparent_modulus for load in result.loads] == pytest.approx(meshed, rel=0.04)


@pytest.mark.parametrize("cells", [(16, 16, 8), (8, 20, 12), (24, 8, 8), (9, 13, 27)])
def test_oblong_cells_meet_the_3_percent_asked_of_8_cells(cells):
    made = Study.load(Path(__file__).parents[1] / "cases/resolved/planar.toml").edit("box.cells", cells)
    meshed = 1 / np.array([0.211624, 0.213414, 0.253346])
    assert [load.apparent_modulus for load in solve(made).loads] == pytest.approx(meshed, rel=0.03)


def test_with_a_soft_bond_the_strain_follows_the_shear_lag_profile():
    radius, half, bond = 0.005, 0.4, 2.0
    fibre = Fibres.from_segments([0.1, 0.47, 0.53], [0.9, 0.47, 0.53], radius)
    result = solve(study(fibre, cells=16, loads=[PULL], family={"bond": bond}, fibre_cells=40))
    s, fields = result.fibres.points[:, 0] - 0.5, result[0].fibres
    beta = np.sqrt(2 * bond / (70 * radius))
    assert relative(fields.axial_strain, 0.01 * (1 - np.cosh(beta * s) / np.cosh(beta * half))) < 0.02
    slip = 0.01 * np.sinh(beta * s) / (beta * np.cosh(beta * half))
    assert relative(fields.slip, slip) < 0.02
    assert relative(fields.interface_shear, bond * slip) < 0.02


def test_a_very_stiff_bond_is_a_perfect_one_and_a_softer_one_lowers_the_modulus():
    fibres = Fibres.concatenate([random_fibres(20), helix()])
    moduli = [
        solve(study(fibres, loads=[PULL], family={"bond": k}))[0].apparent_modulus
        for k in (None, 1e9, 100, 1, 1e-9)
    ]
    assert moduli[1] == pytest.approx(moduli[0], rel=1e-6)
    assert moduli[1] > moduli[2] > moduli[3] > moduli[4]


def test_the_interface_shear_builds_up_the_fibre_s_force():
    fibre = Fibres.from_segments([0.1, 0.47, 0.53], [0.9, 0.47, 0.53], 0.01)
    result = solve(study(fibre, cells=12, loads=[PULL], fibre_cells=60))
    fields, x = result[0].fibres, result.fibres.points[:, 0]
    taken = -2 * np.pi * 0.01 * np.trapezoid(fields.interface_shear[:31], x[:31])
    assert taken == pytest.approx(fields.axial_force[30], rel=0.01)


def endless(material, matrix=RESIN):
    """A periodic cell with a fibre on every grid line along x, so that the mixture is uniform."""
    y, z = (np.indices((4, 4)).reshape(2, -1) + 0.5) / 4
    start = np.column_stack([0 * y, y, z])
    fibres = Fibres.from_segments(start, np.add(start, [1, 0, 0]), np.sqrt(0.01 / 16 / np.pi))
    made = study(fibres, cells=4, matrix=matrix, family={"material": material})
    ensure_compiled()
    return made, System(made, place(made, periodic=True), periodic=True)


@pytest.mark.parametrize("material", [GLASS, CARBON, Material(young=0.3, poisson=0.45), RESIN.replace(mu=20)])
def test_dilute_endless_fibres_give_eshelby_s_stiffness_and_matrix_stress(material):
    made, system = endless(material)
    mandel = np.array([1, 1, 1, 2**0.5, 2**0.5, 2**0.5])
    strain = np.array([[1, 2, 3], [2, -2, 1.5], [3, 1.5, 4]])
    solution = system.solve_strain("any", strain)
    e, stress = system.mean_strain(solution) * mandel, system.mean_stress(solution) * mandel
    bare = RESIN.stiffness() @ e
    assert relative(stress - bare, estimates(made)["Mori-Tanaka"].mandel @ e - bare) < 0.01
    # The two phases' strains and stresses must average to the cell's.
    in_matrix = (
        system.immersed.matrix_strain(system.A.strain(solution.u), solution.response)[0, 0, 0] * mandel
    )
    in_fibre = (e - 0.99 * in_matrix) / 0.01
    assert (
        relative(
            0.99 * RESIN.stiffness() @ in_matrix + 0.01 * material.stiffness() @ in_fibre - bare,
            stress - bare,
        )
        < 0.02
    )


@pytest.mark.parametrize("cells", [3, 6, 11])
def test_continuous_fibres_between_supports_follow_the_rule_of_mixtures(cells):
    fibres = Fibres.from_segments([[0, 0.3, 0.3], [0, 0.6, 0.8]], [[1, 0.3, 0.3], [1, 0.6, 0.8]], 0.05)
    load = Load(xmin="roller", xmax={"displacement": {"x": 0.01}})
    result = solve(study(fibres, cells=cells, loads=[load], family={"material": GLASS.replace(poisson=0.38)}))
    assert result[0].apparent_modulus == pytest.approx(3 + 67 * result.volume_fraction, rel=1e-4)
    assert result[0].fibres.axial_stress == pytest.approx(0.7, rel=1e-3)


def test_turning_the_whole_study_turns_the_answer():
    fibres = random_fibres(15, radius=0.04)
    turned = Fibres(fibres.points[:, [2, 0, 1]], fibres.offsets, fibres.radius)
    first = solve(study(fibres, loads=[PULL], family={"material": CARBON}))[0]
    second = solve(study(turned, loads=[PULL.replace(axis="y")], family={"material": CARBON}))[0]
    assert relative(second.stress, first.stress.transpose(2, 0, 1, 3)[..., [2, 0, 1, 5, 3, 4]]) < 1e-8


def test_piled_up_fibres_stay_below_the_fibre_s_own_stiffness_across():
    pile = Fibres.from_segments([[0, 0.5, 0.5]] * 40, [[1, 0.5, 0.5]] * 40, 0.1)
    result = solve(study(pile, loads=[PULL.replace(axis="y")], family={"joined": False}))
    assert 3 < result[0].apparent_modulus < 70
    assert "1.26 times the box's" in result.warnings[0]


def test_a_nearly_incompressible_beam_does_not_lock():
    def sag(element):
        box, rubber = Box(size=(6, 1, 1), cells=(36, 6, 6)), Material(young=3, poisson=0.4995)
        load = Load(xmin={"moment": [0, 0, -0.01]}, xmax={"moment": [0, 0, 0.01]})
        result = solve(study(box=box, loads=[load], matrix=rubber, element=element, tolerance=1e-6))
        return result[0].strain_energy / (0.01**2 * 6 / (2 * 3 / 12)), result.warnings

    assert sag("auto") == (pytest.approx(1, rel=0.03), ())
    locked, (warning,) = sag("standard")
    assert locked < 0.8 and "locks" in warning
