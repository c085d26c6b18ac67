"""Read fibres from the files that people bring.

Each format's module returns `Lines`, polylines as the file has them. `lines.finish` then applies what
all formats share: the radius, the unit, smoothing and the limits.
"""

import os
import re
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from fibrestudio.errors import InputError
from fibrestudio.fibres.read.options import FibreFile, Format, NeedsOption, Options

if TYPE_CHECKING:
    from fibrestudio.fibres.read.lines import Lines

__all__ = ["SUFFIXES", "FibreFile", "Format", "NeedsOption", "Options", "read_fibres"]

SUFFIXES: dict[str, Format] = {
    **dict.fromkeys((".csv", ".tsv", ".txt", ".dat"), "table"),
    **dict.fromkeys((".xlsx", ".xlsm"), "xlsx"),
    **dict.fromkeys((".vtk", ".vtp", ".vtu"), "vtk"),
    ".am": "amira",
    ".msh": "gmsh",
    ".inp": "abaqus",
    ".swc": "swc",
}
_SIGNS: dict[Format, str] = {
    "xlsx": r"\APK\x03\x04",
    "amira": r"\A\s*#\s*(AmiraMesh|Avizo|Amira)\b.*(ASCII|BINARY)",
    "vtk": r"\A\s*#\s*vtk DataFile|<VTKFile\b",
    "gmsh": r"^\$MeshFormat",
    "abaqus": r"^\*(Heading|Node|Part)[ \t]*(,.*=|\r?$)",
}
_ONLY_FOR: dict[str, tuple[Format, ...]] = {
    "curved_points": ("table", "xlsx"),
    "columns": ("table", "xlsx", "amira", "vtk", "gmsh"),
    "separator": ("table",),
    "decimal": ("table", "xlsx"),
    "sheet": ("xlsx",),
    "group": ("abaqus", "gmsh"),
    **dict.fromkeys(("angles", "angle_unit", "anchor"), ("table", "xlsx")),
}


def read_fibres(path: str | os.PathLike[str], options: Options | None = None) -> FibreFile:
    """Return the fibres in a file of any known format, in the file's own unit.

    Raises `NeedsOption` if an option would settle what the file leaves open, else `InputError`.
    """
    from fibrestudio.fibres.read import foreign, lines, text

    options = options or Options()
    try:
        data = text.read_bytes(Path(path))
        kind = options.format or _format(Path(path), data, text.opening(data))
        with np.errstate(all="ignore"):  # junk numbers are found and named afterwards
            try:
                found = _read(Path(path), data, kind, options)
            except InputError as error:
                if not options.format and (kind == "table" or not isinstance(error, NeedsOption)):
                    foreign.check_name(Path(path))
                raise
            for option, kinds in _ONLY_FOR.items():
                if getattr(options, option) is not None and kind not in kinds:
                    found.warnings.append(f"the option {option} means nothing for the format {kind}.")
            return lines.finish(found, options, kind)
    except InputError as error:
        error.args = (f"{path}: {error}",)
        raise


def _format(path: Path, data: bytes, opening: str) -> Format:
    """Tell the format from the content, or else from the name."""
    from fibrestudio.fibres.read import foreign

    if len(data) < 8192 and not opening.strip():
        raise InputError("it is empty. Export the fibres again.")
    foreign.check_content(data)
    for kind, sign in _SIGNS.items():
        if re.search(sign, opening, re.IGNORECASE | re.MULTILINE):
            return kind
    named = SUFFIXES.get(path.suffix.lower(), "table")
    return "table" if named == "xlsx" and b"\0" not in data[:8192] else named


def _read(path: Path, data: bytes, kind: Format, options: Options) -> "Lines":
    from fibrestudio.fibres.read import openia, text

    if kind == "table":
        return openia.read(path, text.decode(data, options.encoding), options)
    if kind == "xlsx":
        from fibrestudio.fibres.read import xlsx

        return openia.with_curves(*xlsx.read(data, options), options)
    from fibrestudio.fibres.read import abaqus, amira, mesh, swc

    if kind == "amira":
        return amira.read(data, options)
    if kind == "abaqus":
        return abaqus.read(path, text.decode(data, options.encoding), options)
    if kind == "swc":
        return swc.read(text.decode(data, options.encoding), options)
    return mesh.read(data, options, kind)
