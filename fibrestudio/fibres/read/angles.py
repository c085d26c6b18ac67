"""Directions from a table's angles: which angle is which, and in what unit.

One angle tilts the fibre, from the z axis or from the xy plane. The other turns it round z, from x towards y.
"""

import re
from itertools import chain
from typing import NamedTuple, get_args

import numpy as np

from fibrestudio.arrays import Floats
from fibrestudio.errors import InputError
from fibrestudio.fibres.read import names
from fibrestudio.fibres.read.layout import choose
from fibrestudio.fibres.read.options import Angles, AngleUnit, ask, listed, setting, shown
from fibrestudio.fibres.read.spare import Spare

_ROUNDING = 0.5  # degrees, by which a rounded angle may pass the end of its range
_MANY = 10  # rows, from which the spread of the angles is a witness
_TITLE = re.compile(r"\bangles?\W+(?:(?:are|given|in|units?)\W+)*(deg|rad)", re.IGNORECASE)


class ReadDirections(NamedTuple):
    vectors: Floats
    source: str  # how they were found, in words
    warnings: tuple[str, ...] = ()


class _Convention(NamedTuple):
    tilt: int | None  # a column; a table in a plane has none
    turn: int
    from_plane: bool = False


def directions(spare: Spare) -> ReadDirections:
    """Return a unit vector for each row."""
    warnings: list[str] = []
    written = {column: spare.numbers(column, needed=True) for column in spare.layout.angles}
    units = _units(written, spare, warnings)
    degrees = {at: np.degrees(values) if units[at] == "radians" else values for at, values in written.items()}
    convention = _convention(degrees, spare, warnings)
    turn = degrees[convention.turn]
    polar = np.full(len(turn), 90.0) if convention.tilt is None else degrees[convention.tilt]
    polar = 90 - polar if convention.from_plane else polar
    theta, phi = np.radians(polar), np.radians(turn)
    vectors = np.column_stack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)])
    vectors[np.abs(vectors) < 1e-15] = 0  # so that a right angle is exact

    def said(column: int, meaning: str) -> str:
        return f"{spare.names[column].text} as the angle {meaning}, in {units[column]}"

    source = said(convention.turn, "round z from x")
    changes = setting("angle_unit", "radians" if units[convention.turn] == "degrees" else "degrees")
    if convention.tilt is not None:
        tilt = said(convention.tilt, "from the xy plane" if convention.from_plane else "from z")
        source = f"{tilt}, and {source}"
        if (role := spare.names[convention.turn].role) in ("theta", "phi"):
            changes = f"{setting('angles', f'{role}-from-z')} or {changes}"
    return ReadDirections(vectors, f"{source}. Change that with {changes}", tuple(warnings))


def _units(written: dict[int, Floats], spare: Spare, warnings: list[str]) -> dict[int, str]:
    """Return each column's unit: the declared one, or else the one that the size of the angles shows."""
    given, declared = spare.options.angle_unit, {}
    for column in written:
        name = spare.names[column]
        if unit := names.ANGLE_UNITS.get(name.unit.lower()):
            declared[column] = unit
            if given not in (None, unit):
                raise InputError(
                    f"column {shown(name.text)} is in {unit}, but the option angle_unit says {given}. Leave "
                    "the option out, or correct the header."
                )
        elif name.unit.lower() not in names.NO_UNIT and not given:
            cause = f"column {shown(name.text)} has the unit {shown(name.unit)}, which is not one of angle."
            raise ask(f"{cause} Say what is meant", "angle_unit", "degrees", get_args(AngleUnit))
    titled = (names.ANGLE_UNITS[match[1].lower()] for line in spare.titles if (match := _TITLE.search(line)))
    stated = next(chain(declared.values(), titled), "")
    usual = given or stated or _evident_unit(np.abs(list(written.values())), warnings)
    units = {column: declared.get(column, usual) for column in written}
    for column, values in written.items():
        if units[column] == "radians" and np.abs(values).max() > 4 * np.pi:
            warnings.append(
                f"column {shown(spare.names[column].text)} is taken in radians, but reaches "
                f"{np.abs(values).max():.4g}. Check that it is not in degrees."
            )
    return units


def _evident_unit(sizes: Floats, warnings: list[str]) -> str:
    if sizes.max() > 2 * np.pi + 0.02 or not sizes.any():
        return "degrees"
    if (sizes == sizes.round()).all():
        cause = "its angles are whole numbers below 7, which could be degrees or radians. Say which"
        raise ask(cause, "angle_unit", "degrees", get_args(AngleUnit))
    warnings.append(
        "the angles have no unit and none is over 2π, so they are taken as radians. Confirm that with "
        f"{setting('angle_unit', 'radians')}."
    )
    return "radians"


def _convention(degrees: dict[int, Floats], spare: Spare, warnings: list[str]) -> _Convention:
    """Tell the tilt from the turn: by the option, by the names, or by the ranges of theta and phi."""
    roles = {spare.names[column].role: column for column in degrees}
    if len(degrees) == 1 and not roles.keys() & {"polar", "elevation"}:
        return _Convention(None, spare.layout.angles[0])
    texts = listed(spare.names[column].text for column in degrees)
    if len(degrees) > 2:
        raise choose(spare.names, list(degrees), "azimuth", "be one of the two angles")
    if len(roles) < 2 or roles.keys() == {"polar", "elevation"}:
        cause = f"its angles ({texts}) are not a tilt and a turn round z. Say which is which"
        raise ask(cause, "columns", "polar=NAME,azimuth=NAME")

    def tilted_by(role: str, *, from_plane: bool = False) -> _Convention:
        (turn,) = degrees.keys() - {roles[role]}
        return _Convention(roles[role], turn, from_plane)

    if given := spare.options.angles:
        if (role := given.partition("-")[0]) not in roles:
            cause = f"the option angles is {given}, but its angles are {texts}. Leave it out, or name them"
            raise ask(cause, "columns", "polar=NAME,azimuth=NAME")
        return tilted_by(role, from_plane=given.endswith("plane"))
    for role, low in (("polar", 0), ("elevation", -90)):
        if role in roles:
            if not _within(degrees[roles[role]], low, low + 180):
                warnings.append(
                    f"column {shown(spare.names[roles[role]].text)} leaves the range of its angle, {low}° to "
                    f"{low + 180}°. Check what it means, and its unit."
                )
            return tilted_by(role, from_plane=role == "elevation")
    # Avizo's Label Analysis, known by its barycentres, has the letters the other way round.
    avizo = names.squeezed(spare.names[spare.layout.points[0][0]].text).startswith("barycenter")
    avizo &= all(spare.names[column].text.lower().startswith("orientation") for column in degrees)
    first, *others = (role for role in (("phi", "theta") if avizo else ("theta", "phi")) if role in roles)
    tilt, other = degrees[roles[first]], others[0] if others else ""
    if _within(tilt, 0, 180):
        if other and len(tilt) >= _MANY and _within(degrees[roles[other]], 0, 90) and tilt.max() > 135:
            warnings.append(
                f"{other} stays within 90° while {first} does not, so {other} may be the angle from z. Say "
                f"which is with {setting('angles', f'{other}-from-z')}."
            )
        return tilted_by(first)
    if other and not _within(tilt, -90, 90) and _within(degrees[roles[other]], 0, 180):
        warnings.append(
            f"{first} leaves 0° to 180°, so {other} is taken as the angle from z. Confirm that with "
            f"{setting('angles', f'{other}-from-z')}."
        )
        return tilted_by(other)
    likely = other if other and not _within(tilt, -90, 90) else first
    raise ask(
        f"{first} runs from {tilt.min():.4g}° to {tilt.max():.4g}°, so it is not the usual angle from z. Say "
        "which angle tilts the fibre, and from where,",
        "angles",
        f"{likely}-from-plane",
        get_args(Angles),
    )


def _within(degrees: Floats, low: float, high: float) -> bool:
    return bool(low - _ROUNDING <= degrees.min() and degrees.max() <= high + _ROUNDING)
