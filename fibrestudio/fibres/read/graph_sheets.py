"""A spatial graph as Avizo and Amira export it to a workbook: sheets of nodes, points and segments."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np

from fibrestudio.arrays import Floats, Ints, offsets_of
from fibrestudio.errors import InputError
from fibrestudio.fibres.read import names, sizes, text, witness
from fibrestudio.fibres.read.chain import rows_of, share_points
from fibrestudio.fibres.read.graph import join_at_vertices
from fibrestudio.fibres.read.lines import Lines, between, check_counts
from fibrestudio.fibres.read.names import AXES
from fibrestudio.fibres.read.options import Options, ask, shown

_SEARCHED = 20  # rows, for a header
_KEYS = ("pointids", "pointid", "nodeid")  # the column that marks segments, points and nodes
_AGAIN = "Export the spatial graph again."


@dataclass
class _Sheet:
    title: str
    header: list[str]
    rows: list[list[str]]
    numbers: list[int]  # of the rows in the sheet

    def column(self, squeezed: str) -> int | None:
        return next((at for at, name in enumerate(self.header) if names.squeezed(name) == squeezed), None)

    def cells(self, column: int | None) -> list[str]:
        return [row[column] if column is not None and column < len(row) else "" for row in self.rows]

    def refusal(self, row: int, column: int | None, wanted: str) -> InputError:
        place = f"sheet {self.title!r}, row {self.numbers[row]}, column {self.header[column or 0]}"
        return InputError(f"{place} is {shown(self.cells(column)[row])}, but should be {wanted}. Correct it.")

    def values(self, column: int | None, *, needed: bool = True) -> Floats:
        values = np.array([text.number(cell.replace(",", ".")) for cell in self.cells(column)])
        if needed and np.isnan(values).any():
            raise self.refusal(int(np.isnan(values).argmax()), column, "a number")
        return values

    def labels(self, squeezed: str) -> Ints:
        return text.whole(self.values(self.column(squeezed)), f"an ID in the sheet {self.title!r}")

    def coordinates(self) -> tuple[Floats, str]:
        """Return the points, and their unit as written."""
        found = {name.role: (at, name.unit) for at, name in enumerate(map(names.parse, self.header))}
        if not found.keys() >= set(AXES) or len({found[axis][1] for axis in AXES}) > 1:
            raise InputError(f"its sheet {self.title!r} needs X, Y and Z Coord in one unit. {_AGAIN}")
        return np.column_stack([self.values(found[axis][0]) for axis in AXES]), found["x"][1]


class Graph(NamedTuple):
    segments: _Sheet
    points: _Sheet
    nodes: _Sheet | None


def find(sheets: dict[str, Iterator[str]], options: Options) -> Graph | None:
    """Return the sheets of a graph, known by their headers, unless the options ask for another sheet."""
    headers: dict[str, tuple[str, int, list[str]]] = {}
    for title, lines in sheets.items():
        for number, line in enumerate(islice(lines, _SEARCHED), start=1):
            words = set(map(names.squeezed, line.split("\t")))
            if key := next((key for key in _KEYS if key in words), None):
                if key == _KEYS[0] and key in headers:
                    raise InputError("it holds the segments of several graphs. Save one graph a workbook.")
                headers.setdefault(key, (title, number, line.split("\t")))
                break
    titles = [title.casefold() for title, _, _ in headers.values()]
    if not headers.keys() >= set(_KEYS[:2]) or (options.sheet and options.sheet.casefold() not in titles):
        return None

    def sheet(key: str) -> _Sheet:
        title, first, header = headers[key]
        rows = {at: line.split("\t") for at, line in enumerate(sheets[title], first + 1) if line.strip()}
        return _Sheet(title, header, list(rows.values()), list(rows))

    return Graph(sheet("pointids"), sheet("pointid"), sheet("nodeid") if "nodeid" in headers else None)


def read(graph: Graph, options: Options) -> Lines:
    """Return a fibre for each segment."""
    segments, (points, unit) = graph.segments, graph.points.coordinates()
    wanted, counts = _paths(segments)
    check_counts(len(counts), len(wanted))
    rows = rows_of(graph.points.labels("pointid"), wanted, "point")
    found = Lines(points=points[rows], offsets=offsets_of(counts), unit=names.unit_of(unit), traced=True)
    found.places, found.place = np.array(segments.numbers), "segment row"
    if unit.lower() not in (*names.NO_UNIT, *names.VOXELS) and not (found.unit or options.unit):
        raise ask(
            f"its points have the unit {shown(unit)}, which is not known. Say what is meant", "unit", "µm"
        )
    found.notes.append(f"each row of the sheet {segments.title!r} is a fibre, through its points.")
    if graph.nodes and None not in (segments.column("nodeid1"), segments.column("nodeid2")):
        ends = np.column_stack([segments.labels("nodeid1"), segments.labels("nodeid2")])
        ends = rows_of(graph.nodes.labels("nodeid"), ends.ravel(), "node").reshape(-1, 2)
        join_at_vertices(found, ends, graph.nodes.coordinates()[0])
    else:
        tips = found.points[np.append(found.offsets[:-1], found.offsets[1:] - 1)]
        found.joined = len(np.unique(tips, axis=0)) < len(tips)
    found.joined |= share_points(rows, found.offsets)
    _add_radius(graph, rows, found, options)
    _check_lengths(segments, found, options)
    return found


def _paths(segments: _Sheet) -> tuple[Ints, Ints]:
    """Return the IDs of all segments' points in order, and how many each has."""
    column = segments.column("pointids")
    cells = segments.cells(column)
    if not cells:
        raise InputError(f"its sheet {segments.title!r} has no rows. {_AGAIN}")
    for row, cell in enumerate(cells):
        if not re.fullmatch(r"\d{1,15}(?:[,; ]+\d{1,15})+,?", cell):
            raise segments.refusal(row, column, "two or more IDs, as text such as 3,4,5")
    paths = [re.findall(r"\d+", cell) for cell in cells]
    return np.array([int(each) for path in paths for each in path]), np.array(list(map(len, paths)))


def _add_radius(graph: Graph, rows: Ints, found: Lines, options: Options) -> None:
    at_points, at_segments = graph.points.header, graph.segments.header
    own = [name for name in at_points if names.parse(name).role in names.SIZES]
    available = own if own and not options.columns else [*at_points, *at_segments]
    if not (name := sizes.radius_array(available, options, "thickness")):
        found.hint = sizes.hint(available)
        return
    factor = sizes.factor(name, found.unit, options)
    if name.text in at_points:
        found.radius = between(graph.points.values(at_points.index(name.text), needed=False)[rows] * factor)
    else:
        values = graph.segments.values(at_segments.index(name.text), needed=False)
        found.radius = np.repeat(values * factor, np.diff(found.offsets))
    if not options.columns:
        found.notes.append(f"{name.text} is taken as the {name.role}.")


def _check_lengths(segments: _Sheet, found: Lines, options: Options) -> None:
    measured = witness.along_paths(found.points, found.offsets)[[0, 2]][:, found.offsets[:-1]]
    for at, name in enumerate(map(names.parse, segments.header)):
        if name.role == "length" and (not name.unit or (found.unit and names.unit_of(name.unit))):
            stated = segments.values(at, needed=False) * sizes.factor(name, found.unit, options)
            found.warnings += witness.disagreement(f"the column {name.text!r}", stated, measured, found.where)
