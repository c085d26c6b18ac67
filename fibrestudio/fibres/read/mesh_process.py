"""Run as a script: read a VTK file with its own library, and save its line cells as arrays.

It has a process to itself because a damaged file can crash or hang that library, and so that
solving never loads it. It imports nothing of fibrestudio.

The arrays are `points`; `nodes` and `counts`, each line cell's points in order along it; `others`,
the number of faces and solids; and `point/NAME`, `cell/NAME` and `field/NAME`.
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


def _vtk(path: str) -> dict[str, Any]:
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


if __name__ == "__main__":
    source, target = sys.argv[1:]
    try:
        arrays = _vtk(source)
    except Exception as error:  # whatever it is, the parent reports it as a damaged file
        arrays = {"error": str(error) or type(error).__name__}
    # Names from the file are kept out of the archive's own names.
    np.savez(target, np.array(list(arrays)), *arrays.values())
