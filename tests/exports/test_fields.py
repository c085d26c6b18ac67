"""A result field that is described once reaches the picture, the probe, the tables and the files."""

import csv
from dataclasses import dataclass, replace

import numpy as np
import pytest
import pyvista as pv

from fibrestudio.arrays import Floats
from fibrestudio.export import export
from fibrestudio.scene import meshes, quantities
from fibrestudio.scene.frame import Frame
from fibrestudio.scene.view import View
from fibrestudio.solver.results import fields, file
from fibrestudio.solver.results.fields import VECTOR, ResultField
from fibrestudio.solver.results.result import FibreFields, LoadResult
from fibrestudio.studio.tools.probe import Probe, readings
from tests.exports import subjects


@dataclass(frozen=True, kw_only=True, eq=False)
class WarmLoad(LoadResult):
    temperature: Floats | None = None
    heat_flux: Floats | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class WarmFibres(FibreFields):
    temperature: Floats | None = None


@pytest.fixture
def warm(monkeypatch):
    """Return a result whose first load case has the temperature 10 x and a flux of (3, 4, 0)."""
    temperature = {"temperature": ResultField("Temperature", None)}
    flux = {"heat_flux": ResultField("Heat flux", None, VECTOR, at="cells")}
    monkeypatch.setattr(fields, "MATRIX", fields.MATRIX | temperature | flux)
    monkeypatch.setattr(fields, "FIBRE", fields.FIBRE | temperature)
    monkeypatch.setattr(quantities, "MATRIX", quantities.MATRIX | quantities._quantities(fields.MATRIX))
    result = subjects.result()
    along = WarmFibres(**vars(result[0].fibres), temperature=10 * result.fibres.points[:, 0])
    first = WarmLoad(
        **vars(result[0]) | {"fibres": along},
        temperature=10 * result.grid.points()[..., 0],
        heat_flux=np.tile([3.0, 4.0, 0.0], (*result.grid.cells, 1)),
    )
    return replace(result, loads=(first, WarmLoad(**vars(result[1]))))


@pytest.mark.parametrize(
    ("name", "row"),
    [
        ("temperature", ("Temperature", "17")),
        ("heat_flux", ("Heat flux", "5")),
        ("heat_flux_y", ("Heat flux y", "4")),
    ],
)
def test_the_probe_reads_a_new_field(warm, name, row):
    frame = Frame.of(warm, view=View(matrix_field=name))
    assert readings(Probe(np.array([1.7, -0.4, 0.3])), frame)[1] == row


def test_the_picture_shows_a_new_field(warm):
    surface = meshes.matrix(Frame.of(warm, view=View(matrix_field="temperature", scale=0.0)))
    assert surface["shown"] == pytest.approx(10 * surface.points[:, 0])


def test_the_exports_hold_a_new_field(warm, tmp_path):
    for key in ("vtu", "vtp", "fibres", "fibre-summary"):
        export(key, tmp_path / f"out.{key}", result=warm)
    grid, lines = pv.read(tmp_path / "out.vtu"), pv.read(tmp_path / "out.vtp")
    assert grid.cell_data["heat_flux"].tolist() == [[3, 4, 0]] * 24
    for mesh in (grid, lines):
        assert mesh.point_data["temperature"] == pytest.approx(10 * mesh.points[:, 0])
    points, summary = (
        next(csv.DictReader((tmp_path / f"out.{key}").read_text().splitlines()))
        for key in ("fibres", "fibre-summary")
    )
    assert float(points["temperature"]) == pytest.approx(10 * float(points["x [um]"]))
    assert "peak_temperature" in summary


def test_a_load_case_without_the_field_is_shown_and_exported_without_it(warm, tmp_path):
    frame = Frame.of(warm, 1, View(matrix_field="temperature"))
    assert frame.values("matrix") is None and "temperature" not in frame.offered("matrix")
    assert readings(Probe(np.array([1.7, -0.4, 0.3])), frame)[1][0] == "Von Mises stress"
    export("vtu", tmp_path / "out.vtu", result=warm, load=1)
    assert "temperature" not in pv.read(tmp_path / "out.vtu").array_names


def test_the_result_file_checks_the_shape_of_a_new_field(warm):
    assert all(holds for _, holds in file._rules(warm))
    wrong = replace(warm, loads=(replace(warm[0], heat_flux=warm[0].displacement),))
    assert [what for what, holds in file._rules(wrong) if not holds] == ["values of heat_flux"]
