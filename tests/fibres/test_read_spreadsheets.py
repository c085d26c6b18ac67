"""What a spreadsheet says outside its header and its rows of fibres must not be lost in silence."""

import numpy as np
import pytest

from fibrestudio import InputError
from tests.fibres.test_read_tables import CLEAN, HEADER, ROWS, TWO, WIDE, read  # noqa: F401

# ruff: noqa: F811

MICRONS = "0.5,0,0,3.5,4,0,500\n1,2.25,3,1,2.25,-4,1000\n"  # only the diameters
PLAIN = "x0,y0,z0,x1,y1,z1,diameter\n"
IN_MM = {
    "two clauses": "Coordinates in mm; diameters in µm\n" + PLAIN + MICRONS,
    "brackets": "Units: mm (diameter in um)\n" + PLAIN + MICRONS,
    "two lines": "# units: mm\n# fibre diameter [µm]\n" + PLAIN + MICRONS,
    "a statistic": "Units: mm\nMean diameter (µm),750\n" + PLAIN + WIDE,
    "merged cells": "Start (mm),,,End (mm),,,Diameter (µm)\nx,y,z,x,y,z,\n" + MICRONS,
    "a row above": "mm,mm,mm,mm,mm,mm,µm\n" + PLAIN + MICRONS,
    "a column": HEADER.strip() + ",Unit\n0.5,0,0,3.5,4,0,0.25,mm\n1000,2250,3000,1000,2250,-4000,500,um\n",
    "twice the radius": "Units: mm\n" + PLAIN.replace("diameter", "2r") + WIDE,
    "a subscript": "Units: mm\n" + PLAIN.replace("diameter", "d_f (µm)") + MICRONS,
}


@pytest.mark.parametrize("table", IN_MM.values(), ids=IN_MM)
def test_units_outside_the_header_are_converted(read, table):
    found = read(table)
    assert (found.unit, found.warnings) == ("mm", ())
    np.testing.assert_allclose(found.fibres.points, TWO.points)
    np.testing.assert_allclose(found.fibres.radius, TWO.radius)


def test_what_only_looks_like_a_unit_is_passed_over(read):
    assert read("Positions in May, in a rig\n" + CLEAN).unit is None
    assert read(HEADER.strip() + ",unit\n" + ROWS.replace("\n", ",B7\n")).fibres == TWO


def test_a_row_that_lacks_its_unit_is_named(read):
    with pytest.raises(InputError, match=r"line 3 .* for its unit"):
        read(IN_MM["a column"].replace(",um", ",?"))


def test_a_voxel_size_in_the_title_is_pointed_out_until_it_is_settled(read):
    assert "--scale" in read("Voxel size: 2 um\n" + CLEAN).warnings[0]
    assert not read("Voxel size: 2 um\n" + CLEAN, unit="um").warnings


@pytest.mark.parametrize(
    "table",
    [
        CLEAN + "\n1.5,2.25,3,4.5,6.25,-4,0.75\n",
        "id,"
        + HEADER
        + "1,0.5,0,0,3.5,4,0,0.25\n2,1,2.25,3,1,2.25,-4,0.5\nØ,0.75,1.125,1.5,2.25,3.125,-2,0.375",
    ],
    ids=["sum", "mean"],
)
def test_a_row_of_totals_is_no_fibre(read, table):
    found = read(table)
    assert found.fibres == TWO
    assert "totals" in found.warnings[0]


def test_a_fibre_midway_between_the_others_is_kept(read):
    assert len(read(CLEAN + "0.75,1.125,1.5,2.25,3.125,-2,0.375\n").fibres) == 3


def test_segments_of_one_label_are_chained_in_any_order(read):
    rows = "1,0,0,0,1,0,0,.1\n2,1,0,0,1,2,0,.2\n1,3,0,0,2,0,0,.1\n2,1,2,0,1,5,0,.2\n1,1,0,0,2,0,0,.1\n"
    found = read("fibre," + HEADER + rows)
    assert (found.fibres.lengths.tolist(), found.fibres.radius.tolist()) == ([3, 5], [0.1, 0.2])
    assert not found.joined


def test_rows_of_nan_part_polylines(read):
    found = read("x,y,z,r\n0.5,0,0,.25\n3.5,4,0,.25\nNaN,NaN,NaN,NaN\n1,2.25,3,.5\n1,2.25,-4,.5\n")
    assert found.fibres == TWO


def test_a_repeated_fibre_is_named_but_crossing_ones_are_not(read):
    assert "counts twice, at line 4." in read(CLEAN + "3.5,4,0,0.5,0,0,0.25\n").warnings[0]
    assert not read(HEADER + "0,0,0,1,1,0,.1\n0,1,0,1,0,0,.1\n").warnings
