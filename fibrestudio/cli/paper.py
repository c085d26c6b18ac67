"""`fibrestudio paper`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fibrestudio.cli import common
from fibrestudio.cli.common import JsonOption
from fibrestudio.errors import InputError

if TYPE_CHECKING:
    from fibrestudio.analysis.converge import Convergence
    from fibrestudio.analysis.paper import RandomErrors, Setting


def command(
    part: Annotated[
        str | None,
        typer.Argument(metavar="[aligned|random]", help="Only these experiments; both by default."),
    ] = None,
    seeds: Annotated[int, typer.Option(min=1, help="Samples of each row of random fibres.")] = 10,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the images and their data go.")] = Path(
        "paper-figures"
    ),
    as_json: JsonOption = False,
) -> None:
    """Redraw the figures of Alzetta and Heltai's paper."""
    if part not in (None, "aligned", "random"):
        raise InputError(f"The paper has no part {part!r}. Ask for aligned or random, or neither for both.")
    from fibrestudio.analysis import paper
    from fibrestudio.export import paper as figures
    from fibrestudio.export.analyses import make_folder

    make_folder(out)
    document: dict[str, Any] = {"reported_slopes": paper.REPORTED_SLOPES}
    files = []
    if part != "random":
        with common.showing_progress() as listener:
            lines = paper.aligned(progress=listener)
            files += figures.save_aligned(lines, out)
            pulled = {r: paper.pull_test(r, progress=listener) for r in paper.PICTURE_REFINEMENTS}
            files += figures.save_pull_tests(pulled, out)
        document["aligned"] = paper.aligned_table(lines, list(lines))
        if not as_json:
            _print_aligned(lines)
    if part != "aligned":
        with common.showing_progress() as listener:
            errors = paper.random(seeds, progress=listener)
        files += figures.save_random(errors, out)
        document |= errors.summary()
        if not as_json:
            _print_random(errors)
    if as_json:
        common.print_json({**document, "files": list(map(str, files))})
    else:
        print(f"The images and their data are in {out}")


def _print_aligned(lines: dict[Setting, Convergence]) -> None:
    columns = [[f"{error:.2e}" for error in line.column("l2")] for line in lines.values()]
    common.print_table(
        ["Fibres", *("r_Ω {}\nr_Γ {}\nμ_F {}".format(*setting) for setting in lines)],
        zip(next(iter(lines.values())).column("value"), *columns, strict=True),
        "Aligned fibres: L² error against the rule of mixtures",
    )


def _print_random(errors: RandomErrors) -> None:
    from fibrestudio.analysis.paper import READINGS, REPORTED_SLOPES

    fraction = errors.mean("volume_fraction")
    columns = [[f"{error:.2e}" for error in errors.mean(f"l2_{name}").values()] for name in READINGS]
    common.print_table(
        ["Fibres", "Fraction", *(f"E = {solid.young:.3g} GPa" for solid in READINGS.values())],
        [
            *zip(fraction, (f"{share:.3f}" for share in fraction.values()), *columns, strict=True),
            ["Slope", "", *(f"{errors.slope(f'l2_{name}'):+.2f}" for name in READINGS)],
        ],
        "Random fibres: L² error against Halpin-Tsai",
    )
    print(
        f"The paper reports a slope of {REPORTED_SLOPES['random']}, against a solid printed as 2.20 GPa."
        "\nThat is softer than the matrix. Read as a ratio it is 6.6 GPa; the formulas give 5.53 GPa."
    )
