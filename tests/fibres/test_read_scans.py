"""What tracing programs export, and formats that are only named."""

import pytest

from fibrestudio import Fibres, InputError
from fibrestudio.fibres.read import NeedsOption
from tests.fibres.test_read_formats import read  # noqa: F401
from tests.fibres.test_read_tables import CLEAN, TWO, workbook

# ruff: noqa: F811

ROD = Fibres.from_segments([0, 0, 0], [3, 4, 0], 0.1)
WORDY = [["Fibre ID", "X Coord", "Y Coord", "Z Coord", "Outer diameter", "Mean grey value"]]
WORDY += [[1, 0, 0, 0, 0.2, 9], [1, 3, 4, 0, 0.2, 9]]


@pytest.mark.parametrize("separator", ["\t", ";", ",", "   "])
def test_names_may_have_spaces(read, tmp_path, separator):
    assert read("a.txt", "\n".join(separator.join(map(str, row)) for row in WORDY)).fibres == ROD
    assert read(workbook(tmp_path / "a.xlsx", Data=WORDY).name).fibres == ROD


@pytest.mark.parametrize("unit", [" [pix]", " (Pixels)", "_px", " / vox"])
def test_pixels_are_scaled_on_request(read, unit):
    table = f"fibre,x{unit},y{unit},z{unit},radius{unit}\n1,0,0,0,0.05\n1,1.5,2,0,0.05\n"
    assert "--scale" in read("a.csv", table).notes[0]
    assert read("a.csv", scale=2.0, unit="mm").fibres == ROD


def test_fijis_branches_are_a_network_and_a_curved_one_is_a_warning(read):
    header = (
        " ,Skeleton ID,Branch length,V1 x,V1 y,V1 z,V2 x,V2 y,V2 z,Euclidean distance,average intensity\n"
    )
    found = read("a.csv", header + "1,1,12,0,0,0,12,0,0,12,12\n2,1,7,12,0,0,12,3,4,5,7\n", radius=1.0)
    assert found.fibres.lengths.tolist() == [12, 5] and found.joined
    assert len(found.warnings) == 1 and "'Branch length' disagrees" in found.warnings[0]


def graph(tmp_path, second=(1, 0, 2, 20, "3,9")):
    axes = [f"{axis} Coord [nm]" for axis in "XYZ"]
    points = [[9, 2, 0, 0, 20], [5, 1, 30, 40, 0], [1, 1, 15, 20, 0], [7, 1, 0, 0, 0], [3, 2, 0, 0, 0]]
    sheets = {
        "Summary": [["Graph", "Number of Segments"], [0, 2]],
        "Segments": [
            ["Segment ID", "Node ID #1", "Node ID #2", "CurvedLength", "Point IDs"],
            [0, 0, 1, 50, "7,1,5"],
            second,
        ],
        "Points": [["Exported today"], ["Point ID", "thickness", *axes], *points],
        "Nodes": [["Node ID", *axes], [2, 0, 0, 20], [0, 0, 0, 0], [1, 30, 40, 0]],
    }
    return workbook(tmp_path / "a.xlsx", **sheets).name


def test_avizos_workbook_is_followed_by_its_ids(read, tmp_path):
    found = read(graph(tmp_path))
    assert found.fibres.lengths.tolist() == [50, 20] and found.fibres.radius.tolist() == [1, 2]
    assert (found.unit, found.joined, found.warnings) == ("nm", True, ())
    assert read("a.xlsx", columns="diameter=thickness").fibres.radius.tolist() == [0.5, 1]
    assert "segment row 3" in read(graph(tmp_path, (1, 0, 2, 29, "3,9"))).warnings[0]
    with pytest.raises(InputError, match=r"row 3, column Point IDs is '3\.9'"):
        read(graph(tmp_path, (1, 0, 2, 20, 3.9)))


def test_a_soma_is_no_fibre_and_parts_its_branches(read):
    soma = "1 1 0 0 0 6 -1\n2 1 0 -6 0 6 1\n3 1 0 6 0 6 1\n"
    found = read("a.swc", soma + "4 3 6 0 0 0.5 1\n5 3 56 0 0 0.5 4\n6 2 -30 0 0 0.25 1\n")
    assert found.fibres.lengths.tolist() == [56, 30] and found.fibres.radius.tolist() == [0.5, 0.25]
    assert found.joined and "soma (3 points" in found.notes[0]


@pytest.mark.parametrize(
    ("name", "content", "title"),
    [
        ("a.inp", "$ made by hand\n*NODE\n1,0,0,0\n*ELEMENT_BEAM\n1,1,1,2\n", "LS-DYNA"),
        ("a.key", "*NODE\n1,0,0,0\n", "LS-DYNA"),
        ("a.dat", "$ bulk\nGRID           1             0.0     0.0     0.0\n", "Nastran"),
        ("a.txt", "SOL 101\nCEND\nBEGIN BULK\n", "Nastran"),
        ("a.txt", "G21\nG1 F900 X5 Y20\nG1 X45 Y20 E2.0\n", "G-code"),
        ("a.gcode", "; a long thumbnail\n" * 9000, "G-code"),
        ("a.am", '# AmiraMesh 3D ASCII 2.0\nParameters {\n ContentType "HxLineSet"\n}\n', "Amira line set"),
        (
            "a.xml",
            '<?xml version="1.0"?>\n<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet">',
            "Excel 2003",
        ),
        ("a.dat", b"II*\0" + bytes(99), "an image"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_a_format_that_is_not_read_is_named(read, name, content, title):
    with pytest.raises(InputError, match=f"{title}.*not read") as caught:
        read(name, content)
    assert not isinstance(caught.value, NeedsOption)


def test_a_table_is_read_whatever_its_suffix(read):
    assert read("a.k", CLEAN).fibres == TWO
