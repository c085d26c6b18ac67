"""Read an Abaqus deck and solve it with Abaqus's bricks, using nothing of fibrestudio's."""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import product

import numpy as np

_CORNERS = np.array([(x, y, z) for z in (-1, 1) for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1))])


def cards(text):
    """Yield each keyword with its parameters and data lines, and check Abaqus's rules for lines."""
    assert text.isascii() and text.endswith("\n")
    found = []
    for line in text[:-1].split("\n"):
        assert 0 < len(line) <= 256 and line.isprintable()
        words = [word.strip() for word in line.split(",")]
        if line.startswith("**"):
            continue
        if line.startswith("*"):
            found.append((words[0][1:], dict(word.partition("=")[::2] for word in words[1:]), []))
            assert all(len(value) <= 80 for value in found[-1][1].values())
        else:
            assert len(words) <= 16 and all(word[0].isalpha() or len(word) <= 20 for word in words)
            found[-1][2].append(words)
    return found


@dataclass
class Step:
    name: str
    held: dict = field(default_factory=dict)  # by node and axis
    forces: dict = field(default_factory=dict)


class Deck:
    def __init__(self, text):
        self.nodes, self.bricks, self.trusses, self.steps = {}, {}, {}, []
        self.sections, self.hosts, self.embedded = {}, set(), set()
        node_sets, element_sets, materials, sections = {}, defaultdict(list), {}, []
        for keyword, options, rows in cards(text):
            if keyword == "NODE":
                self.nodes |= {int(row[0]): np.array(row[1:], float) for row in rows}
            elif keyword == "ELEMENT":
                elements = {int(row[0]): [int(node) for node in row[1:]] for row in rows}
                assert not elements.keys() & {*self.bricks, *self.trusses}
                if options["TYPE"] == "T3D2":
                    self.trusses |= elements
                else:
                    self.bricks, self.brick_type = elements, options["TYPE"]
                element_sets[options["ELSET"]] += elements
            elif keyword == "NSET":
                node_sets[options["NSET"]] = [int(node) for row in rows for node in row]
            elif keyword == "ELSET":
                first, last, step = map(int, rows[0])
                element_sets[options["ELSET"]] += range(first, last + 1, step)
            elif keyword == "MATERIAL":
                name = options["NAME"]
                assert name not in materials
            elif keyword == "ELASTIC":
                materials[name] = [float(word) for word in rows[0]]
            elif keyword == "SOLID SECTION":
                sections.append((options, float(rows[0][0]) if rows else None))
            elif keyword == "EMBEDDED ELEMENT":
                self.hosts.update(element_sets[options["HOST ELSET"]])
                self.embedded.update(number for row in rows for name in row for number in element_sets[name])
            elif keyword == "STEP":
                self.steps.append(Step(options["NAME"]))
            elif keyword == "BOUNDARY":
                assert options == {"OP": "NEW"}
                for where, first, last, value in rows:
                    for node in node_sets.get(where) or [int(where)]:
                        for axis in range(int(first) - 1, int(last)):
                            assert self.steps[-1].held.setdefault((node, axis), float(value)) == float(value)
            elif keyword == "CLOAD":
                assert options == {"OP": "NEW"}
                self.steps[-1].forces = {
                    (int(node), int(axis) - 1): float(value) for node, axis, value in rows
                }
            else:
                assert keyword in ("HEADING", "STATIC", "OUTPUT", "NODE OUTPUT", "ELEMENT OUTPUT", "END STEP")
        for options, area in sections:
            for number in element_sets[options["ELSET"]]:
                assert number not in self.sections
                self.sections[number] = (*materials[options["MATERIAL"]], area)

    def mesh(self):
        """Return the bricks' node numbers, those nodes' places, and each brick's corners among them."""
        numbers, corners = np.unique(list(self.bricks.values()), return_inverse=True)
        return numbers, np.array([self.nodes[number] for number in numbers]), corners.reshape(-1, 8)

    def stretches(self):
        """Yield for each truss the row that takes the bricks' displacements to √(EA/L) times its stretch."""
        assert self.embedded == set(self.trusses) and self.hosts == set(self.bricks if self.trusses else ())
        _, points, corners = self.mesh()
        for number, ends in self.trusses.items():
            start, end = (self.nodes[node] for node in ends)
            length, (young, _, area) = np.linalg.norm(end - start), self.sections[number]
            change = _weights(points, corners, end) - _weights(points, corners, start)
            yield np.sqrt(young * area / length) * np.kron(change, (end - start) / length)

    def solve(self):
        """Return the bricks' nodes, and each step's displacements at them and strain energy."""
        numbers, points, corners = self.mesh()
        widths = points[corners[0, 6]] - points[corners[0, 0]]
        assert (widths > 0).all()
        assert np.allclose(points[corners] - points[corners[:, :1]], (_CORNERS + 1) / 2 * widths)
        ((young, poisson, _),) = {self.sections[number] for number in self.bricks}
        rows = np.reshape(list(self.stretches()), (-1, points.size))
        matrix, brick = rows.T @ rows, _brick(self.brick_type, widths, young, poisson)
        for unknowns in (3 * corners[:, :, None] + np.arange(3)).reshape(-1, 24):
            matrix[np.ix_(unknowns, unknowns)] += brick

        def scattered(values):
            vector, at = (
                np.zeros(points.size),
                [3 * np.searchsorted(numbers, node) + axis for node, axis in values],
            )
            vector[at] = list(values.values())
            return vector, np.array(at, dtype=int)

        answers = []
        for step in self.steps:
            (force, _), (u, held) = scattered(step.forces), scattered(step.held)
            free = np.setdiff1d(np.arange(points.size), held)
            u[free] = np.linalg.solve(inner := matrix[np.ix_(free, free)], (force - matrix @ u)[free])
            assert np.linalg.eigvalsh(inner).min(initial=1) > 1e-9 * young, "a rigid motion is left free"
            answers.append((u.reshape(-1, 3), u @ matrix @ u / 2))
        return points, answers


def _brick(kind, widths, young, poisson):
    """Return a brick's stiffness. C3D8 takes its mean change of volume; C3D8I adds 1 − ξ², 1 − η², 1 − ζ²."""
    mu, bulk = young / (2 + 2 * poisson), young / (3 - 6 * poisson)
    shears, swellings = [], []
    for point in np.array(list(product((-1, 1), repeat=3))) / np.sqrt(3):
        factors = 1 + _CORNERS * point
        slopes = np.vstack(
            [_CORNERS * factors.prod(axis=1, keepdims=True) / factors / 8, np.diag(-2 * point)]
        )
        gradient = np.einsum("ik,aj->ijak", np.eye(3), slopes * 2 / widths).reshape(3, 3, 33)
        strain = (gradient + gradient.transpose(1, 0, 2)) / 2
        swellings.append(np.trace(strain))
        shears.append(strain - np.eye(3)[:, :, None] * swellings[-1] / 3)
    shear = np.reshape(shears, (-1, 33))
    swelling = np.array({"C3D8": [np.mean(swellings, axis=0)] * 8, "C3D8I": swellings}[kind])
    whole = widths.prod() / 8 * (2 * mu * shear.T @ shear + bulk * swelling.T @ swelling)
    nodal, mixed, modal = whole[:24, :24], whole[:24, 24:], whole[24:, 24:]
    return nodal if kind == "C3D8" else nodal - mixed @ np.linalg.solve(modal, mixed.T)


def _weights(points, corners, point):
    """Return the weight of each node at a point, in the first brick that holds it."""
    low, high = points[corners].min(axis=1), points[corners].max(axis=1)
    host = np.flatnonzero(((low - 1e-9 <= point) & (point <= high + 1e-9)).all(axis=1))[0]
    weights = np.zeros(len(points))
    weights[corners[host]] = (1 - np.abs(points[corners[host]] - point) / (high - low)[host]).prod(axis=1)
    return weights
