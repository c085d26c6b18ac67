"""A sweep's runs, and their means with confidence intervals."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean, stdev
from typing import Any

from scipy.special import stdtrit

from fibrestudio import showing
from fibrestudio.analysis.sweep.task import Outcome
from fibrestudio.study import Study

CONFIDENCE = 0.95


@dataclass(frozen=True, kw_only=True)
class Run:
    point: int  # which combination of the varied values
    settings: dict[str, Any]  # those values, as plain data
    seed: int | None
    outcome: Outcome
    resumed: bool = False  # whether it was read from the store

    @property
    def label(self) -> str:
        named = self.settings if self.seed is None else {**self.settings, "seed": self.seed}
        return ", ".join(f"{name} = {value}" for name, value in named.items()) or "the study"


@dataclass(frozen=True, kw_only=True)
class Mean:
    """One quantity at one point, over the seeds."""

    settings: dict[str, Any]
    quantity: str
    count: int
    mean: float
    low: float | None  # Student's interval for the mean; it takes two runs
    high: float | None
    estimates: dict[str, float]  # the mean-field models, averaged over the same runs


@dataclass(frozen=True, kw_only=True, repr=False)
class Sweep:
    """The runs that have ended so far, in the order in which they were planned."""

    study: Study
    vary: dict[str, tuple[Any, ...]]
    measure: str
    runs: tuple[Run, ...]
    planned: int

    def __repr__(self) -> str:
        return (
            f"<Sweep of {self.measure}: {len(self.runs)} of {self.planned} runs, {len(self.failed)} failed>"
        )

    def _repr_html_(self) -> str:
        return showing.presenter.html(self)

    @property
    def failed(self) -> tuple[Run, ...]:
        return tuple(run for run in self.runs if run.outcome.error is not None)

    @cached_property
    def quantities(self) -> tuple[str, ...]:
        """The names of what was measured, with the most telling first."""
        return tuple(dict.fromkeys(name for run in self.runs for name in run.outcome.values))

    @cached_property
    def _points(self) -> list[list[Run]]:
        points = defaultdict(list)
        for run in self.runs:
            points[run.point].append(run)
        return list(points.values())

    @property
    def warnings(self) -> tuple[str, ...]:
        """Each of the runs' warnings once, with the runs that gave it."""
        givers = defaultdict(list)
        for run in self.runs:
            for text in run.outcome.warnings:
                givers[text].append(run)
        found = [
            f"{runs[0].label if len(runs) == 1 else f'{len(runs)} runs'}: {text}"
            for text, runs in givers.items()
        ]
        samples = ([run.outcome.values for run in runs if run.outcome.values] for runs in self._points)
        if any(len(values) > 1 and all(each == values[0] for each in values) for values in samples):
            found.append("Different seeds gave the same numbers, so those fibres are not random.")
        return tuple(found)

    def means(self, quantity: str | None = None) -> list[Mean]:
        """Return the mean of one quantity, or of all, at each point that has a finished run."""
        names = self.quantities if quantity is None else (quantity,)
        return [
            _mean(having, name)
            for runs in self._points
            for name in names
            if (having := [run for run in runs if name in run.outcome.values])
        ]

    def table(self) -> list[dict[str, Any]]:
        """Return a row for each run, ready for `pandas.DataFrame`."""
        return [
            {
                **run.settings,
                "seed": run.seed,
                **{name: run.outcome.values.get(name) for name in self.quantities},
                "seconds": run.outcome.seconds,
                "error": run.outcome.error,
            }
            for run in self.runs
        ]

    def means_table(self) -> list[dict[str, Any]]:
        """Return a row for each point and quantity."""
        means = self.means()
        models = dict.fromkeys(model for mean in means for model in mean.estimates)
        return [
            {
                **mean.settings,
                **{"quantity": mean.quantity, "runs": mean.count},
                **{"mean": mean.mean, "low": mean.low, "high": mean.high},
                **{model: mean.estimates.get(model) for model in models},
            }
            for mean in means
        ]

    def summary(self) -> dict[str, Any]:
        """Return a document fit for JSON, as `fibrestudio sweep --json` prints."""
        return {
            "measure": self.measure,
            "vary": {name: list(values) for name, values in self.vary.items()},
            "units": dict(self.study.units) if self.study.units else None,
            "planned": self.planned,
            "resumed": sum(run.resumed for run in self.runs),
            "failed": len(self.failed),
            "confidence": CONFIDENCE,
            "runs": self.table(),
            "means": self.means_table(),
            "warnings": list(self.warnings),
        }


def _mean(runs: list[Run], quantity: str) -> Mean:
    values = [run.outcome.values[quantity] for run in runs]
    mean, count = fmean(values), len(values)
    reach = (
        float(stdtrit(count - 1, (1 + CONFIDENCE) / 2)) * stdev(values) / count**0.5 if count > 1 else None
    )
    estimates = defaultdict(list)
    for run in runs:
        for model, value in run.outcome.estimates.get(quantity, {}).items():
            estimates[model].append(value)
    return Mean(
        settings=runs[0].settings,
        quantity=quantity,
        count=count,
        mean=mean,
        low=None if reach is None else mean - reach,
        high=None if reach is None else mean + reach,
        estimates={model: fmean(each) for model, each in estimates.items()},
    )
