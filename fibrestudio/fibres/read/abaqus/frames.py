"""Where a deck puts its nodes: local coordinate systems, and the moves of instances."""

import numpy as np

from fibrestudio.arrays import Floats
from fibrestudio.errors import InputError
from fibrestudio.fibres.read.abaqus.deck import Card
from fibrestudio.fibres.read.options import shown

Frame = tuple[Floats, Floats]  # a point p is placed at p @ frame[0] + frame[1]
IDENTITY: Frame = (np.eye(3), np.zeros(3))


def _direction(vector: Floats, card: Card) -> Floats:
    if not (length := np.linalg.norm(vector)) > 0:
        raise InputError(f"{card.place} gives an axis of no length. Correct its points.")
    return vector / length


def placement(card: Card) -> Frame:
    """Return an instance's frame: it is first translated, and then turned about an axis."""
    if not card.lines:
        return IDENTITY
    moved = card.lines[0].count(",") < 6  # the translation's line may be blank
    shift = card.grid(3, 0, "a translation", slice(1))[0] if moved else np.zeros(3)
    if len(card.lines) == moved:
        return np.eye(3), shift
    turn = card.grid(7, 0, "two points on an axis, and an angle", slice(int(moved), 2))[0]
    if turn[6] == 0:
        return np.eye(3), shift
    axis, angle = _direction(turn[3:6] - turn[:3], card), np.radians(turn[6])
    along = np.outer(axis, axis)
    matrix = along + np.cos(angle) * (np.eye(3) - along) + np.sin(angle) * np.cross(axis, np.eye(3))
    return matrix, (shift - turn[:3]) @ matrix + turn[:3]


def system(card: Card) -> Frame:
    """Return the frame given by its origin, a point on its x axis and a point in its xy plane."""
    if not card.lines:
        return IDENTITY
    origin, on_x = card.grid(6, 0, "an origin, and a point on the x axis", slice(1)).reshape(2, 3)
    if len(card.lines[0].rstrip(", ").split(",")) <= 3:
        return np.eye(3), origin
    if len(card.lines) == 1:
        x, z = _direction((on_x - origin) * [1, 1, 0], card), np.eye(3)[2]
    else:
        x = _direction(on_x - origin, card)
        z = _direction(np.cross(x, card.grid(3, 0, "a point", slice(1, 2))[0] - origin), card)
    return np.array([x, np.cross(z, x), z]), origin


def nodes(card: Card, frame: Frame) -> Floats:
    """Return the number, x, y and z of each node. A blank coordinate is zero."""
    nodes = card.grid(4, 1, "a node's number and coordinates")
    kind = card.parameters.get("system", "r")
    if kind == "c":
        radius, angle = nodes[:, 1].copy(), np.radians(nodes[:, 2])
        nodes[:, 1], nodes[:, 2] = radius * np.cos(angle), radius * np.sin(angle)
    elif kind != "r":
        raise InputError(f"{card.place} uses the coordinate system {shown(kind)}. Write x, y and z instead.")
    nodes[:, 1:] = nodes[:, 1:] @ frame[0] + frame[1]
    return nodes
