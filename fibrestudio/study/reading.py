"""How a family's file is read."""

from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator

from fibrestudio.fibres.read import FibreFile, Format, Options, read_fibres
from fibrestudio.fibres.read.options import Anchor, Angles, AngleUnit, Stamp, stamp
from fibrestudio.study.settings import LengthUnit
from fibrestudio.study.spec import Positive, Spec, described
from fibrestudio.units import length_unit

__all__ = ["FibreFile", "ReadOptions"]

_MARKS = {",": "comma", ".": "point", ";": "semicolon", "\t": "tab", "\\t": "tab", " ": "space", "|": "bar"}
_WORDS = {"deg": "degrees", "degree": "degrees", "rad": "radians", "radian": "radians", "center": "centre"}


def _spelt(unit: Any) -> Any:
    return length_unit(unit) if isinstance(unit, str) else unit


def _named(mark: Any) -> Any:
    return (_MARKS | _WORDS).get(mark, mark) if isinstance(mark, str) else mark


def _absolute(path: Path) -> Path:
    if "\0" in str(path):
        raise ValueError("holds a NUL character; give the name of a file.")
    return path.resolve()


class ReadOptions(Spec):
    """What a fibre file leaves unsaid. Whatever is left empty is found from the file."""

    unit: Annotated[LengthUnit, BeforeValidator(_spelt)] | None = described(
        "File's unit", "The length unit of a file that declares none.", default=None
    )
    radius: Positive | None = described(
        "Radius", "One radius for every fibre, in the file's unit. It replaces any in the file.", default=None
    )
    scale: Positive | None = described(
        "Voxel size", "What to multiply the file's numbers by, if they count voxels.", default=None
    )
    smooth: bool | None = described(
        "Smooth",
        "Smooth jagged points. By default, only in formats that are traced from scans.",
        default=None,
    )
    curved_points: Annotated[Path, AfterValidator(_absolute)] | None = described(
        "Curved points", "The open_iA file that holds the points of this table's curved fibres.", default=None
    )
    format: Format | None = described("Format", "The kind of file, if its name misleads.", default=None)
    columns: str | None = described(
        "Columns",
        "What each column holds, in order, as in 'x0,y0,z0,x1,y1,z1,-,radius', or by name, as in "
        "'diameter=Width'.",
        default=None,
    )
    separator: (
        Annotated[Literal["comma", "semicolon", "tab", "space", "bar"], BeforeValidator(_named)] | None
    ) = described("Separator", "What stands between a table's columns.", default=None)
    decimal: Annotated[Literal["point", "comma"], BeforeValidator(_named)] | None = described(
        "Decimal mark", "Whether a half is written 0.5 or 0,5.", default=None
    )
    encoding: str | None = described("Encoding", "The text's encoding, such as cp1252.", default=None)
    sheet: str | None = described("Sheet", "The workbook's sheet that holds the fibres.", default=None)
    group: str | None = described(
        "Group", "The Abaqus element set or Gmsh physical group that holds the fibres.", default=None
    )
    angles: Angles | None = described(
        "Angles",
        "Which of a table's theta and phi tilts the fibre, and whether from the z axis or from the xy plane. "
        "The other turns it round z, from x.",
        default=None,
    )
    angle_unit: Annotated[AngleUnit, BeforeValidator(_named)] | None = described(
        "Angle unit", "The unit of a table's angles, if it declares none.", default=None
    )
    anchor: Annotated[Anchor, BeforeValidator(_named)] | None = described(
        "Point is the",
        "Where on its fibre the point lies, in a table of points and directions.",
        default=None,
    )

    def fibres(self, path: Path, unit: str | None = None) -> FibreFile:
        """Read a file, in the length unit `unit` if its own is known. The last few are remembered."""
        file, options = Path(path), Options(**dict(self))
        found = _remembered(file, options, stamp(file))
        if any(stamp(other) != then for other, then in found.companions):
            _remembered.cache_clear()
            found = _remembered(file, options, stamp(file))
        return found.in_unit(unit)


@lru_cache(maxsize=8)
def _remembered(path: Path, options: Options, state: Stamp) -> FibreFile:
    return read_fibres(path, options)
