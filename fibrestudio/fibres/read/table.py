"""Tables of fibres: one row a fibre, by its ends or its centre, or one row a point."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from fibrestudio.arrays import Floats, Ints, offsets_of
from fibrestudio.errors import InputError
from fibrestudio.fibres.read import centres, names, units_elsewhere, witness
from fibrestudio.fibres.read.cells import Parser, Rows
from fibrestudio.fibres.read.chain import chained
from fibrestudio.fibres.read.header import COMMENTS, Header, find_header, is_number, split
from fibrestudio.fibres.read.layout import Layout, lay_out
from fibrestudio.fibres.read.lines import Lines, between, check_counts, tapered
from fibrestudio.fibres.read.names import ANGLES, AXES, COMPONENTS, SIZES, Name, Unit
from fibrestudio.fibres.read.options import Options, ask, counted, listed, setting, shown
from fibrestudio.fibres.read.spare import Spare
from fibrestudio.fibres.read.text import number

_WRAPPED = re.compile(r'"[^"]*"|[^",;\t]*')
_SKELETON = ("skeleton", "skeletonid", "branchlength")  # Fiji's table, whose branches meet at their ends
_LONGEST_CELL = 20  # lines that one quoted cell may run over


def lines_of(text: str) -> list[str]:
    """Split a table into lines. A quoted cell that holds line ends stays with its first line."""
    lines = text.split("\n")
    if '"' not in text:
        return lines
    if all(_WRAPPED.fullmatch(line) for line in lines if line):  # opened as one column, and saved again
        return [line.strip('"') for line in lines]
    odd = [at for at, line in enumerate(lines) if line.count('"') % 2]
    for first, last in pairwise(odd):
        opens = re.search(r'(^|[,;\t])"[^"]+$', lines[first].replace('""', "'"))
        closes = re.match(r'[^"]*"($|[,;\t])', lines[last].replace('""', "'"))
        if opens and closes and last - first < _LONGEST_CELL and not lines[first].startswith("#"):
            lines[first : last + 1] = [" ".join(lines[first : last + 1]), *["#"] * (last - first)]
    return lines


def read(lines: Sequence[str], options: Options, place: str = "line") -> tuple[Lines, list[str]]:
    """Return a table's polylines and, if it has one row a fibre and labels them, their labels."""
    header = find_header(lines, options)
    start = _below_units(lines, header)
    _allow_row_names(lines[start : start + 50], header)
    units_elsewhere.from_row_above(lines, header)
    _name_directions(lines, header)
    layout, unit_column = lay_out(header.names, options), units_elsewhere.unit_column(header)
    check_counts(0, len(lines) - start)
    textual = layout.labels + layout.order + unit_column
    parser = Parser(header, layout.lengths, textual, options, place, layout.spare)
    rows = parser.read(lines, start)
    if not len(rows.lines):
        raise InputError("it has a header, but no fibres below it. Export the table again.")
    if len(layout.points) > 1 or (layout.directed and layout.stated):
        parser.drop_totals(rows, labelled=bool(layout.labels))
    titles = lines[: max(header.line + 1, 0)]
    found = Lines(points=np.empty((0, 3)), offsets=np.zeros(1, np.int64), place=place)
    found.warnings += parser.warnings()
    found.joined = any(re.fullmatch(r"\W*joined: true\W*", line[:80], re.IGNORECASE) for line in titles)
    _check_above(lines, header, layout, found)
    columns = [header.names[at] for at in layout.lengths]
    row_units = rows.labels.pop() if unit_column else []
    if row_units:
        columns = units_elsewhere.from_column(row_units, columns, rows.values, rows.lines, place)
    columns = units_elsewhere.from_titles(titles, columns, len(layout.sizes))
    rows.values *= _factors(columns, len(layout.sizes), options, found)
    if not (options.unit or options.scale or any(name.unit for name in columns)):
        found.warnings += units_elsewhere.voxel_remarks(titles)
    coordinates = len(columns) - len(layout.sizes)
    points = rows.values[:, :coordinates].reshape(len(rows.lines), len(layout.points), -1)
    if points.shape[2] == 2:
        points = np.pad(points, ((0, 0), (0, 0), (0, 1)))
        found.warnings.append("there is no column for z, so the fibres lie in the plane z = 0.")
    radius = _radius(rows.values[:, coordinates:], columns[coordinates:], rows.lines, place)
    _remark_on_sizes(header, layout, found)
    spare = Spare(parser=parser, rows=rows, layout=layout, titles=titles, row_units=row_units, found=found)
    if layout.directed and (ends := centres.ends(points[:, 0], _groups(rows, layout), spare)) is not None:
        rows.labels = []
        return found, _row_a_fibre(found, ends, radius, rows)
    found.warnings += centres.idle_options(options)
    if len(layout.points) == 1:
        order = _row_a_point(found, points[:, 0], radius, rows, layout)
        spare.check_lengths(witness.along_paths(found.points, found.offsets)[:, np.argsort(order)])
        return found, []
    labels = _row_a_fibre(found, points, radius, rows)
    _check_ends(points, spare)
    if any(names.squeezed(name.text) in _SKELETON for name in header.names):
        found.joined |= len(np.unique(found.points, axis=0)) < len(found.points)
    return found, labels


def _remark_on_sizes(header: Header, layout: Layout, found: Lines) -> None:
    """Say which column gave the radius if its name does not, or else which might."""
    for name in (header.names[at] for at in layout.sizes):
        if names.squeezed(name.text).startswith("width"):
            found.notes.append(f"{name.text} is taken as the {name.role}.")
    unknown = [name.text for name in header.names if name.text.strip("-") and not name.role]
    if unknown and not layout.sizes:
        likely = next((text for text in unknown if re.search("thick|width|size|rad|dia", text, re.I)), "NAME")
        found.hint = (
            f"If one of the columns {listed(unknown)} holds a radius or diameter, say so with "
            f"{setting('columns', f'diameter={likely}')}. "
        )


def _check_ends(points: Floats, spare: Spare) -> None:
    """Hold the rows of a table of end points against its other columns."""
    if spare.layout.stated:
        lengths = np.linalg.norm(np.diff(points, axis=1), axis=2).sum(axis=1)
        fibre = _groups(spare.rows, spare.layout)
        spare.check_lengths(np.array([lengths, np.bincount(fibre, lengths)[fibre]]))
    if len(points) > 1 and centres.are_unit(points[:, -1]) and not centres.are_unit(points[:, 0]):
        texts = [spare.names[at].text for at in spare.layout.points[-1]]
        told = ",".join(f"d{axis}={text}" for axis, text in zip(AXES, texts, strict=False))
        if len(np.unique(points[:, -1], axis=0)) > 1 or np.ptp(points[:, 0], axis=0).max() > 2:
            spare.found.warnings.append(
                f"{listed(texts)} are taken as an end point, but are a unit vector in every row. If they are "
                f"a direction, say so with {setting('columns', told)}."
            )


def _groups(rows: Rows, layout: Layout) -> Ints:
    """Number the sets of rows that share a label or, with no labels, that blank lines part."""
    codes = [_codes(column) for column in rows.labels[: len(layout.labels)]]
    filled = [np.where(each < 0, np.maximum.accumulate(each), each) for each in codes]
    filled = filled or [np.searchsorted(rows.gaps, rows.lines)]
    return np.unique(filled[0] * (len(rows.lines) + 1) + filled[-1], return_inverse=True)[1]


def _below_units(lines: Sequence[str], header: Header) -> int:
    """Take the units from a row of them under the header, and return the first line after both."""
    for at in range(header.line + 1, min(header.line + 5, len(lines))):
        cells = split(lines[at].lstrip("#% ") if header.separator == " " else lines[at], header.separator)
        units = [cell.strip(" \t#[]()") for cell in cells]
        if any(map(is_number, units)):
            break
        words = (*names.VOXELS, *names.ANGLE_UNITS, "unit", "units")
        known = [bool(names.unit_of(unit)) or unit.lower() in words for unit in units]
        dashes = "-" in units and all(unit in names.NO_UNIT for unit in units)
        if dashes or (any(known) and (sum(known) > 1 or not lines[at].lstrip().startswith(COMMENTS))):
            if header.separator == " " and len(units) < len(header.names):  # blanks do not hold their place
                lengths, measures = (
                    [k for k, name in enumerate(header.names) if name.role in (*AXES, *SIZES, *more)]
                    for more in ((), (*ANGLES, "length"))
                )
                spread = dict(zip(measures if len(measures) == len(units) else lengths, units, strict=False))
                units = [spread.get(k, "") for k in range(len(header.names))]
            for k, unit in enumerate(units[: len(header.names)]):
                header.names[k] = header.names[k]._replace(unit=header.names[k].unit or unit)
            return at + 1
    return header.line + 1


def _allow_row_names(lines: Sequence[str], header: Header) -> None:
    """Name the first column if it counts the rows and the header passes over it, as R's does."""
    rows = [split(line, header.separator) for line in lines if line.strip() and not line.startswith(COMMENTS)]
    if len(rows) > 1 and all(len(row) == len(header.names) + 1 and row[-1].strip() for row in rows):
        counts = [number(row[0]) for row in rows]
        if counts[0] in (0, 1) and (np.diff(counts) == 1).all():
            header.names.insert(0, Name("", ""))


def _name_directions(lines: Sequence[str], header: Header) -> None:
    """Tell x, y and z that stand under a merged cell such as "Direction" from those of a point."""
    if header.line < 1 or header.separator == " ":
        return
    above = [cell.strip() for cell in split(lines[header.line - 1][:100_000], header.separator)]
    roles, merged = [name.role for name in header.names], ""
    for at, role in enumerate(roles if sum(map(bool, above)) > 1 else ()):
        merged = (above[at] if at < len(above) else "") or merged
        if role in AXES and roles.count(role) > 1:
            whole = names.parse(f"{names.split_unit(merged[:60])[0]} {role}")
            if whole.role in COMPONENTS and whole.sure:
                header.names[at] = whole


def _check_above(lines: Sequence[str], header: Header, layout: Layout, found: Lines) -> None:
    rows = [
        at + 1
        for at, line in enumerate(lines[: max(header.line, 0)])
        if sum(map(is_number, split(line, header.separator))) >= len(layout.lengths)
        and not line.lstrip().startswith(COMMENTS)
    ]
    if rows:
        found.warnings.append(f"left out the numbers above the header, in {found.place} {listed(rows, 5)}.")


def _factors(columns: list[Name], sizes: int, options: Options, found: Lines) -> Floats:
    """Set the table's unit, and return what brings each column to it."""
    written = [name.unit for name in columns]
    units = [names.unit_of(text) for text in written]
    voxels = [text.lower() in names.VOXELS for text in written]
    for name, text, unit, counts in zip(columns, written, units, voxels, strict=True):
        if text and not unit and not counts and not options.unit:
            cause = (
                f"column {shown(name.text)} has the unit {shown(text)}, which is not known. Say what is meant"
            )
            raise ask(cause, "unit", "µm")
    if any(voxels) and not options.scale:
        if any(units):
            raise ask(
                "some columns count voxels and others do not. Give the size of a voxel", "scale", "SIZE"
            )
        found.notes.append(
            f"lengths count voxels; to convert them, give a unit and {setting('scale', 'SIZE')}."
        )
    declared = next((unit for unit in units[: len(units) - sizes] if unit), None)
    if declared and not any(voxels):
        found.unit = declared
        if bare := [name.text for name, unit in zip(columns, units, strict=True) if not unit]:
            if len(set(filter(None, units))) > 1:
                raise InputError(
                    f"its columns have several units, and {listed(bare)} none. Give each its unit."
                )
            found.notes.append(f"{listed(bare)}: no unit is given, so that of the coordinates is taken.")
        return np.array([unit.into(declared.symbol) / declared.times if unit else 1.0 for unit in units])
    if not any(units):
        return np.ones(len(units))
    if not options.unit:
        name = next(name for name, unit in zip(columns, units, strict=True) if unit)
        raise ask(f"column {shown(name.text)} has a unit, but others have none. Give theirs", "unit", "mm")
    given = Unit(options.unit, options.scale or 1.0)
    return np.array([unit.into(given.symbol) / given.times if unit else 1.0 for unit in units])


def _radius(values: Floats, columns: list[Name], lines: Ints, place: str) -> Floats | None:
    """Return each row's radius."""
    if not columns:
        return None
    if (bad := np.argwhere(values <= 0)).size:
        row, column = bad[0]
        raise ask(
            f"{place} {lines[row]}, column {columns[column].text} is {values[row, column]:g}, but must "
            "be positive. "
            "Correct it, or give one radius for all fibres",
            "radius",
            "R",
        )
    radii = values / [2 if name.role == "diameter" else 1 for name in columns]
    if len(columns) == 2 and columns[0].end != columns[1].end:
        return tapered(radii[:, 0], radii[:, 1])
    if (odd := np.flatnonzero(np.abs(radii[:, 0] - radii[:, -1]) > 0.02 * radii[:, 0])).size:
        raise ask(
            f"in {place} {lines[odd[0]]}, {columns[0].text} and {columns[1].text} disagree. Choose one",
            "columns",
            f"{columns[0].role}={columns[0].text}",
        )
    return radii[:, np.argmax([name.role == "radius" for name in columns])]


def canonical(label: str) -> str:
    """Return one spelling for a label: 7, 7.0 and 7.000e+00 are the same fibre."""
    label = label.strip()
    value = np.nan if label.isdecimal() else number(label.replace(",", "."))
    return str(int(value)) if value.is_integer() else label


def _codes(labels: list[str]) -> Ints:
    """Number the labels in the order in which they first appear, and a blank one −1."""
    seen = {"": -1}
    codes = {label: seen.setdefault(canonical(label), len(seen) - 1) for label in dict.fromkeys(labels)}
    return np.fromiter(map(codes.__getitem__, labels), np.int64, len(labels))


def _row_a_fibre(found: Lines, points: Floats, radius: Floats | None, rows: Rows) -> list[str]:
    """Fill in polylines that have a row each, or several rows that share a label and run on."""
    labels = rows.labels[0] if rows.labels else []
    opens = np.ones(len(points), dtype=bool)
    for at in np.flatnonzero((points[1:, 0] == points[:-1, -1]).all(axis=1)).tolist() if labels else ():
        opens[at + 1] = labels[at] != labels[at + 1] or not labels[at].strip()
    starts = np.flatnonzero(opens)
    if labels and points.shape[1] == 2 and _chain_segments(found, points, radius, labels, len(starts)):
        return []
    if len(starts) < len(points):
        found.notes.append(f"rows that share a label and run on are one fibre, which makes {len(starts):,}.")
        labels = [labels[at] for at in starts]
    found.points, found.places = points.reshape(-1, 3), rows.lines[starts]
    found.offsets = np.append(starts, len(points)) * points.shape[1]
    found.radius = None if radius is None else np.repeat(radius, points.shape[1])
    return labels


def _chain_segments(
    found: Lines, points: Floats, radius: Floats | None, labels: list[str], runs: int
) -> bool:
    """Chain a label's segments where they meet, in any order, if that makes fewer fibres than `runs`."""
    if len(set(labels)) >= runs or (points[:, 0] == points[:, 1]).all():
        return False
    codes = _codes(labels)
    codes = np.where(codes < 0, -1 - np.arange(len(codes)), codes)
    tips = np.column_stack([np.repeat(codes, 2), points.reshape(-1, 3) + 0.0])
    _, first, nodes = np.unique(tips.view("V32").ravel(), return_index=True, return_inverse=True)
    whole = chained(tips[first, 1:], nodes.reshape(-1, 2), radius)
    if len(whole.points) == 2 * (count := len(whole.offsets) - 1) or count >= runs:
        return False
    found.points, found.offsets, found.radius = whole.points, whole.offsets, whole.radius
    found.place, found.joined = whole.place, found.joined or whole.joined
    found.warnings += whole.warnings
    found.notes.append(f"rows that share a label and an end are one fibre, which makes {count:,}.")
    return True


def _row_a_point(found: Lines, points: Floats, radius: Floats | None, rows: Rows, layout: Layout) -> Ints:
    """Fill in polylines whose points are told apart by a label or by blank lines. Return each point's row."""
    if layout.labels:
        fibre = _fibres(found, rows, len(layout.labels))
    else:
        fibre = np.unique(np.searchsorted(rows.gaps, rows.lines), return_inverse=True)[1]
        found.warnings.append(
            "no column names each point's fibre, so only blank lines part them: "
            f"{counted(fibre[-1] + 1, 'fibre')}."
        )
    order = np.argsort(fibre, kind="stable")
    scattered = bool((np.diff(fibre) < 0).any())
    if layout.order:
        along = np.array([number(cell.replace(",", ".")) for cell in rows.labels[-1]])
        ranked = np.lexsort((along, fibre))
        if ((np.diff(along[ranked]) > 0) | (np.diff(fibre[ranked]) > 0)).all():
            if (ranked != order).any():
                found.notes.append("each fibre's points are put in the order of their numbers.")
            order, scattered = ranked, False
    if scattered:
        found.warnings.append(
            f"a fibre's label comes back in {found.place} "
            f"{rows.lines[np.argmax(np.diff(fibre) < 0) + 1]}, after "
            "other fibres. All points with one label are taken as one fibre, in the order of their rows."
        )
    found.points, found.offsets = points[order], offsets_of(np.bincount(fibre))
    found.places = rows.lines[order][found.offsets[:-1]]
    found.radius = None if radius is None else between(radius[order])
    if len(found.offsets) > len(points) > 1:
        raise ask(
            "every row has one point and a label of its own, but a fibre needs two points or more. Name the "
            "column that tells fibres apart, or give centres a length and dx, dy, dz or theta, phi,",
            "columns",
            "fibre=NAME",
        )
    return order


def _fibres(found: Lines, rows: Rows, columns: int) -> Ints:
    """Return each row's fibre, numbered in the order in which they first appear."""
    fibre = _codes(rows.labels[columns - 1])
    if (blank := fibre < 0).any():
        # Merged cells label only a fibre's first row.
        if blank[0] or np.count_nonzero(~blank) != fibre.max() + 1:
            raise InputError(
                f"{found.place} {rows.lines[blank.argmax()]} does not name its fibre. Fill that in."
            )
        found.notes.append("a row that names no fibre belongs to the one above.")
        return np.maximum.accumulate(fibre)
    if columns == 1:
        return fibre
    _, first, which = np.unique(
        _codes(rows.labels[0]) * len(fibre) + fibre, return_index=True, return_inverse=True
    )
    return np.argsort(np.argsort(first))[which]
