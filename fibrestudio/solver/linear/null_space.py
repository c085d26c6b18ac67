"""Fields that cost no energy, such as the rigid motions that the supports leave free."""

from collections.abc import Callable

from fibrestudio.arrays import Floats
from fibrestudio.solver.linear.vectors import combine, inner


class NullSpace:
    """Projections that keep a solution orthogonal to the fields, in the product that `mass` gives."""

    def __init__(self, fields: list[Floats], mass: Callable[[Floats], Floats]) -> None:
        self.fields: list[Floats] = []
        self.weights: list[Floats] = []
        for field in fields:
            self.remove(field)
            weight = mass(field)
            scale = inner(field, weight) ** -0.5
            self.fields.append(scale * field)
            self.weights.append(scale * weight)

    def remove(self, u: Floats) -> None:
        for field, weight in zip(self.fields, self.weights, strict=True):
            combine(1, u, -inner(weight, u), field)

    def balance(self, force: Floats) -> None:
        """The transpose of `remove`: take out the force's resultant along each field."""
        for field, weight in zip(self.fields, self.weights, strict=True):
            combine(1, force, -inner(field, force), weight)
