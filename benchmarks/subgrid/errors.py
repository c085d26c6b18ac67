"""Every reference that the sub-grid law is held against, and its error on each."""

import json
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.subgrid.layouts import layouts
from benchmarks.subgrid.make_references import FILE, MODULI
from fibrestudio import Study, homogenise, solve

MESHED = Path(__file__).parents[1] / "resolved"
CASES = Path(__file__).parents[2] / "tests/cases"


class Case(NamedTuple):
    name: str
    grids: list[Study]  # the same study on ever finer grids
    moduli: np.ndarray
    strains: np.ndarray | None  # of each fibre, in the first load case; None for a periodic cell
    left_out: bool

    def errors(self, study):
        """Return the relative error of each modulus, and of the fibres' strains against their 2-norm."""
        if self.strains is None:
            constants = homogenise(study).constants
            return np.array([constants[name] for name in MODULI]) / self.moduli - 1, np.zeros(0)
        result = solve(study)
        off = (result[0].fibre_axial_strain - self.strains) / np.linalg.norm(self.strains)
        return np.array([load.apparent_modulus for load in result.loads]) / self.moduli - 1, off


def periodic_cases():
    """Yield the cells that the voxel law solved, on grids whose cells are about 6, 3 and 1.5 radii wide."""
    references = json.loads(FILE.read_text())
    for layout in layouts():
        if layout.name in references:
            fineness = (1 / 3, 2 / 3, 4 / 3) if layout.name.startswith("lamina") else (1 / 6, 1 / 3, 2 / 3)
            grids = [layout.at(each, "subgrid") for each in fineness]
            yield Case(layout.name, grids, np.array(references[layout.name]["moduli"]), None, layout.left_out)


def meshed_cases():
    """Yield the boxes that NGSolve meshed, at 8 and 16 cells. Every fifth is left out."""
    for number, (name, reference) in enumerate(json.loads((MESHED / "references.json").read_text()).items()):
        study = Study.load(MESHED / "cases" / f"{name}.toml").edit("model.tolerance", 1e-3)
        moved = np.array([load["moved"]["apparent_modulus"] for load in reference["loads"]])
        # Finite elements err stiff, by about half of what the last order took off.
        moduli = np.array([load["apparent_modulus"] for load in reference["loads"]]) * (1 + moved / 2)
        strains = np.array(reference["loads"][0]["fibre_axial_strain"])
        bends = name in ("helix", "wavy")  # rods do not, and no constant can make up for it
        grids = [study.edit("box.cells", cells) for cells in (8, 16)]
        yield Case(name, grids, moduli, strains, bends or number % 5 == 1)


def boxes_with_known_answers():
    """Yield the meshed boxes of the acceptance cases. The single fibre is among `meshed_cases`."""
    for case in json.loads((CASES / "resolved.json").read_text()):
        if case["args"][3] == "16" and "single" not in case["args"][1]:
            *stretches, strains = (row[1] for row in case["expect"])
            study = Study.load(CASES / case["args"][1]).edit("model.tolerance", 1e-3)
            grids = [study.edit("box.cells", cells) for cells in (8, 16)]
            yield Case(
                Path(case["args"][1]).stem,
                grids,
                1 / np.array(stretches),
                np.array(strains),
                "planar" not in case["args"][1],
            )
