"""The voxel law in the studio: the check, comparisons, previews and forms."""

import pytest
from matplotlib.figure import Figure

from fibrestudio.export.abaqus.differences import differences
from tests.analysis.studies import steady_pace  # noqa: F401
from tests.studio.subjects import block, drag, settled

FAT = {"listed": [[0.2, 0.5, 0.5, 0.8, 0.5, 0.5, 0.1]]}


def voxels(*families):
    return block(*families, cells=20, model={"law": "voxel", "tolerance": 1e-4})


@pytest.mark.usefixtures("steady_pace")
def test_a_check_says_its_plan_then_its_verdict_and_goes_stale(make):
    studio, captions = make(block({**FAT, "material": {"young": 3.0, "poisson": 0.38}})), []
    live = studio.analyses.check
    studio.changed.connect(lambda _: captions.append(live.caption))
    assert "seconds is 0" in studio.forms.submit("check", "seconds", "0")
    studio.forms.submit("check", "seconds", "0.1")
    studio.forms.submit("check", "run")
    (header, rows), *_ = settled(studio).analyses.check.tables()
    assert any("will take" in text for text in captions) and not live.caption
    assert header[0] == "pull-x" and rows[0][:3] == ["apparent modulus (GPa)", "3", "3"]
    assert "within the check's own error" in live.status
    studio.edit("matrix.young", 4.0)
    assert "changed" in live.status and "out of date" in studio.plots.draw("check", Figure()).title


def test_each_side_of_a_comparison_with_voxels_has_a_grid_that_suits_it(make):
    studio = make(block(FAT))
    studio.comparison.choices()["With the voxel law"]()
    frame = settled(studio).frame()
    assert frame.other.result.grid.cells == (20, 20, 20)  # four across a diameter of 0.2
    assert (frame.other.name, frame.name) == ("voxel law, 20×20×20 cells", "subgrid law, 6×6×6 cells")
    studio.edit("fibres.0.listed", [[0.2, 0.5, 0.5, 0.8, 0.5, 0.5, 0.002]])
    assert "Check tab" in settled(studio).comparison.job.error

    studio = make(voxels(FAT))
    studio.comparison.with_law("subgrid")
    assert settled(studio).comparison.result.grid.cells == (16, 16, 16)


def test_a_drag_under_the_voxel_law_is_previewed_with_thin_fibres(make):
    studio = settled(make(voxels(FAT)))
    studio.solving.patience = 0.0
    studio.select(0, [0])
    drag(studio, (0.8, 0.5, 0.5), (0.7, 0.5, 0.7), release=False)
    assert "subgrid law" in settled(studio).frame().badge
    studio.pointer.release()
    assert settled(studio).result.study.model.law == "voxel"


def test_inputs_that_voxels_ignore_are_hidden_unless_they_are_in_the_way(make):
    studio = make(voxels(FAT))
    keys = (("block", "model.average"), ("block", "model.fibre_cells"), ("family", "fibres.0.bond"))
    assert not any(studio.forms.field(*key) for key in keys)
    assert "fibre-mesh" not in dict(studio.forms.field("convergence", "over").choices)
    assert "voxels" in next(differences(studio.study))
    studio.edit("fibres.0.bond", 5.0)
    assert studio.forms.field("family", "fibres.0.bond")
    studio.edit("model.law", "subgrid")
    assert all(studio.forms.field(*key) for key in keys)
