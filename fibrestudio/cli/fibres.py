"""`fibrestudio fibres`."""

from __future__ import annotations

import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fibrestudio.cli import common
from fibrestudio.cli.common import JsonOption
from fibrestudio.errors import InputError

if TYPE_CHECKING:
    from fibrestudio.fibres.statistics import Histogram, Statistics
    from fibrestudio.study.reading import FibreFile, ReadOptions

_BAR = 36  # characters


def _option(help: str, metavar: str, *names: str) -> Any:
    return typer.Option(*names, help=help, metavar=metavar, show_default=False)


def command(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE", help="A table (text or xlsx), or an Amira, VTK, Gmsh, Abaqus or SWC file."
        ),
    ],
    out: Annotated[Path | None, _option("Convert to a .csv, .tsv, .txt, .vtp or .vtk file.", "FILE")] = None,
    study: Annotated[Path | None, _option("Write a study whose box fits the fibres.", "FILE")] = None,
    to_unit: Annotated[str | None, _option("Convert lengths to this unit.", "UNIT")] = None,
    unit: Annotated[
        str | None,
        _option("The unit of a file that declares none: nm, um, mm, cm, m or in.", "UNIT", "--unit"),
    ] = None,
    radius: Annotated[float | None, _option("One radius for every fibre, in the file's unit.", "R")] = None,
    scale: Annotated[
        float | None, _option("The voxel size, if the file's numbers count voxels.", "SIZE")
    ] = None,
    smooth: Annotated[
        bool | None,
        typer.Option(
            "--smooth/--no-smooth", help="Smooth jagged points. By default, only in traced formats."
        ),
    ] = None,
    curved_points: Annotated[
        Path | None, _option("The curved-points file of an open_iA table.", "FILE")
    ] = None,
    kind: Annotated[
        str | None, _option("table, xlsx, amira, vtk, gmsh, abaqus or swc.", "NAME", "--format")
    ] = None,
    columns: Annotated[
        str | None,
        _option(
            "What columns hold: in order (x0,y0,z0,x1,y1,z1,-,radius) or by name (diameter=Width).", "LIST"
        ),
    ] = None,
    separator: Annotated[str | None, _option("comma, semicolon, tab, space or bar.", "NAME")] = None,
    decimal: Annotated[str | None, _option("The decimal mark: point or comma.", "NAME")] = None,
    encoding: Annotated[str | None, _option("The text's encoding, such as cp1252.", "NAME")] = None,
    sheet: Annotated[str | None, _option("The workbook's sheet.", "NAME")] = None,
    group: Annotated[
        str | None, _option("The Abaqus set (or Instance.Set), or Gmsh physical group.", "NAME")
    ] = None,
    angles: Annotated[
        str | None,
        _option(
            "Which angle is the tilt: theta-from-z, phi-from-z, theta-from-plane or phi-from-plane.", "NAME"
        ),
    ] = None,
    angle_unit: Annotated[str | None, _option("degrees or radians.", "NAME")] = None,
    anchor: Annotated[
        str | None, _option("Where a point with a direction lies on its fibre: centre or start.", "NAME")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Describe a fibre file, convert it, or make a study of it."""
    from fibrestudio.fibres.read.options import setting
    from fibrestudio.fibres.statistics import fitted_box, measure
    from fibrestudio.fibres.write import write_fibres
    from fibrestudio.study.reading import ReadOptions
    from fibrestudio.units import length_unit

    given: dict[str, Any] = {
        **{"unit": unit, "radius": radius, "scale": scale, "smooth": smooth, "curved_points": curved_points},
        **{"format": kind, "columns": columns, "separator": separator, "decimal": decimal},
        **{"encoding": encoding, "sheet": sheet, "group": group},
        **{"angles": angles, "angle_unit": angle_unit, "anchor": anchor},
    }
    options = ReadOptions(**given)
    found = options.fibres(file, length_unit(to_unit) if to_unit else None)
    if to_unit and not found.unit:
        raise InputError(
            f"{file}: it declares no unit to convert from. Give one with {setting('unit', 'µm')}."
        )
    _check_targets([file, *(path for path, _ in found.companions)], out, study)
    common.warn(found.warnings)
    if out:
        write_fibres(out, found.fibres, unit=found.unit, joined=found.joined)
    if study:
        _write_study(study, file, options, found)
    origin, size = found.host or fitted_box(found.fibres)
    statistics = measure(found.fibres, math.prod(size))
    if as_json:
        about = {"format": found.format, "unit": found.unit, "joined": found.joined}
        remarks = {"notes": found.notes, "warnings": found.warnings}
        common.print_json(
            {**statistics.summary(), "box": {"origin": origin, "size": size}, **about, **remarks}
        )
    else:
        _print(found, statistics, origin, size)
    if out:
        print(f"Wrote {out}.", file=sys.stderr)
    if study:
        print(f"Wrote {study}, with glass fibres in epoxy: put in your own materials.", file=sys.stderr)


def _check_targets(sources: list[Path], out: Path | None, study: Path | None) -> None:
    if study and study.suffix.lower() != ".toml":
        raise InputError(f"--study is {study}; a study's name ends in .toml.")
    if study and study.exists():
        raise InputError(
            f"{study} is there already, and may hold your edits. Remove it, or choose another name."
        )
    if out and out.exists() and any(out.samefile(source) for source in sources):
        raise InputError(f"--out is {out}, which is being read. Choose another name.")


def _write_study(path: Path, file: Path, options: ReadOptions, found: FibreFile) -> None:
    """Write a study that pulls along the axis which the fibres follow most."""
    from fibrestudio.fibres.statistics import fitted_box, fitted_cells
    from fibrestudio.study import Study

    origin, size = found.host or fitted_box(found.fibres)
    axis = "xyz"[int(found.fibres.orientation_tensor().diagonal().argmax())]
    fields: dict[str, Any] = {
        "title": file.stem,
        "units": {"length": found.unit, "stress": "GPa"} if found.unit else None,
        "box": {"origin": origin, "size": size, "cells": fitted_cells(size)},
        "matrix": {"name": "Epoxy", "young": 3.0, "poisson": 0.38},
        "fibres": [
            {"material": {"name": "Glass", "young": 70.0, "poisson": 0.2}, "file": file, "read": options}
        ],
        "loads": [{"preset": "pull", "axis": axis, "stress": 0.05}],
    }
    Study(**fields).save(path)


def _print(
    found: FibreFile, statistics: Statistics, origin: tuple[float, ...], size: tuple[float, ...]
) -> None:
    unit = f" {found.unit}" if found.unit else ""
    spans = (f"[{low:.5g}, {low + edge:.5g}]" for low, edge in zip(origin, size, strict=True))
    tensor = ["  ".join(f"{round(x, 3) + 0:6.3f}" for x in row) for row in statistics.orientation_tensor]

    def spread(least: float, mean: float, most: float) -> str:
        return f"{mean:.5g}{unit}" + (
            f" on average, from {least:.5g} to {most:.5g}" if most - least > 1e-6 * most else ""
        )

    for label, value in (
        ("Fibres", f"{statistics.count:,}"),
        ("Unit", found.unit or "none declared"),
        ("Length", spread(*statistics.length)),
        ("Radius", spread(*statistics.radius)),
        ("Total length", f"{statistics.total_length:.6g}{unit}"),
        ("Total volume", f"{statistics.total_volume:.6g}{unit}{'³' * bool(unit)}"),
        ("Host block" if found.host else "Fitted box", " × ".join(spans) + unit),
        ("Volume fraction", f"{100 * statistics.volume_fraction:.3g} % of that box"),
        *zip(("Orientation tensor", "", ""), tensor, strict=True),
    ):
        print(f"{label:20}{value}")
    _histogram(f"Fibres by length{unit and f' ({found.unit})'}", statistics.lengths, "{:,.0f}")
    _histogram("Volume by angle from z (°)", statistics.polar, "{:.1%}")
    _histogram("Volume by angle round z, from x (°)", statistics.azimuth, "{:.1%}")
    if found.notes:
        print("", *(f"Note: {note}" for note in found.notes), sep="\n")


def _histogram(title: str, histogram: Histogram, style: str) -> None:
    if not histogram.values.any():
        return
    print(f"\n{title}")
    block = "█" if (sys.stdout.encoding or "").lower().startswith("utf") else "#"
    for low, high, value in zip(histogram.edges, histogram.edges[1:], histogram.values, strict=False):
        bar = block * round(_BAR * value / histogram.values.max())
        print(f"{low:10.4g} to {high:<10.4g}{style.format(value):>9}  {bar}".rstrip())
