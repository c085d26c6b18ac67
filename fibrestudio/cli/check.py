"""`fibrestudio check`."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Annotated

import typer

from fibrestudio.cli import common
from fibrestudio.cli.common import CellsOption, JsonOption, LawOption, StudyArgument
from fibrestudio.progress import Monitor

if TYPE_CHECKING:
    from fibrestudio.analysis.check.result import Checked


def command(
    study: StudyArgument,
    seconds: Annotated[
        float, typer.Option(help="About how long to take. More time gives a finer grid, or a larger sample.")
    ] = 60.0,
    moduli: Annotated[
        bool, typer.Option("--moduli", help="Compare the effective moduli, not the load cases.")
    ] = False,
    cells: CellsOption = None,
    law: LawOption = None,
    as_json: JsonOption = False,
) -> None:
    """Check a study's answers against the voxel law."""
    loaded = common.open_study(study, cells, law)
    from fibrestudio.analysis.check import carry_out
    from fibrestudio.analysis.check.plan import make_plan

    with common.showing_progress() as listener:
        plan = make_plan(loaded, seconds, moduli, Monitor(listener))
    print(plan.sentence, "Ctrl+C stops it.", file=sys.stderr, flush=True)
    common.analyse(lambda progress: carry_out(plan, Monitor(progress)), _print, None, as_json)


def _print(found: Checked) -> None:
    from fibrestudio.scene import wording

    print(found.verdict)
    common.print_table(*wording.differences(found))
    for note in (*wording.checked(found), *found.notes):
        print(note)
