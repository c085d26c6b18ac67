"""Writing the study, its result or its stiffness for other programs, in the background."""

from __future__ import annotations

import os
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fibrestudio.errors import InputError
from fibrestudio.export import FORMATS, export

if TYPE_CHECKING:
    from fibrestudio.studio.studio import Studio


class Exports:
    """Keys are those of `export.FORMATS`. Only a current result is ever written."""

    def __init__(self, studio: Studio) -> None:
        self._studio = studio
        self.job = studio.job("export")  # its value is the file's path, and its points are warnings

    def obstacle(self, key: str) -> str | None:
        """Return why a format cannot be written now, or None."""
        if self.job.running:
            return "Another export is still being written."
        return FORMATS[key].obstacle(self._studio.result, self._studio.analyses.homogenised)

    def file_name(self, key: str) -> str:
        load = self._studio.loads.current
        return FORMATS[key].file_name(self._studio.files.stem, load.name if load else None)

    def start(
        self,
        key: str,
        path: str | os.PathLike[str],
        *,
        camera: Mapping[str, Any] | None = None,
        size: tuple[int, int] | None = None,
    ) -> None:
        """Write a file as the view now looks. `job` says how it went.

        A picture is drawn before this returns, since OpenGL belongs to the calling thread.
        """
        studio = self._studio
        if obstacle := self.obstacle(key):
            raise InputError(obstacle)
        write = partial(
            export,
            key,
            path,
            study=studio.study,
            result=studio.result,
            homogenised=studio.analyses.homogenised,
            load=studio.loads.index,
            view=studio.view.replace(scale=studio.solving.frame().scale),
            camera=camera,
            size=size,
        )
        drawn = write() if FORMATS[key].opengl else None

        def work(run: Any) -> Path:
            for warning in write(monitor=run.monitor) if drawn is None else drawn:
                run.point(warning)
            return Path(path)

        self.job.start(work, lambda: studio.say(self.job.error or f"Wrote {Path(path).name}."))
