"""`fibrestudio export`."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fibrestudio.cli import common
from fibrestudio.errors import InputError
from fibrestudio.progress import Monitor

if TYPE_CHECKING:
    from fibrestudio.analysis.homogenise import Homogenised
    from fibrestudio.study import Study

_KEYS = (
    "result (.fsr), report (.html), png, gif, vtu, vtp, solids (.vtu), fibres (.csv), fibre-summary (.csv), "
    "residuals (.csv), summary (.json), abaqus (.inp), material (.inp) or script (.py)"
)


def command(
    source: Annotated[
        Path,
        typer.Argument(metavar="RESULT_OR_STUDY", help="A result file, a study file or an example's name."),
    ],
    output: Annotated[Path, typer.Argument(metavar="OUTPUT", help="The file to write.")],
    key: Annotated[
        str | None, typer.Option("--format", metavar="KEY", help=f"By default, from OUTPUT's name: {_KEYS}.")
    ] = None,
    load: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The load case, where a file holds one. By default, the first."),
    ] = None,
    size: Annotated[
        str | None, typer.Option(metavar="WxH", help="A picture's pixels, as in 1920x1080.")
    ] = None,
) -> None:
    """Convert a saved result, without solving it again.

    A study is solved first, if the format needs answers. A material card homogenises it.
    """
    from fibrestudio.export import formats
    from fibrestudio.solver.results import file as result_file
    from fibrestudio.solver.solve import solve

    kind, pixels = formats.named(key) if key else formats.format_for(output), _pixels(size)
    result = result_file.load(source) if result_file.is_result_file(source) else None
    study = result.study if result else common.open_study(source)
    if all(map(os.path.exists, (source, output))) and source.samefile(output):
        raise InputError(f"{output} is the file that is being read. Choose another name.")
    names = [each.name for each in (result or study).loads]
    if load is not None and load not in names:
        raise InputError(
            f"--load is {load!r}, but the load cases are {', '.join(map(repr, names)) or 'none'}."
        )
    formats.check_ahead(kind, output, study)

    homogenised = effective_stiffness(study) if kind.needs == "stiffness" else None
    with common.showing_progress() as listener:
        if result is None and kind.needs == "result":
            result = solve(study, progress=listener)
        warnings = formats.export(
            kind.key,
            output,
            study=study,
            result=result,
            homogenised=homogenised,
            load=0 if load is None else load,
            size=pixels,
            monitor=Monitor(listener),
        )
    if kind.per_load and load is None and len(names) > 1:
        warnings += (f"{output} holds only the first load case, {names[0]!r}. Choose another with --load.",)
    common.warn(dict.fromkeys((*(result.warnings if result and kind.needs == "result" else ()), *warnings)))
    print(f"Wrote {output}.")


def effective_stiffness(study: Study) -> Homogenised:
    from fibrestudio.analysis.homogenise import homogenise

    with common.showing_progress() as listener:
        found = homogenise(study, progress=listener)
    common.warn(f"the material card: {warning}" for warning in found.warnings)
    return found


def _pixels(size: str | None) -> tuple[int, int] | None:
    if size is None:
        return None
    if not (match := re.fullmatch(r"(\d{1,9})[xX×](\d{1,9})", size.strip())):
        raise InputError(f"--size is {size!r}; give a width and a height in pixels, as in 1920x1080.")
    return int(match[1]), int(match[2])
