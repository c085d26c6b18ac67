"""The numbers in a section of a Gmsh file, read alike from text and from binary data."""

import re
import warnings

import numpy as np

from fibrestudio.arrays import Floats, Ints
from fibrestudio.errors import InputError
from fibrestudio.fibres.read import text

_LINE = re.compile(rb"\s*([^\n]*)\n")
DAMAGED = "it is damaged, cut short or not a Gmsh file ({}). Export it again."


class SectionReader:
    """Reads the numbers of one section in order, from text or from binary data."""

    def __init__(self, name: str, data: bytes, types: dict[str, str] | None) -> None:
        self.name, self.types = name, types  # NumPy's for "int", "size" and "double"; None for text
        self._data, self._at = data, 0
        self._numbers: Floats | None = None

    def damaged(self) -> InputError:
        return InputError(DAMAGED.format(f"its ${self.name} do not hold what their counts say"))

    def line(self) -> str:
        """Return a line of text, such as comes before the numbers even in a binary file."""
        if not (match := _LINE.match(self._data, self._at)):
            raise self.damaged()
        self._at = match.end()
        return match[1].decode(errors="replace").strip()

    def line_count(self) -> int:
        if not re.fullmatch(r"\d{1,15}", word := self.line()):
            raise self.damaged()
        return int(word)

    def rows(self, count: int, **widths: int) -> Floats:
        """Return `count` rows, each with so many numbers of each type, as in rows(9, int=1, double=3)."""
        width = sum(widths.values())
        if count < 0 or min(widths.values()) < 0 or max(count, 1) * width > len(self._data) + 1000:
            raise self.damaged()
        if self.types is None:
            values = self._text()[self._at : self._at + count * width]
            self._at += count * width
            if len(values) < count * width:
                raise self.damaged()
            return values.reshape(count, width)
        record = np.dtype([(kind, self.types[kind], (each,)) for kind, each in widths.items()])
        start, self._at = self._at, self._at + count * record.itemsize
        if self._at > len(self._data):
            raise self.damaged()
        if not count * width:
            return np.empty((count, width))
        table = np.frombuffer(self._data, record, count, start)
        return np.concatenate([table[kind] for kind in widths], axis=1, dtype=float)

    def whole(self, **widths: int) -> list[int]:
        return self.tags(self.rows(1, **widths)[0]).tolist()

    def tags(self, values: Floats) -> Ints:
        return text.whole(values, f"a tag or count in its ${self.name}")

    def rest(self) -> list[int]:
        """Return the whole numbers that are left in a text."""
        values, self._at = self._text()[self._at :], len(self._text())
        return self.tags(values).tolist()

    def finish(self) -> None:
        """Refuse a section that holds more than its counts say, since some of it would be lost."""
        if self._data[self._at :].strip() if self.types else len(self._text()) > self._at:
            raise self.damaged()

    def _text(self) -> Floats:
        if self._numbers is None:
            rest, self._at = self._data[self._at :].strip(), 0
            try:
                with warnings.catch_warnings(action="error"):
                    self._numbers = np.fromstring(rest, sep=" ") if rest else np.empty(0)
            except (ValueError, DeprecationWarning):
                raise InputError(
                    DAMAGED.format(f"its ${self.name} hold words that are not numbers")
                ) from None
        return self._numbers
