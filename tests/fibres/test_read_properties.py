"""Any input gives fibres or our own error, and rewriting a file changes nothing."""

import io
import os
import zipfile
from collections import Counter

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from fibrestudio import Fibres, InputError
from fibrestudio.fibres.read import Options, read_fibres
from fibrestudio.fibres.read.chain import chained
from fibrestudio.fibres.write import write_fibres
from tests.fibres import test_read_centres as centres
from tests.fibres import test_read_decks as decks
from tests.fibres import test_read_formats as formats
from tests.fibres import test_read_meshes as meshes
from tests.fibres import test_read_tables as tables

EFFORT = int(os.environ.get("FIBRESTUDIO_FUZZ", "1"))


def seeded(examples):
    return settings(
        max_examples=examples * EFFORT,
        derandomize=True,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )


WORDS = [
    *'\n\r\t ,;."#*@{}=-019e[]|\0µ²',
    *(
        "",
        "nan",
        "-1",
        "1e999",
        "1e29",
        "1e-300",
        "99999999999999999999",
        "1,000",
        "x",
        "x1",
        "r",
        "id",
        "[mm]",
        "[px]",
    ),
]
EDITS = st.lists(
    st.tuples(st.integers(0, 5000), st.sampled_from([0, 1, 1, 2, 5, 40]), st.sampled_from(WORDS)), max_size=4
)
OPTIONS = st.sampled_from(
    [
        *[{}] * 6,
        *(
            {"radius": 3.0},
            {"smooth": True},
            {"unit": "mm", "scale": 2.0},
            {"decimal": "comma"},
            {"group": "all"},
        ),
        *(
            {"columns": text}
            for text in ("x,y,z", "-,x0,y0,z0,x1,y1,z1", "radius=x", "fibre=-", "=", ",", "r")
        ),
        *({"encoding": name} for name in ("utf-16", "hex", "idna", "\0")),
        *({"format": name} for name in ("table", "xlsx", "amira", "abaqus", "swc")),
        {"separator": "space"},
        {"angles": "phi-from-plane", "angle_unit": "radians", "anchor": "start"},
    ]
)
SEEDS = {
    "a.csv": [*tables.SPELLINGS.values(), formats.TABLE, formats.CURVES],
    "b.csv": [*centres.SPELLINGS.values(), *centres.POINTS.values()],
    "b.inp": [decks.EMBEDDED, *decks.SPELLINGS.values()],
    "a.msh": [formats.GMSH, *(meshes.gmsh(version, order) for version in (2, 4) for order in ("", "<"))],
    "a.inp": [
        formats.DECK,
        formats.BEAMS.replace("*INCLUDE, INPUT=Nodes.inp", "*NODE\n1,0,0\n2,1,0\n3,2,0\n4,5,0"),
    ],
    "a.am": [formats.graph(), formats.graph("BINARY")],
    "a.swc": [formats.SWC],
}


def edited(content, edits):
    data = content if isinstance(content, bytes) else content.encode()
    for place, cut, word in edits:
        at = place % (len(data) + 1)
        data = data[:at] + word.encode() + data[at + cut :]
    return data


def check(path, data, **options):
    path.write_bytes(data)
    try:
        fibres = read_fibres(path, Options(**options)).fibres
    except InputError as error:
        assert str(error).startswith(f"{path}: ")
    else:
        assert len(fibres) and np.isfinite(fibres.volumes).all() and (fibres.lengths > 0).all()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", SEEDS)
@seeded(300)
@given(which=st.integers(0, 99), edits=EDITS, options=OPTIONS)
def test_a_damaged_file_gives_fibres_or_our_error(tmp_path, name, which, edits, options):
    check(tmp_path / name, edited(SEEDS[name][which % len(SEEDS[name])], edits), **options)


@seeded(150)
@given(
    name=st.sampled_from([*SEEDS, "a.xlsx"]), data=st.binary() | st.lists(st.sampled_from(WORDS)).map("".join)
)
def test_noise_gives_fibres_or_our_error(tmp_path, name, data):
    check(tmp_path / name, edited(data, []))


@pytest.mark.parametrize("name", ["a.vtk", "a.vtp"])
@seeded(4)
@given(edits=EDITS)
def test_a_damaged_mesh_gives_fibres_or_our_error(tmp_path, name, edits):
    write_fibres(tmp_path / name, tables.TWO, unit="mm")
    check(tmp_path / name, edited((tmp_path / name).read_bytes(), edits))


@seeded(30)
@given(edits=EDITS)
def test_a_damaged_workbook_gives_fibres_or_our_error(tmp_path, edits):
    rows = [tables.HEADER.strip().split(","), [0, 0, 0, 1, 1, 1, 0.1]]
    damaged = io.BytesIO()
    with (
        zipfile.ZipFile(tables.workbook(tmp_path / "a.xlsx", A=rows)) as old,
        zipfile.ZipFile(damaged, "w") as new,
    ):
        for name in old.namelist():
            new.writestr(name, edited(old.read(name), edits * ("sheet1" in name)))
    check(tmp_path / "b.xlsx", damaged.getvalue())


@seeded(150)
@given(
    seed=st.integers(0, 2**32),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,", "|."]),
    order=st.permutations(range(8)),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    end=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    title=st.sampled_from([[], ["Prüfung 7, 12.5.2021"], ["# made by a script", ""]]),
    style=st.sampled_from(["{:.3f}", "{:g}", "{:.6e}", '"{}"']),
)
def test_a_table_reads_the_same_however_it_is_saved(
    tmp_path, seed, marks, order, encoding, end, title, style
):
    values = np.random.default_rng(seed).integers(1, 99_999, (4, 8)) / 1000
    values[:, 6] = 0.125
    rows = [[*tables.HEADER.upper().strip().split(","), "other"]]
    rows += [[style.format(value).replace(".", marks[1]) for value in row] for row in values.tolist()]
    lines = [*title, *(marks[0].join(row[column] for column in order) for row in rows)]
    (tmp_path / "a.txt").write_bytes(end.join(lines).encode(encoding))
    assert read_fibres(tmp_path / "a.txt").fibres == Fibres.from_segments(
        values[:, :3], values[:, 3:6], 0.125
    )


@seeded(200)
@given(st.lists(st.tuples(st.integers(0, 11), st.integers(0, 11)).filter(lambda e: e[0] != e[1]), min_size=1))
def test_chains_use_every_edge_once_and_stop_only_at_ends_and_junctions(edges):
    lines = chained(np.arange(12.0)[:, None] * np.ones(3), np.array(edges))
    paths = [path.tolist() for path in np.split(lines.points[:, 0].astype(int), lines.offsets[1:-1])]
    distinct = {frozenset(edge) for edge in edges}
    assert Counter(frozenset(path[k : k + 2]) for path in paths for k in range(len(path) - 1)) == Counter(
        distinct
    )
    degree = Counter(node for edge in distinct for node in edge)
    for path in paths:
        assert all(degree[node] == 2 for node in path[1:-1])
        assert path[0] == path[-1] or 2 not in (degree[path[0]], degree[path[-1]])
    assert lines.joined == (max(degree.values()) > 2 or any(path[0] == path[-1] for path in paths))
