"""What the name of a column or an array means, and the unit that it declares."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from fibrestudio.errors import InputError
from fibrestudio.fibres.read.options import ask, shown
from fibrestudio.units import length_factor, length_unit


class Unit(NamedTuple):
    """A declared unit, as a multiple of one that studies know."""

    symbol: str
    times: float = 1.0

    def into(self, symbol: str) -> float:
        return self.times * length_factor(self.symbol, symbol)


class Name(NamedTuple):
    text: str  # as written
    role: str  # one of AXES, SIZES, COMPONENTS or ANGLES; length, fibre, family, order; or "" for any other
    end: str = ""  # which point of the fibre ("0", "start", "centre" and so on), or which vector
    unit: str = ""  # as written
    sure: bool = True  # False for a name, such as "r" or "id", that yields to a plainer one


AXES = ("x", "y", "z")
SIZES = ("radius", "diameter")
COMPONENTS = ("dx", "dy", "dz")  # of a direction
ANGLES = ("theta", "phi", "polar", "elevation", "azimuth")

_OTHER_UNITS = {
    **dict.fromkeys(("å", "angstrom", "angstroms", "ångström"), Unit("nm", 0.1)),
    **dict.fromkeys(("ft", "foot", "feet"), Unit("in", 12.0)),
    **dict.fromkeys(("mil", "mils", "thou"), Unit("in", 0.001)),
    **dict.fromkeys(("âμm", "î¼m", "î1⁄4m", "mum", "mikrometer"), Unit("µm")),  # UTF-8 read as a code page
    "dm": Unit("m", 0.1),
    "km": Unit("m", 1000.0),
}
VOXELS = (
    *("px", "px.", "pix", "pix.", "pxl", "pxls", "pixel", "pixels", "pixel(s)"),
    *("vx", "vox", "vox.", "vxl", "voxel", "voxels", "voxel(s)"),
)
ANGLE_UNITS = {
    **dict.fromkeys(("°", "º", "â°", "deg", "deg.", "degree", "degrees", "grad"), "degrees"),
    **dict.fromkeys(("rad", "rad.", "rads", "radian", "radians"), "radians"),
}
NO_UNIT = ("", "-", "–", "1", "a.u.", "au", "none", "unit", "units")

_FILL = (
    "(?:real|points?|pt|pos|position|coordinates?|coords?|fib(?:re|er)|node|vertex|location|p"
    "|cent(?:re|er)line|(?:cross)?section|beam)*"
)
_CENTRE = (
    "[cm]|cen|ctr|com|cog|(?:bary)?cent(?:re|er)(?:of(?:mass|gravity))?|centroid|centro|mid|middle"
    "|mitte|mittelpunkt|schwerpunkt|zentrum"
)
_END = (
    rf"(?:end|endpoint|tip|v)?\d{{1,3}}|[absefijq]|{_CENTRE}"
    "|start|begin|first|from|source|head|initial|end|stop|last|to|target|tail|final"
)
_SIZES = {
    "radius": "radius|radii|rayon|raggio|radio|rad|r",
    "diameter": "diameter|diametre|diametro|durchmesser|diam|dia|ø|d",
}
_PLACED = {
    role: re.compile(f"{_FILL}({_END})?{_FILL}(?:mean|avg|average)?({words}){_FILL}({_END})?")
    for role, words in {"x": "x", "y": "y", "z": "z", **_SIZES}.items()
}
_VECTOR = (
    "(?:fib(?:re|er)|unit|main|major|principal)*(?:dir|direction|director|richtung|axis|orientation|orient|ori"
    "|tangent|tan|vector|vec|cos|cosine|delta|unit)+"
)
_COMPONENTS = (
    re.compile(f"(?P<vector>{_VECTOR}|[dnotuv])(?P<axis>[xyz])"),
    re.compile(f"(?P<axis>[xyz])(?P<vector>{_VECTOR})"),
    re.compile(f"(?P<vector>{_VECTOR}|[aenptuv])(?P<axis>[123])"),
    re.compile("(?P<vector>)(?P<axis>[uvw])"),
)
_ANGLE_FILL = "(?:fib(?:re|er)|orientation|angle|winkel)*"
_ANGLES = {
    role: re.compile(f"{_ANGLE_FILL}(?:{words}){_ANGLE_FILL}(?:in)?(deg|degrees?|grad|rads?|radians?)?")
    for role, words in {
        "theta": "theta|θ",
        "phi": "phi|φ",
        "polar": "polar(?:theta|phi)?|zenith|colatitude|inclination",
        "elevation": "(?:elevation|elev)(?:theta|phi)?|latitude|outofplane",
        "azimuth": "(?:azimuth?|azimuthal|azim?)(?:theta|phi)?|longitude|inplane",
        "": "angle|orientation|winkel",
    }.items()
}
_LENGTH = re.compile(
    "(?:fib(?:re|er)|faser|branch|rod|segment|total|arc)*(?P<half>half|semi)?"
    "(?:length(?:3d)?|len|lange|laenge|longueur|lunghezza|longitud)"
    "|(?P<unsure>lf?|(?:straight|chord|curved)length|euclideandistance)"
)
_NUMBER = "(?:id|no|nr|num|number|index|idx|label|name)"
_LABELS = (
    ("fibre", True, re.compile(f"(?:fib(?:re|er|ra)|faser|filament){_NUMBER}?|{_NUMBER}fib(?:re|er)|fid")),
    ("fibre", False, re.compile(f"(?:(?:poly)?line|curve|track|trace|path|strand|segment|object){_NUMBER}?")),
    ("fibre", False, re.compile("id|label|name")),
    ("family", True, re.compile(f"family{_NUMBER}?")),
    ("order", True, re.compile(f"(?:point|pt|order|seq|sequence|step){_NUMBER}?")),
)
_BRACKETED = re.compile(r"(.*?)[(\[{<]([^()\[\]{}<>]*)[)\]}>]")
_SUFFIXED = re.compile(r"(.+?)(?:\s+in\s+|[\s_/,.-]+)([^\s_/,.-]+)")
_STATED = re.compile(
    r"""^\W*(?:(?:length[ _]?)?units?(?:\ of\ length)?["\s]*[:=,;\s]
    |(?:all\ )?(?:lengths|coordinates|dimensions)\ (?:are\ )?in\ )[\s"'\[(,;]*([^\s"'\]),;.]+)[\W]*$""",
    re.IGNORECASE | re.VERBOSE,
)


def unit_of(text: str) -> Unit | None:
    """Return the length unit that a word spells, if any."""
    word = unicodedata.normalize("NFKC", text).strip(" \t[](){}<>\"'").lower()
    with suppress(InputError):
        return Unit(length_unit(word))
    return _OTHER_UNITS.get(word)


def stated_unit(lines: Iterable[str]) -> str:
    """Return the unit in a title line such as "# units: mm" or "All lengths in µm", as written."""
    matches = (_STATED.match(line.strip()) for line in lines if len(line) < 200)
    return next((match[1] for match in matches if match and unit_of(match[1])), "")


def squeezed(text: str) -> str:
    """Return a name without its case, accents, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).lower()))


def split_unit(text: str) -> tuple[str, str]:
    """Part "x [mm]" or "x_mm" into the name and the unit."""
    text = text.strip()
    if match := _BRACKETED.fullmatch(text):
        return match[1], match[2].strip()
    if (match := _SUFFIXED.fullmatch(text)) and (unit_of(match[2]) or match[2].lower() in VOXELS):
        return match[1], match[2]
    return text, ""


def parse(text: str) -> Name:
    """Return what a name means."""
    text = text.strip()
    if len(text) > 60:
        return Name(text, "")
    bare, unit = split_unit(text)
    if unit and not unit_of(unit) and (name := _parse(text, squeezed(text), "")).role:
        return name  # the brackets of "x (start)" hold no unit
    return _parse(text, squeezed(bare), unit)


def _parse(text: str, word: str, unit: str) -> Name:
    if word in ("points0", "points1", "points2"):  # as ParaView saves them
        return Name(text, "xyz"[int(word[-1])], "", unit)
    if word in ("2r", "2radius"):  # twice the radius, not the radius at end 2
        return Name(text, "diameter", "", unit)
    if word in ("df", "rf"):  # as the textbooks write a fibre's
        return Name(text, "diameter" if word == "df" else "radius", "", unit, sure=False)
    if word in ("width3d", "outerdiameter", "outerradius"):  # the first is Avizo's least width of an object
        return Name(text, "radius" if word == "outerradius" else "diameter", "", unit, sure=False)
    if word in ("px", "py", "pz"):  # a point or a direction: the other columns tell
        return Name(text, word[1], "p", unit)
    for role, sure, pattern in _LABELS:
        if pattern.fullmatch(word):
            return Name(text, role, sure=sure)
    for role, pattern in _PLACED.items():
        if (match := pattern.fullmatch(word)) and not (match[1] and match[3]):
            end = match[1] or match[3] or ""
            if role in _SIZES and end.isalpha() and len(end) == 1:
                continue  # "id" and "rf" are not the diameter or radius at an end
            end = str(int(digits[0])) if (digits := re.search(r"\d+", end)) else end
            end = "centre" if re.fullmatch(_CENTRE, end) else end
            return Name(text, role, end, unit, role not in _SIZES or len(match[2]) > 1)
    return _parse_direction(text, word, unit)


def _parse_direction(text: str, word: str, unit: str) -> Name:
    """Return the meaning of a name that goes with a centre: a component, an angle or the length."""
    for pattern in _COMPONENTS:
        if match := pattern.fullmatch(word):
            role = COMPONENTS["xyz123uvw".index(match["axis"]) % 3]
            return Name(text, role, match["vector"], unit, sure=len(match["vector"]) > 1)
    for role, pattern in _ANGLES.items():
        if match := pattern.fullmatch(word):
            unit = match[1] or ("°" if "°" in text else unit)
            return Name(text, role or "azimuth", "", unit, sure=bool(role))
    if match := _LENGTH.fullmatch(word):
        return Name(text, "length", "half" if match["half"] else "", unit, sure=not match["unsure"])
    return Name(text, "", "", unit)


def assignments(columns: str | None) -> list[tuple[Name, str]]:
    """Return the meaning and the column of each part of an option such as "diameter=Width"."""
    if not columns or "=" not in columns:
        return []
    pairs = []
    for part in filter(str.strip, columns.split(",")):
        meaning, _, column = part.partition("=")
        if not (name := parse(meaning)).role or not column.strip():
            raise ask(
                f"columns has {shown(part)}. Set x0 to z1, x, y, z, dx, dy, dz, polar, elevation, azimuth, "
                "length, fibre, radius or diameter to a name, as",
                "columns",
                "diameter=Width",
            )
        pairs.append((name._replace(sure=True), column.strip()))
    return pairs
