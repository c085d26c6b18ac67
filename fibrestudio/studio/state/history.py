"""Undo and redo, as a list of frozen studies."""

from typing import NamedTuple

from fibrestudio.studio.state.selection import Selection
from fibrestudio.study import Study

MOST_STEPS = 500
MOST_BYTES = 512 * 2**20  # of listed fibres, which are all that is large in a study


class Step(NamedTuple):
    study: Study
    label: str  # of the edit that led here
    before: Selection = Selection()
    after: Selection = Selection()


class History:
    def __init__(self, study: Study) -> None:
        self._steps, self._at = [Step(study, "")], 0

    @property
    def study(self) -> Study:
        return self._steps[self._at].study

    @property
    def previous(self) -> Study | None:
        return self._steps[self._at - 1].study if self._at else None

    @property
    def undo_label(self) -> str | None:
        return self._steps[self._at].label if self._at else None

    @property
    def redo_label(self) -> str | None:
        return self._steps[self._at + 1].label if self._at + 1 < len(self._steps) else None

    def push(self, step: Step) -> None:
        self._steps = [*self._steps[: self._at + 1], step][-MOST_STEPS:]
        while len(self._steps) > 2 and self._bytes() > MOST_BYTES:
            del self._steps[0]
        self._at = len(self._steps) - 1

    def undo(self) -> Selection:
        self._at -= 1
        return self._steps[self._at + 1].before

    def redo(self) -> Selection:
        self._at += 1
        return self._steps[self._at].after

    def _bytes(self) -> int:
        sets = {id(each.listed): each.listed for step in self._steps for each in step.study.fibres}
        return sum(2 * fibres.points.nbytes for fibres in sets.values() if fibres)
