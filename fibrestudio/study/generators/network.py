"""A branched network: one tree."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from fibrestudio.fibres.generate import MOST_FIBRES
from fibrestudio.fibres.generate.tree import Branching, tree
from fibrestudio.study.generators import base
from fibrestudio.study.generators.base import Arrangement, Recipe, Request, tidy
from fibrestudio.study.problems import refuse
from fibrestudio.study.settings import Box
from fibrestudio.study.spec import Count, Number, Positive, described

Ratio = Annotated[Number, Field(ge=0.5, le=1)]


class Network(Recipe):
    """A tree that grows from the middle of a face. Its branches are joined where they fork."""

    label = "Branched network"

    kind: Literal["network"] = "network"
    length: Positive = described("Trunk length", "The length up to the first fork.", dimension="length")
    radius: Positive = described("Trunk radius", "The radius up to the first fork.", dimension="length")
    levels: Annotated[Count, Field(le=16)] = described(
        "Levels", "The generations of branches, counting the trunk.", default=6
    )
    branches: Annotated[Count, Field(ge=2, le=8)] = described(
        "Branches", "How many grow from each fork.", default=2
    )
    angle: Annotated[Number, Field(gt=0, le=90)] = described(
        "Angle", "Between a branch and its parent, in degrees.", default=35.0
    )
    length_ratio: Ratio = described("Length ratio", "A branch's length over its parent's.", default=0.75)
    radius_ratio: Ratio = described("Radius ratio", "A branch's radius over its parent's.", default=0.75)
    irregularity: base.Spread = described(
        "Irregularity", "How much angles and lengths vary at random, from 0 to 1.", default=0.3
    )
    axis: Literal["x", "y", "z"] = described("Axis", "The direction of the trunk.", default="x")
    seed: base.Seed = base.SEED

    @model_validator(mode="after")
    def _not_too_many(self) -> Self:
        if (count := sum(self.branches**level for level in range(self.levels))) > MOST_FIBRES:
            message = f"is {self.levels}, which makes {count:,} branches; the limit is {MOST_FIBRES:,}."
            raise refuse("levels", message)
        return self

    @classmethod
    def suggested(cls, box: Box) -> Self:
        length = tidy(0.28 * min(box.size))
        return cls(length=length, radius=tidy(length / 10))

    def layout(self, request: Request) -> Arrangement:
        rule = Branching(**{name: getattr(self, name) for name in Branching._fields})
        axis = "xyz".index(self.axis)
        root = request.origin + request.size / 2
        root[axis] = request.origin[axis]
        return Arrangement(tree(root, axis, rule), joined=True)
