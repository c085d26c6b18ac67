"""Where an Abaqus deck's answer will differ from fibrestudio's."""

from collections.abc import Iterator

import numpy as np

from fibrestudio.errors import InputError
from fibrestudio.solver.immersed.rods.mesh import segment_counts
from fibrestudio.study import Study
from fibrestudio.study.placement import Placement
from fibrestudio.study.settings import BBAR_ABOVE

# Abaqus's C3D8 is a B-bar brick. It has no standard one, and C3D8 at least shares its shape functions.
BRICKS = {"standard": "C3D8", "bbar": "C3D8", "enhanced": "C3D8I"}
_STIFF = 1.0  # a fibre's EA over a cell's Gh²; below this, the two couplings agree to 1 % in energy


def excess(study: Study, index: int) -> float:
    """Return a truss's modulus: the fibre's, less that of the matrix in which it lies."""
    matrix, fibre = study.matrix.engineering[0], study.fibres[index].material.engineering[0]
    return fibre - matrix if abs(fibre - matrix) > 1e-12 * matrix else 0.0


def differences(study: Study) -> Iterator[str]:
    """Say what the truss model leaves out of a study, or refuse one that it cannot stand for."""
    model, like = study.model, "enhanced" if study.element == "enhanced" else "bbar"
    if model.law == "voxel":
        yield (
            "The deck is the truss model, and holds none of this study's voxels, so expect other numbers. "
            f'For a like comparison, solve with law = "truss" and element = "{like}", on a grid whose cells '
            "are wider than the fibres."
        )
    elif model.law != "truss":
        yield (
            f"The deck is the truss model, not this study's {model.law} law, so expect other numbers. "
            f'For a like comparison, solve with law = "truss" and element = "{like}".'
        )
    elif study.element == "standard":
        yield (
            "Abaqus lacks this study's standard brick, and its C3D8 is softer: by little under a smooth "
            "load, but by 10 % or more in bending, or with stiff fibres in a rubbery matrix. For a like "
            'comparison, solve with element = "bbar". In CalculiX, C3D8 is the standard brick.'
        )
    if model.law == "truss" and model.coupling != "centreline":
        yield f"Embedded trusses grip the matrix on their centreline, not over this study's {model.coupling}."
    if model.dirichlet == "nitsche":
        yield "The deck imposes displacements at the nodes, not weakly as this study does."
    for index, family in enumerate(study.fibres):
        name = study.family_name(index)
        if family.mesh:
            raise InputError(
                f"{name} is a solid mesh, and the Abaqus deck holds fibres as trusses. Remove the family, or "
                "give its centrelines as a file."
            )
        if excess(study, index) < 0:
            raise InputError(
                f"{name} is softer than the matrix, and an embedded truss can only add stiffness. Remove "
                "the family, or export the effective stiffness as a material card."
            )
        if excess(study, index) == 0:
            yield f"{name} is no stiffer than the matrix along its axis, so the deck leaves it out."
        elif family.bond:
            yield f"{name} is perfectly bonded in the deck: embedded elements cannot slip."
    if study.element == "enhanced" and (reason := _strains_the_brick(study)):
        yield (
            f"With {reason}, the deck's C3D8I may be stiffer than this study's enhanced brick, by several "
            "per cent or more in bending and torsion."
        )


def _strains_the_brick(study: Study) -> str | None:
    """Return what, if anything, can take C3D8I over 1 % from the enhanced brick, which relaxes more."""
    spacing = np.divide(study.box.size, study.box.cells)
    if study.matrix.engineering[1] > BBAR_ABOVE + 1e-12:
        return "a nearly incompressible matrix"
    if min(study.box.cells) < 4:
        return "under 4 cells across the box"
    return "cells over 5 times as long as they are thin" if spacing.max() > 5 * spacing.min() else None


def coupling(study: Study, placed: Placement) -> Iterator[str]:
    """Warn of each family for which it matters that Abaqus ties a fibre to the matrix only at its nodes."""
    spacing, cells = np.divide(study.box.size, study.box.cells), study.model.fibre_cells
    cell = study.matrix.lame[1] * np.sort(spacing)[:2].prod()
    for index in np.unique(placed.family).tolist():
        fibres = placed.fibres.take(placed.family == index)
        stiffness = excess(study, index) * np.pi * fibres.radius.max() ** 2 / cell
        if stiffness > _STIFF:
            reason = f"a fibre is {stiffness:,.1f} times as stiff as a cell of the matrix"
        elif stiffness and cells and cells < segment_counts(fibres, spacing, 1, None).max():
            reason = "model.fibre_cells makes its trusses longer than the cells"
        else:
            continue
        yield (
            f"{study.family_name(index)}: {reason}, so the deck's answer may differ from the truss law's by "
            "several per cent or more. Abaqus ties a truss to the matrix only at its nodes, and fibrestudio "
            "all along it."
        )
