"""Editing the fibres of the chosen family one by one, and their table."""

from collections.abc import Sequence
from math import prod
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike

from fibrestudio.arrays import Floats, owners_of
from fibrestudio.errors import InputError
from fibrestudio.fibres.curves import splined
from fibrestudio.fibres.geometry import Fibres
from fibrestudio.scene.frame import round_number
from fibrestudio.studio.editing.families import Families
from fibrestudio.studio.editing.plane import WorkingPlane
from fibrestudio.studio.state.conversion import Conversion
from fibrestudio.studio.state.document import Document
from fibrestudio.studio.state.selection import Selection
from fibrestudio.studio.text import parse_number
from fibrestudio.study import Family
from fibrestudio.study.spec import Count, Spec, Three, Vector, described

COLUMNS = ("x0", "y0", "z0", "x1", "y1", "z1", "radius", "length")  # all but the last can be edited
MOST_IN_ARRAY = 1_000_000


class Array(Spec):
    """How the selected fibres are repeated."""

    counts: Annotated[tuple[Count, Count, Count], Three] = described(
        "Copies", "How many along x, y and z, counting the original.", default=(1, 3, 3)
    )
    spacing: Vector | None = described(
        "Spacing",
        "The step along x, y and z. Leave empty to spread the copies evenly through the box.",
        dimension="length",
        default=None,
    )


def row_of(fibres: Fibres, index: int) -> tuple[float, ...]:
    """Return one fibre's `COLUMNS`."""
    path = fibres.path(index)
    return (*path[0].tolist(), *path[-1].tolist(), float(fibres.radius[index]), float(fibres.lengths[index]))


class FibreEditor:
    """Every change is one step of undo. A generated or imported family is listed in the study first."""

    def __init__(self, document: Document, families: Families, plane: WorkingPlane) -> None:
        self._document, self._families, self._plane = document, families, plane
        self.array = Array()
        self._taken: tuple[Any, Any, Fibres | None] = None, None, None

    @property
    def all(self) -> Fibres | None:
        """The chosen family's fibres: the rows of the table."""
        return self._families.fibres(self._document.selection.family)

    @property
    def selected(self) -> Fibres | None:
        fibres, chosen = self.all, self._document.selection.fibres
        if self._taken[0] is not fibres or self._taken[1] is not chosen:
            valid = fibres and chosen and chosen[-1] < len(fibres)
            self._taken = fibres, chosen, fibres.take(chosen) if fibres and valid else None
        return self._taken[2]

    def convert(self, change: Conversion) -> None:
        self.array = self.array.scaled(*change)

    def set_cell(self, index: int, column: int, value: float | str) -> None:
        """Change one number in the table. Text is read as a number."""
        number = parse_number(value, COLUMNS[column])
        if COLUMNS[column] == "length":
            raise InputError("The length follows from the ends; change those instead.")
        if COLUMNS[column] == "radius":
            self.set_radius(number, [index])
        else:
            point = self._listed()[1].path(index)[-(column // 3)].copy()
            point[column % 3] = number
            self.move_point(index, -(column // 3), point)

    def add(self, points: ArrayLike, radius: float) -> None:
        """Add a fibre through two or more points, and select it.

        It joins the chosen family if that is listed, and otherwise a family for drawn fibres.
        """
        new = Fibres.from_polylines([points], radius)
        families = list(self._document.study.fibres)
        drawn = [
            k for k, family in enumerate(families) if family.name == "drawn" and family.listed is not None
        ]
        index = self._families.index
        if index is None or families[index].listed is None:
            index = drawn[0] if drawn else len(families)
        if index == len(families):
            families.append(self._families.new("drawn", listed=[]))
        family = families[index]
        old = family.listed or Fibres.concatenate([])
        if len(new.points) > 2 and not family.spline:
            if len(old.points) == 2 * len(old):
                family = family.replace(spline=True)
            else:  # a spline would bend the family's other polylines too
                new = splined(new)
        families[index] = family.replace(listed=Fibres.concatenate([old, new]), visible=True)
        self._document.apply(
            self._document.study.replace(fibres=tuple(families)), "new fibre", Selection(index, (len(old),))
        )

    def move_point(self, index: int, point: int, to: ArrayLike) -> None:
        """Move one point of a fibre: 0 is its start, and -1 its end."""
        family, fibres = self._listed()
        points = fibres.points.copy()
        points[range(fibres.offsets[index], fibres.offsets[index + 1])[point]] = to
        moved = Fibres(points, fibres.offsets, fibres.radius)
        if len(moved.points) < len(points):
            raise InputError(f"Two neighbouring points of fibre {index + 1} would coincide; keep them apart.")
        self._store(family, moved, "move")

    def move(self, shift: ArrayLike) -> None:
        """Move the selected fibres."""
        if (selected := self.selected) is not None:
            self.place(selected.points + np.asarray(shift))

    def place(self, points: Floats) -> None:
        """Give all the points of the selected fibres new positions."""
        family, fibres = self._listed()
        moved = fibres.points.copy()
        moved[np.isin(owners_of(fibres.offsets), self._document.selection.fibres)] = points
        self._store(family, Fibres(moved, fibres.offsets, fibres.radius), "move")

    def set_radius(self, radius: float, indices: Sequence[int] | None = None) -> None:
        family, fibres = self._listed()
        radii = fibres.radius.copy()
        radii[list(self._document.selection.fibres if indices is None else indices)] = radius
        self._store(family, Fibres(fibres.points, fibres.offsets, radii), "change of radius")

    def select_all(self) -> None:
        self._families.select(self._document.selection.family, range(len(self.all or ())))

    def delete(self) -> None:
        if self.selected:
            chosen = self._document.selection.fibres
            family, fibres = self._listed()
            self._store(family, fibres.take(np.delete(np.arange(len(fibres)), chosen)), "deletion", ())

    def duplicate(self) -> None:
        """Copy the selected fibres a little to one side, towards the middle of the box."""
        if (selected := self.selected) is None:
            return
        box = self._document.study.box
        order = np.argsort(np.diag(selected.orientation_tensor()), kind="stable")
        axis = next(int(k) for k in order[:2] if k != self._plane.shown.axis)
        step = max(round_number(box.size[axis] / 10), 3 * selected.radius.max())
        beyond = selected.points[:, axis].max() + step > box.origin[axis] + box.size[axis]
        self._copy(selected, np.eye(3)[[axis]] * (-step if beyond else step), "duplication", keep=False)

    def repeat(self, array: Array | None = None) -> None:
        """Repeat the selected fibres on a lattice, by default as `self.array` says."""
        array, selected = array or self.array, self.selected
        if selected is None:
            raise InputError("Select the fibres to repeat first.")
        if not 1 < (copies := prod(array.counts)) <= MOST_IN_ARRAY / len(selected):
            raise InputError(
                f"The array would hold {copies * len(selected):,} fibres. Ask for at least two copies, "
                f"and at most {MOST_IN_ARRAY:,} fibres."
            )
        box, steps = self._document.study.box, np.indices(array.counts).reshape(3, -1).T[1:]
        if array.spacing is not None:
            if any(count > 1 and step == 0 for count, step in zip(array.counts, array.spacing, strict=True)):
                raise InputError("A spacing of 0 would lay copies on top of each other; give it a size.")
            shifts = steps * array.spacing
        else:  # one that would fall beyond the box comes in from the other side
            centre = (selected.points.min(axis=0) + selected.points.max(axis=0)) / 2 - box.origin
            shifts = np.where(
                steps > 0, (centre + steps * np.divide(box.size, array.counts)) % box.size - centre, 0
            )
        self._copy(selected, shifts, "array", keep=True)

    def _copy(self, selected: Fibres, shifts: Floats, label: str, *, keep: bool) -> None:
        family, fibres = self._listed()
        offsets = np.append(0, selected.offsets[1:] + len(selected.points) * np.arange(len(shifts))[:, None])
        points = (selected.points + shifts[:, None]).reshape(-1, 3)
        both = Fibres.concatenate([fibres, Fibres(points, offsets, np.tile(selected.radius, len(shifts)))])
        chosen = self._document.selection.fibres * keep + tuple(range(len(fibres), len(both)))
        self._store(family, both, label, chosen)

    def _listed(self) -> tuple[Family, Fibres]:
        if (index := self._families.index) is None:
            raise InputError("There are no fibres to edit. Draw, generate or import some first.")
        family = self._families.editable(index)
        return family, family.listed or Fibres.concatenate([])

    def _store(self, family: Family, fibres: Fibres, label: str, chosen: Any = None) -> None:
        (index, selected) = self._document.selection
        converted = self._document.study.fibres[index].listed is None
        study = self._document.study.edit(("fibres", index), family.replace(listed=fibres))
        self._document.apply(study, label, Selection(index, selected if chosen is None else chosen))
        if converted:
            self._document.say(
                f"The fibres of {study.family_name(index)} are now listed in the study, one by one."
            )
