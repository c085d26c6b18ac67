"""Formats that are known and not read, so that a refusal can name them."""

import re
from pathlib import Path
from typing import NamedTuple

from fibrestudio.errors import InputError
from fibrestudio.fibres.read import text

_SEARCHED = 2**16  # bytes
_AS_MESH = "Export its beams as an Abaqus, Gmsh or VTK file."
_AS_TABLE = "Save the fibres' centrelines as a table with the columns fibre, x, y, z and radius."
_TRACE = "Trace the fibres first, and save their centrelines as a table."


class _Foreign(NamedTuple):
    title: str
    suffixes: str
    sign: str  # a pattern near the start of the file
    cure: str = _AS_TABLE


_PACKED = {
    (b"\xd0\xcf\x11\xe0",): "it is an old or password-protected Excel workbook. Save it as xlsx or CSV.",
    (b"\x1f\x8b", b"\xfd7zXZ", b"7z\xbc\xaf", b"BZh9"): "it is compressed. Unpack it first.",
    (b"version https://git-lfs",): "it is only Git LFS's pointer to a file. Fetch that with git lfs pull.",
}
_FORMATS = (
    _Foreign(
        "an LS-DYNA keyword file",
        ".k .key .dyn .dyna",
        r"^\*(KEYWORD\b|(ELEMENT|SECTION)_(BEAM|SOLID|SHELL)|CONTROL_[A-Z])",
        _AS_MESH,
    ),
    _Foreign(
        "a Nastran file",
        ".bdf .nas .nastran .blk .fem",
        r"^ *BEGIN +BULK\b|^(?-i:GRID|CBAR|CBEAM|CROD|CONROD)\*?( {3,}| *, *|\t)\d+[ ,\t]",
        _AS_MESH,
    ),
    _Foreign("an Ansys archive", ".cdb", r"^[NE]BLOCK *, *\d|^/PREP7\b", _AS_MESH),
    _Foreign(
        "G-code",
        ".gcode .gco .g .nc .ngc .bgcode",
        r"^ *(N\d+ *)?G0?[0-3] *([EFIJZ][-+]?[\d.]+ *)*[XY][-+]?[\d.]+ *([EFIJXYZ;(]|\r?$)",
    ),
    _Foreign(
        "an Amira line set",
        "",
        r'^[^\n"]*\bContentType\s+"HxLineSet"|^\s*Lines\s*\{\s*int\s+LineIdx',
        "Convert it to a spatial graph in Amira or Avizo, and save that.",
    ),
    _Foreign("an Amira image", "", r"\A\s*#\s*(Amira|Avizo)(?s:.*)^\s*define\s+Lattice\b", _TRACE),
    _Foreign(
        "an Excel 2003 XML workbook",
        "",
        r"\A\s*<(?s:.{0,2000})schemas-microsoft-com:office:spreadsheet",
        "Open it in a spreadsheet program, and save it as xlsx.",
    ),
    _Foreign("a Gmsh 1 mesh", "", r"\A\s*\$NOD\s", "Save it from Gmsh in version 2.2 or 4.1."),
    _Foreign("a Gmsh script", ".geo", "", "Mesh it in Gmsh, and open the .msh file."),
    _Foreign("a STEP model", ".step .stp", r"\AISO-10303-21;"),
    _Foreign("an IGES model", ".iges .igs", ""),
    _Foreign("a DXF drawing", ".dxf", r"\A\s*0\s+SECTION\s+2\s"),
    _Foreign("an STL surface", ".stl", r"\A\s*solid\b.*\s+facet normal"),
    _Foreign("a PLY file", ".ply", r"\Aply\s+format\s"),
    _Foreign("a Wavefront OBJ file", ".obj", ""),
    _Foreign("an HDF5 file", ".h5 .hdf5", r"\A.HDF\r\n"),
    _Foreign("a MATLAB file", ".mat", r"\AMATLAB \d\.\d MAT-file"),
    _Foreign("a NumPy array", ".npy", r"\A.NUMPY[\x01-\x03]"),
    _Foreign(
        "an image", ".tif .tiff .png .jpg .jpeg .nii .nrrd .mhd .dcm", r"\A(II\*\0|MM\0\*|.PNG\r)", _TRACE
    ),
)


def check_content(data: bytes) -> None:
    """Refuse a file whose content shows it to be in a format that is not read."""
    for starts, message in _PACKED.items():
        if data.startswith(starts):
            raise InputError(message)
    opening = re.sub(r"[\r\n]\s*\n", "\r\n", text.opening(data, _SEARCHED))
    for known in _FORMATS:
        if known.sign and re.search(known.sign, opening, re.IGNORECASE | re.MULTILINE):
            raise InputError(f"it is {known.title}, a format that is not read. {known.cure}")


def check_name(path: Path) -> None:
    """Refuse a file, which could not be read, if its name tells another format."""
    for known in _FORMATS:
        if path.suffix.lower() in known.suffixes.split():
            raise InputError(
                f"by its name it is {known.title}, a format that is not read. {known.cure} If it is a "
                "table, end its name in .csv."
            )
