"""Tables of centres and directions. The fibres are known first, and the tables are made from them."""

import numpy as np
import pytest

from fibrestudio import InputError
from fibrestudio.fibres.read import NeedsOption
from tests.fibres.test_read_tables import HEADER, read  # noqa: F401

# ruff: noqa: F811

STARTS = np.array([[20, 30, 40], [50, 60, 20], [70, 25, 65], [5, 6, 7.0]])
SPANS = np.array([[2, 3, 6], [-4, 4, 7], [0, -6, 8], [-1, -4, 8.0]])
LENGTHS = np.array([7, 9, 10, 9.0])
CENTRES, UNITS = STARTS + SPANS / 2, SPANS / LENGTHS[:, None]
POLAR, AZIMUTH = np.degrees(np.arccos(UNITS[:, 2])), np.degrees(np.arctan2(SPANS[:, 1], SPANS[:, 0]))
RADIANS = np.radians([POLAR, AZIMUTH])
GLASS = np.array(["glass"] * 4)


def table(header, *columns, separator=","):
    """Return a table whose last column is the radius 0.5."""
    blocks = [np.reshape(each, (len(each), -1)).tolist() for each in columns]
    rows = [[*(cell for part in parts for cell in part), 0.5] for parts in zip(*blocks, strict=True)]
    return "".join(separator.join(map(str, row)) + "\n" for row in [header.split(","), *rows])


def by_vector(header, **how):
    return table(header, CENTRES, UNITS, LENGTHS, **how)


def by_angles(header, first, second, **how):
    return table(header, CENTRES, first, second, LENGTHS, **how)


SPELLINGS = {
    **{
        f"{v}x": by_vector(f"x,y,z,{v}x,{v}y,{v}z,length,radius")
        for v in ("p", "d", "u", "n", "t", "e", "dir_")
    },
    "axis": by_vector("cx,cy,cz,ax,ay,az,L,R"),
    "numbered": by_vector("xc,yc,zc,p1,p2,p3,len,r"),
    "uvw": by_vector("pos_x,pos_y,pos_z,u,v,w,fiber_length,r"),
    "p is the point": by_vector("px,py,pz,dx,dy,dz,l,r"),
    "words": by_vector(
        "Center X,Center Y,Center Z,Direction X,Direction Y,Direction Z,Length,R", separator="\t"
    ),
    "german": by_vector("mid_x,mid_y,mid_z,x_dir,y_dir,z_dir,Länge,r", separator=";").replace(".", ","),
    "any order": table("length,nx,ny,nz,centroid x,centroid y,centroid z,r", LENGTHS, UNITS, CENTRES),
    "merged cells": "Centre,,,Direction,,,,\n" + by_vector("x,y,z,x,y,z,length,r"),
    "not normalised": table("x,y,z,px,py,pz,length,r", CENTRES, 3 * SPANS, LENGTHS),
    "half length": table("x,y,z,px,py,pz,half_length,r", CENTRES, UNITS, LENGTHS / 2),
    "from the start": table("x0,y0,z0,dx,dy,dz,length,r", STARTS, UNITS, LENGTHS),
    "a span": table("start x,start y,start z,dx,dy,dz,r", STARTS, SPANS),
    "a span round the centre": table("cx,cy,cz,dx,dy,dz,r", CENTRES, SPANS),
    "p is the other end": table("x,y,z,px,py,pz,length,r", STARTS, STARTS + SPANS, LENGTHS),
    "ids": table("id,name,x,y,z,px,py,pz,length,r", np.arange(4), GLASS, CENTRES, UNITS, LENGTHS),
    "a material": table("fibre,x,y,z,theta,phi,length,r", GLASS, CENTRES, POLAR, AZIMUTH, LENGTHS),
    "a name": table("name,x,y,z,theta,phi,length,r", GLASS, CENTRES, POLAR, AZIMUTH, LENGTHS),
    "greek": by_angles("x,y,z,θ (°),φ (°),length,r", POLAR, AZIMUTH),
    "radians": by_angles("x,y,z,theta_rad,phi_rad,length,r", *RADIANS),
    "a title": "# angles in radians\n" + by_angles("x,y,z,theta,phi,length,r", *RADIANS),
    "a row of units": by_angles("x,y,z,theta,phi,length,r\n,,,rad,rad,,", *RADIANS),
    "elevation": by_angles("x,y,z,Azimuth [deg],Elevation [deg],length,r", AZIMUTH, 90 - POLAR),
    "polar": by_angles("x,y,z,theta,polar angle,length,r", AZIMUTH, POLAR),
    "avizo": by_angles(
        "BaryCenterX,BaryCenterY,BaryCenterZ,OrientationPhi,OrientationTheta,Length3d,Width3d", POLAR, AZIMUTH
    ).replace(",0.5\n", ",1\n"),
}


def check(found):
    np.testing.assert_allclose(found.fibres.starts, STARTS, atol=1e-12)
    np.testing.assert_allclose(found.fibres.ends, STARTS + SPANS, atol=1e-12)
    assert found.fibres.radius == pytest.approx(0.5)


@pytest.mark.parametrize("name", SPELLINGS)
def test_every_spelling_gives_the_same_fibres(read, name):
    check(found := read(SPELLINGS[name]))
    assert not found.warnings


def test_a_note_says_which_angle_is_which(read):
    said = " ".join(read(SPELLINGS["a name"]).notes)
    assert "theta as the angle from z, in degrees, and phi as the angle round z" in said
    assert all(flag in said for flag in ("--angles", "--angle-unit", "--anchor"))


@pytest.mark.parametrize(
    ("theta", "phi", "options"),
    [
        (AZIMUTH % 360, POLAR, {"angles": "phi-from-z"}),
        (90 - POLAR, AZIMUTH, {"angles": "theta-from-plane"}),
        (*np.radians([AZIMUTH, 90 - POLAR]), {"angles": "phi-from-plane", "angle_unit": "radians"}),
        (AZIMUTH, POLAR, {"columns": "polar=phi"}),
    ],
)
def test_options_change_the_convention(read, theta, phi, options):
    check(found := read(by_angles("x,y,z,theta,phi,length,r", theta, phi), **options))
    assert not found.warnings


@pytest.mark.parametrize(("angles", "flag"), [(RADIANS, "--angle-unit"), ((AZIMUTH, POLAR), "--angles")])
def test_what_only_the_numbers_show_is_a_warning(read, angles, flag):
    check(found := read(by_angles("x,y,z,theta,phi,length,r", *angles)))
    assert len(found.warnings) == 1 and flag in found.warnings[0]


@pytest.mark.parametrize(
    ("content", "option"),
    [
        (by_angles("x,y,z,theta,phi,length,r", POLAR - 90, AZIMUTH), "angles"),
        (by_angles("x,y,z,theta,phi,length,r", [0, 1, 2, 3], [3, 0, 5, 1]), "angle_unit"),
        (table("x,y,z,dx,dy,dz,r", STARTS, SPANS), "anchor"),
        (table("x,y,z,px,py,pz,r", CENTRES, UNITS), "columns"),
        (table("name,x,y,z,theta,phi,r", GLASS, CENTRES, POLAR, AZIMUTH), "columns"),
    ],
)
def test_what_the_table_leaves_open_is_asked(read, content, option):
    with pytest.raises(NeedsOption) as caught:
        read(content)
    assert caught.value.option == option


def test_a_point_may_be_the_start(read):
    check(read(table("x,y,z,px,py,pz,length,r", STARTS, UNITS, LENGTHS), anchor="start"))


def test_a_length_is_converted_to_the_unit_of_the_centre(read):
    check(read(table("x [mm],y [mm],z [mm],px,py,pz,length [um],r [mm]", CENTRES, UNITS, 1000 * LENGTHS)))


def test_one_angle_is_enough_in_a_plane(read):
    found = read("x,y,angle,length,r\n0,0,30,4,0.1\n")
    assert found.fibres.ends[0] == pytest.approx([np.sqrt(3), 1, 0])


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("1,1,1,0,0,0,5,1", "zero in line 6"),
        ("1,1,1,1,0,0,,1", "line 6, column L is empty"),
        ("1,1,1,1,0,0,-5,1", "-5"),
    ],
)
def test_a_bad_row_is_named(read, row, message):
    with pytest.raises(InputError, match=message):
        read(SPELLINGS["axis"] + row)


PATH = np.array([STARTS[k] + share * SPANS[k] for k in range(4) for share in (0, 0.5, 1)])
OWNER = np.repeat(np.arange(4), 3)
POINTS = {
    "tangent": table("fibre,x,y,z,px,py,pz,r", OWNER, PATH, UNITS[OWNER]),
    "and a length": table("id,x,y,z,tx,ty,tz,length,r", OWNER, PATH, UNITS[OWNER], LENGTHS[OWNER]),
    "names": table(
        "name,x,y,z,tx,ty,tz,length,r",
        np.repeat(["ab", "cd", "ef", "gh"], 3),
        PATH,
        UNITS[OWNER],
        LENGTHS[OWNER],
    ),
    "angles": table("id,x,y,z,theta,phi,r", OWNER, PATH, POLAR[OWNER], AZIMUTH[OWNER]),
    "displacements": table("id,x,y,z,ux,uy,uz,r", OWNER, PATH, PATH[::-1] / 999),
    "arc length": table("fibre,x,y,z,length,r", OWNER, PATH, np.outer(LENGTHS, [0, 0.5, 1]).ravel()),
    "gaps": table("fibre,x,y,z,tx,ty,tz,length,r", OWNER, PATH, np.full((12, 4), "n/a")),
}


@pytest.mark.parametrize("name", POINTS)
def test_points_with_tangents_stay_points(read, name):
    check(found := read(POINTS[name]))
    assert len(found.fibres.points) == 12 and not found.warnings


def test_fibres_in_a_row_are_not_taken_for_points_of_one(read):
    rows = "".join(f"glass,{x},0,0,1,0,0,10,0.5\n" for x in (0, 12, 24))
    assert read("name,x,y,z,px,py,pz,length,r\n" + rows).fibres.lengths.tolist() == [10, 10, 10]
    close = "".join(f"{3 * k},{k / 9},0,1,0,0,10,0.01\n" for k in range(5))
    assert len(read("x,y,z,px,py,pz,length,r\n" + close).fibres) == 5


@pytest.mark.parametrize(
    ("content", "line"),
    [
        ("length," + HEADER + "5,0,0,0,3,4,0,1\n6,0,0,9,3,4,9,1\n", "line 3:"),
        ("fibre,x,y,z,Length,r\n1,0,0,0,50,1\n1,3,4,0,50,1\n", "lines 2, 3:"),
    ],
)
def test_a_length_that_disagrees_is_a_warning(read, content, line):
    (warning,) = read(content).warnings
    assert line in warning and "points give 5." in warning


def test_an_end_that_is_always_a_unit_vector_is_a_warning(read):
    assert "dx=x1,dy=y1,dz=z1" in read(table(HEADER.strip(), CENTRES, UNITS)).warnings[0]
