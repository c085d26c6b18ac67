"""Finished runs on disk, a small file each, named by what was solved."""

import json
import math
import os
from dataclasses import asdict
from pathlib import Path

from fibrestudio.analysis.sweep.task import Outcome
from fibrestudio.atomic import write_text
from fibrestudio.errors import InputError

FORMAT = 1


class Store:
    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder, "runs")
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"Cannot make {self.folder}: {error.strerror}. Choose another folder.") from None

    def get(self, key: str) -> Outcome | None:
        """Return a stored run. One that is missing or damaged is None, and is simply solved again."""
        try:
            stored = json.loads((self.folder / f"{key}.json").read_bytes())
            if (stored["format"], stored["key"]) != (FORMAT, key):
                return None
            return Outcome(
                values=_numbers(stored["values"]),
                estimates={name: _numbers(models) for name, models in stored["estimates"].items()},
                warnings=tuple(map(str, stored["warnings"])),
                seconds=_numbers({"seconds": stored["seconds"]})["seconds"],
            )
        except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
            return None

    def put(self, key: str, outcome: Outcome) -> None:
        """Keep a run, unless it failed: the next sweep should try that again."""
        if outcome.error is None:
            write_text(
                self.folder / f"{key}.json", json.dumps({"format": FORMAT, "key": key, **asdict(outcome)})
            )


def _numbers(table: dict[str, float]) -> dict[str, float]:
    if not all(map(math.isfinite, table.values())):
        raise ValueError("not finite")
    return {name: float(value) for name, value in table.items()}
