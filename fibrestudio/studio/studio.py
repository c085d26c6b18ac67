"""`Studio`: an open study, its history, what is selected, and how it is looked at."""

import math
import os
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, Self

from psygnal import Signal

from fibrestudio.scene import quantities
from fibrestudio.scene.frame import Frame
from fibrestudio.scene.view import View
from fibrestudio.solver.result import LoadResult, Result
from fibrestudio.studio.analyses import Analyses
from fibrestudio.studio.comparison import Comparison
from fibrestudio.studio.conversion import Conversion
from fibrestudio.studio.draft import Draft
from fibrestudio.studio.exports import Exports
from fibrestudio.studio.families import Families
from fibrestudio.studio.fibres import FibreEditor
from fibrestudio.studio.files import Files
from fibrestudio.studio.forms import Forms
from fibrestudio.studio.history import History, Selection, Step
from fibrestudio.studio.jobs import Dispatch, Job, Mailbox
from fibrestudio.studio.loads import LoadCases
from fibrestudio.studio.numbers import Numbers
from fibrestudio.studio.paper import PaperJob
from fibrestudio.studio.plots import Plots
from fibrestudio.studio.pointer import Pointer
from fibrestudio.studio.probe import readings
from fibrestudio.studio.solving import Solving
from fibrestudio.study import Study, Units, examples, spec

Topic = Literal[
    "study",  # it was edited, undone or replaced
    "selection",  # of fibres, the family, the load case or a face
    "view",  # the picture changed, but not the study or its result
    "result",  # one arrived, went out of date or failed; also key numbers and warnings
    "progress",  # of the solve
    "job",  # news of an analysis or an export
    "draft",  # the family being generated or imported
    "form",  # a field's error, or a setting that only forms show
    "file",  # the path, the recent files, or whether all is saved
    "notice",  # a remark for the status bar
]
Check = Callable[[Study], None]  # refuses a study by raising InputError

_CYCLE = 2.4  # seconds, of the animation


class Studio:
    """Holds all the state, on one thread. Views subscribe to `changed`, which names a `Topic`.

    Solves run in the background. `dispatch(call)` must arrange for `call` to be made on the owner's
    thread, as `loop.call_soon_threadsafe` does. Without a loop, call `poll` or `wait`.

    `home` is the folder for autosaves, recent files and preferences; without it nothing is kept.
    `check` vetoes an edit at once, so it must be quick, and safe on any thread. `admit` vetoes every study
    just before it is solved, in the background, so it may read or generate the fibres.
    """

    changed = Signal(str)

    def __init__(
        self,
        study: Study | None = None,
        *,
        dispatch: Dispatch | None = None,
        home: str | os.PathLike[str] | None = None,
        check: Check | None = None,
        admit: Check | None = None,
    ) -> None:
        self.check: Check = check or (lambda _: None)
        self._admit = admit
        self.mailbox = Mailbox(dispatch)
        self.jobs: dict[str, Job] = {}
        study = examples.load() if study is None else study
        self.check(study)
        self.history = History(study)
        self.selection, self.view, self.notice = Selection(), View(), ""
        self.phase, self.playing = 1.0, False
        self._gesture: Step | None = None
        self._began = 0.0

        self.families, self.fibres, self.loads = Families(self), FibreEditor(self), LoadCases(self)
        self.pointer, self.draft, self.forms = Pointer(self), Draft(self), Forms(self)
        self.solving, self.numbers, self.comparison = Solving(self), Numbers(self), Comparison(self)
        self.analyses, self.plots = Analyses(self), Plots(self)
        self.exports, self.paper = Exports(self), PaperJob(self)
        self.files = Files(self, None if home is None else Path(home))
        self.solving.request()

    # What there is

    @property
    def study(self) -> Study:
        return self._gesture.study if self._gesture else self.history.study

    @property
    def result(self) -> Result | None:
        """The result of the study as it is now; None while there is none, or only an older one."""
        return self.solving.shown if self.solving.state == "current" else None

    @property
    def answer(self) -> LoadResult | None:
        """That result's answer to the chosen load case."""
        return self.loads.answer_in(self.result)

    def frame(self) -> Frame:
        """Return the picture to show now, for `Scene.show`."""
        frame = replace(self.solving.frame(), marks=self.pointer.marks(), phase=self.phase)
        return self.comparison.beside(frame)

    def readings(self) -> list[tuple[str, str]]:
        """Return what the probe shows, as labels and values."""
        probe = self.pointer.probe
        return readings(probe, self.comparison.beside(self.solving.frame())) if probe else []

    # Editing

    def edit(self, path: spec.Path, value: Any, label: str | None = None) -> None:
        """Change the value at a dotted path. A bad value raises InputError and changes nothing."""
        self.apply(self.study.edit(path, value), label or "edit")

    def apply(self, study: Study, label: str = "edit", selection: Selection | None = None) -> None:
        """Make a study the current one, as one step that can be undone."""
        self.check(study)
        old = self.study
        if study == old:
            return
        if selection is None:
            family = min(self.selection.family, max(len(study.fibres) - 1, 0))
            kept = family == self.selection.family and not self.families.regenerated(old, study, family)
            selection = self.selection if kept else Selection(family)
        step = Step(study, label, self.selection, selection)
        if self._gesture:
            self._gesture = self._gesture._replace(study=study, after=step.after)
        else:
            self.history.push(step)
        self._publish(old, step.after)

    def set_units(self, units: Units | None) -> None:
        """Convert every number to other units. With None, the numbers stay and lose their labels."""
        converted = self.study.in_units(units) if units else self.study.replace(units=None)
        self.apply(converted, "change of units", self.selection if units and self.study.units else None)

    def begin(self, label: str) -> None:
        """Start a gesture, such as a drag: every edit until `end` is one step, and may get a preview."""
        self.end()
        self._gesture = Step(self.study, label, self.selection, self.selection)

    def end(self, *, keep: bool = True) -> None:
        """Finish the gesture, or take it back."""
        gesture, self._gesture = self._gesture, None
        if gesture:
            if keep and gesture.study != self.history.study:
                self.history.push(gesture)
            self._publish(gesture.study, gesture.after if keep else gesture.before)

    @property
    def in_gesture(self) -> bool:
        return self._gesture is not None

    def undo(self) -> None:
        self.pointer.release()
        self.end()
        if self.history.undo_label is not None:
            self._publish(self.study, self.history.undo())

    def redo(self) -> None:
        self.pointer.release()
        self.end()
        if self.history.redo_label is not None:
            self._publish(self.study, self.history.redo())

    def reset(self, study: Study, result: Result | None = None) -> None:
        """Start afresh on a study, with no history. If its result is given, nothing is solved."""
        self.check(study)
        old, self._gesture, self.history = self.study, None, History(study)
        self.view = View(dark=self.view.dark)
        for part in (self.pointer, self.loads, self.comparison, self.analyses, self.draft):
            part.reset()
        self.solving.reset(result)
        self._publish(old, Selection(), fresh=True)

    def _publish(self, old: Study, selection: Selection, *, fresh: bool = False) -> None:
        new, self.selection = self.study, selection
        if old.units and new.units and old.units != new.units and not fresh:
            self._convert(Conversion.between(old.units, new.units))
        self.forms.forget_errors()
        self.solving.request()
        if not self._gesture:
            self.comparison.follow()
            self.files.autosave()
        self.emit("study", "selection", "file")

    def _convert(self, change: Conversion) -> None:
        """Take every number that is held outside the study into its new units."""
        for part in (self.pointer, self.fibres, self.draft, self.numbers, self.analyses.sweep):
            part.convert(change)
        for name, known in (("fibre", quantities.FIBRE), ("matrix", quantities.MATRIX)):
            field, limits = getattr(self.view, f"{name}_field"), getattr(self.view, f"{name}_range")
            if field and limits:
                factor = change.factor(known[field].dimension)
                self.view = self.view.replace(**{f"{name}_range": [each * factor for each in limits]})

    # Selecting and looking

    def select(self, family: int, fibres: Iterable[int] = ()) -> None:
        """Choose a family, and some of its fibres."""
        family = range(max(len(self.study.fibres), 1))[family]
        count = len(self.families.fibres(family) or ())
        selection = Selection(family, tuple(sorted({int(each) for each in fibres if 0 <= each < count})))
        if selection != self.selection:
            self.selection = selection
            self.forms.forget_errors()
            self.emit("selection")

    def set_view(self, **changes: Any) -> None:
        """Change fields of `view`. Choosing another field to colour by unlocks its range."""
        for part in ("fibre", "matrix"):
            if changes.get(f"{part}_field", old := getattr(self.view, f"{part}_field")) != old:
                changes.setdefault(f"{part}_range", None)
        self.view = self.view.replace(**changes)
        if "dark" in changes:
            self.files.remember("dark", self.view.dark)
        self.emit("view")

    def play(self, playing: bool) -> None:
        """Start or stop the animation of the loading. While it plays, the front end calls `tick`."""
        self.playing, self.phase, self._began = playing, 1.0, time.monotonic()
        self.emit("view")

    def tick(self) -> None:
        if self.playing:
            self.phase = (1 + math.cos(2 * math.pi * (time.monotonic() - self._began) / _CYCLE)) / 2
            self.emit("view")

    def say(self, notice: str) -> None:
        self.notice = notice
        self.emit("notice")

    def emit(self, *topics: Topic) -> None:
        for topic in topics:
            self.changed.emit(topic)

    # Background work

    def job(self, name: str, notify: Callable[[], None] | None = None) -> Job:
        """Return the background job of this name, which is made on first use."""
        if name not in self.jobs:
            self.jobs[name] = Job(name, self.mailbox, notify or (lambda: self.emit("job")))
        return self.jobs[name]

    def admit(self, study: Study) -> None:
        """Raise InputError if the front end will not have this study solved."""
        self.check(study)
        if self._admit:
            self._admit(study)

    @property
    def busy(self) -> bool:
        return any(job.running for job in self.jobs.values())

    def poll(self) -> None:
        """Take in whatever the background has finished."""
        self.mailbox.poll()

    def wait(self, timeout: float | None = None) -> bool:
        """Block until all background work has ended, and return whether it did in time."""
        return self.mailbox.wait(lambda: not self.busy, timeout)

    def close(self, timeout: float = 10.0, *, keep_autosave: bool = False) -> bool:
        """Stop all work, and return whether every thread ended in time."""
        self.changed.disconnect()
        for job in self.jobs.values():
            job.close()
        deadline = time.monotonic() + timeout
        ended = [job.join(max(deadline - time.monotonic(), 0)) for job in self.jobs.values()]
        self.files.close(keep_autosave)
        self.mailbox.discard()
        return all(ended)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
