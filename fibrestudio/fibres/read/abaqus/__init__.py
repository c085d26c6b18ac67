"""Abaqus trusses and beams, placed by their instances, with the radii of their sections."""

from math import pi, sqrt
from pathlib import Path

import numpy as np

from fibrestudio.arrays import Bools, Floats, Ints
from fibrestudio.errors import InputError
from fibrestudio.fibres.read import text
from fibrestudio.fibres.read.abaqus import host
from fibrestudio.fibres.read.abaqus.deck import Card, Deck, spelt_out, unquoted
from fibrestudio.fibres.read.abaqus.model import EMBEDDED, DeckModel, Part
from fibrestudio.fibres.read.chain import chained
from fibrestudio.fibres.read.lines import Lines, check_counts
from fibrestudio.fibres.read.options import Options, ask, counted, listed, setting


def read(path: Path, content: str, options: Options) -> Lines:
    deck = Deck(path, content, options)
    model = DeckModel(deck.cards)
    meshes = [(part, edges) for part in model.placed if len(edges := _edges(part))]
    chosen, remarks = _choose(meshes, model, options)
    points, ends, radii = [], [], []
    shapes: set[str] = set()
    count = 0
    for (part, edges), wanted in zip(meshes, chosen, strict=True):
        if wanted.any():
            nodes, rows = part.points(edges[wanted, 1:])
            points.append(nodes)
            ends.append(rows + count)
            radii.append(_radii(part, edges[wanted, 0], options, shapes))
            count += len(nodes)
            check_counts(0, count)
    if not ends:
        raise _nothing(model, options)
    radius = np.concatenate(radii)
    known = not np.isnan(radius).all()
    found = chained(
        np.concatenate(points), np.concatenate(ends), radius if known else None, np.nan_to_num(radius)
    )
    found.companions += deck.included
    found.warnings += remarks + deck.warnings
    if model.others:
        found.notes.append(
            f"only trusses and beams are read, not the elements of type {listed(model.others)}."
        )
    if model.others and found.joined and not (known or options.group or model.embeds):
        found.warnings.append(
            f"some lines may be edges of faces or solids. Choose the fibres with {setting('group', 'NAME')}."
        )
    if shapes:
        found.warnings.append(
            f"sections of shape {listed(sorted(shapes))} become solid circles of equal area."
        )
    host.add_block(model, found)
    return found


def _edges(part: Part) -> Ints:
    """Return a part's edges in the order of their elements."""
    blocks = (block for layer in part.layers for block in layer.edges)
    edges = np.concatenate([np.empty((0, 3), np.int64), *blocks])
    return edges[np.argsort(edges[:, 0], kind="stable")]


def _in_set(part: Part, edges: Ints, name: str) -> Bools:
    inside = np.zeros(len(edges), dtype=bool)
    inside[part.members(name, edges[:, 0])] = True
    return inside


def _in_group(part: Part, edges: Ints, group: str) -> Bools:
    """Return the edges of a part, an instance, a set, or a set named as Instance.Set."""
    owners = [layer.name for layer in part.layers]
    if group in owners:
        return np.ones(len(edges), dtype=bool)
    inner = [group.removeprefix(f"{owner}.") for owner in owners]
    return np.any([_in_set(part, edges, name) for name in {group, *inner}], axis=0)


def _choose(
    meshes: list[tuple[Part, Ints]], model: DeckModel, options: Options
) -> tuple[list[Bools], list[str]]:
    """Return which edges are fibres, and warnings: the group's, or else the embedded ones, or else all."""

    def described(masks: list[Bools]) -> str:
        picked = [(part, edges[mask, 0]) for (part, edges), mask in zip(meshes, masks, strict=True)]
        count = sum(len(np.unique(elements)) for _, elements in picked)
        owners = listed([part.name for part, elements in picked if len(elements) and part.name], 5)
        return f"{counted(count, 'line element')}{owners and ' of '}{owners}" if count else ""

    embedded = [_in_set(part, edges, EMBEDDED) for part, edges in meshes]
    some = any(mask.any() for mask in embedded)
    if options.group:
        chosen = [_in_group(part, edges, unquoted(options.group).lower()) for part, edges in meshes]
        loose = described([wanted & ~inside for wanted, inside in zip(chosen, embedded, strict=True)])
        return chosen, [f"the group holds {loose} that the deck does not embed."] * bool(some and loose)
    cure = f"Choose the fibres with {setting('group', 'NAME')}."
    if not some:
        doubt = f"*Embedded Element names no truss or beam, so all are taken as fibres. {cure}"
        return [~mask for mask in embedded], [doubt] * model.embeds
    loose = described([~mask for mask in embedded])
    return embedded, [f"left out {loose} that *Embedded Element does not name. {cure}"] * bool(loose)


def _nothing(model: DeckModel, options: Options) -> InputError:
    if not options.group:
        there = f", only {listed(model.others)}" if model.others else ""
        return InputError(
            f"it places no truss or beam elements{there}. Mesh the fibres as T3D2 or B31, for instance."
        )
    layers = [layer for part in model.placed if len(_edges(part)) for layer in part.layers]
    known = {name for layer in layers for name in (layer.name, *layer.sets)}
    choices = sorted(name for name in known if name and not name.startswith("*"))
    cause = (
        f"it has no trusses or beams in a set or instance {options.group!r} (there are {listed(choices)})."
    )
    return ask(f"{cause} Choose one", "group", "NAME", choices)


def _radii(part: Part, elements: Ints, options: Options, shapes: set[str]) -> Floats:
    """Return the radius of each of these sorted elements, or NaN."""
    radius = np.full(len(elements), np.nan)
    for card in (card for layer in part.layers for card in layer.sections if options.radius is None):
        if (rows := part.members(card.parameters.get("elset", ""), elements)).size:
            radius[rows] = _radius(card, shapes)
    return radius


def _radius(card: Card, shapes: set[str]) -> float:
    """Return the radius of a section, or of the circle with its area; NaN if it gives neither."""
    card.check_values()
    words = [*(card.lines[0].split(",") if card.lines else ()), "", ""]
    first, second = text.number(words[0]), text.number(words[1])
    usual = "" if card.keyword == "beamsection" else "general"
    shape = spelt_out(card.parameters.get("section", usual), ("circ", "rect", "pipe", "general"))
    if shape == "circ":
        return first if np.isnan(second) else np.nan  # two numbers are some other program's ellipse
    areas = {"general": first, "rect": first * second, "pipe": pi * second * (2 * first - second)}
    if not (area := areas.get(shape, np.nan)) > 0:
        return np.nan
    if card.keyword != "solidsection":
        shapes.add(shape.upper())
    return sqrt(area / pi)
