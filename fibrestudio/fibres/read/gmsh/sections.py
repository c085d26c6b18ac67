"""The sections of a Gmsh file of version 2 or 4, with every tag kept."""

import re
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from fibrestudio.arrays import Bools, Floats, Ints
from fibrestudio.errors import InputError
from fibrestudio.fibres.read import text
from fibrestudio.fibres.read.gmsh.body import DAMAGED, SectionReader
from fibrestudio.fibres.read.lines import tapered

_TYPES = {  # by shape and dimension: each element type, and its number of nodes
    ("point", 0): {15: 1},
    ("line", 1): {1: 2, 8: 3, 26: 4, 27: 5, 28: 6, 62: 7, 63: 8, 64: 9, 65: 10, 66: 11},
    ("triangle", 2): {2: 3, 9: 6, 20: 9, 21: 10, 22: 12, 23: 15, 24: 15, 25: 21, 42: 28, 43: 36, 44: 45},
    ("quad", 2): {3: 4, 10: 9, 16: 8, 36: 16, 37: 25, 38: 36, 39: 12, 40: 16, 41: 20, 47: 49, 48: 64, 49: 81},
    ("tetra", 3): {4: 4, 11: 10, 29: 20, 30: 35, 31: 56, 32: 22, 33: 28, 71: 84, 72: 120, 73: 165, 137: 16},
    ("hexahedron", 3): {5: 8, 12: 27, 17: 20, 92: 64, 93: 125, 94: 216, 95: 343, 96: 512, 97: 729, 99: 32},
    ("wedge", 3): {6: 6, 13: 18, 18: 15, 90: 40, 91: 75, 106: 126},
    ("pyramid", 3): {7: 5, 14: 14, 19: 13, 118: 30, 119: 55, 120: 91},
}
_NODES = {kind: nodes for kinds in _TYPES.values() for kind, nodes in kinds.items()}
_SHAPES = {kind: shape for shape, kinds in _TYPES.items() for kind in kinds}
_SECTION = re.compile(rb"^\$(\w+)[ \t]*\r?\n", re.MULTILINE)


class Elements(NamedTuple):
    """Elements of one type."""

    shape: str
    dimension: int
    tags: Ints
    nodes: Ints  # the tags of the ends or corners, and then of the nodes between them
    owners: Ints  # the physical group in version 2, and the curve, surface or volume in version 4


class Mesh:
    def __init__(self, data: bytes) -> None:
        self.version = 0.0
        self.types: dict[str, str] | None = None
        self.titles: dict[tuple[int, int], str] = {}  # of the physical groups, by dimension and tag
        self.groups: dict[tuple[int, int], list[int]] = defaultdict(list)  # the owners in each
        self.nodes: list[Floats] = []  # tag, x, y, z
        self.elements: list[Elements] = []
        self.values: dict[tuple[str, str], list[Floats]] = defaultdict(list)  # rows of a tag and a value
        self._steps: dict[tuple[str, str], int] = {}
        at = 0
        while start := _SECTION.search(data, at):
            name = start[1].decode()
            if (end := data.find(b"$End" + start[1], start.end())) < 0:
                raise InputError(DAMAGED.format(f"its ${name} have no $End{name}"))
            self._read(SectionReader(name, data[start.end() : end], self.types))
            at = end + 1
        if not (self.version and self.nodes):
            raise InputError(DAMAGED.format("it lacks $MeshFormat or $Nodes"))

    def members(self, blocks: list[Elements]) -> dict[str, list[Bools]]:
        """Return which elements each physical group holds, in each of these blocks of one dimension."""
        return {
            self.titles.get((dimension, tag), str(tag)): [np.isin(block.owners, owners) for block in blocks]
            for (dimension, tag), owners in self.groups.items()
            if blocks and owners and dimension == blocks[0].dimension
        }

    def _read(self, body: SectionReader) -> None:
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

    def _format(self, body: SectionReader) -> None:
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

    def _names(self, body: SectionReader) -> None:
        for _ in range(body.line_count()):
            if match := re.fullmatch(r'(\d)\s+(\d{1,15})\s+"?(.*?)"?', body.line()):
                self.titles[int(match[1]), int(match[2])] = match[3]

    def _entities(self, body: SectionReader) -> None:
        """Note the physical groups of each point, curve, surface and volume."""
        parted = body.name == "PartitionedEntities"
        if parted:
            body.rows(body.whole(size=2)[1], int=2)  # ghosts
        for dimension, count in enumerate(body.whole(size=4)):
            for _ in range(count):
                tag, *parent = body.whole(int=3 if parted else 1)
                if parted:
                    body.rows(*body.whole(size=1), int=1)
                body.rows(1, double=3 if dimension == 0 and self.version > 4 else 6)
                for group in body.whole(int=body.whole(size=1)[0]):
                    self.groups[dimension, abs(group)] += [tag] * (parent[:1] in ([], [dimension]))
                if dimension:
                    body.rows(*body.whole(size=1), int=1)  # its boundary

    def _nodes_2(self, body: SectionReader) -> None:
        count = body.line_count()
        if body.name == "Nodes":
            self.nodes.append(body.rows(count, int=1, double=3))
        else:
            for _ in range(count):
                self.nodes.append(body.rows(1, int=1, double=3))
                body.rows(body.whole(int=2)[0] % 3, double=1)  # u on a curve, and v too on a surface
        body.finish()

    def _block_4(self, body: SectionReader) -> tuple[int, int, int, int]:
        """Return a block's dimension, entity, kind and count. Version 4.0 swaps the first two."""
        first, second, kind, count = body.whole(int=3, size=1)
        return (first, second, kind, count) if self.version > 4 else (second, first, kind, count)

    def _nodes_4(self, body: SectionReader) -> None:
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
        if len(tags):
            self.elements.append(Elements(*_SHAPES[kind], tags, nodes, owners))

    def _elements_2(self, body: SectionReader) -> None:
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
        groups = {(each.dimension, tag) for each in self.elements for tag in np.unique(each.owners).tolist()}
        self.groups = {(dimension, tag): [tag] for dimension, tag in sorted(groups) if tag > 0}

    def _elements_4(self, body: SectionReader) -> None:
        for _ in range(body.whole(size=4 if self.version > 4 else 2)[0]):
            _, entity, kind, count = self._block_4(body)
            table = body.tags(
                body.rows(count, **{"size" if self.version > 4 else "int": 1 + _nodes_of(kind)})
            )
            self._add(kind, table[:, 0], table[:, 1:], np.full(count, entity))
        body.finish()

    def _data(self, body: SectionReader) -> None:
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
