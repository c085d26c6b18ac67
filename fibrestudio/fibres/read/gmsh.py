"""Gmsh meshes of versions 2 and 4, as text or binary.

Everything in such a file refers to nodes and elements by their tags, which may come in any order and with
gaps. meshio drops the tags, and so cannot tell which element a value belongs to.
"""

import re
import warnings
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fibrestudio.arrays import Floats, Ints
from fibrestudio.errors import InputError
from fibrestudio.fibres.read import text
from fibrestudio.fibres.read.chain import rows_of
from fibrestudio.fibres.read.lines import tapered

_POINT = 15
_LINES = {1: 2, 8: 3, 26: 4, 27: 5, 28: 6, 62: 7, 63: 8, 64: 9, 65: 10, 66: 11}  # element types: their nodes
_NODES = {
    **_LINES,
    _POINT: 1,
    **{2: 3, 9: 6, 20: 9, 21: 10, 22: 12, 23: 15, 24: 15, 25: 21, 42: 28, 43: 36, 44: 45, 45: 55, 46: 66},
    **{3: 4, 10: 9, 16: 8, 36: 16, 37: 25, 38: 36, 39: 12, 40: 16, 41: 20, 47: 49, 48: 64, 49: 81, 50: 100},
    **{4: 4, 11: 10, 29: 20, 30: 35, 31: 56, 32: 22, 33: 28, 71: 84, 72: 120, 73: 165, 74: 220, 137: 16},
    **{5: 8, 12: 27, 17: 20, 92: 64, 93: 125, 94: 216, 95: 343, 96: 512, 97: 729, 98: 1000, 99: 32},
    **{6: 6, 13: 18, 18: 15, 90: 40, 91: 75, 106: 126, 7: 5, 14: 14, 19: 13, 118: 30, 119: 55, 120: 91},
}
_SECTION = re.compile(rb"^\$(\w+)[ \t]*\r?\n", re.MULTILINE)
_LINE = re.compile(rb"\s*([^\n]*)\n")
_CUT = "it is damaged, cut short or not a Gmsh file ({}). Export it again."


class _Body:
    """Reads the numbers of one section in order, from text or from binary data."""

    def __init__(self, name: str, data: bytes, types: dict[str, str] | None) -> None:
        self.name, self.types = name, types  # NumPy's for "int", "size" and "double"; None for text
        self._data, self._at = data, 0
        self._numbers: Floats | None = None

    def damaged(self) -> InputError:
        return InputError(_CUT.format(f"its ${self.name} do not hold what their counts say"))

    def line(self) -> str:
        """Return a line of text, such as comes before the numbers even in a binary file."""
        if not (match := _LINE.match(self._data, self._at)):
            raise self.damaged()
        self._at = match.end()
        return match[1].decode(errors="replace").strip()

    def line_count(self) -> int:
        if not re.fullmatch(r"\d{1,15}", word := self.line()):
            raise self.damaged()
        return int(word)

    def rows(self, count: int, **widths: int) -> Floats:
        """Return `count` rows, each with so many numbers of each type, as in rows(9, int=1, double=3)."""
        width = sum(widths.values())
        if count < 0 or min(widths.values()) < 0 or max(count, 1) * width > len(self._data) + 1000:
            raise self.damaged()
        if self.types is None:
            values = self._text()[self._at : self._at + count * width]
            self._at += count * width
            if len(values) < count * width:
                raise self.damaged()
            return values.reshape(count, width)
        record = np.dtype([(kind, self.types[kind], (each,)) for kind, each in widths.items()])
        start, self._at = self._at, self._at + count * record.itemsize
        if self._at > len(self._data):
            raise self.damaged()
        if not count * width:
            return np.empty((count, width))
        table = np.frombuffer(self._data, record, count, start)
        return np.concatenate([table[kind] for kind in widths], axis=1, dtype=float)

    def whole(self, **widths: int) -> list[int]:
        return self.tags(self.rows(1, **widths)[0]).tolist()

    def tags(self, values: Floats) -> Ints:
        return text.whole(values, f"a tag or count in its ${self.name}")

    def rest(self) -> list[int]:
        """Return the whole numbers that are left in a text."""
        values, self._at = self._text()[self._at :], len(self._text())
        return self.tags(values).tolist()

    def finish(self) -> None:
        """Refuse a section that holds more than its counts say, since some of it would be lost."""
        if self._data[self._at :].strip() if self.types else len(self._text()) > self._at:
            raise self.damaged()

    def _text(self) -> Floats:
        if self._numbers is None:
            rest, self._at = self._data[self._at :].strip(), 0
            try:
                with warnings.catch_warnings(action="error"):
                    self._numbers = np.fromstring(rest, sep=" ") if rest else np.empty(0)
            except (ValueError, DeprecationWarning):
                raise InputError(_CUT.format(f"its ${self.name} hold words that are not numbers")) from None
        return self._numbers


class _Lines(NamedTuple):
    """Line elements of one type."""

    tags: Ints
    nodes: Ints  # both ends, and then the nodes between them
    owners: Ints  # the physical group in version 2, and the curve in version 4


class _Mesh:
    def __init__(self, data: bytes) -> None:
        self.version = 0.0
        self.types: dict[str, str] | None = None
        self.titles: dict[int, str] = {}  # of the physical groups of lines
        self.groups: dict[int, list[int]] = defaultdict(list)  # the curves of each
        self.nodes: list[Floats] = []  # tag, x, y, z
        self.lines: list[_Lines] = []
        self.others = 0  # faces and solids
        self.values: dict[tuple[str, str], list[Floats]] = defaultdict(
            list
        )  # tag and value, by kind and name
        self._steps: dict[tuple[str, str], int] = {}
        at = 0
        while start := _SECTION.search(data, at):
            name = start[1].decode()
            if (end := data.find(b"$End" + start[1], start.end())) < 0:
                raise InputError(_CUT.format(f"its ${name} have no $End{name}"))
            self._read(_Body(name, data[start.end() : end], self.types))
            at = end + 1
        if not (self.version and self.nodes):
            raise InputError(_CUT.format("it lacks $MeshFormat or $Nodes"))

    def _read(self, body: _Body) -> None:
        old = self.version < 3
        readers = {
            "MeshFormat": self._format,
            "PhysicalNames": self._names,
            **({} if old else dict.fromkeys(("Entities", "PartitionedEntities"), self._entities)),
            **dict.fromkeys(("Nodes", "ParametricNodes"), self._nodes_2 if old else self._nodes_4),
            "Elements": self._elements_2 if old else self._elements_4,
            **dict.fromkeys(("NodeData", "ElementData", "ElementNodeData"), self._data),
        }
        if body.name in readers:
            readers[body.name](body)

    def _format(self, body: _Body) -> None:
        version, binary, size, *_ = [*body.line().split(), "", "", ""]
        self.version = text.number(version)
        if not (2 <= self.version < 3 or 4 <= self.version < 4.2):
            raise InputError(
                f"it is in Gmsh's format {version[:9]}, which is not read. Save it as 4.1 or 2.2."
            )
        if binary == "1":
            order = "<" if body.line().startswith("\x01") else ">"
            self.types = {
                "int": f"{order}i4",
                "size": f"{order}u{4 if size == '4' else 8}",
                "double": f"{order}f8",
            }

    def _names(self, body: _Body) -> None:
        for _ in range(body.line_count()):
            if match := re.fullmatch(r'1\s+(\d{1,15})\s+"?(.*?)"?', body.line()):
                self.titles[int(match[1])] = match[2]

    def _entities(self, body: _Body) -> None:
        """Note the physical groups of each curve."""
        parted = body.name == "PartitionedEntities"
        if parted:
            body.rows(body.whole(size=2)[1], int=2)  # ghosts
        for dimension, count in enumerate(body.whole(size=4)[:2]):
            for _ in range(count):
                tag, *parent = body.whole(int=3 if parted else 1)
                if parted:
                    body.rows(*body.whole(size=1), int=1)
                body.rows(1, double=3 if dimension == 0 and self.version > 4 else 6)
                for group in body.whole(int=body.whole(size=1)[0]):
                    self.groups[abs(group)] += [tag] * (dimension == 1 and parent[:1] in ([], [1]))
                if dimension:
                    body.rows(*body.whole(size=1), int=1)  # its ends

    def _nodes_2(self, body: _Body) -> None:
        count = body.line_count()
        if body.name == "Nodes":
            self.nodes.append(body.rows(count, int=1, double=3))
        else:
            for _ in range(count):
                self.nodes.append(body.rows(1, int=1, double=3))
                body.rows(body.whole(int=2)[0] % 3, double=1)  # u on a curve, and v too on a surface
        body.finish()

    def _block_4(self, body: _Body) -> tuple[int, int, int, int]:
        """Return a block's dimension, entity, kind and count. Version 4.0 swaps the first two."""
        first, second, kind, count = body.whole(int=3, size=1)
        return (first, second, kind, count) if self.version > 4 else (second, first, kind, count)

    def _nodes_4(self, body: _Body) -> None:
        for _ in range(body.whole(size=4 if self.version > 4 else 2)[0]):
            dimension, _, parametric, count = self._block_4(body)
            width = 3 + dimension % 3 * bool(parametric)
            if self.version > 4:
                self.nodes.append(
                    np.hstack([body.rows(count, size=1), body.rows(count, double=width)[:, :3]])
                )
            else:
                self.nodes.append(body.rows(count, int=1, double=width)[:, :4])
        body.finish()

    def _add(self, kind: int, tags: Ints, nodes: Ints, owners: Ints) -> None:
        if kind not in _LINES:
            self.others += len(tags) * (kind != _POINT)
        elif len(tags):
            self.lines.append(_Lines(tags, nodes, owners))

    def _elements_2(self, body: _Body) -> None:
        """Each element has a tag, a type, some labels of which the first is its group, and its nodes."""
        left = body.line_count()
        runs: list[tuple[int, int, list[Any]]] = []  # a type, a count of labels, and rows without the two

        def run(kind: int, labels: int) -> list[Any]:
            if not runs or runs[-1][:2] != (kind, labels):
                runs.append((kind, labels, []))
            return runs[-1][2]

        numbers, at = [] if body.types else body.rest(), 0
        while left > 0:
            if body.types:
                kind, count, labels = body.whole(int=3)
                run(kind, labels).extend(body.rows(count, int=1 + labels + _nodes_of(kind)))
            else:
                if at + 3 > len(numbers):
                    raise body.damaged()
                (tag, kind, labels), count = numbers[at : at + 3], 1
                start, at = at + 3, at + 3 + labels + _nodes_of(kind)
                run(kind, labels).append([tag, *numbers[start:at]])
            if labels < 0 or at > len(numbers):
                raise body.damaged()
            left -= count
        if at < len(numbers):
            raise body.damaged()
        body.finish()
        for kind, labels, rows in runs:
            table = np.array(rows, dtype=np.int64).reshape(-1, 1 + labels + _NODES[kind])
            self._add(kind, table[:, 0], table[:, 1 + labels :], table[:, 1] * (labels > 0))
        groups = {group for block in self.lines for group in np.unique(block.owners).tolist()}
        self.groups = {group: [group] for group in sorted(groups) if group > 0}

    def _elements_4(self, body: _Body) -> None:
        for _ in range(body.whole(size=4 if self.version > 4 else 2)[0]):
            _, entity, kind, count = self._block_4(body)
            table = body.tags(
                body.rows(count, **{"size" if self.version > 4 else "int": 1 + _nodes_of(kind)})
            )
            self._add(kind, table[:, 0], table[:, 1:], np.full(count, entity))
        body.finish()

    def _data(self, body: _Body) -> None:
        """Keep the first time step of each scalar view, which may come in several sections."""
        strings, _, integers = ([body.line() for _ in range(body.line_count())] for _ in range(3))
        if len(integers) < 3 or not all(re.fullmatch(r"-?\d{1,15}", word) for word in integers):
            raise body.damaged()
        step, components, count = map(int, integers[:3])
        key = ("point" if body.name == "NodeData" else "cell", strings[0].strip('"') if strings else "")
        if components != 1 or self._steps.setdefault(key, step) != step:
            return
        if body.name != "ElementNodeData":
            self.values[key].append(body.rows(count, int=1, double=1))
        else:
            for _ in range(count):
                tag, nodes = body.whole(int=2)
                if len(values := body.rows(1, double=nodes)[0]) > 1:
                    self.values[key].append(np.array([[tag, tapered(values[0], values[1])]]))
        body.finish()


def _nodes_of(kind: int) -> int:
    if kind not in _NODES:
        raise InputError(
            f"it has elements of the type {kind}, which is not known. Mesh it with a lower order."
        )
    return _NODES[kind]


def _by_tag(given: Floats, tags: Ints, noun: str) -> Floats:
    """Return the value that rows of a tag and a value give for each of the `tags`, or NaN."""
    given = np.unique(given[~np.isnan(given[:, 1])], axis=0)  # partitions repeat the nodes that they share
    if (twice := given[1:, 0][np.diff(given[:, 0]) == 0]).size:
        raise InputError(f"{noun} {twice[0]:.0f} has two values in one view. Keep one.")
    rows = np.searchsorted(given[:, 0], tags)
    padded = np.vstack([given, [np.nan, np.nan]])
    return np.where(padded[rows, 0] == tags, padded[rows, 1], np.nan)


def line_cells(data: bytes) -> dict[str, NDArray[Any]]:
    """Return the line elements as the arrays that `mesh.read` takes. A value that is not given is NaN."""
    mesh = _Mesh(data)
    if not mesh.lines:
        return {"counts": np.empty(0), "others": np.array(mesh.others)}
    nodes = np.concatenate(mesh.nodes)
    tags = {
        "point": text.whole(nodes[:, 0], "a node's tag"),
        "cell": np.concatenate([block.tags for block in mesh.lines]),
    }
    paths = [np.column_stack([each.nodes[:, 0], each.nodes[:, 2:], each.nodes[:, 1]]) for each in mesh.lines]
    arrays = {
        "points": nodes[:, 1:],
        "nodes": rows_of(tags["point"], np.concatenate([each.ravel() for each in paths]), "node"),
        "counts": np.concatenate([np.full(len(each), each.shape[1]) for each in paths]),
        "others": np.array(mesh.others),
        "pieces": np.array(True),
    }
    for (kind, name), parts in mesh.values.items():
        values = _by_tag(np.concatenate(parts), tags[kind], "node" if kind == "point" else "element")
        if not np.isnan(values).all():
            arrays[f"{kind}/{name}"] = values
    owners = np.concatenate([block.owners for block in mesh.lines])
    for group, members in mesh.groups.items():
        if members:
            arrays[f"group/{mesh.titles.get(group, group)}"] = np.isin(owners, members)
    return arrays
