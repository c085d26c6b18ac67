"""Abaqus decks as people write them by hand, and decks that embed their fibres in a block."""

import numpy as np
import pytest

from fibrestudio import Box, Family, Fibres, InputError
from fibrestudio.fibres.curves import with_whole_legs
from fibrestudio.study.placement import place
from tests.fibres.test_read_formats import read  # noqa: F401
from tests.studies import GLASS, study

# ruff: noqa: F811

PLAIN = """*Node
1, 0, 0, 0
2, 0, 1, 0
3, 0, 2, 0
4, 0, 5, 0
8, 2, 0, 0
9, 2, 0, 7
*Element, type=B31, elset=All
1, 1, 2
2, 2, 3
3, 3, 4
4, 8, 9
*Elset, elset=Long, generate
1, 3, 1
*Beam Section, elset=All, section=CIRC
0.1
"""
SPELLINGS = {
    "plain": PLAIN,
    "short parameters": PLAIN.replace("generate", "GEN")
    .replace("section=CIRC", "sect=cir")
    .replace("elset=", "els="),
    "short keywords": PLAIN.replace("*Beam Section", "*BEAM SEC").replace("*Element, type", "*Elem, ty"),
    "continued": PLAIN.replace(", generate", ",\n** why\n gen").replace(", section", ",\nsection"),
    "continued data": PLAIN.replace("3, 3, 4", "3, 3,\n4,"),
    "a comma before the data": PLAIN.replace("*Node", "*Node, nset=N,").replace("generate", "generate,"),
    "blank coordinates": PLAIN.replace("1, 0, 0, 0", "1,")
    .replace("4, 0, 5, 0", "4, , 5")
    .replace("2, 0, 7", "2,,7"),
    "parameters": "*Parameter\nd = 0.2  # mm\nr = d / 2; far = sqrt(3**2 + 4**2)\nshape = 'CIRC'\nodd = [1]\n"
    + PLAIN.replace("0.1", "<r>").replace("0, 5, 0", "0, <far>, 0").replace("=CIRC", "=<shape>"),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_every_spelling_gives_the_same_bar(read, name):
    found = read("a.inp", SPELLINGS[name], group="long")
    assert found.fibres == Fibres.from_polylines([[[0, y, 0] for y in (0, 1, 2, 5)]], 0.1)
    assert not found.warnings


@pytest.mark.parametrize("definition", ["s = 1", "r = len('a')", "r = 9**9**9", "r = 0.1\nr = r +"])
def test_a_parameter_with_no_value_is_named(read, definition):
    with pytest.raises(InputError, match=r"\*Beam Section in line \d+ uses <r>"):
        read("a.inp", f"*Parameter\n{definition}\n" + PLAIN.replace("0.1", "<r>"))


CORNERS = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)]
NODES = "".join(f"{k},{10 * x},{10 * y},{10 * z}\n" for k, (x, y, z) in enumerate(CORNERS, start=1))
BRICK = "*Element, type=C3D8R, elset=Host\n1,1,2,3,4,\n5,6,7,8\n"
EMBED = "*Embedded Element, host elset=Block-1.Host\nRods-1.Wires\n"
EMBEDDED = f"""*Part, name=Block
*Node
{NODES}{BRICK}*End Part
*Part, name=Rods
*Node
1,1,4,4
2,9,4,4
3,1,6,6
4,9,6,6
*Element, type=T3D2, elset=Wires
1,1,2
2,3,4
*Solid Section, elset=Wires
{np.pi * 0.2**2!r}
*End Part
*Assembly, name=A
*Instance, name=Block-1, part=Block
*End Instance
*Instance, name=Grip, part=Block
-10, 0, 0
*End Instance
*Instance, name=Rods-1, part=Rods
*End Instance
*Instance, name=Rig, part=Rods
30, 0, 0
*End Instance
{EMBED}*End Assembly
"""


@pytest.mark.parametrize(
    "embedding",
    [
        EMBED,
        '*EMBEDDED ELEM,\n HOST="Block-1".Host\nRods-1.1, A.Rods-1.2,\n',
        "*Elset, elset=H, instance=Block-1\n1\n*Elset, elset=F, instance=Rods-1, generate\n1, 2\n"
        "*Embedded Element, host elset=H, exterior tolerance=0.1\nF\n",
    ],
)
def test_only_embedded_lines_are_fibres_and_only_their_host_is_the_block(read, embedding):
    found = read("a.inp", EMBEDDED.replace(EMBED, embedding))
    assert found.fibres.starts.tolist() == [[1, 4, 4], [1, 6, 6]]
    assert found.host == ((0, 0, 0), (10, 10, 10))
    assert len(found.warnings) == 1 and "left out 2 line elements of rig" in found.warnings[0]


def test_a_group_is_held_against_what_the_deck_embeds(read):
    assert not read("a.inp", EMBEDDED, group="Rods-1.Wires").warnings
    rig = read("a.inp", group="rig.wires")
    assert rig.fibres.starts[:, 0].tolist() == [31, 31]
    assert "does not embed" in rig.warnings[0] and "reach out of the host" in rig.warnings[1]


def test_with_no_host_named_every_solid_is_the_host(read):
    found = read("a.inp", EMBEDDED.replace(", host elset=Block-1.Host", ""))
    assert found.host == ((-10, 0, 0), (20, 10, 10))


@pytest.mark.parametrize(
    ("kind", "nodes", "share"), [("C3D4", "1,2,4,5", "16.7"), ("C3D6", "1,2,4,5,6,8", "50")]
)
def test_a_host_that_is_no_box_is_a_warning(read, kind, nodes, share):
    found = read("a.inp", EMBEDDED.replace(BRICK, f"*Element, type={kind}, elset=Host\n1,{nodes}\n"))
    assert f"fill only {share} %" in found.warnings[-1]


def test_an_embedded_set_that_is_missing_is_refused(read):
    with pytest.raises(InputError, match=r"'rods-1\.wire', which is never defined"):
        read("a.inp", EMBEDDED.replace("Rods-1.Wires", "Rods-1.Wire"))


def divided(corners, elements):
    steps = np.arange((len(corners) - 1) * elements + 1) / elements
    return np.column_stack([np.interp(steps, np.arange(len(corners)), axis) for axis in corners.T])


@pytest.mark.parametrize("elements", [2, 7, 40])
def test_a_bent_bar_is_the_same_however_short_its_elements(read, elements):
    corners = np.array([[0, 0, 0], [6, 8, 0], [14, 2, 0], [14, 2, 10.0]])
    points = divided(corners, elements).round(4)
    deck = "*Node\n" + "".join(f"{k},{x},{y},{z}\n" for k, (x, y, z) in enumerate(points, start=1))
    deck += "*Element, type=T3D2\n" + "".join(f"{k},{k},{k + 1}\n" for k in range(1, len(points)))
    found = read("a.inp", deck, radius=4.0)
    made = study().replace(
        box=Box(origin=(-5, -5, -5), size=(25, 25, 25)), fibres=[Family(material=GLASS, listed=found.fibres)]
    )
    assert not found.warnings and place(made).fibres == Fibres.from_polylines([corners], 4.0)


def test_a_gentle_arc_beside_a_corner_keeps_its_points():
    angles = np.linspace(0, 1, 400)
    arc = 20 * np.column_stack([np.sin(angles), 1 - np.cos(angles), 0 * angles])
    fibres = Fibres.from_polylines([[[0, 0, 1], *arc]], 1.0)
    assert with_whole_legs(fibres) == fibres
