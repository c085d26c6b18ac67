"""Pick the radius from the named arrays of a mesh or a graph."""

import re
from collections.abc import Collection

from fibrestudio.fibres.read import names
from fibrestudio.fibres.read.names import SIZES, Name
from fibrestudio.fibres.read.options import Options, ask, listed, setting


def radius_array(available: Collection[str], options: Options, fallback: str = "") -> Name | None:
    """Return the array that holds the radius or the diameter, if one does and it is needed."""
    if options.radius is not None:
        return None
    if options.columns:
        for meaning, wanted in names.assignments(options.columns):
            matches = [name for name in available if name.casefold() == wanted.casefold()]
            if meaning.role in SIZES and matches:
                return meaning._replace(text=matches[0], unit=names.parse(matches[0]).unit)
        cause = f"columns names none of its arrays ({listed(available) or 'it has none'}). Name one"
        raise ask(cause, "columns", "radius=NAME")
    found = [names.parse(name)._replace(text=name) for name in available]
    sizes = [name for name in found if name.role in SIZES and name.sure and not name.end]
    sizes = [name for name in sizes if name.role == "radius"] or sizes
    if len({names.squeezed(name.text) for name in sizes}) > 1:
        texts = [name.text for name in sizes]
        raise ask(
            f"{listed(texts)} could each give the radius. Choose one",
            "columns",
            f"{sizes[0].role}={texts[0]}",
        )
    sizes += [Name(name, "radius") for name in available if name.lower() == fallback]
    return sizes[0] if sizes else None


def factor(name: Name, unit: names.Unit | None, options: Options) -> float:
    """Return what brings an array's values to the unit of the points, and makes diameters radii."""
    half = 0.5 if name.role == "diameter" else 1.0
    if (own := names.unit_of(name.unit)) is None:
        return half
    if unit is None and not options.unit:
        raise ask(f"{name.text!r} has a unit, but the points have none. Give theirs", "unit", "mm")
    unit = unit or names.Unit(str(options.unit), options.scale or 1.0)
    return half * own.into(unit.symbol) / unit.times


def hint(available: Collection[str]) -> str:
    """Say how to take the radius from an array whose name does not tell."""
    likely = [
        name for name in available if re.search("rad|diam|thick|width|size|^[rd]$", name, re.IGNORECASE)
    ]
    if not likely:
        return ""
    return (
        f"If the array {likely[0]!r} holds a radius or diameter, say so with "
        f"{setting('columns', 'radius=' + likely[0])}. "
    )
