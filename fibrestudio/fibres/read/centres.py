"""Tables with a point and a direction in each row: whole fibres, or else points with their tangents."""

import re
from contextlib import suppress
from typing import get_args

import numpy as np

from fibrestudio.arrays import Floats, Ints, norms, offsets_of
from fibrestudio.errors import InputError
from fibrestudio.fibres.read import angles, witness
from fibrestudio.fibres.read.angles import ReadDirections
from fibrestudio.fibres.read.layout import choose
from fibrestudio.fibres.read.options import Anchor, Options, ask, listed, setting, shown
from fibrestudio.fibres.read.spare import Spare, stacked

_ALONG = 0.8  # the cosine from which the step to the next row follows the direction
_COUNTING = re.compile(r"[a-z]|(?:[a-z]|fib(?:re|er)|rod|line)?[\W_]*\d[-+\d.,e]*", re.IGNORECASE)
_UNPLACED = ("", "p")  # names of a point that do not say where on its fibre it lies


def are_unit(vectors: Floats) -> bool:
    """Tell whether all vectors have the length 1, to two decimals."""
    return bool((np.abs(norms(vectors) - 1) < 0.01).all())


def idle_options(options: Options) -> list[str]:
    """Return warnings for a table whose fibres turned out not to be placed by directions."""
    return [
        f"the option {option} means nothing for a table of points or end points."
        for option in ("angles", "angle_unit", "anchor")
        if getattr(options, option)
    ]


def ends(points: Floats, groups: Ints, spare: Spare) -> Floats | None:
    """Return both ends of each row's fibre, shaped (rows, 2, 3), or None if the rows are points on fibres.

    `groups` numbers the sets of rows that would then be one fibre.
    """
    if not spare.options.anchor and _are_points(points, groups, spare):
        return None
    columns, found = _vector(spare), spare.found
    direction = _directions(columns, spare)
    if (flat := np.flatnonzero(norms(direction.vectors) == 0)).size:
        raise InputError(f"the direction is zero in {spare.where(flat)}. Correct it, or remove the row.")
    if spare.layout.stated:
        lengths, column = _lengths(spare), spare.names[spare.layout.stated[0]].text
        apart = norms(direction.vectors - points)[None]
        if not are_unit(direction.vectors) and witness.agrees(lengths, apart).all():
            found.notes.append(f"{direction.source} lie {column} from the point, so they are the other end.")
            return np.stack([points, direction.vectors], axis=1)
        spans: Floats = direction.vectors * (lengths / norms(direction.vectors))[:, None]
        length = f"its length is {column}"
    elif columns and not are_unit(direction.vectors):
        spans = stacked([spare.lengths(column, needed=True) for column in columns])
        length = "it is as long as that vector"
    else:
        raise ask(
            "it gives each fibre a point and a direction, but no length. Add a column length, or name the "
            "one that holds it (or the fibre, if the rows are points)",
            "columns",
            "length=NAME",
        )
    anchor = _anchor(spare)
    point = listed(spare.names[at].text for at in spare.layout.points[0])
    other = setting("anchor", "start" if anchor == "centre" else "centre")
    found.notes += [
        f"each row is a fibre with its {anchor} at {point}, and {length}. Change that with {other}.",
        f"the direction comes from {direction.source}.",
    ]
    found.warnings += direction.warnings
    if _numbered(spare) and groups.max() + 1 < len(groups):
        found.warnings.append(
            f"rows with the same {spare.names[spare.layout.labels[-1]].text} are taken as separate fibres. "
            "If they are parts of one, list its points instead."
        )
    starts = points - spans / 2 if anchor == "centre" else points
    return np.stack([starts, starts + spans], axis=1)


def _vector(spare: Spare) -> list[int]:
    """Return the columns of the vector that gives the direction, or none if the angles do."""
    for columns in spare.layout.vectors:
        if are_unit(stacked([spare.numbers(column) for column in columns])):
            return columns
    return [] if spare.layout.angles else spare.layout.vectors[0]


def _directions(columns: list[int], spare: Spare) -> ReadDirections:
    if not columns:
        return angles.directions(spare)
    vectors = stacked([spare.numbers(column, needed=True) for column in columns])
    return ReadDirections(vectors, listed(spare.names[column].text for column in columns))


def _lengths(spare: Spare) -> Floats:
    stated = spare.layout.stated
    lengths, *others = (spare.lengths(column, needed=True) for column in stated)
    if not all(witness.agrees(other, lengths[None]).all() for other in others):
        raise choose(spare.names, stated, "length", "give the length")
    if (bad := np.flatnonzero(lengths < 0)).size:
        raise InputError(
            f"{spare.where(bad[:1])}, column {spare.names[stated[0]].text} is {lengths[bad[0]]:g}, but must "
            "be positive. Correct it."
        )
    return lengths


def _anchor(spare: Spare) -> Anchor:
    end = spare.names[spare.layout.points[0][0]].end
    if spare.options.anchor:
        return spare.options.anchor
    if end in _UNPLACED and not spare.layout.stated:
        raise ask(
            "it gives a point and a vector in each row. If the rows are points, add a column fibre. If the "
            "vector spans a fibre, say whether the point is its start or its centre",
            "anchor",
            "start",
            get_args(Anchor),
        )
    return "centre" if end in (*_UNPLACED, "centre") else "start"


def _numbered(spare: Spare) -> bool:
    """Tell whether the rows' labels count fibres, as 7, F7 or B do, rather than name a material."""
    labels = spare.layout.labels
    return bool(labels and _COUNTING.fullmatch(spare.rows.labels[len(labels) - 1][0].strip()))


def _are_points(points: Floats, groups: Ints, spare: Spare) -> bool:
    """Tell whether the rows of a group are points along one fibre."""
    layout, end = spare.layout, spare.names[spare.layout.points[0][0]].end
    label = spare.names[layout.labels[-1]] if layout.labels else None
    placed = end not in _UNPLACED and (end != "centre" or layout.stated)
    if placed or groups.max() + 1 == len(groups):
        return False
    if label and label.sure and (_numbered(spare) or not layout.stated):
        return True
    order = np.argsort(groups, kind="stable")
    inner = np.flatnonzero(np.diff(groups[order]) == 0)
    steps, vectors, columns = np.diff(points[order], axis=0)[inner], None, _vector(spare)
    with suppress(InputError):  # points need no direction
        vectors = _directions(columns, spare).vectors[order][inner]
    follow = vectors is not None and _follow(steps, vectors)
    if not layout.stated:
        unit = vectors is not None and are_unit(vectors)
        if label and _numbered(spare) and unit and not follow:
            spare.found.warnings.append(
                f"rows with the same {label.text} are taken as points of one fibre, though they do not lie "
                "along their directions. If each row is a fibre, add a column length."
            )
        return _numbered(spare) or (follow and (unit or bool(label)))
    if not follow:
        return False
    lengths = spare.lengths(layout.stated[0])[order]
    measured = witness.along_paths(points[order], offsets_of(np.bincount(groups)))
    if witness.agrees(lengths, measured[:2]).mean() > 0.5:
        return True
    if (label or groups.any()) and np.median(norms(steps) / lengths[inner]) < 1 - witness.TOLERANCE:
        raise ask(
            f"its rows lie along their directions, closer than {shown(spare.names[layout.stated[0]].text)} "
            f"says. If they are points of fibres, say so with {setting('columns', 'length=-')}. If each is "
            "a fibre, say where its point lies",
            "anchor",
            "centre",
            get_args(Anchor),
        )
    return False


def _follow(steps: Floats, vectors: Floats) -> bool:
    cosines = np.abs(np.einsum("ij,ij->i", steps, vectors)) / (norms(steps) * norms(vectors))
    return bool(np.mean(cosines > _ALONG) > 0.5)
