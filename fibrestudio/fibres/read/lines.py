"""Polylines as a reader finds them, and the last steps that make them fibres."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from fibrestudio.arrays import Floats, Ints, norms, offsets_of, owners_of
from fibrestudio.errors import InputError
from fibrestudio.fibres.geometry import Fibres
from fibrestudio.fibres.read.names import Unit
from fibrestudio.fibres.read.options import (
    MOST_FIBRES,
    MOST_POINTS,
    Block,
    FibreFile,
    Format,
    Options,
    ask,
    counted,
    listed,
    setting,
    stamp,
)
from fibrestudio.units import length_unit


@dataclass(kw_only=True)
class Lines:
    """Polylines, which may yet repeat points, have no length, or vary in radius."""

    points: Floats
    offsets: Ints
    radius: Floats | None = None  # of the segment that starts at each point; NaN where it is unknown
    unit: Unit | None = None
    joined: bool = False
    host: Block | None = None
    traced: bool = False  # from voxels, and so smoothed by default
    places: Ints | None = None  # for messages: where each polyline is in the file
    place: str = "fibre"  # and what those numbers count
    hint: str = ""  # what else may give the radius
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    companions: list[Path] = field(default_factory=list)

    def where(self, indices: Ints) -> str:
        numbers = indices + 1 if self.places is None else self.places[indices]
        return f"{self.place}{'s' * (len(indices) > 1)} {listed(numbers.tolist(), 5)}"


def tapered(first: Floats, second: Floats) -> Floats:
    """Return the radius of the cylinder that has the volume of a cone between two radii."""
    mean = np.sqrt((first**2 + first * second + second**2) / 3)
    return np.where(first == second, first, np.where((first < 0) | (second < 0), np.nan, mean))


def between(radius: Floats) -> Floats:
    """Return `Lines.radius` from the radius at each point."""
    return tapered(radius, np.roll(radius, -1))


def check_counts(fibres: int, points: int) -> None:
    for count, most, noun in ((fibres, MOST_FIBRES, "fibres"), (points, MOST_POINTS, "points")):
        if count > most:
            raise InputError(
                f"it holds {count:,} {noun}, and the limit is {most:,}. Export a smaller region."
            )


def finish(lines: Lines, options: Options, kind: Format) -> FibreFile:
    """Apply the options that all formats share, and check the outcome."""
    count, owners = len(lines.offsets) - 1, owners_of(lines.offsets)
    check_counts(count, len(lines.points))
    if (bad := np.flatnonzero(~(np.abs(lines.points) < 1e30).all(axis=1))).size:
        raise InputError(
            f"{lines.where(owners[bad[:1]])} has a point that is not finite. Correct or remove it."
        )
    steps = np.zeros(len(owners))
    steps[:-1] = np.where(np.diff(owners) == 0, norms(np.diff(lines.points, axis=0)), 0)
    real = np.bincount(owners, steps, count) > 0
    if not real.any():
        raise InputError("it holds no fibres. Each needs two different points.")
    if not real.all():
        empty = np.flatnonzero(~real)
        lines.warnings.append(f"left out {counted(len(empty), 'fibre')} of no length: {lines.where(empty)}.")
    unit, factor = _unit(lines, options)
    fibres = Fibres(
        lines.points[real[owners]] * factor,
        offsets_of(np.diff(lines.offsets)[real]),
        _radii(lines, options, steps, np.flatnonzero(real)) * factor,
    )
    if not lines.joined and 2 * np.count_nonzero(fibres.radius > fibres.lengths) > len(fibres):
        lines.warnings.append("most fibres are shorter than their radius. Check that both are in one unit.")
    if (twice := np.flatnonzero(real)[_repeated(fibres)]).size:
        lines.warnings.append(
            f"the same fibre is there again, and counts twice, at {lines.where(twice)}. Remove any repeat "
            "that is not meant."
        )
    fibres = _smoothed(fibres, lines, options)
    if lines.joined:
        lines.notes.append("the fibres are a network, joined where they share a point.")
    return FibreFile(
        fibres=fibres,
        unit=unit,
        joined=lines.joined,
        host=lines.host.scaled(factor) if lines.host else None,
        format=kind,
        notes=tuple(lines.notes),
        warnings=tuple(lines.warnings),
        companions=tuple((path, stamp(path)) for path in lines.companions),
    )


def _repeated(fibres: Fibres) -> Ints:
    """Return the fibres that have the ends, either way round, and the mean point of an earlier one."""
    tips = np.stack([fibres.starts, fibres.ends])
    means = np.add.reduceat(fibres.points, fibres.offsets[:-1]) / np.diff(fibres.offsets)[:, None]
    low, high = np.sort((tips * [1, np.e, np.pi]).sum(axis=2), axis=0)
    key = low + np.sqrt(2) * high
    order = np.argsort(key, kind="stable")
    pairs = np.flatnonzero(np.diff(key[order]) == 0)
    first, second = order[pairs], order[pairs + 1]
    ends = [(tips[:, first] == tips[::way, second]).all(axis=(0, 2)) for way in (1, -1)]
    same = (ends[0] | ends[1]) & (norms(means[first] - means[second]) <= 1e-9 * fibres.lengths[first])
    return np.sort(second[same])


def _unit(lines: Lines, options: Options) -> tuple[str | None, float]:
    """Return the fibres' unit, and the factor that brings the file's numbers to it."""
    given = length_unit(options.unit) if options.unit else None
    if lines.unit is None:
        return given, options.scale or 1.0
    symbol, times = lines.unit
    if given not in (None, symbol):
        raise InputError(
            f"it declares its lengths in {symbol}, but the option unit says {given}. Leave the option out: "
            "a declared unit is converted to the study's."
        )
    if options.scale not in (None, 1):
        raise InputError(f"it declares its lengths in {symbol}, not voxels. Leave out the option scale.")
    if times != 1:
        lines.notes.append(f"the file's unit is {times:g} {symbol}, and lengths are converted to {symbol}.")
    return symbol, times


def _radii(lines: Lines, options: Options, steps: Floats, real: Ints) -> Floats:
    """Return one radius for each polyline that has a length: the one that keeps its volume."""
    if options.radius is not None:
        if lines.radius is not None:
            lines.notes.append(f"the radius {options.radius:g} replaces those in the file.")
        return np.full(len(real), options.radius)
    cure = f"{lines.hint}Give one radius for all fibres, in the file's unit,"
    if lines.radius is None:
        raise ask(f"it gives no radius. {cure}", "radius", "R")
    used = np.flatnonzero(steps)
    radius, weights = lines.radius[used], steps[used]
    starts = np.flatnonzero(np.diff(owners_of(lines.offsets)[used], prepend=-1))
    least, most = np.minimum.reduceat(radius, starts), np.maximum.reduceat(radius, starts)
    lengths = np.add.reduceat(weights, starts)
    radii = np.where(least == most, most, np.sqrt(np.add.reduceat(weights * radius**2, starts) / lengths))
    span = np.ptp(lines.points, axis=0).max()
    if (junk := np.flatnonzero(~((least >= 0) & (radii > 1e-12 * lengths) & (most < 1e9 * span)))).size:
        value = radii[junk[0]] if least[junk[0]] >= 0 else least[junk[0]]
        found = "no usable radius" if np.isnan(value) else f"a radius that cannot be right ({value:.3g})"
        raise ask(f"it gives {found} for {lines.where(real[junk])}. {cure}", "radius", "R")
    if varying := np.count_nonzero(most - least > 1e-6 * most):
        lines.notes.append(
            f"the radius varies along {counted(varying, 'fibre')}; each gets the one radius that "
            "keeps its volume."
        )
    return radii


def _smoothed(fibres: Fibres, lines: Lines, options: Options) -> Fibres:
    if len(fibres.points) == 2 * len(fibres):
        return fibres
    from fibrestudio.fibres.curves import with_whole_legs
    from fibrestudio.fibres.smooth import smoothed, tightness

    wanted = lines.traced if options.smooth is None else options.smooth
    if wanted:
        before = fibres.lengths.sum()
        # Traced fibres meet at their ends alone; a voxel that two of them pass through is no junction.
        fibres, count = smoothed(
            fibres, joined=lines.joined and not lines.traced, coarse=bool(options.smooth)
        )
        if count:
            lines.notes.append(
                f"smoothed {counted(count, 'jagged fibre')} with ends and junctions fixed, which changes the "
                f"total length by {100 * (fibres.lengths.sum() / before - 1):+.2g} %."
            )
    if tight := np.count_nonzero(tightness(with_whole_legs(fibres)) >= 1):
        cure = "Check the radius." if wanted else f"Smooth jagged points with {setting('smooth', True)}."
        lines.warnings.append(
            f"a bend is tighter than the radius in {counted(tight, 'fibre')}, which cannot be solved. {cure}"
        )
    return fibres
