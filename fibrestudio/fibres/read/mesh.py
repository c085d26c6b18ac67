"""The line cells of VTK files (legacy, VTP and VTU) and of Gmsh meshes."""

import re
import tempfile
from pathlib import Path

import numpy as np

from fibrestudio.arrays import Bools, Floats, Ints, offsets_of
from fibrestudio.errors import InputError
from fibrestudio.fibres.read import gmsh, isolated, names, pieces, sizes, text, witness
from fibrestudio.fibres.read.isolated import Arrays
from fibrestudio.fibres.read.lines import Lines, between, check_counts
from fibrestudio.fibres.read.options import Format, Options, ask, counted, listed
from fibrestudio.units import METRES


def read(data: bytes, options: Options, kind: Format) -> Lines:
    arrays = _load(data, options, kind)
    counts, others = arrays["counts"].astype(np.int64), int(arrays["others"])
    if not len(counts):
        there = f", only {others:,} faces or solids" if others else ""
        raise InputError(f"it holds no line cells{there}. Export the fibres' centrelines as lines.")
    points = arrays["points"].astype(float)
    nodes: Ints = arrays["nodes"].astype(np.int64)
    check_counts(0, len(points))
    at_points, at_cells = _named(arrays, "point/"), _named(arrays, "cell/")
    if (
        ((nodes < 0) | (nodes >= len(points))).any()
        or any(len(values) != len(points) for values in at_points.values())
        or any(len(values) != len(counts) for values in at_cells.values())
    ):
        raise InputError("its cells, points and arrays do not match. Export it again.")
    notes: list[str] = []
    chosen = _group(_named(arrays, "group/"), len(counts), others, options, notes)
    warnings, name = [], sizes.radius_array([*at_cells, *at_points], options)
    if name and others and kind == "gmsh" and not _named(arrays, "group/"):
        bare = np.isnan(
            at_cells[name.text]
            if name.text in at_cells
            else np.add.reduceat(at_points[name.text][nodes], offsets_of(counts)[:-1])
        )
        if bare.any() and not bare.all():
            chosen = ~bare
            warnings.append(
                f"left out {counted(bare.sum(), 'line')} with no {name.text}, as edges of faces or solids. "
                "To be sure, put the fibres in a physical group."
            )
    nodes, counts = nodes[np.repeat(chosen, counts)], counts[chosen]
    at_cells = {name: values[chosen] for name, values in at_cells.items()}
    unit, radius = _unit(_named(arrays, "field/")), None
    if name:
        factor = sizes.factor(name, unit, options)
        if name.text in at_cells:
            radius = np.repeat(at_cells[name.text].astype(float), counts) * factor
        else:
            radius = between(at_points[name.text].astype(float)[nodes] * factor)
    labels = next((values for key, values in at_cells.items() if _labels_fibres(key)), None)
    labels = None if labels is None else np.unique(labels, return_inverse=True)[1]
    if kind == "vtk":
        nodes = pieces.merged(points, nodes, offsets_of(counts), labels, notes)
    if arrays["pieces"] or counts.max() <= 2:
        found = pieces.from_elements(points, nodes, counts, radius, labels)
    else:
        found = pieces.from_polylines(points, nodes, counts, radius, labels)
    if lone := np.count_nonzero(counts < 2):
        warnings.append(f"left out {counted(lone, 'line')} with fewer than two points.")
    warnings += _check_lengths(points[nodes], counts, at_cells, found)
    found.unit, found.hint = unit, sizes.hint([*at_cells, *at_points])
    found.notes += notes
    found.warnings += warnings
    if others and kind == "gmsh" and chosen.all() and not _named(arrays, "group/"):
        found.warnings.append(
            "every line is taken as a fibre, even an edge of a face or solid. Put the fibres in a "
            "physical group."
        )
    elif others and kind == "vtk" and found.joined:
        found.warnings.append(
            "every line is taken as a fibre, even an edge of a face or solid. Check the picture."
        )
    elif others:
        found.notes.append(f"only lines are read, not the {counted(others, 'other cell')}.")
    return found


def _load(data: bytes, options: Options, kind: Format) -> Arrays:
    if kind == "gmsh":
        return gmsh.line_cells(data, options.encoding)
    opening = text.opening(data)
    if "<VTKFile" not in opening:
        binary = re.search(r"(?im)^\s*BINARY\s*$", opening)
        return _load_vtk(data if binary else text.tidied(data, options.encoding), ".vtk")
    if not (root := re.search(r"<VTKFile[^>]*\stype\s*=\s*.(PolyData|UnstructuredGrid)\b", opening)):
        raise InputError("it is not a single VTK file of lines. Save the centrelines as one VTP or VTU file.")
    return _load_vtk(data, ".vtp" if root[1] == "PolyData" else ".vtu")


def _load_vtk(data: bytes, suffix: str) -> Arrays:
    try:
        with tempfile.TemporaryDirectory(prefix="fibrestudio-") as folder:
            copy = Path(folder, "mesh" + suffix)
            copy.write_bytes(data)
            return isolated.read("lines", copy).arrays
    except isolated.Damaged as cause:
        raise InputError(f"it is damaged, cut short or not a VTK file{cause}. Export it again.") from None
    except OSError as error:
        raise InputError(f"a working copy cannot be made: {error}. Check the temporary folder.") from None


def _named(arrays: Arrays, prefix: str) -> Arrays:
    return {name.removeprefix(prefix): values for name, values in arrays.items() if name.startswith(prefix)}


def _labels_fibres(text: str) -> bool:
    name = names.parse(text)
    return name.role == "fibre" and name.sure


def _unit(fields: Arrays) -> names.Unit | None:
    for name, values in fields.items():
        if name == "metres_per_unit" and values.dtype.kind == "f" and len(values) == 1:
            symbols = (symbol for symbol, metres in METRES.items() if abs(values[0] / metres - 1) < 1e-6)
            return next(map(names.Unit, symbols), None)
        if re.fullmatch("(length)?units?", names.squeezed(name)) and len(values):
            return names.unit_of(str(values[0]))
    return None


def _group(groups: Arrays, cells: int, others: int, options: Options, notes: list[str]) -> Bools:
    """Return which line cells are fibres."""
    groups = {name: members for name, members in groups.items() if members.any()}
    if options.group:
        for name, members in groups.items():
            if name.casefold() == options.group.casefold():
                return members
        cause = (
            f"it has no group of lines {options.group!r} (there are {listed(groups) or 'none'}). Choose one"
        )
        raise ask(cause, "group", "NAME", groups)
    if not others or not groups:
        return np.ones(cells, dtype=bool)
    # Beside faces and solids, some lines may be their edges.
    fibrous = [name for name in groups if re.search("fib|faser", name, re.IGNORECASE)]
    if len(groups) > 1 and not fibrous:
        cause = (
            f"it meshes faces or solids too, and has the groups of lines {listed(groups)}. Choose the fibres'"
        )
        raise ask(cause, "group", next(iter(groups)), groups)
    notes.append(f"the fibres are the lines of the physical group {listed(fibrous or groups)}.")
    return np.any([groups[name] for name in fibrous or groups], axis=0)


def _check_lengths(path: Floats, counts: Ints, at_cells: Arrays, found: Lines) -> list[str]:
    """Hold an array of lengths against the cells, unless they are only pieces of the fibres."""
    stated = [key for key in at_cells if key.lower() == "length"]
    if not stated or len(found.offsets) - 1 != len(counts) or not counts.all():
        return []
    offsets = offsets_of(counts)
    return witness.disagreement(
        f"the array {stated[0]!r}",
        at_cells[stated[0]].astype(float),
        witness.along_paths(path, offsets)[[0, 2]][:, offsets[:-1]],
        lambda cells: f"cell {listed(cells.tolist(), 5)}",
    )
