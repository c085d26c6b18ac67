"""What a reader is told, what it hands back, and how it asks for more."""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal, NamedTuple, SupportsInt

import numpy as np

from fibrestudio.errors import InputError
from fibrestudio.fibres.geometry import Fibres
from fibrestudio.units import length_factor

Format = Literal["table", "xlsx", "amira", "vtk", "gmsh", "abaqus", "swc"]
Angles = Literal["theta-from-z", "phi-from-z", "theta-from-plane", "phi-from-plane"]
AngleUnit = Literal["degrees", "radians"]
Anchor = Literal["centre", "start"]
Stamp = tuple[int, int] | None

LARGEST_FILE = 2**30  # bytes, once unpacked
MOST_FIBRES = 5_000_000
MOST_POINTS = 20_000_000


@dataclass(frozen=True, kw_only=True)
class Options:
    """The plain twin of `study.reading.ReadOptions`, which validates and describes each field."""

    unit: str | None = None
    radius: float | None = None
    scale: float | None = None
    smooth: bool | None = None
    curved_points: Path | None = None
    format: Format | None = None
    columns: str | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    group: str | None = None
    angles: Angles | None = None
    angle_unit: AngleUnit | None = None
    anchor: Anchor | None = None


class Block(NamedTuple):
    """The box of matrix in which a file embeds its fibres."""

    origin: tuple[float, float, float]
    size: tuple[float, float, float]

    def scaled(self, factor: float) -> Block:
        origin, size = ((x * factor, y * factor, z * factor) for x, y, z in self)
        return Block(origin, size)

    def matches(self, origin: Sequence[float], size: Sequence[float]) -> bool:
        """Tell whether this is that box, to a thousandth of each edge."""
        gaps = np.abs(np.subtract(self, [origin, size]))
        return bool((gaps <= 1e-3 * np.array(self.size)).all())


@dataclass(frozen=True, kw_only=True)
class FibreFile:
    """The fibres of a file, and what their reader has to say."""

    fibres: Fibres
    unit: str | None = None  # of `fibres`, where known
    joined: bool = False  # whether they are a network, which meets at shared points
    host: Block | None = None
    format: Format = "table"
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    companions: tuple[tuple[Path, Stamp], ...] = ()  # other files that were read, as they then were
    _converted: dict[str, FibreFile] = field(default_factory=dict, init=False, repr=False, compare=False)

    def in_unit(self, unit: str | None) -> FibreFile:
        """Return the fibres converted to `unit`, or as they are if either unit is unknown."""
        if unit is None or self.unit is None or (factor := length_factor(self.unit, unit)) == 1:
            return self
        if unit not in self._converted:
            notes = (*self.notes, f"lengths are converted from {self.unit} to {unit}.")
            fibres = self.fibres.transformed(scale=factor)
            host = self.host.scaled(factor) if self.host else None
            self._converted[unit] = replace(self, fibres=fibres, host=host, unit=unit, notes=notes)
        return self._converted[unit]


class NeedsOption(InputError):
    """A file that cannot be read until `option` is set, so a front end can ask for just that."""

    def __init__(self, message: str, option: str = "", choices: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.option, self.choices = option, choices


def setting(option: str, example: str | float) -> str:
    """Say how to set an option, both as a flag and in a study."""
    value = json.dumps(example, ensure_ascii=False) if not str(example).isupper() else example
    flag = "--" + option.replace("_", "-") + ("" if example is True else f" {value}")
    return f"{flag} (in a study: read = {{ {option} = {value} }})"


def ask(cause: str, option: str, example: str | float, choices: Iterable[str] = ()) -> NeedsOption:
    """Return the error that gives a cause and ends with the option that settles it."""
    return NeedsOption(f"{cause} with {setting(option, example)}.", option, tuple(choices))


def shown(text: str) -> str:
    """Quote a piece of a file, cut short."""
    return repr(text if len(text) <= 40 else text[:40] + "…")


def listed(items: Iterable[object], most: int = 12) -> str:
    words = [str(item)[:60] for item in items]
    return ", ".join(words[:most]) + (f" and {len(words) - most:,} more" if len(words) > most else "")


def counted(count: SupportsInt, noun: str) -> str:
    return f"{int(count):,} {noun}{'' if int(count) == 1 else 's'}"


def stamp(path: Path) -> Stamp:
    """Return what changes when a file does."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_size
