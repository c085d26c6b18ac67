"""One load case as VTK's XML files: undeformed, with a displacement to warp by."""

from dataclasses import fields
from typing import Any

import numpy as np
import pyvista as pv
from vtkmodules.vtkIOXML import vtkXMLPolyDataWriter, vtkXMLUnstructuredGridWriter

from fibrestudio.arrays import Floats, offsets_of, owners_of
from fibrestudio.export.bricks import hexahedra
from fibrestudio.export.request import ExportRequest
from fibrestudio.scene import meshes
from fibrestudio.solver.results.result import COMPONENTS, von_mises
from fibrestudio.units import METRES

_ORDER = ("xx", "yy", "zz", "xy", "yz", "xz")  # of a symmetric tensor, as ParaView takes it


def matrix(request: ExportRequest) -> None:
    grid, answer = request.solved.grid, request.answer
    mesh = pv.UnstructuredGrid({pv.CellType.HEXAHEDRON: hexahedra(grid)}, grid.points().reshape(-1, 3))
    mesh.point_data["displacement"] = answer.displacement.reshape(-1, 3)
    _add_tensors(mesh, answer.strain.reshape(-1, 6), answer.stress.reshape(-1, 6))
    _write(request, mesh, vtkXMLUnstructuredGridWriter())


def fibres(request: ExportRequest) -> None:
    lines, values = request.solved.fibres, request.answer.fibres
    mesh = meshes.polylines(lines.points, lines.offsets)
    for field in fields(values):
        mesh.point_data[field.name] = getattr(values, field.name)
    mesh.point_data["radius"] = lines.radius[owners_of(lines.offsets)]  # where the Tube filter looks for it
    mesh.point_data.active_scalars_name = "axial_stress"
    within = lines.source - offsets_of(np.array(lines.counts, dtype=np.int64))[lines.family]
    numbers = {"fibre": np.arange(len(within)), "family": lines.family, "input_fibre": within}
    for name, indices in numbers.items():
        mesh.cell_data.set_array(indices + 1, name)
    _write(request, mesh, vtkXMLPolyDataWriter())


def solids(request: ExportRequest) -> None:
    parts, values = request.solved.solids, request.answer.solids
    starts = offsets_of(np.array([len(part.points) for part in parts]))
    cells = [
        np.insert(part.cells + start, 0, part.cells.shape[1], axis=1).ravel()
        for part, start in zip(parts, starts, strict=False)
    ]
    counts = [len(part.cells) for part in parts]
    kinds = [pv.CellType.TETRA if part.cells.shape[1] == 4 else pv.CellType.HEXAHEDRON for part in parts]
    points = np.concatenate([part.points for part in parts])
    mesh = pv.UnstructuredGrid(np.concatenate(cells), np.repeat(kinds, counts).astype(np.uint8), points)
    mesh.point_data["displacement"] = np.concatenate([each.displacement for each in values])
    mesh.cell_data["family"] = np.repeat([part.family + 1 for part in parts], counts)
    _add_tensors(mesh, *(np.concatenate([getattr(v, name) for v in values]) for name in ("strain", "stress")))
    _write(request, mesh, vtkXMLUnstructuredGridWriter())


def _add_tensors(mesh: pv.DataSet, strain: Floats, stress: Floats) -> None:
    for name, values in (("strain", strain), ("stress", stress)):
        mesh.cell_data[name] = np.take(values, [COMPONENTS.index(pair) for pair in _ORDER], axis=1)
        for index, pair in enumerate(_ORDER):
            mesh.GetCellData().GetArray(name).SetComponentName(index, pair.upper())
    mesh.cell_data["von_mises"] = von_mises(stress)
    mesh.cell_data.active_scalars_name = "von_mises"


def _write(request: ExportRequest, mesh: pv.DataSet, writer: Any) -> None:
    mesh.point_data.active_vectors_name = "displacement"
    if units := request.study.units:
        mesh.field_data["metres_per_unit"] = [METRES[units.length]]
    writer.SetInputData(mesh)
    writer.SetDataModeToBinary()
    writer.SetHeaderTypeToUInt64()
    writer.SetCompressionLevel(1)
    writer.WriteToOutputStringOn()  # VTK would not say why a disk refused the file
    if not writer.Write():
        raise MemoryError
    request.write(writer.GetOutputString())
