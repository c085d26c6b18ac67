"""Find a table's header, and what parts its columns."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import isnan

from fibrestudio.errors import InputError
from fibrestudio.fibres.read import names
from fibrestudio.fibres.read.layout import USUAL
from fibrestudio.fibres.read.names import AXES, SIZES, Name
from fibrestudio.fibres.read.options import Options, ask, listed, shown
from fibrestudio.fibres.read.text import number

SEPARATORS = {"tab": "\t", "semicolon": ";", "comma": ",", "bar": "|", "space": " "}
COMMENTS = ("#", "%", "//", "!", "```", '"#')

_SEARCHED = 500  # lines, for the header
_WIDEST = 2000  # columns
_FAILED_CELL = re.compile(r'\s*"?#(N/A|NV|[A-Z/0]+[!?]|#+)"?[,;\t]')
_WORD = re.compile(r'"[^"]*"|[^\s\[(]+(?:\s*(?:\[[^\]]*\]|\([^)]*\)))?|\S+')

_Reading = tuple[str, list[str]]  # a separator, and the names that it parts


@dataclass
class Header:
    names: list[Name]
    line: int  # counted from 0; −1 if the table has none
    separator: str


def split(line: str, separator: str) -> list[str]:
    """Return the cells of one line."""
    if '"' not in line:
        return line.split(None if separator == " " else separator)
    try:
        text = " ".join(line.split()) if separator == " " else line
        return next(csv.reader([text], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return line.split(separator)


def is_comment(line: str) -> bool:
    """Tell whether a line is a comment. A spreadsheet's #N/A in the first cell does not make it one."""
    return line.lstrip().startswith(COMMENTS) and not _FAILED_CELL.match(line)


def is_number(cell: str) -> bool:
    return not isnan(number(cell.replace(",", ".")))


def _readings(line: str, separators: Sequence[str]) -> Iterator[_Reading]:
    """Yield the ways to split a line into names. A header may be written as a comment."""
    line = re.sub(r"^ *(?:[#%!]+|//) *(?:(?:columns?|fields?|format) *:)?", "", line[:100_000], flags=re.I)
    for separator in separators:
        if separator == " ":
            yield separator, re.split(r"\s{2,}", line.strip()[:4000])
            yield separator, [word.strip('"') for word in _WORD.findall(line[:4000])]
        elif separator in line:
            yield separator, split(line, separator)[:_WIDEST]


def _fitting(readings: list[_Reading], below: Sequence[str], separators: Sequence[str]) -> list[_Reading]:
    """Keep the readings that part a line as the numbers below it are parted, so "X Coord" stays whole."""
    for row in below:
        count, separator = _numbers(row, separators)
        if count > 1:
            width = len(split(row[:100_000], separator))
            alike = [(mark, cells) for mark, cells in readings if mark == separator]
            fitting = [(mark, cells) for mark, cells in alike if len(cells) == width]
            return fitting or (alike if alike and separator != " " else readings)
    return readings


def _separators(lines: Sequence[str], options: Options) -> list[str]:
    if options.separator:
        return [SEPARATORS[options.separator]]
    told = re.fullmatch(r'"?sep=([^"\w])"?\W*', lines[0], re.IGNORECASE)
    return [told[1]] if told else list(SEPARATORS.values())


def find_header(lines: Sequence[str], options: Options) -> Header:
    """Return the line that names the most coordinates, or the names that the options give."""
    separators, assigned = _separators(lines, options), names.assignments(options.columns)
    if options.columns and not assigned:
        return _positional(lines, separators, [names.parse(text) for text in options.columns.split(",")])
    best, score, rows = None, (1, False, 0, 0), 0
    for index, line in enumerate(lines[:_SEARCHED]):
        if re.fullmatch(r'[-+\d\s.,;|"eE]*', line) or (best and _numbers(line, [best.separator])[0] > 2):
            rows += bool(best and line.strip())
            if rows > 3:
                break
            continue
        readings = list(_readings(line, separators))
        for separator, cells in _fitting(readings, lines[index + 1 : index + 6], separators):
            found = _assign([names.parse(cell) for cell in cells], assigned)
            axes = len({(name.role, name.end) for name in found or () if name.role in AXES})
            known = len({name.role for name in found or ()} - {""})
            plain = not line.lstrip().startswith(COMMENTS)
            if found and axes > 1 and (now := (axes, plain, known, 0 if plain else index)) > score:
                best, score = Header(found, index, separator), now
    if best is None:
        raise _no_header(lines, separators, assigned)
    best.separator = _data_separator(lines, best, separators)
    return best


def _assign(found: list[Name], assigned: list[tuple[Name, str]]) -> list[Name] | None:
    """Give columns the meanings in the option, which push out the like meanings of other columns."""

    def kind(name: Name) -> tuple[str, str]:
        return ("size", "") if name.role in SIZES else (name.role, name.end)

    taken = {kind(meaning) for meaning, _ in assigned}
    result = [name._replace(role="") if kind(name) in taken else name for name in found]
    for meaning, column in assigned:
        if column == "-":
            continue
        wanted = column.casefold()
        matches = [at for at, name in enumerate(found) if name.text.casefold() == wanted] or [
            at for at, name in enumerate(found) if names.split_unit(name.text)[0].strip().casefold() == wanted
        ]
        if not matches:
            return None
        old = found[matches[0]]
        result[matches[0]] = meaning._replace(text=old.text, unit=old.unit or meaning.unit)
    return result


def _numbers(line: str, separators: Sequence[str]) -> tuple[int, str]:
    """Return how many numbers a line holds, and the separator that parts them."""
    if is_comment(line):
        return 0, separators[0]
    counts = [(sum(map(is_number, split(line[:100_000], each))), each) for each in separators]
    # Split at its commas, "0,5;0,6" would seem to hold numbers too.
    return next(
        (pair for pair in counts if pair[0] > 1 and pair[1] in "\t;"), max(counts, key=lambda p: p[0])
    )


def _data_separator(lines: Sequence[str], header: Header, separators: Sequence[str]) -> str:
    """Return the rows' separator, which a header that was typed above them may not share."""
    for line in lines[header.line + 1 : header.line + _SEARCHED]:
        count, separator = _numbers(line, separators)
        if count > 1:
            named = [name for name in header.names if name.text]
            cells = line.rstrip().split("\t")
            if separator == "\t" and len(line.split()) == len(named) < len(cells) != len(header.names):
                header.names = named  # runs of tabs only line the columns up
                return " "
            return separator if _numbers(line, [header.separator])[0] < 2 else header.separator
    return header.separator


def _positional(lines: Sequence[str], separators: Sequence[str], given: list[Name]) -> Header:
    """Apply names in order, from the first row of numbers on. A header above keeps its units."""
    needed = max(2, sum(name.role in AXES for name in given) // 2 + 1)
    for index, line in enumerate(lines[:_SEARCHED]):
        count, separator = _numbers(line, separators)
        if count < needed:
            continue
        for above in lines[max(index - 3, 0) : index]:
            for _, cells in _readings(above, [separator]):
                units = [cell if names.unit_of(cell) else names.split_unit(cell[:60])[1] for cell in cells]
                for at, unit in enumerate(units[: len(given)]):
                    if len(cells) >= len(given) and names.unit_of(unit):
                        given[at] = given[at]._replace(unit=unit)
        return Header(given, index - 1, separator)
    raise InputError("it holds no rows of numbers. Check that this is the right file.")


def _no_header(
    lines: Sequence[str], separators: Sequence[str], assigned: list[tuple[Name, str]]
) -> InputError:
    if assigned:
        wanted = listed(repr(column) for _, column in assigned)
        return ask(
            f"no line names both the coordinates and {wanted}. Check the spelling, or list the "
            "columns in order",
            "columns",
            USUAL,
        )
    for index, line in enumerate(lines[:_SEARCHED]):
        if (count := _numbers(line, separators)[0]) > 2:
            if count == 7 and re.search(r"[\s,]-1\s*$", line):
                return ask(
                    "it has no header, and looks like an SWC tree. If it is one, say so", "format", "swc"
                )
            example = {
                3: "x,y,z",
                4: "fibre,x,y,z",
                5: "fibre,x,y,z,radius",
                6: USUAL[:-7],
                8: "-," + USUAL,
            }
            above = next((text for text in reversed(lines[:index]) if text.strip()), None)
            cause = f"the header {shown(above.strip())} names no coordinates" if above else "it has no header"
            return ask(
                f"{cause}, so the meaning of the {count} numbers in line {index + 1} is unknown. Add "
                "a header, or "
                "say what each column holds (- skips one)",
                "columns",
                example.get(count, USUAL),
            )
    return InputError(f"it holds no table of fibres. One has a header such as {USUAL}, then rows of numbers.")
