"""The syntax of an Abaqus input deck: keywords with their parameters and data lines."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from fibrestudio.arrays import Floats
from fibrestudio.errors import InputError
from fibrestudio.fibres.read import text
from fibrestudio.fibres.read.abaqus.parameters import Parameters
from fibrestudio.fibres.read.options import Options, shown

GENERATORS = ("ngen", "nfill", "ncopy", "nmap", "elgen", "elcopy")
SECTIONS = ("solidsection", "beamsection", "beamgeneralsection", "framesection")

_MOST_INCLUDES = 2000
_KEYWORDS = {  # those that are read, with the parameters that are
    **dict.fromkeys((*GENERATORS, "endpart", "endinstance", "system", "parameter"), ()),
    **dict.fromkeys(SECTIONS, ("elset", "section")),
    "include": ("input",),
    "part": ("name",),
    "instance": ("name", "part"),
    "node": ("input", "system"),
    "element": ("type", "elset", "input"),
    "elset": ("elset", "generate", "instance"),
    "embeddedelement": ("hostelset", "embednodes"),
}
_FLAGS = ("generate", "internal", "unsorted", "embednodes")  # parameters that take no value


def spelt_out(word: str, known: Collection[str]) -> str:
    """Return the one known word that `word` is short for, or else itself, in lower case without spaces."""
    word = "".join(word.lower().split())
    fitting = [each for each in known if each.startswith(word)]
    return fitting[0] if word and len(fitting) == 1 else word


@dataclass
class Card:
    keyword: str  # in full and in lower case, without spaces
    parameters: dict[str, str]  # in lower case: Abaqus ignores it
    place: str
    lines: list[str] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)  # of the lines, each in its own file
    unknown: str = ""  # a <parameter> that it uses, and that has no value

    def check_values(self) -> None:
        if self.unknown:
            raise InputError(
                f"{self.place} uses <{self.unknown}>, which no *Parameter sets to a number or to plain "
                "arithmetic. Define it so, or write its value in place."
            )

    def grid(self, width: int, least: int, what: str, rows: slice = slice(None)) -> Floats:
        self.check_values()
        try:
            return text.grid(self.lines[rows], self.numbers[rows], width, least, what)
        except InputError as error:
            raise InputError(f"under {self.place}, {error}") from None

    def join_continued(self, width: int) -> None:
        """Join to each data line that ends in a comma the next one, until it has `width` entries."""
        lines: list[str] = []
        numbers = []
        for line, number in zip(self.lines, self.numbers, strict=True):
            if lines and lines[-1].endswith(",") and lines[-1].count(",") < width:
                lines[-1] += line
            else:
                lines.append(line)
                numbers.append(number)
        self.lines, self.numbers = lines, numbers


class Deck:
    """Reads a deck, and the files in its folder that it includes."""

    def __init__(self, path: Path, content: str, options: Options) -> None:
        self.folder, self.options = path.resolve().parent, options
        self.included: list[Path] = []
        self.cards: list[Card] = []
        self._size = 0
        self._add(content)
        given = Parameters(line for card in self.cards if card.keyword == "parameter" for line in card.lines)
        for card in self.cards:
            if card.keyword in _KEYWORDS and card.keyword != "parameter":
                _fill_in(card, given)
        self.warnings = given.warnings

    def _add(self, content: str, name: str = "", depth: int = 0) -> None:
        for at, line in _statements(content):
            if not line.startswith("*"):
                if self.cards:
                    self.cards[-1].lines.append(line)
                    self.cards[-1].numbers.append(at)
                continue
            keyword, *parts = re.findall(r'(?:"[^"]*"|[^,])+', line[1:]) or [""]
            full = spelt_out(keyword, _KEYWORDS if len(keyword.strip()) > 2 else ())
            pairs = [part.partition("=") for part in parts]
            written = {spelt_out(key, _KEYWORDS.get(full, ())): unquoted(value) for key, _, value in pairs}
            place = f"*{keyword.strip()[:40]} in line {at}{name and ' of '}{name}"
            card = Card(full, written, place)
            if card.keyword != "include":
                self.cards.append(card)
            if "input" in written and card.keyword in ("include", "node", "element"):
                self._add(self._include(written["input"], place, depth), written["input"], depth + 1)

    def _include(self, name: str, place: str, depth: int) -> str:
        try:
            path = (self.folder / name.replace("\\", "/")).resolve()
            if not path.is_relative_to(self.folder):
                raise InputError("it lies outside the deck's folder. Move it there.")
            if depth > 10 or len(self.included) > _MOST_INCLUDES:
                raise InputError("files include each other without end. Remove the circle.")
            data = text.read_bytes(path)
            self._size += len(data)
            text.check_size(self._size)
            self.included.append(path)
            return text.decode(data, self.options.encoding)
        except (ValueError, OSError, RuntimeError) as error:
            raise InputError(f"{place} names {shown(name)}, but {error}") from None


def unquoted(word: str) -> str:
    return word.replace('"', "").strip()


def _fill_in(card: Card, given: Parameters) -> None:
    """Replace each <name> by its value, and put the keyword's parameters in lower case."""
    card.parameters = {key: given.filled(value).lower() for key, value in card.parameters.items()}
    if "<" in "".join(card.lines):
        card.lines = [given.filled(line) for line in card.lines]
        card.unknown = given.first_unknown("\n".join(card.lines))


def _continues(keyword: str, line: str) -> bool:
    """Tell whether a line carries on a keyword's. Some programs end that in a comma before their data."""
    if line.startswith("*") or spelt_out(keyword[1:].partition(",")[0], _KEYWORDS) == "parameter":
        return False
    return "=" in line or spelt_out(line.partition(",")[0], _FLAGS) in _FLAGS


def _statements(content: str) -> Iterator[tuple[int, str]]:
    """Yield the lines that are not comments, with each keyword's continuation lines joined to it."""
    held: tuple[int, str] | None = None
    for at, raw in enumerate(content.split("\n"), start=1):
        line = raw.strip()
        if not line or line.startswith(("**", "```")):
            continue
        if held and _continues(held[1], line):
            at, line = held[0], held[1] + line
        elif held:
            yield held
        held = (at, line) if line[0] == "*" and line[-1] == "," else None
        if not held:
            yield at, line
    if held:
        yield held
