"""A change of units, for the numbers that the studio holds outside the study."""

from typing import Any, NamedTuple, Self

from fibrestudio.study import Units
from fibrestudio.study.spec import POWERS
from fibrestudio.units import PASCALS, length_factor

_POWERS: dict[Any, tuple[int, int]] = {None: (0, 0), "force": (2, 1), "force/length": (1, 1)}
_POWERS.update(POWERS)


class Conversion(NamedTuple):
    """What lengths and stresses are multiplied by."""

    length: float
    stress: float

    @classmethod
    def between(cls, old: Units, new: Units) -> Self:
        return cls(length_factor(old.length, new.length), PASCALS[old.stress] / PASCALS[new.stress])

    def factor(self, dimension: str | None) -> float:
        of_length, of_stress = _POWERS[dimension]
        return self.length**of_length * self.stress**of_stress
