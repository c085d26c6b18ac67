"""A deck's parts and instances, with their nodes, elements, sets and sections."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field

import numpy as np

from fibrestudio.arrays import Floats, Ints
from fibrestudio.errors import InputError
from fibrestudio.fibres.read import text
from fibrestudio.fibres.read.abaqus import frames
from fibrestudio.fibres.read.abaqus.deck import GENERATORS, SECTIONS, Card, unquoted
from fibrestudio.fibres.read.chain import rows_of
from fibrestudio.fibres.read.lines import check_counts
from fibrestudio.fibres.read.options import shown

# The sets that *Embedded Element makes. No name in a deck can begin with a star.
EMBEDDED, HOST = "*embedded", "*host"

_LINE = re.compile(r"t[23]d(?P<truss>[23])\w*|(?:b|pipe)[23](?P<beam>[123])\w*|frame[23]d")
_SOLID = re.compile(r"[a-z]{0,2}c3d(?P<nodes>4|5|6|8|10|15|20|27)[a-z]*")
_CORNERS = {10: 4, 15: 6, 20: 8, 27: 8}  # of quadratic solids, which list them first


@dataclass
class Part:
    """A part, an instance, or the deck's top level."""

    name: str = ""
    source: Part | None = None  # an instance's part
    frame: frames.Frame = frames.IDENTITY
    nodes: list[Floats] = field(default_factory=list)  # number, x, y, z
    edges: list[Ints] = field(default_factory=list)  # element, first node, second node
    solids: list[Ints] = field(default_factory=list)  # element, then its corners
    sets: dict[str, list[Ints]] = field(default_factory=lambda: defaultdict(list))  # of first, last, step
    sections: list[Card] = field(default_factory=list)

    @property
    def layers(self) -> list[Part]:
        return [self.source, self] if self.source else [self]

    def ranges(self, name: str) -> list[Ints]:
        return [each for layer in self.layers for each in layer.sets.get(name, ())]

    def members(self, name: str, rising: Ints) -> Ints:
        """Return the rows of the sorted element numbers that a set holds."""
        spans = np.concatenate([np.empty((0, 3), np.int64), *self.ranges(name)])
        starts = np.searchsorted(rising, spans[:, 0])
        counts = np.maximum(np.searchsorted(rising, spans[:, 1], side="right") - starts, 0)
        check_counts(0, int(counts.sum()))
        which = np.repeat(np.arange(len(spans)), counts)
        rows = np.arange(counts.sum()) + (starts - np.cumsum(counts) + counts)[which]
        return rows[(rising[rows] - spans[which, 0]) % spans[which, 2] == 0]

    def points(self, labels: Ints) -> tuple[Floats, Ints]:
        """Return all nodes where the model places them, and the rows of those with these labels."""
        nodes = np.concatenate([np.empty((0, 4)), *(block for layer in self.layers for block in layer.nodes)])
        rows = rows_of(
            text.whole(nodes[:, 0], "a node's number"), labels.ravel(), f"{self.name} node".strip()
        )
        return nodes[:, 1:] @ self.frame[0] + self.frame[1], rows.reshape(labels.shape)


class DeckModel:
    """Everything that a deck places."""

    def __init__(self, cards: list[Card]) -> None:
        self.others: Counter[str] = Counter()  # the element types that are not lines
        self.embeds = any(card.keyword == "embeddedelement" for card in cards)
        self._top = Part()
        self._parts: dict[str, Part] = {}
        self._instances: dict[str, Part] = {}
        self._assemble(cards)
        self.placed = [self._top, *(self._instances or self._parts).values()]

    def _assemble(self, cards: list[Card]) -> None:
        current, system, embeddings = self._top, frames.IDENTITY, []
        for card in cards:
            name = card.parameters.get("name", "")
            if card.keyword == "part":
                current = self._parts[name] = Part(name)
                system = frames.IDENTITY
            elif card.keyword == "instance":
                source = self._parts.get(card.parameters.get("part", ""))
                if source is None or name in self._instances:
                    raise InputError(
                        f"{card.place} needs a name of its own and a part that is defined above. Correct it."
                    )
                current = self._instances[name] = Part(name, source, frames.placement(card))
            elif card.keyword in ("endpart", "endinstance"):
                current, system = self._top, frames.IDENTITY
            elif card.keyword == "system":
                system = frames.system(card)
            elif card.keyword == "node":
                current.nodes.append(frames.nodes(card, system))
            elif card.keyword == "element":
                self._add_elements(card, current)
            elif card.keyword == "elset":
                self._add_set(card, self._instances.get(card.parameters.get("instance", ""), current))
            elif card.keyword == "embeddedelement":
                embeddings.append((card, current))
            elif card.keyword in SECTIONS:
                current.sections.append(card)
            elif card.keyword in GENERATORS:
                raise InputError(
                    f"{card.place} generates part of the mesh. Write the deck with every node and element "
                    "listed."
                )
        for card, part in embeddings:
            self._embed(card, part)
        for number, card in enumerate(self._top.sections if self._instances else ()):
            own = f"*section {number}"  # its set may lie in several instances
            self._collect(own, [card.parameters.get("elset", "")], self._top)
            card.parameters["elset"] = own
            for instance in self._instances.values():
                instance.sections += [card] * (own in instance.sets)

    def _add_elements(self, card: Card, part: Part) -> None:
        kind = card.parameters.get("type", "")
        if line := _LINE.fullmatch(kind):
            # A quadratic element lists an end, the middle and the other end. A beam may add a node that
            # orients it.
            count = 3 if line["truss"] == "3" or line["beam"] == "2" else 2
            table = _connectivity(card, count, count)
            part.edges.append(table[:, [0, 1, 2] if count == 2 else [0, 1, 2, 0, 2, 3]].reshape(-1, 3))
        else:
            self.others[kind.upper()] += 1
            if not (self.embeds and (solid := _SOLID.fullmatch(kind))):
                part.sets[card.parameters.get("elset", "")] += []
                return
            count = int(solid["nodes"])
            table = _connectivity(card, count, _CORNERS.get(count, count))
            part.solids.append(table)
        if "elset" in card.parameters:
            part.sets[card.parameters["elset"]].append(_singles(table[:, 0]))

    def _add_set(self, card: Card, part: Part) -> None:
        name = card.parameters.get("elset", "")
        if "generate" in card.parameters:
            ranges = card.grid(3, 2, "a first and last element, and a step")
            part.sets[name].append(np.maximum(text.whole(ranges, f"a number under {card.place}"), [0, 0, 1]))
        else:
            self._collect(name, _words(card), part)

    def _embed(self, card: Card, part: Part) -> None:
        hosts = [card.parameters["hostelset"]] if "hostelset" in card.parameters else []
        embedded = [] if "embednodes" in card.parameters else _words(card)
        if unknown := self._collect(HOST, hosts, part) + self._collect(EMBEDDED, embedded, part):
            raise InputError(
                f"{card.place} names the element set {shown(unknown[0])}, which is never defined. Is the "
                "file complete?"
            )

    def _collect(self, name: str, words: list[str], part: Part) -> list[str]:
        """Add elements and sets, each perhaps as Instance.Word, to a set. Return the unknown words."""
        labels: dict[str, list[int]] = defaultdict(list)
        unknown = []
        for written in words:
            path, _, inner = written.rpartition(".")
            instance = path if path in self._instances else path.partition(".")[2]  # after the assembly's
            owner = self._instances.get(instance, part)
            word = inner if instance in self._instances else written
            if word.isdecimal() and len(word) < 16:
                labels["" if owner is part else instance].append(int(word))
                continue
            # A set of the assembly is kept in pieces, by the instances that it draws on.
            pieces = [] if owner.name else [each for each in self._instances.values() if word in each.sets]
            holders = [owner] * any(word in layer.sets for layer in owner.layers) + pieces
            unknown += [written] * (not holders)
            for each in holders:
                if nested := each.ranges(word):
                    each.sets[name] = [np.unique(np.concatenate([*each.sets[name], *nested]), axis=0)]
        for instance, numbers in labels.items():
            (self._instances[instance] if instance else part).sets[name].append(_singles(np.array(numbers)))
        part.sets[name] += []  # an empty set is defined too
        return unknown


def _words(card: Card) -> list[str]:
    card.check_values()
    return [word for line in card.lines for each in line.lower().split(",") if (word := unquoted(each))]


def _connectivity(card: Card, nodes: int, wanted: int) -> Ints:
    """Return each element's number, and the first `wanted` of its nodes."""
    card.join_continued(nodes + 1)
    rows = card.grid(wanted + 1, wanted + 1, f"an element's number and {nodes} nodes")
    return text.whole(rows, f"a number under {card.place}")


def _singles(labels: Ints) -> Ints:
    return np.column_stack([labels, labels, np.ones_like(labels)])
