"""Gmsh meshes of versions 2 and 4, as text or binary.

Everything in such a file refers to nodes and elements by their tags, which may come in any order and with
gaps. meshio drops the tags, and so cannot tell which element a value belongs to.
"""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fibrestudio.arrays import Floats, Ints
from fibrestudio.errors import InputError
from fibrestudio.fibres.read import text
from fibrestudio.fibres.read.chain import rows_of
from fibrestudio.fibres.read.gmsh.sections import Mesh


def line_cells(data: bytes, encoding: str | None = None) -> dict[str, NDArray[Any]]:
    """Return the line elements as the arrays that `mesh.read` takes. A value that is not given is NaN."""
    mesh, points, nodes = _parsed(data, encoding)
    blocks = [block for block in mesh.elements if block.dimension == 1]
    others = np.array(sum(len(block.tags) for block in mesh.elements if block.dimension > 1))
    if not blocks:
        return {"counts": np.empty(0), "others": others}
    paths = [np.column_stack([each.nodes[:, 0], each.nodes[:, 2:], each.nodes[:, 1]]) for each in blocks]
    arrays = {
        "points": points,
        "nodes": rows_of(nodes, np.concatenate([each.ravel() for each in paths]), "node"),
        "counts": np.concatenate([np.full(len(each), each.shape[1]) for each in paths]),
        "others": others,
        "pieces": np.array(True),
    }
    tagged = {"point": (nodes, "node"), "cell": (np.concatenate([each.tags for each in blocks]), "element")}
    for (kind, name), parts in mesh.values.items():
        if not np.isnan(values := _by_tag(np.concatenate(parts), *tagged[kind])).all():
            arrays[f"{kind}/{name}"] = values
    return arrays | {f"group/{name}": np.concatenate(parts) for name, parts in mesh.members(blocks).items()}


def solid_cells(data: bytes, group: str = "") -> dict[str, NDArray[Any]]:
    """Return the solid elements, or those of one group, as the arrays that an inclusion is made from."""
    mesh, points, nodes = _parsed(data, None)
    blocks = [block for block in mesh.elements if block.dimension == 3]
    groups = {name: parts for name, parts in mesh.members(blocks).items() if any(map(np.any, parts))}
    chosen = next((parts for name, parts in groups.items() if name.casefold() == group.casefold()), None)
    arrays = {
        "points": points,
        "others": np.array(sum(len(block.tags) for block in mesh.elements if block.dimension < 3)),
        "groups": np.array(sorted(groups), dtype=str),
    }
    for number, block in enumerate(blocks):
        cells = block.nodes if chosen is None else block.nodes[chosen[number]]
        arrays[f"cells/{block.shape}/{number}"] = rows_of(nodes, cells.ravel(), "node").reshape(cells.shape)
    return arrays


def _parsed(data: bytes, encoding: str | None) -> tuple[Mesh, Floats, Ints]:
    """Return the mesh, its points and their tags."""
    binary = re.search(r"\$MeshFormat\s+\S+\s+1\s", text.opening(data))
    mesh = Mesh(data if binary else text.tidied(data, encoding))
    nodes = np.concatenate(mesh.nodes)
    return mesh, nodes[:, 1:], text.whole(nodes[:, 0], "a node's tag")


def _by_tag(given: Floats, tags: Ints, noun: str) -> Floats:
    """Return the value that rows of a tag and a value give for each of the `tags`, or NaN."""
    given = np.unique(given[~np.isnan(given[:, 1])], axis=0)  # partitions repeat the nodes that they share
    if (twice := given[1:, 0][np.diff(given[:, 0]) == 0]).size:
        raise InputError(f"{noun} {twice[0]:.0f} has two values in one view. Keep one.")
    rows = np.searchsorted(given[:, 0], tags)
    padded = np.vstack([given, [np.nan, np.nan]])
    return np.where(padded[rows, 0] == tags, padded[rows, 1], np.nan)
