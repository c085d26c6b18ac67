"""Turn a table's rows into numbers: in bulk where they are regular, else one by one."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from math import isnan

import numpy as np

from fibrestudio.arrays import Floats, Ints
from fibrestudio.errors import InputError
from fibrestudio.fibres.read.header import Header, is_comment, is_number, split
from fibrestudio.fibres.read.names import squeezed
from fibrestudio.fibres.read.options import Options, ask, listed, shown
from fibrestudio.fibres.read.text import number

_CHUNK = 4096  # rows; one odd row slows down only its own chunk
_SWAP = str.maketrans(",.", ".!")  # so that a point among decimal commas is not taken on trust
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # a thousand and more, or a few and a fraction
_GROUPED = re.compile(r"([-+]?[1-9]\d{0,2}([.,' ’\xa0\u202f])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d*))?")
_RULE = re.compile(r"[\s|:+,;]*[-=_]{3}[-=_\s|:+,;]*")
_SUMMARIES = re.compile(
    "totals?|sum|summe|mean|average|avg|median|min(imum)?|max(imum)?|st?d(ev)?|count"
    "|gesamt|mittelwert|durchschnitt|somme|moyenne|totale|somma|suma|media|promedio",
    re.I,
)
_BREAK = re.compile(r"[\s,;]*nan(?:[\s,;]+nan){2,}[\s,;]*", re.I)  # how MATLAB and NumPy users part lines

_Chunk = tuple[Floats, list[list[str]], list[int]]  # numbers, labels and lines


@dataclass
class Rows:
    values: Floats  # a column for each number that was asked for
    labels: list[list[str]]  # and a list for each label
    lines: Ints  # where each row is in the file, from 1
    gaps: Ints  # the blank lines
    spare: dict[int, list[str]]  # by column: cells that are made numbers only when asked for


@dataclass
class Parser:
    """Reads some columns of the lines below a header."""

    header: Header
    numeric: list[int]
    textual: list[int]
    options: Options
    place: str = "line"
    spare: list[int] = field(default_factory=list)  # columns of numbers that may not be needed
    decimal: str = "."
    skipped: list[int] = field(default_factory=list)  # lines of words or totals
    short: list[int] = field(default_factory=list)  # lines with fewer cells than the header

    def __post_init__(self) -> None:
        named = [at for at, name in enumerate(self.header.names) if name.text]
        self.width = max(named + self.numeric) + 1
        self.textual = self.textual + self.spare
        self.titles = [name.text for name in self.header.names]

    def read(self, lines: Sequence[str], start: int) -> Rows:
        blank = f' \t\xa0"{self.header.separator}'
        cores = (line.strip(blank) for line in lines[start:])
        empty = np.array([not core or (core[0] in "nN" and _BREAK.fullmatch(core)) for core in cores], bool)
        filled = (np.flatnonzero(~empty) + start).tolist()
        kept = [at for at in filled if not is_comment(lines[at])]
        kept = kept or [
            at for at in filled if re.match(r'"?#\d', lines[at]) and 0 not in self.numeric
        ]  # labels
        rows = [lines[at] for at in kept]
        self.decimal = self._find_decimal(rows, kept)
        values: list[Floats] = [np.empty((0, len(self.numeric)))]
        numbers: list[int] = []
        labels: list[list[str]] = [[] for _ in self.textual]
        for first in range(0, len(rows), _CHUNK):
            chunk, where = rows[first : first + _CHUNK], kept[first : first + _CHUNK]
            block, words, where = self._in_bulk(chunk, where) or self._one_by_one(chunk, where)
            values.append(block)
            numbers += where
            for column, part in zip(labels, words, strict=True):
                column += part
        lines_from_1 = np.array(numbers, dtype=np.int64) + 1
        spare = {column: labels.pop() for column in reversed(self.spare)}
        return Rows(np.concatenate(values), labels, lines_from_1, np.flatnonzero(empty) + start + 1, spare)

    def spare_numbers(self, rows: Rows, column: int, *, needed: bool) -> Floats:
        """Return a spare column. A cell that is no number is an error if it is `needed`, and else NaN."""
        cells = rows.spare[column]
        with suppress(ValueError):
            swapped = cells if self.decimal == "." else [cell.translate(_SWAP) for cell in cells]
            values = np.fromiter(map(float, swapped), float, len(cells))
            if (np.abs(values) < 1e30).all():
                return values
        values = np.full(len(cells), np.nan)
        for row, (cell, line) in enumerate(zip(cells, rows.lines.tolist(), strict=True)):
            try:
                values[row] = self._number(cell.strip(), line - 1, column)
            except InputError:
                if needed:
                    raise
        return values

    def drop_totals(self, rows: Rows, *, labelled: bool) -> None:
        """Leave out a last row that is the sum or the mean of the others, and stands apart from them."""
        if len(rows.lines) < 3:
            return
        above, last = rows.values[:-1], rows.values[-1]
        unnamed = labelled and is_number(rows.labels[0][-2]) and not is_number(rows.labels[0][-1])
        unbroken = not ((rows.gaps > rows.lines[0]) & (rows.gaps < rows.lines[-2])).any()
        if not (unnamed or (unbroken and rows.lines[-1] - 1 in rows.gaps)):
            return
        if any(np.allclose(last, total, rtol=1e-4, atol=0) for total in (above.sum(0), above.mean(0))):
            self.skipped.append(int(rows.lines[-1]))
            rows.values, rows.lines = above, rows.lines[:-1]
            rows.labels = [column[:-1] for column in rows.labels]
            rows.spare = {column: cells[:-1] for column, cells in rows.spare.items()}

    def warnings(self) -> Iterator[str]:
        if self.skipped:
            yield f"left out what holds words or totals, not a fibre: {self.place} {listed(self.skipped, 5)}."
        if self.short:
            where = f"{self.place} {listed(self.short, 5)}"
            yield (
                f"there are fewer cells than the header has in {where}; the last ones are taken "
                "to be missing."
            )

    def _find_decimal(self, rows: Sequence[str], where: Sequence[int]) -> str:
        """Return the decimal mark that the first unmistakable number shows."""
        if self.options.decimal:
            return "," if self.options.decimal == "comma" else "."
        telltale = '"' if self.header.separator == "," else ","
        if not any(telltale in row for row in rows):
            return "."
        doubts: dict[str, tuple[int, str]] = {}
        for row, at in zip(rows, where, strict=True):
            cells = split(row, self.header.separator)
            for column in (column for column in self.numeric + self.spare if column < len(cells)):
                if _EITHER.fullmatch(cell := cells[column].strip()):
                    if column in self.numeric or self.header.separator == ";":
                        doubts.setdefault(cell[-4], (at, cell))
                elif (
                    (marks := re.findall("[.,]", cell)) and marks.count(marks[-1]) == 1 and cell[-1].isdigit()
                ):
                    return str(marks[-1])
        if "," in doubts and ("." in doubts or self.header.separator != ";"):
            raise self._doubt(*doubts[","])
        return "," if "," in doubts else "."

    def _doubt(self, at: int, cell: str) -> InputError:
        return ask(
            f"{self.place} {at + 1} has {cell}, which may mean {cell.replace(',', '.')} or "
            f"{re.sub('[.,]', '', cell)}. "
            "Say whether the decimal mark is a point or a comma,",
            "decimal",
            "comma",
            ("point", "comma"),
        )

    def _in_bulk(self, rows: list[str], where: list[int]) -> _Chunk | None:
        """Return the numbers and labels of rows that are all alike and all good."""
        separator = self.header.separator
        width = len(split(rows[0], separator))
        if width < self.width or separator == self.decimal:
            return None
        kinds = ["f8" if at in self.numeric else "O" for at in range(width)]
        try:
            table = np.loadtxt(
                "\n".join(rows).translate(_SWAP).split("\n") if self.decimal == "," else rows,
                dtype=[(f"c{at}", kind) for at, kind in enumerate(kinds)],
                delimiter=None if separator == " " else separator,
                quotechar='"',
                comments=None,
                ndmin=1,
            )
        except ValueError:
            return None
        values = np.column_stack([table[f"c{at}"] for at in self.numeric])
        labels = [table[f"c{at}"].tolist() for at in self.textual]
        if self.decimal == ",":
            labels = [[label.translate(str.maketrans(".!", ",.")) for label in column] for column in labels]
        odd = any("".join(table[f"c{at}"]).strip() for at in range(self.width, width))
        odd |= 0 not in self.numeric and any(
            _SUMMARIES.fullmatch(cell.strip(" :")) for cell in set(table["c0"])
        )
        return (
            None
            if odd or len(table) != len(rows) or not (np.abs(values) < 1e30).all()
            else (values, labels, where)
        )

    def _one_by_one(self, rows: list[str], where: list[int]) -> _Chunk:
        values, kept = [], []
        labels: list[list[str]] = [[] for _ in self.textual]
        for row, at in zip(rows, where, strict=True):
            cells = split(
                re.sub(r"(?<=\d) *(#|//)[^,;\t]*$|(?<=\d) +(#|//) .*", "", row)
                if "#" in row or "//" in row
                else row,
                self.header.separator,
            )
            if self._is_aside(row, cells, at):
                continue
            self._check_width(cells, at)
            cells += [""] * (self.width - len(cells))
            values.append([self._number(cells[column].strip(), at, column) for column in self.numeric])
            kept.append(at)
            for found, column in zip(labels, self.textual, strict=True):
                found.append(cells[column])
        return np.array(values).reshape(-1, len(self.numeric)), labels, kept

    def _is_aside(self, row: str, cells: list[str], at: int) -> bool:
        """Tell whether a row is a rule, the header again, a remark or a total."""
        filled = [cell.strip() for cell in cells if cell.strip()]
        if not filled or is_number(filled[0]):
            return False
        if _RULE.fullmatch(row) or squeezed(row) == squeezed("".join(self.titles)):
            return True
        remark = len(filled) == 1 or (self.header.separator == " " and not any(map(is_number, filled)))
        remark |= row.startswith(";") and not any(map(is_number, filled))
        if (remark and re.match(r"\W*[^\W\d]{2}", filled[0])) or _SUMMARIES.fullmatch(filled[0].strip(" :")):
            self.skipped.append(at + 1)
            return True
        return False

    def _check_width(self, cells: list[str], at: int) -> None:
        spaced = self.header.separator == " "
        beyond = [cell for cell in cells[self.width :] if cell.strip()]
        if any(map(is_number, beyond)) or (spaced and len(cells) < self.width):
            commas = self.header.separator == "," and len(cells) > self.width
            raise InputError(
                f"{self.place} {at + 1} has {len(cells)} cells, but {self.width} columns are "
                "named. Give each "
                "column one name and one value."
                + " If commas are also decimal marks, save the table with semicolons or tabs."
                * commas
            )
        if len(cells) < self.width:
            self.short.append(at + 1)

    def _number(self, cell: str, at: int, column: int) -> float:
        word = cell
        if _EITHER.fullmatch(cell):
            if cell[-4] != self.decimal:
                if not self.options.decimal:
                    raise self._doubt(at, cell)
                word = cell.replace(cell[-4], "")
        elif grouped := _GROUPED.fullmatch(cell):
            word = f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or ''}"
        value = number(word.replace(",", "."))
        if isnan(value):
            found = f"is {shown(cell)}, which is not a finite number" if cell else "is empty"
            raise InputError(
                f"{self.place} {at + 1}, column {self.titles[column]} {found}. Put a number there, or "
                "remove the row."
            )
        return value
