"""Decide which columns of a table hold the fibres."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from fibrestudio.fibres.read import names
from fibrestudio.fibres.read.names import ANGLES, AXES, COMPONENTS, SIZES, Name
from fibrestudio.fibres.read.options import NeedsOption, Options, ask, listed

USUAL = "x0,y0,z0,x1,y1,z1,radius"

_PAIRS = (
    *(("start", "end"), ("start", "stop"), ("begin", "end"), ("first", "last"), ("from", "to")),
    *(("source", "target"), ("head", "tail"), ("initial", "final"), ("a", "b"), ("i", "j"), ("i", "f")),
    *(("p", "q"), ("p", "end"), ("", "end"), ("", "1"), ("", "2"), ("p", "1"), ("p", "2")),
)
_ANYWHERE = ("", "centre", "p")  # points that make sense with no second one
_STARTS = ("start", "begin", "first", "from", "source", "initial", "0", "1", "s", "a")
_POINT_OR_VECTOR = ("p", "a", "e")  # px, ax and ex are a direction beside another point

_Groups = dict[str, dict[str, list[int]]]  # columns, by the end in their name and by axis


@dataclass(kw_only=True)
class Layout:
    """The columns that matter, counted from 0."""

    points: list[list[int]]  # x, y and perhaps z, for each point in a row
    sizes: list[int]  # radii and diameters
    labels: list[int] = field(default_factory=list)  # what together names a row's fibre
    order: list[int] = field(default_factory=list)  # of points along their fibre
    stated: list[int] = field(default_factory=list)  # the fibre's length
    vectors: list[list[int]] = field(default_factory=list)  # each may be the direction at a row's one point
    angles: list[int] = field(default_factory=list)  # which together may give that direction

    @property
    def lengths(self) -> list[int]:
        """The columns that must hold a length in every row."""
        return [*(column for point in self.points for column in point), *self.sizes]

    @property
    def spare(self) -> list[int]:
        """The columns that may turn out not to be needed."""
        return [*self.stated, *self.angles, *(column for vector in self.vectors for column in vector)]

    @property
    def directed(self) -> bool:
        return bool(self.vectors or self.angles)


def lay_out(found: Sequence[Name], options: Options) -> Layout:
    """Choose the columns to read."""
    layout = Layout(
        points=_points(found),
        sizes=[] if options.radius is not None else _sizes(found),
        stated=_surest(found, "length"),
    )
    fibre = _surest(found, "fibre")
    if len(layout.points) > 1:
        layout.labels = fibre[:1]
        return layout
    layout.vectors, layout.angles = _vectors(found, layout.points[0]), _angles(found, layout.points[0])
    if found[layout.points[0][0]].end in _STARTS and not layout.directed:
        raise _lacking(found, "the coordinates of only one end")
    if any(names.squeezed(name.text) in ("parent", "parentid") for name in found) and not options.columns:
        raise ask("its points have parents, as in an SWC tree. If it is one, say so", "format", "swc")
    if len(fibre) > 1 and not (layout.directed and layout.stated):
        raise choose(found, fibre, "fibre", "say which fibre a point belongs to")
    others = [
        name.text for name in found if name.text.strip("-") and name.role not in (*AXES, *SIZES, "order")
    ]
    assigned = any(name.role == "fibre" for name, _ in names.assignments(options.columns))
    if others and not (fibre or assigned or layout.directed):
        raise ask(
            "it has one point a row, but no column is known to name each point's fibre (there are "
            f"{listed(others)}). A centre needs a length, and dx, dy, dz or theta, phi. Otherwise name the "
            "fibre's column, or - if there is none,",
            "columns",
            f"fibre={others[0]}",
        )
    if fibre:
        layout.labels, layout.order = _surest(found, "family")[:1] + fibre[:1], _surest(found, "order")[:1]
    return layout


def choose(found: Sequence[Name], columns: list[int], meaning: str, purpose: str) -> NeedsOption:
    """Return the error that asks which of several columns is meant."""
    texts = [found[at].text for at in columns]
    cause = f"the columns {listed(map(repr, texts))} could each {purpose}."
    if len(set(texts)) < len(texts):
        return ask(f"{cause} Rename one, or list all columns in order (- skips one)", "columns", USUAL)
    return ask(f"{cause} Choose one", "columns", f"{meaning}={texts[0]}")


def _surest(found: Sequence[Name], role: str) -> list[int]:
    columns = [at for at, name in enumerate(found) if name.role == role]
    return [at for at in columns if found[at].sure] or columns


def _lacking(found: Sequence[Name], what: str) -> NeedsOption:
    there = listed(name.text for name in found if name.text)
    cause = f"it has {what} (there are {there}). Add what is missing, or say what each column holds"
    return ask(cause, "columns", USUAL)


def _grouped(found: Sequence[Name], roles: Sequence[str]) -> _Groups:
    groups: _Groups = {}
    for at, name in enumerate(found):
        if name.role in roles:
            groups.setdefault(name.end, {}).setdefault(name.role[-1], []).append(at)
    return groups


def _points(found: Sequence[Name]) -> list[list[int]]:
    ends = _grouped(found, AXES)
    if ends.keys() - {"centre", "p"} == {""} and all(len(both) == 2 for both in ends[""].values()):
        ends = {str(k): {axis: [both[k]] for axis, both in ends[""].items()} for k in (0, 1)}  # x, y, z twice
    numbered = sorted(filter(str.isdecimal, ends), key=int)
    pairs = (pair for pair in (*_PAIRS, *[("s", "e")] * ("" not in ends)) if all(end in ends for end in pair))
    singles = ((end,) for end in (*_ANYWHERE, *_STARTS) if len(ends.get(end, ())) > 1)
    chosen = numbered if len(numbered) > 1 else next(pairs, None) or next(singles, ("",))
    axes = AXES if any("z" in ends.get(end, ()) for end in chosen) else AXES[:2]
    for end in chosen:
        for axis in axes:
            columns = ends.get(end, {}).get(axis, [])
            if len(columns) > 1:
                raise choose(found, columns, axis + end, f"be {axis}{end}")
            if not columns:
                lacks = f"no column {axis}{end}" if end in ends else "the coordinates of only one end"
                raise _lacking(found, lacks)
    return [[ends[end][axis][0] for axis in axes] for end in chosen]


def _vectors(found: Sequence[Name], point: list[int]) -> list[list[int]]:
    """Return each whole set of components, the most plainly named first."""
    others = [group for end, group in _grouped(found, AXES).items() if end in _POINT_OR_VECTOR]
    vectors = [
        [group[axis][0] for axis in AXES if axis in group]
        for group in (*others, *_grouped(found, COMPONENTS).values())
        if group.keys() >= set(AXES[: len(point)])
    ]
    return sorted(
        (vector for vector in vectors if vector != point),
        key=lambda vector: not (found[vector[0]].sure and found[vector[0]].role in COMPONENTS),
    )


def _angles(found: Sequence[Name], point: list[int]) -> list[int]:
    """Return the angles, if there are enough: two in space, and one in a plane."""
    angles = [at for at, name in enumerate(found) if name.role in ANGLES]
    angles = [at for at in angles if found[at].sure] or angles[:1]
    return angles if len(angles) >= len(point) - 1 else []


def _sizes(found: Sequence[Name]) -> list[int]:
    """Return one radius, a radius and a diameter that must agree, or the sizes at both ends."""
    coloured = {"g", "b"} <= {name.text.lower() for name in found}
    sizes = [
        at for at, name in enumerate(found) if name.role in SIZES and not (coloured and name.text in "rR")
    ]
    sizes = [at for at in sizes if found[at].sure] or sizes
    sizes = [at for at in sizes if not found[at].end] or sizes
    if len(sizes) > 2 or len({(found[at].role, found[at].end) for at in sizes}) < len(sizes):
        raise choose(found, sizes, found[sizes[0]].role, "give the radius")
    return sizes
