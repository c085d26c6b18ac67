"""Copies of unsaved studies. Each is an ordinary study file, beside a note of who is working on it."""

import json
import os
import secrets
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from threading import Lock

import psutil

from fibrestudio.atomic import write_text
from fibrestudio.errors import InputError
from fibrestudio.study import Study


@dataclass(frozen=True)
class Rescued:
    copy: Path
    path: Path | None  # the file that was being edited
    title: str
    time: datetime

    def discard(self) -> None:
        _remove(self.copy)


def _remove(copy: Path) -> None:
    for path in (copy, copy.with_suffix(".json")):
        with suppress(OSError):
            path.unlink()


def _alive(owner: object) -> bool:
    """Return whether a process, given by its number and starting time, is still running."""
    try:
        assert isinstance(owner, list)
        process = psutil.Process(owner[0])
        return abs(process.create_time() - owner[1]) < 2 and process.status() != psutil.STATUS_ZOMBIE
    except (psutil.Error, AssertionError, TypeError, ValueError, IndexError):
        return False


class Autosave:
    """One studio's copy. Many studios may share the folder."""

    def __init__(self, folder: Path) -> None:
        self._copy = folder / f"{secrets.token_hex(8)}.toml"
        self._note: dict[str, object] = {}
        self._lock = Lock()

    def write(self, study: Study | None, path: Path | None) -> None:
        """Replace the copy; None removes it."""
        with self._lock:
            if study is None:
                self._note = {}
                return _remove(self._copy)
            try:
                self._copy.parent.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                raise InputError(f"Cannot make {self._copy.parent}: {error.strerror}. Save often.") from None
            self._note = {"path": path and str(path), "title": path.name if path else study.title}
            self._write_note([os.getpid(), psutil.Process().create_time()])
            study.save(self._copy)

    def release(self) -> None:
        """Give up the copy, if there is one, so that the next studio is offered it."""
        with self._lock, suppress(InputError):
            if self._note:
                self._write_note(None)

    def orphans(self) -> list[Rescued]:
        found = []
        for copy in self._copy.parent.glob("[!.]*.toml"):
            note = {}
            with suppress(OSError, ValueError, TypeError):
                note = dict(json.loads(copy.with_suffix(".json").read_bytes()))
            with suppress(OSError):
                if copy != self._copy and not _alive(note.get("owner")):
                    path = Path(str(note["path"])) if note.get("path") else None
                    written = datetime.fromtimestamp(copy.stat().st_mtime)
                    found.append(Rescued(copy, path, str(note.get("title") or "Untitled"), written))
        return sorted(found, key=lambda each: each.time, reverse=True)

    def _write_note(self, owner: object) -> None:
        write_text(self._copy.with_suffix(".json"), json.dumps({**self._note, "owner": owner}))
