"""A table's lengths, directions and angles, which either place its fibres or only bear witness."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from fibrestudio.arrays import Floats, Ints
from fibrestudio.errors import InputError
from fibrestudio.fibres.read import names, sizes, units_elsewhere, witness
from fibrestudio.fibres.read.cells import Parser, Rows
from fibrestudio.fibres.read.layout import Layout
from fibrestudio.fibres.read.lines import Lines
from fibrestudio.fibres.read.names import Name
from fibrestudio.fibres.read.options import Options, ask, listed, shown


@dataclass(kw_only=True)
class Spare:
    """The columns of `Layout.spare`. A cell that is no number is an error only where it is `needed`."""

    parser: Parser
    rows: Rows
    layout: Layout
    titles: Sequence[str]  # the lines above the rows
    row_units: list[str]  # each row's unit, if a column gives it
    found: Lines  # which has the table's unit, and takes the remarks

    @property
    def names(self) -> list[Name]:
        return self.parser.header.names

    @property
    def options(self) -> Options:
        return self.parser.options

    def where(self, rows: Ints) -> str:
        return f"{self.parser.place}{'s' * (len(rows) > 1)} {listed(self.rows.lines[rows].tolist(), 5)}"

    def numbers(self, column: int, *, needed: bool = False) -> Floats:
        return self.parser.spare_numbers(self.rows, column, needed=needed)

    def lengths(self, column: int, *, needed: bool = False) -> Floats:
        """Return a column of lengths in the unit of the coordinates. A half length is doubled."""
        name, values = self.names[column], self.numbers(column, needed=needed)
        if self.row_units:
            (name,) = units_elsewhere.from_column(
                self.row_units, [name], values[:, None], self.rows.lines, self.parser.place
            )
        if name.unit.lower() in names.VOXELS and self.found.unit:
            raise InputError(
                f"column {shown(name.text)} counts voxels, but the coordinates do not. Give all in one unit."
            )
        known = names.unit_of(name.unit) or name.unit.lower() in (*names.VOXELS, *names.NO_UNIT)
        if not known and not self.options.unit:
            cause = f"column {shown(name.text)} has the unit {shown(name.unit)}, which is not known."
            raise ask(f"{cause} Say what is meant", "unit", "µm")
        return values * sizes.factor(name, self.found.unit, self.options) * (2 if name.end == "half" else 1)

    def check_lengths(self, measured: Floats) -> None:
        """Warn if every column of lengths disagrees with the `measured` ones, which have a column a row."""
        remarks = []
        for column in self.layout.stated:
            with suppress(InputError):  # a witness whose unit is unclear proves nothing
                title = f"the column {shown(self.names[column].text)}"
                remarks.append(witness.disagreement(title, self.lengths(column), measured, self.where))
        if remarks and all(remarks):
            self.found.warnings += remarks[0]


def stacked(columns: Sequence[Floats]) -> Floats:
    """Return two or three components as vectors in space."""
    return np.pad(np.column_stack(columns), ((0, 0), (0, 3 - len(columns))))
