import io
import json
import subprocess
import sys
import zipfile
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fibrestudio import Family, InputError, Load, Result, solve
from fibrestudio.export import export
from fibrestudio.solver.runtime import memory
from tests.exports import subjects
from tests.exports.subjects import GLASS, assert_same

DOCUMENT = "fibrestudio.json"
TABLE = "x0 [mm],y0 [mm],z0 [mm],x1 [mm],y1 [mm],z1 [mm],radius [mm]\n"
TABLE += "0.0012,-0.0008,0.0003,0.0027,-0.0003,0.0011,4e-5\n"


def reopened(result, folder):
    result.save(folder / "saved.fsr")
    return Result.load(folder / "saved.fsr")


@cache
def sound():
    with TemporaryDirectory() as folder:
        subjects.result().save(Path(folder, "sound.fsr"))
        return Path(folder, "sound.fsr").read_bytes()


def altered(folder, edit=None, members=(), compression=zipfile.ZIP_STORED):
    """Write the sound file with its document edited, or some members replaced or (for None) left out."""
    with zipfile.ZipFile(io.BytesIO(sound())) as archive:
        contents = {name: archive.read(name) for name in archive.namelist()}
    if edit:
        edit(document := json.loads(contents[DOCUMENT]))
        contents[DOCUMENT] = json.dumps(document)
    with zipfile.ZipFile(folder / "altered.fsr", "w", compression) as archive:
        for name, data in {**contents, **dict(members)}.items():
            if data is not None:
                archive.writestr(name, data)
    return folder / "altered.fsr"


def npy(array):
    np.save(stream := io.BytesIO(), array)
    return stream.getvalue()


@pytest.mark.parametrize(
    "make",
    [
        subjects.result,
        subjects.awkward_result,
        lambda: solve(subjects.study(fibres=[], units=None)),
        lambda: solve(subjects.study(fibres=[Family(material=GLASS, listed=[])])),
        lambda: solve(
            subjects.study(
                fibres=[Family(material=GLASS, generate={"kind": "aligned", "count": 2, "fraction": 0.01})]
            )
        ),
    ],
)
def test_a_result_reopens_whole(tmp_path, make):
    result = make()
    assert_same(result, reopened(result, tmp_path))


def test_numpy_and_json_alone_read_it(tmp_path):
    subjects.result().save(tmp_path / "saved.fsr")
    with np.load(tmp_path / "saved.fsr", allow_pickle=False) as archive:
        document = json.loads(archive[DOCUMENT])
        displacement = archive[document["result"]["loads"][1]["displacement"]]
        radius = archive[document["sources"][0]["fibres"]["radius"]]
    assert document["format"] == 1 and document["study"]["box"]["cells"] == [4, 3, 2]
    assert np.array_equal(displacement, subjects.result()["torsion-x"].displacement)
    assert radius.tolist() == [0.04, 0.03, 0.02]


def test_it_solves_again_after_its_fibre_file_has_gone(tmp_path):
    (table := tmp_path / "fibres.csv").write_text(TABLE)
    result = solve(subjects.study(fibres=[Family(material=GLASS, file=table)]))
    result.save(tmp_path / "saved.fsr")
    table.unlink()
    again = Result.load(tmp_path / "saved.fsr")
    assert again.study.fibres[0].listed.radius == pytest.approx([0.04])  # in the study's µm
    assert solve(again.study)[0].strain_energy == pytest.approx(result[0].strain_energy, rel=1e-12)
    assert tmp_path.name.encode() not in (tmp_path / "saved.fsr").read_bytes()


@pytest.mark.parametrize("change", [Path.unlink, lambda path: path.write_text(TABLE.replace("4e-5", "1e-5"))])
def test_it_holds_the_fibres_that_were_solved_even_if_their_file_changes_first(tmp_path, change):
    (table := tmp_path / "fibres.csv").write_text(TABLE)
    result = solve(subjects.study(fibres=[Family(material=GLASS, file=table)]))
    change(table)
    assert reopened(result, tmp_path).study.fibres[0].listed.radius == pytest.approx([0.04])


def test_a_network_from_a_file_stays_a_network(tmp_path):
    rows = ["2,-0.5,0.7,1.2,-0.5,0.7,0.04", "2,-0.5,0.7,2.8,-0.4,0.7,0.04"]
    (table := tmp_path / "net.csv").write_text(
        "\n".join(["# joined: true", "x0,y0,z0,x1,y1,z1,radius", *rows])
    )
    result = solve(subjects.study(fibres=[Family(material=GLASS, file=table)]))
    assert solve(reopened(result, tmp_path).study)[0].strain_energy == pytest.approx(
        result[0].strain_energy, rel=1e-12
    )


def test_opening_reads_no_other_file_and_imports_nothing_that_draws(tmp_path):
    (other := tmp_path / "other.csv").write_text(TABLE)

    def point_elsewhere(document):
        first, second = document["study"]["fibres"]
        first.update(file=str(other), read={"curved_points": str(other)})
        second.update(mesh="/somewhere/else/../other.csv")

    code = """if True:
        import sys, fibrestudio
        opened = []
        sys.addaudithook(lambda event, details: event == "open" and opened.append(str(details[0])))
        first, second = fibrestudio.Result.load(sys.argv[1]).study.fibres
        assert first.file is None and first.read.curved_points is None and "somewhere" not in str(second.mesh)
        assert not [name for name in opened if "other.csv" in name]
        assert not [name for name in sys.modules if name.startswith(("vtk", "matplotlib", "PyQt", "trame"))]
    """
    subprocess.run([sys.executable, "-c", code, altered(tmp_path, point_elsewhere)], check=True)


def test_functions_are_kept_as_their_values_at_the_nodes_and_the_result_says_so(tmp_path):
    load = Load(
        name="varying",
        xmin={"displacement": lambda p: 0.01 * np.sin(p)},
        xmax={"traction": lambda p: 0.01 * p, "pressure": lambda p: 0.02 * p[:, 1] * p[:, 2]},
        zmax={"displacement": {"z": lambda p: 0.01 * np.sin(p[:, 2])}},
        body_force=lambda p: 0.01 * p[:, ::-1],
    )
    result = solve(subjects.study(loads=[load]))
    (warning,) = export("result", tmp_path / "first.fsr", result=result)
    again = Result.load(tmp_path / "first.fsr")
    assert_same(result.loads, again.loads)
    assert warning.startswith("varying:") and again.notes == (*result.notes, warning)
    # These forces are trilinear, and displacements are only needed at nodes, so nothing is lost.
    assert solve(again.study)[0].strain_energy == pytest.approx(result[0].strain_energy, rel=1e-9)
    assert reopened(again, tmp_path).notes == again.notes


@pytest.mark.filterwarnings("ignore:divide by zero")
def test_a_function_that_is_infinite_on_an_edge_does_not_stop_the_save(tmp_path):
    load = Load(xmin="clamped", xmax={"pressure": lambda p: 0.01 / np.sqrt(p[:, 2])})
    result = solve(subjects.study(loads=[load]))
    assert_same(result.loads, reopened(result, tmp_path).loads)


def test_it_opens_after_another_program_has_compressed_it(tmp_path):
    assert_same(subjects.result(), Result.load(altered(tmp_path, compression=zipfile.ZIP_DEFLATED)))


CLAIM = b"{'descr': '<f8', 'fortran_order': False, 'shape': (1000000, 1000000, 3), }\n"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"edit": lambda document: document.update(format=2)}, "format 2.*Upgrade"),
        ({"edit": lambda document: document["study"]["box"].update(cells=[9, 9, 9])}, "damaged.*cells"),
        ({"edit": lambda document: document["result"].update(volume_fraction="much")}, "volume_fraction"),
        ({"members": {DOCUMENT: None}}, "not a result file"),
        ({"members": {DOCUMENT: "[" * 100_000}}, "damaged"),
        ({"members": {"result/loads/0/stress.npy": None}}, "lacks.*stress"),
        ({"members": {"result/loads/0/stress.npy": npy(np.zeros((4, 3, 2, 5)))}}, "values of stress"),
        (
            {"members": {"result/loads/0/stress.npy": npy(np.array([print], dtype=object))}},
            "not a plain array",
        ),
        ({"members": {"result/fibres/points.npy": b"\x93NUMPY\1\0%c\0%b" % (len(CLAIM), CLAIM)}}, "claims"),
        ({"members": {"result/fibres/family.npy": npy(np.array([0, 0, 1, 7]))}}, "families"),
        (
            {"members": {"result/fibres/points.npy": bytes(2**25)}, "compression": zipfile.ZIP_DEFLATED},
            "would expand",
        ),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        Result.load(altered(tmp_path, **changes))


def test_what_is_no_result_or_too_large_is_refused(tmp_path, monkeypatch):
    subjects.study().save(tmp_path / "study.toml")
    for path, message in (
        (tmp_path / "study.toml", "not a result"),
        (tmp_path, "folder"),
        ("no.fsr", "Cannot read"),
    ):
        with pytest.raises(InputError, match=message):
            Result.load(path)
    path = altered(tmp_path)
    monkeypatch.setattr(memory, "available", lambda: 1000)
    with pytest.raises(InputError, match="GB of memory"):
        Result.load(path)


@settings(derandomize=True, max_examples=150, deadline=None, database=None)
@given(st.randoms(use_true_random=True), st.booleans())
def test_a_cut_file_is_refused_and_a_changed_byte_never_changes_a_number(random, cut):
    data = bytearray(sound())
    at = random.randrange(len(data))
    data[at] ^= random.randrange(1, 256)
    with TemporaryDirectory() as folder, suppress(InputError):
        Path(folder, "damaged.fsr").write_bytes(data[:at] if cut else data)
        assert_same(subjects.result(), Result.load(Path(folder, "damaged.fsr")))
        assert not cut


@settings(derandomize=True, max_examples=150, deadline=None, database=None)
@given(
    st.randoms(use_true_random=True),
    st.sampled_from([None, -1, 10**400, np.nan, "", "sampled", [], {}, [[]], True]),
)
def test_any_value_in_the_document_gives_a_result_or_our_own_error(random, value):
    def spoil(table):
        key = random.choice(list(table) if isinstance(table, dict) else range(len(table)))
        if isinstance(table[key], dict | list) and table[key] and random.random() < 0.85:
            return spoil(table[key])
        table[key] = value

    with TemporaryDirectory() as folder, suppress(InputError):
        result = Result.load(altered(Path(folder), spoil))
        assert json.dumps(result.summary(), allow_nan=False)


def test_the_same_result_gives_the_same_bytes(tmp_path):
    replace(subjects.result()).save(tmp_path / "again.fsr")
    assert (tmp_path / "again.fsr").read_bytes() == sound()


def test_a_file_of_format_1_opens_whole():
    """format-1.fsr must never be written again: it stands for the files that users keep."""
    result = Result.load(Path(__file__).with_name("format-1.fsr"))
    study, load = result.study, result["pull"]
    assert (study.title, study.units.length, study.model.law) == ("Format 1", "mm", "solid")
    rod, grain, aligned = study.fibres
    assert rod.listed.points.tolist() == [[0.25, 0.25, 0.5], [1.75, 0.25, 0.5]]
    assert (grain.mesh.name, aligned.generate.count) == ("grain.vtu", 1)
    assert [solid.cells.shape[1] for solid in result.solids] == [8, 4, 8]
    assert result.fibres.counts == (1, 0, 1) and result.warnings and "Python functions" in result.notes[-1]
    assert study.loads[0].xmax.traction(np.array([[2, 0.3, 0.6]])) == pytest.approx(np.array([[0.03, 0, 0]]))
    # Every phase has the matrix's constants, so the block is in a uniform tension of 0.03.
    strain = np.array([0.01, -0.0025, -0.0025])
    assert load.displacement == pytest.approx(result.grid.points() * strain, abs=1e-9)
    assert load.fibres.displacement == pytest.approx(result.fibres.points * strain, abs=1e-9)
    assert load.fibres.axial_stress == pytest.approx(0.03) and load.fibre_axial_strain == pytest.approx(0.01)
    for stress in (load.stress.reshape(-1, 6), *(solid.stress for solid in load.solids)):
        assert np.abs(stress - [0.03, 0, 0, 0, 0, 0]).max() < 1e-9
    assert load.faces["xmin"].force == pytest.approx([-0.03, 0, 0], abs=1e-9)
    assert load.strain_energy == pytest.approx(0.03 * 0.01) and load.residuals[-1] < 1e-11
    assert [len(source.fibres) for source in result.sources] == [1, 0, 1]
