"""From a file to text and numbers: the steps that all formats share."""

import codecs
import re
import stat
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import psutil

from fibrestudio.arrays import Floats, Ints
from fibrestudio.errors import InputError
from fibrestudio.fibres.read.options import LARGEST_FILE, ask, shown

_MEMORY = 15  # bytes needed while reading, for each byte of a file
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = ("cp1252", "cp850", "cp932", "gbk", "cp949", "big5", "cp1253")
_MICRO = re.compile(r"(?<![^\W\d_])[µμ]m\b")


def check_size(size: int) -> None:
    """Refuse a file that is over the limit, or too large for the free memory."""
    advice = "Split it, or export a smaller region."
    if size > LARGEST_FILE:
        raise InputError(
            f"it holds {size / 2**20:,.0f} MiB, and the limit is {LARGEST_FILE / 2**20:,.0f} MiB. {advice}"
        )
    if size > 2**20 and _MEMORY * size > (free := psutil.virtual_memory().available):
        raise InputError(
            f"reading it needs about {_MEMORY * size / 2**20:,.0f} MiB of memory, and "
            f"{free / 2**20:,.0f} MiB "
            f"is free; a file of {free / _MEMORY / 2**20:,.0f} MiB would fit. {advice}"
        )


def read_bytes(path: Path) -> bytes:
    try:
        status = path.stat()
        regular = stat.S_ISREG(status.st_mode)
    except (OSError, ValueError) as error:
        raise _unreadable(error) from None
    if not regular:
        raise InputError("it is a folder or a device. Give the name of a file.")
    check_size(status.st_size)
    try:
        return path.read_bytes()
    except OSError as error:
        raise _unreadable(error) from None


def _unreadable(error: Exception) -> InputError:
    cause = getattr(error, "strerror", None) or error
    return InputError(f"it cannot be read: {cause}. Check the name and folder.")


def _marked(data: bytes) -> str | None:
    """Return the encoding that a byte-order mark shows, or the zero bytes of UTF-16 without one."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:400:2], data[1:400:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * zeros.count(0) > len(zeros) and 20 * letters.count(0) < len(letters):
            return encoding
    return None


def opening(data: bytes, size: int = 8192) -> str:
    """Return the start of any file as text, well enough to tell its format."""
    return data[:size].decode(_marked(data) or "utf-8", errors="replace").lstrip("\ufeff")


def decode(data: bytes, encoding: str | None = None) -> str:
    """Return a file's text, with "\\n" for every kind of line end."""
    try:
        text = data.decode(chosen) if (chosen := encoding or _marked(data)) else _unmarked(data)
    except LookupError:
        raise ask(f"{encoding!r} is not a known encoding. Name one", "encoding", "cp1252") from None
    except ValueError:
        cause = f"it is not {chosen} text, or is cut short. Save it again, or name its encoding"
        raise ask(cause, "encoding", "cp1252") from None
    text = text.rstrip("\0\x1a")
    if text.count("\0") > 2 + len(text) // 1000:
        raise InputError(
            "it is neither text nor a format that is known. Save the fibres as CSV, xlsx, VTK, Gmsh, "
            "Abaqus, Amira or SWC."
        )
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "")


def tidied(data: bytes, encoding: str | None = None) -> bytes:
    """Return a text file in UTF-8, without indents. Blank lines stay: they count in a legacy VTK file."""
    lines = (line.strip() for line in decode(data, encoding).strip().split("\n"))
    return "\n".join(line for line in lines if not line.startswith("```")).encode() + b"\n"


def _unmarked(data: bytes) -> str:
    """Decode UTF-8 or a code page. Digits are the same in all of them, so only the µ of µm matters."""
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        pages = (page for page in _CODE_PAGES if _MICRO.search(data[:65536].decode(page, errors="replace")))
        return data.decode(next(pages, "cp1252"), errors="replace")


def number(word: str) -> float:
    """Return the finite number that a word spells, Fortran's 1.5D+00 included, or else NaN."""
    try:
        value = float(word)
    except ValueError:
        try:
            value = float(word.replace("−", "-").replace("．", ".").lower().replace("d", "e"))
        except ValueError:
            return np.nan
    return value if abs(value) < 1e30 and "_" not in word else np.nan


def grid(lines: Sequence[str], numbers: Sequence[int], width: int, least: int, what: str) -> Floats:
    """Return the first `width` numbers of each line, which has the line number in `numbers`.

    Commas or spaces part them. Where a line has `least` or more, the missing ones are zero.
    """
    if not lines:
        return np.empty((0, width))
    for delimiter in (",", None) if len(lines) > 8 else ():
        try:
            with warnings.catch_warnings(action="ignore"):
                fast = np.loadtxt(lines, delimiter=delimiter, usecols=range(width), comments=None, ndmin=2)
        except ValueError:
            continue
        if len(fast) == len(lines) and (np.abs(fast) < 1e30).all():
            return fast
    values = np.zeros((len(lines), width))
    for row, line, at in zip(values, lines, numbers, strict=True):
        words = [word.strip() for word in line.rstrip(", \t").split(",")] if "," in line else line.split()
        found = [number(word) if word or index < least else 0.0 for index, word in enumerate(words[:width])]
        if len(found) < least or any(value != value for value in found):
            raise InputError(f"line {at} is {shown(line.strip())}, but should hold {what}. Correct it.")
        row[: len(found)] = found
    return values


def whole(values: Floats, what: str) -> Ints:
    """Return numbers that count or label things as integers."""
    if (bad := ~((np.abs(values) < 2**53) & (values == np.floor(values)))).any():
        raise InputError(f"{what} is {values[bad][0]:g}, but must be a whole number. Correct it.")
    return values.astype(np.int64)
