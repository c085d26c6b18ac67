"""The study's families of fibres, and their geometry as it was given."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from fibrestudio.errors import InputError
from fibrestudio.fibres.clip import clip
from fibrestudio.fibres.curves import splined
from fibrestudio.fibres.geometry import Fibres
from fibrestudio.progress import SILENT, Monitor
from fibrestudio.scene.theme import FAMILY_COLOURS, family_colour
from fibrestudio.studio.state.document import Document
from fibrestudio.studio.state.selection import Selection, geometry_key
from fibrestudio.study import Family, Material, Study, placement

_splined = lru_cache(maxsize=4)(splined)


@dataclass(frozen=True)
class FamilyRow:
    """One line of the list of families."""

    name: str
    colour: str
    visible: bool
    count: int | None  # None until its fibres have been read or generated
    origin: str  # in a word or two


@lru_cache(maxsize=4)
def _sawn(fibres: Fibres, origin: tuple[float, ...], size: tuple[float, ...]) -> Fibres:
    pieces = clip(fibres, np.array(origin), np.array(size))
    return pieces.fibres if np.array_equal(pieces.source, np.arange(len(fibres))) else fibres


def given(study: Study, index: int, monitor: Monitor = SILENT) -> placement.Source:
    """Read or generate a family. Generated fibres are cut at the box, so that their ends can be grabbed."""
    source, family = placement.source(study, index, monitor), study.fibres[index]
    if family.generate and not source.wrap and not family.spline:
        return replace(source, fibres=_sawn(source.fibres, study.box.origin, study.box.size))
    return source


class Families:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._known: dict[tuple[Any, ...], placement.Source] = {}

    @property
    def index(self) -> int | None:
        """The chosen family, if the study has any."""
        return self._document.selection.family if self._document.study.fibres else None

    def select(self, family: int, fibres: Iterable[int] = ()) -> None:
        """Choose a family, and some of its fibres."""
        family = range(max(len(self._document.study.fibres), 1))[family]
        count = len(self.fibres(family) or ())
        chosen = sorted({int(each) for each in fibres if 0 <= each < count})
        self._document.select(Selection(family, tuple(chosen)))

    def rows(self) -> list[FamilyRow]:
        study, rows = self._document.study, []
        for index, family in enumerate(study.fibres):
            fibres, path = self.fibres(index), family.file or family.mesh
            origin = path.name if path else "generated" if family.generate else "listed"
            count = None if fibres is None or family.mesh else len(fibres)
            rows.append(
                FamilyRow(
                    study.family_name(index), family_colour(study, index), family.visible, count, origin
                )
            )
        return rows

    def fibres(self, index: int) -> Fibres | None:
        """Return a family's fibres as given, or None until the background has read or generated them."""
        study = self._document.study
        if index >= len(study.fibres):
            return None
        known = self._known.get(geometry_key(study, index)) if study.fibres[index].listed is None else None
        return known.fibres if known else study.fibres[index].listed

    def curves(self, index: int) -> Fibres | None:
        """Return those fibres with any spline drawn through their points."""
        fibres = self.fibres(index)
        return _splined(fibres) if fibres and self._document.study.fibres[index].spline else fibres

    def keep(self, study: Study, index: int, source: placement.Source) -> None:
        """Note the fibres that the background has found for a family."""
        now, recipe = self._document.study, geometry_key(study, index)
        if self._known.get(recipe) is None or self._known[recipe].fibres is not source.fibres:
            wanted = {geometry_key(now, each) for each in range(len(now.fibres))}
            self._known = {key: value for key, value in self._known.items() if key in wanted} | {
                recipe: source
            }
            self._document.emit("selection")

    def notes(self, index: int) -> tuple[str, ...]:
        """Return what was reported when a family was read or generated."""
        study = self._document.study
        known = self._known.get(geometry_key(study, index)) if study.fibres[index].listed is None else None
        return known.notes if known else ()

    def editable(self, index: int) -> Family:
        """Return a family with its fibres listed in the study, where each can be changed."""
        study = self._document.study
        family = study.fibres[index]
        if family.listed is not None:
            return family
        if family.mesh:
            raise InputError(f"{study.family_name(index)} is a solid mesh, which has no fibres to edit.")
        source = self._known.get(geometry_key(study, index)) or given(study, index)
        return family.replace(
            listed=source.fibres,
            read={},
            wrap=source.wrap,
            joined=source.joined or None,
            crop=family.crop or (family.generate is not None and not source.wrap),
        )

    def new(self, name: str, **source: Any) -> Family:
        """Return a family to add, with a name and a colour of its own, and a likely material."""
        study, index = self._document.study, self.index
        names = {study.family_name(each) for each in range(len(study.fibres))}
        colours = {family_colour(study, each) for each in range(len(study.fibres))}
        if index is None:  # like glass in epoxy
            material = Material(young=float(f"{23 * study.matrix.engineering[0]:.2g}"), poisson=0.2)
        else:
            material = study.fibres[index].material
        colour = next((each for each in FAMILY_COLOURS if each not in colours), None)
        return Family(name=unused(name, names), material=material, colour=colour, **source)

    def add(self, family: Family | None = None) -> None:
        """Add a family; by default an empty one, to draw into."""
        study = self._document.study
        families = (*study.fibres, family or self.new("drawn", listed=[]))
        self._document.apply(study.replace(fibres=families), "new family", Selection(len(study.fibres)))

    def remove(self, index: int | None = None) -> None:
        study, index = self._document.study, self.index if index is None else index
        if index is not None:
            families = study.fibres[:index] + study.fibres[index + 1 :]
            self._document.apply(
                study.replace(fibres=families), "removal of a family", Selection(max(index - 1, 0))
            )

    def set_visible(self, index: int, visible: bool) -> None:
        self._document.edit(("fibres", index, "visible"), visible, "showing" if visible else "hiding")


def unused(name: str, taken: set[str]) -> str:
    """Return the name, with a number after it if it is taken."""
    return next(
        each for n in range(1, len(taken) + 2) if (each := f"{name} {n}" if n > 1 else name) not in taken
    )
