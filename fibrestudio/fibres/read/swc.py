"""SWC trees: each line is a point's number, type, x, y, z, radius and parent."""

import re

import numpy as np

from fibrestudio.fibres.read import names, text
from fibrestudio.fibres.read.chain import chained, rows_of
from fibrestudio.fibres.read.header import COMMENTS
from fibrestudio.fibres.read.lines import Lines, check_counts, tapered
from fibrestudio.fibres.read.options import Options, counted, setting

_SOMA = 1


def read(content: str, options: Options) -> Lines:
    lines = content.split("\n")
    check_counts(0, len(lines))
    kept = [at for at, line in enumerate(lines) if line.strip() and not line.lstrip().startswith(COMMENTS)]
    if kept and re.search(r"\bx\W+y\W+z\b", lines[kept[0]][:200], re.IGNORECASE):
        kept = kept[1:]  # a header that is not marked as a comment
    rows = [lines[at].partition("#")[0] for at in kept]
    if rows and "," in rows[0] + rows[-1] and len(rows[0].replace(", ", ",").split()) >= 7:
        rows = [row.replace(",", ".") for row in rows]  # decimal commas
    what = "seven numbers: index, type, x, y, z, radius and parent"
    values = text.grid(rows, [at + 1 for at in kept], 7, 7, what)
    labels, parents = (text.whole(values[:, column], "a point's number") for column in (0, 6))
    child = np.flatnonzero((parents > 0) | ((parents == 0) & (0 in labels)))
    parent = rows_of(labels, parents[child], "point")
    radius, soma = values[:, 5], values[:, 1] == _SOMA
    soma &= not soma.all()  # some tracers give every point the soma's type
    branches = ~(soma[parent] & soma[child])
    edges = np.column_stack([parent, child])[branches]
    # A branch does not widen to the radius of the cell body that it leaves.
    sizes = np.where(soma[edges], radius[edges[:, ::-1]], radius[edges])
    found = chained(values[:, 2:5], edges, tapered(*sizes.T), stops=soma)
    if not branches.all():
        found.notes.append(
            f"the soma ({counted(soma.sum(), 'point')} of type 1) is no fibre, and is left out."
        )
    if (values[:, 1] == _SOMA).all():
        found.warnings.append(
            "every point has the type 1, of a soma, yet they are read as fibres. Check them."
        )
    found.traced = True
    found.unit = names.unit_of(names.stated_unit(lines[: kept[0]]))
    if not found.unit and not options.unit:
        found.notes.append(
            f"SWC files are usually in µm; if this one is, say so with {setting('unit', 'µm')}."
        )
    if lone := np.count_nonzero(np.bincount(np.append(parent, child), minlength=len(labels)) == 0):
        found.warnings.append(f"left out {counted(lone, 'point')} with neither parent nor child.")
    return found
