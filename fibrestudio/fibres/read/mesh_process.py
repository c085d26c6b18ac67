"""Run as a script: read a mesh with VTK or meshio, and save its cells as arrays. `isolated.py` starts it.

It has a process to itself because a damaged file can make those libraries print, crash or hang, and so that
solving never loads them. It imports nothing of fibrestudio.
"""

import sys
from typing import Any

import numpy as np

_VERTICES, _STRAIGHT, _ENDS_FIRST = (0, 1, 2), (3, 4), (21, 35, 68)  # VTK's cell types


def _vtk_data(path: str) -> Any:
    from vtkmodules.vtkCommonCore import vtkLogger, vtkOutputWindow, vtkStringOutputWindow
    from vtkmodules.vtkIOLegacy import vtkDataSetReader
    from vtkmodules.vtkIOXML import vtkXMLPolyDataReader, vtkXMLUnstructuredGridReader

    complaints = vtkStringOutputWindow()
    vtkOutputWindow.SetInstance(complaints)
    vtkLogger.SetStderrVerbosity(vtkLogger.VERBOSITY_OFF)
    # Not the generic XML reader, which would open any other files that this one names.
    readers = {".vtk": vtkDataSetReader, ".vtp": vtkXMLPolyDataReader, ".vtu": vtkXMLUnstructuredGridReader}
    reader: Any = readers[path[-4:]]()
    if path.endswith(".vtk"):
        reader.ReadAllScalarsOn()
        reader.ReadAllFieldsOn()
    reader.SetFileName(path)
    reader.Update()
    if said := complaints.GetOutput().strip():  # it carries on after an error, with numbers made up
        raise ValueError(said.split("\n\n")[0].splitlines()[-1].rpartition("): ")[2])
    return reader.GetOutput()


def lines(path: str) -> dict[str, Any]:
    """Read line cells with VTK.

    The arrays are `points`; `nodes` and `counts`, each cell's points in order along it; `others`, the number
    of faces and solids; and `point/NAME`, `cell/NAME` and `field/NAME`.
    """
    data = _vtk_data(path)
    from vtkmodules.util.numpy_support import vtk_to_numpy

    if data.IsA("vtkPolyData"):
        cells, first = data.GetLines(), data.GetNumberOfVerts()
        types = np.full(cells.GetNumberOfCells(), _STRAIGHT[1])
        others = data.GetNumberOfPolys() + data.GetNumberOfStrips()
    elif data.IsA("vtkUnstructuredGrid"):
        cells, first = data.GetCells(), 0
        types = np.array([data.GetCellType(cell) for cell in range(data.GetNumberOfCells())], dtype=int)
        others = np.count_nonzero(~np.isin(types, _VERTICES + _STRAIGHT + _ENDS_FIRST))
    else:
        types, others = np.empty(0), data.GetNumberOfCells()
    wanted = np.isin(types, _STRAIGHT + _ENDS_FIRST)
    if not wanted.any():
        return {"counts": np.empty(0), "others": others}
    offsets, nodes = vtk_to_numpy(cells.GetOffsetsArray()), vtk_to_numpy(cells.GetConnectivityArray()).copy()
    for cell in np.flatnonzero(np.isin(types, _ENDS_FIRST)):
        rest = nodes[offsets[cell] + 1 : offsets[cell + 1]]
        rest[:] = np.roll(rest, -1)
    counts = np.diff(offsets)
    found = {
        "points": vtk_to_numpy(data.GetPoints().GetData()),
        "nodes": nodes[np.repeat(wanted, counts)],
        "counts": counts[wanted],
        "others": others,
        "pieces": bool(np.isin(types, _ENDS_FIRST).any()),
    }
    holders = {"point": data.GetPointData(), "cell": data.GetCellData(), "field": data.GetFieldData()}
    for kind, holder in holders.items():
        for array in map(holder.GetAbstractArray, range(holder.GetNumberOfArrays())):
            if array.IsA("vtkStringArray") and kind == "field" and array.GetNumberOfValues():
                found[f"field/{array.GetName()}"] = np.array([str(array.GetValue(0))])
            elif array.IsNumeric() and array.GetNumberOfComponents() == 1 and not array.IsA("vtkBitArray"):
                values = vtk_to_numpy(array)
                found[f"{kind}/{array.GetName()}"] = (
                    values[first + np.flatnonzero(wanted)] if kind == "cell" else values
                )
    return found


def _groups(mesh: Any, solid: list[int]) -> dict[str, list[Any]]:
    """Return each named group's members, for each block of solid cells."""
    groups = {}
    tags = mesh.cell_data.get("gmsh:physical", [])  # kept by a mesh that was converted from Gmsh
    if len(tags) == len(mesh.cells):
        titles = {int(tag): name for name, (tag, dimension) in mesh.field_data.items() if dimension == 3}
        for tag in {tag for at in solid for tag in np.unique(tags[at]).tolist() if tag}:
            groups[titles.get(tag, str(tag))] = [np.flatnonzero(tags[at] == tag) for at in solid]
    for name, parts in mesh.cell_sets.items():
        if not name.startswith("gmsh:"):
            members: list[Any] = [
                parts[at] if at < len(parts) and parts[at] is not None else [] for at in solid
            ]
            groups[name] = [np.asarray(each, dtype=np.int64) for each in members]
    return {name: members for name, members in groups.items() if any(map(len, members))}


def solids(path: str, group: str = "") -> dict[str, Any]:
    """Read solid cells with meshio, or only those of one group.

    The arrays are `points`; for each block of cells, `cells/TYPE/N`; `others`, the number of faces and lines;
    and `groups`, their names.
    """
    import meshio

    mesh = meshio.read(path)
    solid = [at for at, block in enumerate(mesh.cells) if block.dim == 3]
    groups = _groups(mesh, solid)
    chosen = next((members for name, members in groups.items() if name.casefold() == group.casefold()), None)
    arrays = {
        "points": np.asarray(mesh.points, dtype=float),
        "others": sum(len(block) for block in mesh.cells if block.dim < 3),
        "groups": np.array(sorted(groups), dtype=str),
    }
    for number, block in enumerate(mesh.cells[at] for at in solid):
        if block.type.startswith("polyhedron"):
            arrays[f"cells/{block.type}/{number}"] = np.empty((1, 0), dtype=np.int64)
        else:
            cells = np.asarray(block.data, dtype=np.int64)
            arrays[f"cells/{block.type}/{number}"] = cells if chosen is None else cells[chosen[number]]
    return arrays


if __name__ == "__main__":
    target, cells, *arguments = sys.argv[1:]
    try:
        arrays = lines(*arguments) if cells == "lines" else solids(*arguments)
    except (Exception, SystemExit) as error:  # whatever it is, the parent reports it as a damaged file
        arrays = {"error": "" if isinstance(error, SystemExit) else str(error)}
    # Names from the file are kept out of the archive's own names.
    np.savez(target, np.array(list(arrays)), *arrays.values())
