"""Read a solid inclusion's mesh, and mend or refuse what is wrong with its cells."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from fibrestudio.arrays import Floats, Ints
from fibrestudio.errors import InputError
from fibrestudio.fibres.read import gmsh, isolated, text
from fibrestudio.fibres.read.options import LARGEST_FILE, Stamp, counted, listed, stamp
from fibrestudio.solver.immersed.solids import shapes

_CORNERS = {"tetra": 4, "pyramid": 5, "wedge": 6, "hexahedron": 8}
_FACES: dict[int, list[tuple[int, ...]]] = {  # by the number of corners, which go round each face
    4: [(0, 1, 2), (0, 1, 3), (1, 2, 3), (0, 2, 3)],
    5: [(0, 1, 2, 3), (0, 1, 4), (1, 2, 4), (2, 3, 4), (3, 0, 4)],
    6: [(0, 1, 2), (3, 4, 5), (0, 1, 4, 3), (1, 2, 5, 4), (2, 0, 3, 5)],
    8: [(0, 1, 2, 3), (4, 5, 6, 7), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7)],
}
_MIRRORED = {4: [0, 2, 1, 3], 8: [4, 5, 6, 7, 0, 1, 2, 3]}


@dataclass(frozen=True, eq=False)
class MeshFile:
    """Cells of one kind and of positive volume, with no point unused or repeated."""

    points: Floats
    cells: Ints
    warnings: tuple[str, ...]


def read_mesh(path: Path, group: str | None = None) -> MeshFile:
    """Read a file's solid cells, or those of one group. The last few files are remembered."""
    state = stamp(path)
    if state is None or not path.is_file():
        raise InputError(f"the mesh {path} is not a file. Check its name and folder.")
    if state[1] > LARGEST_FILE:
        raise InputError(f"the mesh {path} is larger than 1 GB. Use a coarser one.")
    try:
        return _remembered(path, group or "", state)
    except InputError as error:
        raise InputError(f"the mesh {path} {error}") from None


@lru_cache(maxsize=4)
def _remembered(path: Path, group: str, state: Stamp) -> MeshFile:
    arrays, warnings = _load_gmsh(path, group) or _load(path, group)
    names = arrays["groups"].tolist()
    if group and group.casefold() not in [name.casefold() for name in names]:
        raise InputError(
            f"has no group of solid cells named {group!r} (there are {listed(names) or 'none'}). "
            "Change read.group."
        )
    if len(names) > 1 and not group:
        warnings.append(
            f"all the mesh's groups ({listed(names)}) are taken as the inclusion; read.group picks one."
        )
    points, blocks = arrays["points"], _blocks(arrays, warnings)
    used = np.unique(np.concatenate([block.ravel() for block in blocks]))
    if points.shape[1:] != (3,) or used[0] < 0 or used[-1] >= len(points):
        raise InputError("has cells that name points which it does not hold. Export it again.")
    points = points[used]
    if not (np.abs(points) < 1e30).all():
        raise InputError("has a point whose coordinates are not finite. Export it again.")
    _, first, same = np.unique(points + 0.0, axis=0, return_index=True, return_inverse=True)
    points, blocks = points[first], [same.ravel()[np.searchsorted(used, block)] for block in blocks]
    if {block.shape[1] for block in blocks} not in ({4}, {8}):
        blocks = [_tetrahedra(block) for block in blocks]
    cells = np.concatenate(blocks)
    if cells.shape[1] == 4:  # so that the quadrature does not depend on the file's order of corners
        cells.sort(axis=1)
    distinct = np.unique(np.sort(cells, axis=1), axis=0, return_index=True)[1]  # Gmsh repeats a cell by group
    used, cells = shapes.compacted(_oriented(points, cells[np.sort(distinct)]))
    return MeshFile(points[used], cells, tuple(warnings))


def _load_gmsh(path: Path, group: str) -> tuple[dict[str, Any], list[str]] | None:
    """Read a Gmsh file. Other programs use the suffix .msh too."""
    try:
        data = text.read_bytes(path) if path.suffix.lower() == ".msh" else b""
        return (gmsh.solid_cells(data, group), []) if "$MeshFormat" in text.opening(data) else None
    except InputError as error:
        raise InputError(f"cannot be used: {error}") from None


def _load(path: Path, group: str) -> tuple[dict[str, Any], list[str]]:
    try:
        arrays, printed = isolated.read("solids", path, group)
    except isolated.Damaged as cause:
        raise InputError(
            f"is damaged, or in no format that meshio reads{cause}. Save it as .vtu or .msh."
        ) from None
    except OSError as error:
        raise InputError(f"cannot be read: {error}. Check the file and the temporary folder.") from None
    said = printed.removeprefix("Warning: ")
    return arrays, [f"the mesh's reader reports: {said[:300]}"] if said else []


def _blocks(arrays: dict[str, Any], warnings: list[str]) -> list[Ints]:
    """Return the corners of each block of solid cells."""
    blocks, curved = [], 0
    for key, cells in arrays.items():
        if key.startswith("cells/") and len(cells):
            kind = key.split("/")[1]
            corners = next((count for name, count in _CORNERS.items() if name in kind.lower()), None)
            if corners is None or cells.ndim != 2 or cells.shape[1] < corners:
                raise InputError(f"has cells of the kind {kind}. Mesh it with tetrahedra or hexahedra.")
            curved += len(cells) * (cells.shape[1] > corners)
            blocks.append(cells[:, :corners])
    if not blocks:
        there = ", only faces or lines" if arrays["others"] else ""
        raise InputError(
            f"has no solid cells{there}. Fill the inclusion with tetrahedra or hexahedra, in Gmsh for "
            "example; for centrelines, write file instead of mesh."
        )
    if curved:
        warnings.append(f"only the corners of the mesh's {counted(curved, 'higher-order cell')} are used.")
    return blocks


def _tetrahedra(cells: Ints) -> Ints:
    """Split cells from their lowest-numbered corner, and each face likewise, so that neighbours agree."""
    apex, parts = cells.min(axis=1), []
    for face in _FACES[cells.shape[1]]:
        ring = cells[:, face]
        ring = np.take_along_axis(
            ring, (ring.argmin(axis=1)[:, None] + np.arange(len(face))) % len(face), axis=1
        )
        for k in range(1, len(face) - 1):
            parts.append(np.column_stack([apex, ring[:, 0], ring[:, k], ring[:, k + 1]])[ring[:, 0] != apex])
    return np.concatenate(parts)


def _oriented(points: Floats, cells: Ints) -> Ints:
    """Turn round the cells that are inside out, and leave out the flat ones."""
    corners = points[cells]
    shares = shapes.volume_shares(corners)
    tiny = 1e-12 * np.ptp(corners, axis=1).max(axis=1) ** 3
    positive, negative = shares.min(axis=1) > tiny, shares.max(axis=1) < -tiny
    flat = np.abs(shares).max(axis=1) <= 100 * tiny
    if (tangled := np.flatnonzero(~(positive | negative | flat))).size:
        where = ", ".join(f"{x:.4g}" for x in corners[tangled[0]].mean(axis=0))
        raise InputError(
            f"has {counted(len(tangled), 'tangled cell')}, the first near ({where}). Check that the "
            "corners are in the format's order, or mesh it again."
        )
    if flat.all():
        raise InputError("has only flat cells, so no volume. Mesh it again.")
    return np.where(negative[:, None], cells[:, _MIRRORED[cells.shape[1]]], cells)[~flat]
