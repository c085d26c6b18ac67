"""The voxel law, against closed forms and fully meshed solutions."""

import json
from pathlib import Path

import numpy as np
import pytest

from fibrestudio import Box, Family, Fibres, InputError, Load, Material, Result, Study, homogenise, solve
from tests.studies import GLASS, RESIN, helix, random_fibres, relative, study

PULL = Load(preset="pull", stress=0.03)
CARBON = Material(young=230, poisson=0.2, young_transverse=15, poisson_transverse=0.25, shear_axial=15)
MESHED = Path(__file__).parents[2] / "benchmarks/resolved"


def voxel(fibres, **options):
    return study(fibres, **{"law": "voxel", "tolerance": 1e-5, "loads": [PULL], **options})


def painted(fibres, cells=24, **options):
    return solve(voxel(fibres, cells=cells, tolerance=1e-2, **options)).volume_fraction


@pytest.mark.parametrize(("fraction", "shear"), [(0.3, 29.0), (0.55, 29.0), (0.4, 0.05)])
def test_a_square_array_shears_as_perrins_mckenzie_and_mcphedran_say(fraction, shear):
    fibre = Fibres.from_segments([0, 0.1, 0.3], [1, 0.1, 0.3], (fraction / np.pi) ** 0.5)  # it pokes out
    material, f, mu = GLASS.replace(young=2.4 * shear), fraction, RESIN.lame[1]
    found = homogenise(voxel(fibre, cells=128, family={"material": material}))
    T = (mu + shear) / (mu - shear)
    want = 1 - 2 * f / (T + f - 0.305827 * f**4 * T / (T**2 - 1.402958 * f**8) - 0.013362 * f**8 / T)
    assert found.constants["G12"] == pytest.approx(mu * want, rel=0.005)
    assert found.volume_fraction == pytest.approx(fraction, rel=1e-4)
    assert any("one layer of cells" in note for note in found.notes)


def test_fibres_of_the_matrix_s_material_change_nothing():
    fibres, load = (
        Fibres.concatenate([random_fibres(5, radius=0.1), helix(0.05)]),
        Load(preset="torsion", stress=1),
    )
    same = solve(voxel(fibres, family={"material": RESIN}, loads=[load], tolerance=1e-11))[0]
    assert relative(same.displacement, solve(study(loads=[load]))[0].displacement) < 1e-9


@pytest.mark.parametrize("seed", range(4))
def test_any_cylinder_is_painted_with_its_own_volume(seed):
    rng = np.random.default_rng(seed)
    fibre = Fibres.from_segments(*rng.uniform(0.15, 0.85, (2, 3)), rng.uniform(0.06, 0.12))
    assert painted(fibre, rng.integers(16, 30, 3)) == pytest.approx(fibre.volumes[0], rel=0.004)


def test_curved_wrapped_cut_and_overlapping_fibres_are_painted_with_their_volume():
    coil, a = helix(0.06, turns=1.5), 0.1
    assert painted(coil) == pytest.approx(coil.volumes[0], rel=0.004)
    ring = Fibres.from_polylines(
        [0.5 + 0.3 * np.sin(np.linspace(0, 2 * np.pi, 41)[:, None] + [0, np.pi / 2, 0]) * [1, 1, 0]], a
    )
    assert painted(ring) == pytest.approx(ring.volumes[0], rel=0.004)
    long = Fibres.from_segments([0.5, 0.95, 0.2], [1.7, 1.3, 0.6], a)
    assert painted(long, family={"wrap": True}) == pytest.approx(long.volumes[0], rel=0.004)
    oblique = Fibres.from_segments([-0.25, 0.2, 0.5], [1.25, 0.8, 0.5], a)  # the faces cut it to an ellipse
    assert painted(oblique) == pytest.approx(np.pi * a**2 * np.hypot(1, 0.4), rel=0.004)
    cross = Fibres.from_segments([[0, 0.5, 0.5], [0.5, 0, 0.5]], [[1, 0.5, 0.5], [0.5, 1, 0.5]], a)
    assert painted(cross) == pytest.approx(2 * np.pi * a**2 - 16 / 3 * a**3, rel=0.004)  # Steinmetz's solid


@pytest.mark.parametrize("dirichlet", ["strong", "nitsche"])
def test_continuous_fibres_between_supports_follow_the_rule_of_mixtures(dirichlet):
    fibres = Fibres.from_segments([[0, 0.3, 0.3], [0, 0.6, 0.7]], [[1, 0.3, 0.3], [1, 0.6, 0.7]], 0.13)
    load, material = Load(xmin="roller", xmax={"displacement": {"x": 0.01}}), GLASS.replace(poisson=0.38)
    made = voxel(fibres, cells=(3, 16, 16), loads=[load], family={"material": material}, dirichlet=dirichlet)
    result = solve(made.edit("model.tolerance", 1e-10))
    assert result[0].apparent_modulus == pytest.approx(3 + 67 * result.volume_fraction, rel=1e-6)
    assert result[0].fibres.axial_stress == pytest.approx(0.7, rel=1e-6)
    assert result[0].fibres.axial_force == pytest.approx(0.7 * np.pi * 0.13**2, rel=1e-6)
    assert result[0].fibre_axial_strain == pytest.approx(0.01, rel=1e-6)
    assert set(np.round(result[0].stress[..., 0], 6).ravel()) == {0, 0.03}  # none where it is all fibre
    assert result.warnings == ()


def test_an_anisotropic_lamina_turns_with_its_fibres_and_is_near_mori_tanaka():
    def constants(axis):
        ends = np.roll([[0, 0.5, 0.5], [1, 0.5, 0.5]], axis, axis=1)
        return homogenise(voxel(Fibres.from_segments(*ends, 0.15), cells=64, family={"material": CARBON}))

    along_x, along_z = constants(0), constants(2)
    assert along_z.constants["E3"] == pytest.approx(along_x.constants["E1"], rel=1e-5)
    assert along_z.constants["G23"] == pytest.approx(along_x.constants["G13"], rel=1e-5)
    for name in ("E1", "E2", "G12"):
        assert along_x.constants[name] == pytest.approx(
            along_x.estimates["Mori-Tanaka"].constants[name], rel=0.005
        )


@pytest.mark.parametrize(("name", "within"), [("crossing", 0.003), ("helix", 0.01), ("soft", 0.01)])
def test_moduli_and_strains_approach_a_fully_meshed_solution(name, within):
    made = Study.load(MESHED / "cases" / f"{name}.toml")
    made = made.replace(loads=made.loads[:1], model={"law": "voxel", "tolerance": 1e-4}).edit("box.cells", 52)
    got, want = solve(made)[0], json.loads((MESHED / "references.json").read_text())[name]["loads"][0]
    assert got.apparent_modulus == pytest.approx(want["apparent_modulus"], rel=within)
    # A helix hardly stretches, so the error is also set against the box's own strain under the unit load.
    off, scale = (
        np.sqrt(np.mean(np.square(each)))
        for each in (got.fibre_axial_strain - want["fibre_axial_strain"], want["fibre_axial_strain"])
    )
    assert off < max(0.06 * scale, 0.005 / want["apparent_modulus"])


def test_a_short_fibre_takes_its_load_by_shear_and_its_tips_raise_the_matrix_s_stress(tmp_path):
    result = solve(voxel(Fibres.from_segments([0.2, 0.5, 0.5], [0.8, 0.5, 0.5], 0.07), cells=40))
    fields, x = result[0].fibres, result.fibres.points[:, 0]
    middle = len(x) // 2
    taken = -2 * np.pi * 0.07 * np.trapezoid(fields.interface_shear[1 : middle + 1], x[1 : middle + 1])
    assert taken == pytest.approx(fields.axial_force[middle] - fields.axial_force[1], rel=0.03)
    assert abs(fields.axial_stress.argmax() - middle) <= 1
    peak = (np.array(np.unravel_index(result[0].von_mises.argmax(), (40,) * 3)) + 0.5) / 40
    assert abs(abs(peak[0] - 0.5) - 0.3) < 0.05 and result[0].von_mises.max() > 2 * 0.03
    result.save(tmp_path / "kept.fsr")
    assert (Result.load(tmp_path / "kept.fsr")[0].fibres.axial_stress == fields.axial_stress).all()


def test_too_few_cells_across_a_fibre_are_warned_of_with_a_grid_that_would_do():
    fibre = Fibres.from_segments([0.2, 0.5, 0.5], [0.8, 0.5, 0.5], 0.1)
    (warning,) = solve(voxel(fibre, cells=10)).warnings
    assert "2 cells across" in warning and "[20, 20, 20]" in warning
    assert solve(voxel(fibre, cells=20)).warnings == ()


def test_a_box_with_no_fibres_is_the_matrix():
    assert solve(voxel(None))[0].apparent_modulus == pytest.approx(3, rel=1e-4)


def test_a_bond_is_refused_by_name():
    family = Family(name="roving", material=GLASS, listed=random_fibres(2), bond=5.0)
    with pytest.raises(InputError, match=r"roving has a bond stiffness.*voxel law"):
        solve(voxel(None, box=Box(cells=4)).replace(fibres=[family]))
