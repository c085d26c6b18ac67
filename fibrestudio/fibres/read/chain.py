"""Chain line cells, in any order and direction, into polylines between ends and junctions."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from fibrestudio.arrays import Bools, Floats, Ints, offsets_of, owners_of, ranks_of
from fibrestudio.errors import InputError
from fibrestudio.fibres.read.lines import Lines
from fibrestudio.fibres.read.options import counted

_NONE = -1


def rows_of(labels: Ints, wanted: Ints, noun: str) -> Ints:
    """Return where each of the `wanted` labels stands among `labels`."""
    order = np.argsort(labels, kind="stable")
    rising = labels[order]
    if (twice := rising[1:][np.diff(rising) == 0]).size:
        raise InputError(f"{noun} {twice[0]} is defined twice. Give each its own number.")
    at = np.searchsorted(rising, wanted)
    if (missing := wanted[(at == len(rising)) | (np.append(rising, 0)[at] != wanted)]).size:
        raise InputError(f"{noun} {missing[0]} is used but never defined. Is the file complete?")
    return order[at]


def chained(
    points: Floats,
    edges: Ints,
    radius: Floats | None = None,
    keys: Floats | Ints | None = None,
    *,
    stops: Bools | None = None,
) -> Lines:
    """Return the polylines that edges, pairs of rows of `points`, make up.

    A polyline runs on through a point where just two edges meet, if their `keys` are equal and the
    point is not one of the `stops`. Polylines come in the order of their first edges. `radius` has a value
    for each edge.
    """
    kept = np.unique(edges.min(axis=1) * len(points) + edges.max(axis=1), return_index=True)[1]
    kept = np.sort(kept[edges[kept, 0] != edges[kept, 1]])
    if not kept.size:
        raise InputError("it holds no fibres. Each needs a line between two different points.")
    # Half-edge 2e is where edge e starts, and 2e + 1 where it ends.
    nodes = edges[kept].ravel()
    partner = _partners(nodes, None if keys is None else keys[kept])
    halves, chains = _walk(partner if stops is None else np.where(stops[nodes], _NONE, partner))
    offsets = offsets_of(np.bincount(chains) + 1)
    slots = np.arange(len(halves)) + chains
    path, sizes = np.empty(offsets[-1], dtype=np.int64), np.zeros(offsets[-1])
    path[slots + 1] = nodes[halves ^ 1]
    path[slots] = nodes[halves]
    if radius is not None:
        sizes[slots] = radius[kept][halves // 2]
    lines = Lines(
        points=points[path],
        offsets=offsets,
        radius=None if radius is None else sizes,
        joined=share_points(path, offsets),
    )
    if dropped := len(edges) - len(kept):
        lines.warnings.append(f"left out {counted(dropped, 'line')} of no length, or on top of another.")
    return lines


def end_to_end(
    points: Floats, nodes: Ints, offsets: Ints, radius: Floats | None, keys: Floats | Ints
) -> Lines:
    """Return what polylines make up when they run on where just two of them end, if their `keys` are equal.

    They are given as rows of `points`, two or more each. `radius` is as in `Lines`.
    """
    ends = np.column_stack([nodes[offsets[:-1]], nodes[offsets[1:] - 1]]).ravel()
    halves, chains = _walk(_partners(ends, keys))
    counts = np.diff(offsets)[halves // 2]
    visit, rank = owners_of(offsets_of(counts)), ranks_of(offsets_of(counts))
    backwards = (halves % 2 == 1)[visit]
    rows = offsets[halves // 2][visit] + np.where(backwards, counts[visit] - 1 - rank, rank)
    # Where one polyline carries on from another, the point that they share is there twice.
    path, whole = nodes[rows], offsets_of(np.bincount(chains, counts).astype(np.int64))
    sizes = None if radius is None else radius[rows - backwards]
    return Lines(points=points[path], offsets=whole, radius=sizes, joined=share_points(path, whole))


def share_points(path: Ints, offsets: Ints) -> bool:
    """Tell whether polylines, given as point numbers, meet each other or themselves."""
    fresh = (np.diff(path, prepend=-1) != 0) | (np.diff(owners_of(offsets), prepend=-1) != 0)
    return bool(np.bincount(path[fresh]).max(initial=0) > 1)


def _partners(nodes: Ints, keys: Floats | Ints | None) -> Ints:
    """Return for each half-edge the one that carries on from it."""
    order = np.argsort(nodes, kind="stable")
    first, second = order[np.bincount(nodes)[nodes[order]] == 2].reshape(-1, 2).T
    if keys is not None:
        alike = keys[first // 2] == keys[second // 2]
        first, second = first[alike], second[alike]
    partner = np.full(len(nodes), _NONE)
    partner[first], partner[second] = second, first
    return partner


def _graph(tails: Ints, heads: Ints, size: int) -> csr_array:
    return csr_array((np.ones(len(tails)), (tails.astype(np.int32), heads.astype(np.int32))), (size, size))


def _walk(partner: Ints) -> tuple[Ints, Ints]:
    """Return the half-edges by which the chains enter their edges, in order, and the chain of each."""
    size, linked = len(partner), np.flatnonzero(partner != _NONE)
    chain = connected_components(_graph(linked // 2, partner[linked] // 2, size // 2), directed=False)[1]
    # A chain starts at a free end, by choice one that keeps its edge's direction; a loop starts anywhere.
    halves = np.arange(size)
    order = np.lexsort((halves % 2, partner != _NONE, chain[halves // 2]))
    starts = order[np.diff(chain[order // 2], prepend=-1) != 0]
    graph = _graph(
        np.concatenate([linked ^ 1, np.full(len(starts), size)]),
        np.concatenate([partner[linked], starts]),
        size + 1,
    )
    visited = breadth_first_order(graph, size, return_predecessors=False)[1:].astype(np.int64)
    visited = visited[np.argsort(chain[visited // 2], kind="stable")]
    return visited, chain[visited // 2].astype(np.int64)
