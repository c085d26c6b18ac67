"""CSV that a spreadsheet opens safely: text stays text, and numbers stay numbers."""

import os
import re
import unicodedata
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fibrestudio.atomic import replacing
from fibrestudio.progress import SILENT, Monitor

_CHUNK = 20_000  # rows formatted at a time
_FORMULA = re.compile(r"[\t\r\n]|[\s\x00-\x1f\ufeff]*[-=+@]")


def write_table(path: str | os.PathLike[str], header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Write a table, atomically. Numbers keep every digit, and None or NaN is an empty cell."""
    text = table_text(header, rows)
    with replacing(path) as temporary:
        temporary.write_bytes(encoded(text))


def table_text(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    return "".join(",".join(map(cell, row)) + "\n" for row in (header, *rows))


def encoded(text: str) -> bytes:
    """Return UTF-8, marked as such if Excel would otherwise misread it."""
    return text.encode("ascii" if text.isascii() else "utf-8-sig", errors="replace")


def cell(value: Any) -> str:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or value != value:
        return ""
    if isinstance(value, int | float):
        return repr(value)
    text = str(value)
    if _FORMULA.match(unicodedata.normalize("NFKC", text)):
        text = f"'{text}"
    return '"{}"'.format(text.replace('"', '""')) if re.search(r'[",;\t\r\n]', text) else text


def write_columns(path: Path, head: str, columns: Sequence[NDArray[Any]], monitor: Monitor = SILENT) -> None:
    """Write some opening lines and then long columns of numbers, a little at a time."""
    with path.open("wb") as stream:
        stream.write(encoded(head))
        for start in range(0, len(columns[0]), _CHUNK):
            monitor.check()
            cells = [map(repr, column[start : start + _CHUNK].tolist()) for column in columns]
            text = "\n".join(map(",".join, zip(*cells, strict=True)))
            stream.write(text.replace("nan", "").encode() + b"\n")
