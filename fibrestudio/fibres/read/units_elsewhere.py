"""Units that a table states outside its header: in a title, in the row above, or in a column."""

import re
from collections.abc import Sequence

import numpy as np

from fibrestudio.arrays import Floats, Ints
from fibrestudio.errors import InputError
from fibrestudio.fibres.read import names
from fibrestudio.fibres.read.header import Header, is_number, split
from fibrestudio.fibres.read.names import AXES, SIZES, Name
from fibrestudio.fibres.read.options import setting, shown

# A number after the unit makes the line a statistic, as in "Mean diameter (µm), 12".
_CLAUSE = re.compile(
    r"""\b(?:(?P<size>diameters?|radius|radii)|units?|lengths|coordinates|coords|positions|dimensions)
    (?:\ (?:is|are|given|measured))*(?:\ in\ |\ *[:=(\[]\ *)(?P<unit>[^\W\d_]+)
    (?=[)\]]?\ *(?:$|[,;.("\t]|and\b))(?![\W]*\d)""",
    re.IGNORECASE | re.VERBOSE,
)
_VOXEL_SIZE = re.compile(r"\b(?:voxel|pixel)[ _]?(?:size|spacing)\D{0,12}\d", re.IGNORECASE)


def from_row_above(lines: Sequence[str], header: Header) -> None:
    """Complete a header that has two rows, as when "Start (mm)" is merged over x, y and z."""
    if header.line < 1 or header.separator == " ":
        return
    cells = [cell.strip() for cell in split(lines[header.line - 1][:100_000], header.separator)]
    if sum(map(bool, cells)) < 2 or any(map(is_number, cells)):
        return
    merged = ""
    for at, (name, cell) in enumerate(zip(header.names, cells, strict=False)):
        above = names.parse(cell)
        unit = next((text for text in (cell.strip("[]()"), above.unit) if names.unit_of(text)), "")
        if not name.text and above.role in SIZES:
            header.names[at] = above
        elif name.role in AXES:
            merged = unit if cell else merged
            header.names[at] = name._replace(unit=name.unit or merged)
            continue
        elif name.role in (*SIZES, "length"):
            header.names[at] = name._replace(unit=name.unit or unit)
        merged = ""


def from_titles(titles: Sequence[str], columns: list[Name], sizes: int) -> list[Name]:
    """Give the columns that have no unit what the titles say. The last `sizes` may have their own."""
    stated: dict[bool, str] = {}
    for line in titles:
        for clause in _CLAUSE.finditer(line[:300].strip()):
            if names.unit_of(clause["unit"]):
                stated.setdefault(bool(clause["size"]), clause["unit"])
    general = names.stated_unit(titles) or stated.get(False, "")
    units = [general] * (len(columns) - sizes) + [stated.get(True, general)] * sizes
    return [
        name._replace(unit=unit) if name.unit.lower() in names.NO_UNIT else name
        for name, unit in zip(columns, units, strict=True)
    ]


def unit_column(header: Header) -> list[int]:
    """Return the column that may give each row's unit, if there is one."""
    wanted = ("unit", "units", "lengthunit")
    return [at for at, name in enumerate(header.names) if names.squeezed(name.text) in wanted][:1]


def from_column(cells: list[str], columns: list[Name], values: Floats, lines: Ints, place: str) -> list[Name]:
    """Give the columns that have no unit that of the first row, and convert the other rows to it."""
    units = {cell: names.unit_of(cell) for cell in dict.fromkeys(cells)}
    first = next((cell for cell, unit in units.items() if unit), None)
    bare = [at for at, name in enumerate(columns) if name.unit.lower() in names.NO_UNIT]
    if first is None or not bare or not (target := units[first]):
        return columns
    factors = {}
    for cell, unit in units.items():
        if unit is None:
            raise InputError(
                f"{place} {lines[cells.index(cell)]} has {shown(cell)} for its unit. Put a unit of length "
                f"there, such as {first.strip()}."
            )
        factors[cell] = unit.into(target.symbol) / target.times
    values[:, bare] *= np.array([factors[cell] for cell in cells])[:, None]
    return [name._replace(unit=first.strip()) if at in bare else name for at, name in enumerate(columns)]


def voxel_remarks(titles: Sequence[str]) -> list[str]:
    """Return a warning if the titles give a voxel's size, since the numbers may or may not count voxels."""
    return [
        f"it says {shown(line.strip())}, but its lengths have no unit and are used as written. If they "
        f"count voxels, give a unit and {setting('scale', 'SIZE')}; if not, give the unit alone."
        for line in titles
        if _VOXEL_SIZE.search(line[:300])
    ][:1]
