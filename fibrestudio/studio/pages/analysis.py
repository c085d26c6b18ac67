"""The pages for the analyses."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from fibrestudio.analysis.converge import AGAINST, OVER, default_values
from fibrestudio.analysis.homogenise import BOUNDARIES
from fibrestudio.analysis.sweep import MEASURES
from fibrestudio.analysis.sweep.values import parse_values
from fibrestudio.errors import InputError
from fibrestudio.scene.plots.sweep import quantity_label
from fibrestudio.studio import variables
from fibrestudio.studio.fields import Field, Section, button, choice, number, switch
from fibrestudio.studio.paper import FIGURES

if TYPE_CHECKING:
    from fibrestudio.studio.analyses import Analysis
    from fibrestudio.studio.studio import Studio


def _choice(job: Analysis, name: str, label: str, options: dict[Any, str], help: str) -> Field:
    return choice(name, label, getattr(job, name), options, partial(setattr, job, name), help)


def _text(
    job: Analysis, name: str, label: str, read: Callable[[str], Any], placeholder: str, help: str
) -> Field:
    def apply(typed: Any) -> None:
        if text := str(typed).strip():
            read(text)
        setattr(job, name, text)

    value = getattr(job, name)
    return Field(
        key=name, label=label, kind="text", value=value, placeholder=placeholder, help=help, apply=apply
    )


def _buttons(job: Analysis) -> tuple[Field, Field]:
    run = button("run", "Run again" if job.found else "Run", job.start)
    return run, button("stop", "Stop", job.job.cancel, enabled=job.job.running)


def convergence_page(studio: Studio) -> list[Section]:
    job = studio.analyses.convergence

    def refine(over: str) -> None:
        job.over, job.values = over, ""

    ladder = (
        "automatic" if job.over == "count" else ", ".join(map(str, default_values(studio.study, job.over)))
    )
    help = "The count grows at a fixed fraction, so the fibres get thinner."
    fields = (
        choice("over", "Refine", job.over, dict(OVER), refine, help),
        _text(job, "values", "Values", variables.counts, ladder, "Counts, such as 4, 8, 16."),
        _choice(job, "against", "Compare with", AGAINST, "What the errors are measured from."),
    )
    return [Section("", (*fields, *_buttons(job)))]


def stiffness_page(studio: Studio) -> list[Section]:
    job = studio.analyses.stiffness
    help = "Uniform displacement is stiffer than periodic, and uniform traction is softer."
    check = switch(
        "check_grid", "Check on a grid half as fine", job.check_grid, partial(setattr, job, "check_grid")
    )
    return [Section("", (_choice(job, "boundary", "Faces", BOUNDARIES, help), check, *_buttons(job)))]


def paper_page(studio: Studio) -> list[Section]:
    job = studio.paper
    return [Section("", (choice("figure", "Figure", job.figure, dict(FIGURES), job.choose), *_buttons(job)))]


def sweep_page(studio: Studio) -> list[Section]:
    job, known = studio.analyses.sweep, variables.of(studio.study)

    def set_seeds(count: int) -> None:
        if not 1 <= count <= job.most_runs:
            raise InputError(f"Samples is {count}; it must be between 1 and {job.most_runs:,}.")
        job.seeds = count

    help = "A list, such as 0.05, 0.1; or first:last:count, such as 0.05:0.2:4."
    fields = [
        choice("vary", "Vary", job.variable.key, {key: each.label for key, each in known.items()}, job.vary),
        _text(job, "values", "Values", parse_values, job.variable.suggestion, help),
    ]
    if variables.is_random(studio.study):
        help = "Random layouts at each value. Two or more give a confidence interval."
        fields.append(number("seeds", "Samples", job.seeds, set_seeds, whole=True, help=help))
    fields.append(_choice(job, "measure", "Measure", MEASURES, "What is solved in each run."))
    if job.offer_cluster:
        help = "The address of a Dask scheduler, such as tcp://host:8786."
        fields.append(_text(job, "scheduler", "Cluster", str, "this computer", help))
    fields += _buttons(job)
    if job.shown_quantity:
        labels = {name: quantity_label(job.found, name) for name in job.found.quantities}
        fields.append(replace(_choice(job, "quantity", "Plot", labels, ""), value=job.shown_quantity))
    return [Section("", tuple(fields))]
