"""The study's load cases: which one is on show, and the conditions on its faces."""

from typing import Any

from psygnal import Signal

from fibrestudio.scene.frame import round_number
from fibrestudio.solver.results.result import LoadResult, Result
from fibrestudio.studio.editing.families import unused
from fibrestudio.studio.state.document import Document
from fibrestudio.study import Face, Load
from fibrestudio.study.loads import AXES, FACES

CONDITIONS = {
    "free": "Free",
    "clamped": "Clamped",
    "roller": "Roller",
    "displacement": "Moved",
    "traction": "Traction",
    "pressure": "Pressure",
    "moment": "Moment",
    "mixed": "Mixed",
}


def condition(face: Face, index: int) -> str:
    """Return which of `CONDITIONS` the face of some index is under."""
    given = [name for name, value in face if value is not None]
    if given == ["displacement"]:
        roller = tuple(0 if axis == index // 2 else None for axis in range(3))
        return (
            "clamped" if face.prescribed == (0, 0, 0) else "roller" if face.prescribed == roller else given[0]
        )
    return "mixed" if len(given) > 1 else given[0] if given else "free"


class LoadCases:
    chosen = Signal()  # another load case is on show

    def __init__(self, document: Document) -> None:
        self._document = document
        self.reset()

    def reset(self) -> None:
        self._index = 0
        self.face: int | None = None  # the one being edited, as an index of FACES

    @property
    def index(self) -> int:
        return min(self._index, max(len(self._document.study.loads) - 1, 0))

    @property
    def current(self) -> Load | None:
        loads = self._document.study.loads
        return loads[self.index] if loads else None

    def answer_in(self, result: Result | None) -> LoadResult | None:
        """Return a result's answer to the load case on show, if it has one."""
        name = self.current and self.current.name
        return next((answer for answer in result.loads if answer.name == name), None) if result else None

    def choose(self, index: int) -> None:
        self._index = range(len(self._document.study.loads))[index]
        self._document.refused.clear()
        self.chosen.emit()
        self._document.emit("selection", "result")

    def choose_face(self, face: int | None) -> None:
        self.face = None if face is None else range(6)[face]
        self._document.refused.clear()
        self._document.emit("selection")

    def add(self, preset: str | None = "pull", axis: str | None = None) -> None:
        """Add a ready-made test, by default along an axis that has none yet. None adds a clamped block."""
        study = self._document.study
        taken = {load.axis for load in study.loads if load.preset == preset}
        axis = axis or next((each for each in AXES if each not in taken), "x")
        name = unused(f"{preset}-{axis}" if preset else "load", {load.name for load in study.loads})
        fields = {"preset": preset, "axis": axis, "stress": self._stress()} if preset else {"xmin": "clamped"}
        self._document.apply(study.replace(loads=(*study.loads, Load(name=name, **fields))), "new load case")
        self.choose(-1)

    def remove(self) -> None:
        study, index = self._document.study, self.index
        self._document.apply(
            study.replace(loads=study.loads[:index] + study.loads[index + 1 :]), "removal of a load"
        )

    def set_test(self, preset: Any, axis: Any = None) -> None:
        """Make the load case a ready-made test, whose name follows. None writes the test out face by face."""
        study, load = self._document.study, self.current
        if load is None:
            return self.add(preset, axis)
        axis, name = axis or load.axis, load.name
        if preset is None:
            faces = {key: face if face != Face() else None for key, face in load.faces(study.box).items()}
            changed = load.replace(preset=None, stress=None, **faces)
        else:
            if name.partition(" ")[0] in {f"{load.preset or 'pull'}-{each}" for each in AXES}:
                name = unused(f"{preset}-{axis}", {each.name for each in study.loads if each is not load})
            stress = load.stress or self._stress()
            changed = Load(name=name, preset=preset, axis=axis, stress=stress, body_force=load.body_force)
        self._document.edit(("loads", self.index), changed, "change of test")

    def set_condition(self, face: int, kind: str) -> None:
        """Put a face under one of `CONDITIONS`, of a size that shows."""
        box, (axis, side), stress = self._document.study.box, divmod(face, 2), self._stress()

        def along(size: float) -> list[float]:
            return [size * (2 * side - 1) if each == axis else 0.0 for each in range(3)]

        width = min(size for each, size in enumerate(box.size) if each != axis)
        tables = {
            "displacement": {"displacement": {AXES[axis]: along(round_number(box.size[axis] / 100))[axis]}},
            "traction": {"traction": along(stress)},
            "pressure": {"pressure": stress},
            "moment": {"moment": along(round_number(stress * width**3 / 4))},
            "mixed": {"displacement": {AXES[axis]: 0.0}, "traction": [0.0, 0.0, 0.0]},
        }
        if self.current is None:
            self.add(None)
        self._document.edit(("loads", self.index, FACES[face]), tables.get(kind, kind), "change of face")

    def _stress(self) -> float:
        """Return a stress that strains the matrix by about one per cent."""
        load = self.current
        return (
            abs(load.stress)
            if load and load.stress
            else round_number(self._document.study.matrix.engineering[0] / 50)
        )
