"""One side of the range where a law holds. Warnings and the manual's table both come from these."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import inf

from fibrestudio.study import Study
from fibrestudio.study.placement import Placement

# Yields values of the quantity, each with the family that it is of, or None for the whole study.
Measure = Callable[[Study, Placement], Iterator[tuple[int | None, float]]]


@dataclass(frozen=True, kw_only=True)
class Limit:
    quantity: str  # as it reads in a sentence
    measure: Measure
    least: float = -inf
    most: float = inf
    below: str = ""  # what follows, and what to do, below the range
    above: str = ""

    @property
    def span(self) -> str:
        if self.least == -inf:
            return f"up to {self.most:g}"
        return f"from {self.least:g}" + (f" to {self.most:g}" if self.most < inf else "")

    def warnings(self, study: Study, placement: Placement) -> Iterator[str]:
        for family, value in self.measure(study, placement):
            rounded = float(f"{value:.2g}")  # the limits are known no better
            if not self.least <= rounded <= self.most:
                start = "The" if family is None else f"{study.family_name(family)}: the"
                shown = f"{value:,.0f}" if value >= 100 else f"{value:.{4 if rounded == 0.5 else 2}g}"
                yield (
                    f"{start} {self.quantity} is {shown}, and the {study.model.law} law holds {self.span}. "
                    + (self.below if rounded < self.least else self.above)
                )
