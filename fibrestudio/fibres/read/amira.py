"""Amira and Avizo spatial graphs, as text or binary. Each edge of the graph is a fibre."""

import re
from typing import NamedTuple

import numpy as np

from fibrestudio.arrays import Floats, offsets_of
from fibrestudio.errors import InputError
from fibrestudio.fibres.read import names, sizes, text
from fibrestudio.fibres.read.graph import join_at_vertices
from fibrestudio.fibres.read.lines import Lines, between, check_counts
from fibrestudio.fibres.read.options import Options, shown

_TYPES = {"float": "f4", "double": "f8", "int": "i4", "short": "i2", "ushort": "u2", "byte": "u1"}
_DECLARED = re.compile(
    r"^[ \t]*(\w+)\s*\{\s*(\w+)(?:\[(\d{1,3})\])?\s+([^{}\n]+)\}\s*=?\s*@(\d{1,9})(\([^)\n]*\))?",
    re.MULTILINE,
)
_TOKEN = re.compile(r'"(?:[^"\\]|\\.)*"|[{}]|[^\s{},"]+', re.DOTALL)
_AGAIN = "Save it again from Amira or Avizo, as an ASCII spatial graph."


class _Block(NamedTuple):
    owner: str  # VERTEX, EDGE or POINT
    kind: str
    rows: int
    width: int
    name: str
    packed: bool


class _Graph:
    """The header of a file, and its data blocks by name: their numbers vary with the writer."""

    def __init__(self, data: bytes, options: Options) -> None:
        first = text.opening(data).lstrip()[:80].upper().partition("\n")[0]
        self.order = "" if "BINARY" not in first else "<" if "LITTLE" in first else ">"
        self.data = data if self.order else text.decode(data, options.encoding).encode()
        start = re.search(rb"\n[ \t]*@\d", self.data)
        self.start = start.start() if start else len(self.data)
        self.header = text.decode(self.data[: self.start])
        counts = dict(re.findall(r"^[ \t]*(?:define\s+|n)(\w+)\s+(\d{1,12})\b", self.header, re.MULTILINE))
        self.blocks = {
            int(number): _Block(
                owner.upper(), kind, int(counts.get(owner, 0)), int(width or 1), name.strip(), bool(how)
            )
            for owner, kind, width, name, number, how in _DECLARED.findall(self.header)
        }
        self.contents = self._binary() if self.order else self._ascii()

    def _ascii(self) -> dict[int, bytes]:
        parts = re.split(rb"\n[ \t]*@(\d{1,9})", self.data[self.start :])
        return dict(zip(map(int, parts[1::2]), parts[2::2], strict=True))

    def _binary(self) -> dict[int, bytes]:
        contents, at, marker = {}, self.start, re.compile(rb"\s*@(\d{1,9})[ \t]*\r?\n")
        while (match := marker.match(self.data, at)) and (block := self.blocks.get(int(match[1]))):
            if block.packed or block.kind not in _TYPES:
                break
            at = match.end() + block.rows * block.width * int(_TYPES[block.kind][1])
            contents[int(match[1])] = self.data[match.end() : at]
        return contents

    def find(self, name: str) -> int | None:
        return next(
            (number for number, block in self.blocks.items() if block.name.lower() == name.lower()), None
        )

    def array(self, name: str, width: int) -> Floats:
        number = self.find(name)
        if number is None:
            raise InputError(f"it has no {name}, so it is not a spatial graph of fibres. {_AGAIN}")
        block, content = self.blocks[number], self.contents.get(number, b"")
        if self.order:
            kind = np.dtype(self.order + _TYPES.get(block.kind, "u1"))
            values = np.frombuffer(content, kind, len(content) // kind.itemsize).astype(float)
        else:
            values = _numbers(re.sub(rb"(?m)^[ \t]*(#|```).*", b"", content).split(), name)
        if block.width != width or len(values) != block.rows * width:
            raise InputError(
                f"its {name} should be {block.rows * width:,} numbers, but {len(values):,} can be "
                "read; it may be "
                f"cut short or compressed. {_AGAIN}"
            )
        return values.reshape(-1, width)

    def parameter(self, *path: str) -> list[str]:
        """Return the words that follow a parameter. Those in the history of the data do not count."""
        tokens, within = _TOKEN.findall(self.header), []
        for at, token in enumerate(tokens):
            if token == "{":
                within.append(tokens[at - 1])
            elif token == "}":
                within = within[:-1]
            elif token == path[-1] and within == ["Parameters", *path[:-1]]:
                return [word.strip('"') for word in tokens[at + 1 : at + 17]]
        return []


def _numbers(words: list[bytes], name: str) -> Floats:
    try:
        return np.fromiter(map(float, words), float, len(words))
    except ValueError:
        values = np.array([text.number(word.decode()) for word in words])
        if name.lower() == "thickness" or not np.isnan(values).any():
            return values
        word = words[np.isnan(values).argmax()].decode()
        raise InputError(f"its {name} hold {shown(word)}, which is not a number. {_AGAIN}") from None


def read(data: bytes, options: Options) -> Lines:
    graph = _Graph(data, options)
    points = graph.array("EdgePointCoordinates", 3)
    counts = text.whole(graph.array("NumEdgePoints", 1)[:, 0], "an edge's count of points")
    check_counts(len(counts), len(points))
    if (counts < 0).any() or (counts > len(points)).any() or counts.sum() != len(points):
        raise InputError(f"its NumEdgePoints do not add up to its {len(points):,} points. {_AGAIN}")
    found = Lines(points=points, offsets=offsets_of(counts), traced=True)
    if graph.find("EdgeConnectivity") is not None and graph.find("VertexCoordinates") is not None:
        ends = text.whole(graph.array("EdgeConnectivity", 2), "a vertex's number")
        vertices = graph.array("VertexCoordinates", 3)
        if len(ends) != len(counts) or ((ends < 0) | (ends >= len(vertices))).any():
            raise InputError(f"its EdgeConnectivity does not match its edges and vertices. {_AGAIN}")
        join_at_vertices(found, ends, vertices)
    if unit := graph.parameter("Units", "Coordinates")[:1]:
        found.unit = names.unit_of(unit[0])
        if not found.unit and not options.unit:
            found.warnings.append(
                f"its unit {shown(unit[0])} is not known, so lengths are taken as they are."
            )
    owners = {block.name: block.owner for block in graph.blocks.values() if block.width == 1}
    available = [name for name, owner in owners.items() if owner in ("POINT", "EDGE")]
    if name := sizes.radius_array(available, options, "thickness"):
        values = graph.array(name.text, 1)[:, 0] * sizes.factor(name, found.unit, options)
        if len(values) != (len(points) if owners[name.text] == "POINT" else len(counts)):
            raise InputError(f"its {name.text} has the wrong number of values. {_AGAIN}")
        found.radius = between(values) if owners[name.text] == "POINT" else np.repeat(values, counts)
        if not options.columns:
            found.notes.append(f"{name.text} is taken as the {name.role}.")
    _transform(found, graph.parameter("TransformationMatrix"))
    return found


def _transform(found: Lines, words: list[str]) -> None:
    """Place the graph as Amira shows it."""
    if not words:
        return
    matrix = np.array([text.number(word) for word in words])
    if len(matrix) != 16 or np.isnan(matrix).any():
        raise InputError(f"its TransformationMatrix is not 16 numbers. {_AGAIN}")
    matrix = matrix.reshape(4, 4)
    if (matrix != np.eye(4)).any():
        found.points = (found.points[:, :, None] * matrix[:3, :3]).sum(axis=1) + matrix[3, :3]
        if found.radius is not None:
            found.radius = found.radius * np.cbrt(abs(np.linalg.det(matrix[:3, :3])))
        found.notes.append("the file's TransformationMatrix is applied.")
