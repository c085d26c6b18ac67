"""The sub-grid law's formulas and constants. The theory page derives them."""

from dataclasses import dataclass

import numpy as np

from fibrestudio.arrays import Bools, Floats, norms
from fibrestudio.fibres.geometry import Fibres
from fibrestudio.fibres.joints import FREE, outward, tips
from fibrestudio.solver.domain.grid import Grid
from fibrestudio.solver.immersed.rods.law import RodLaw, bond_compliance, excess_young, stiffer_part
from fibrestudio.study import Material, Study
from fibrestudio.study.placement import Placement

# One set of constants, fitted together to fully meshed solutions (docs/background/accuracy.md).
REACH = 0.28  # the radius, in cells, beyond which the grid resolves the shear round a fibre
SHORT = 0.2  # the radius, in fibre lengths, beyond which that shear has died away
SCREEN = 2.2  # neighbours screen it beyond the radius a / √(SCREEN × fraction)
FLOOR = 0.11  # makes up for the cells' stiffening being spread beyond the fibre's surface
TIP = 0.25  # how far each end is lengthened, in radii, for the load that its end face takes
ENDS = 1.5  # the matrix's relaxation that two free ends hinder, for each radius over length
CROWD = 0.3  # the same for neighbours, for each unit of fraction; twice this if they have ends
FADE = 0.57  # the cell size, in radii, at which the grid resolves half of that hindrance

HOLLOW = 0.7  # the radius, in cells, above which a fibre's volume is spread over its disc, not its ring
LEAST_SEGMENTS = 8  # along a fibre, to follow the shear lag at its ends
MOST_REMOVED = 0.95  # of the matrix's axial stiffness within a debonded fibre; cells must stay solid
# No cell counts as fuller than this. It then is all but rigid beside the matrix, and more would
# only slow the solver. Rods keep all their volume.
FULLEST = 0.9


def rod_law(study: Study, placement: Placement, *, periodic: bool) -> RodLaw:
    fibres, grid, matrix = placement.fibres, Grid.of(study.box), study.matrix
    axial, slip = stiffer_part(study, excess_young(study)), bond_compliance(study, placement)
    # Where slip is at the interface, all of the fibre's stiffness lags, not only its excess.
    debonded = np.zeros(len(fibres))
    for index in np.unique(placement.family[slip > 0]):
        mine = placement.family == index
        around = 1 / (2 * np.pi * matrix.lame[1])  # the matrix's compliance, out to e times the radius
        debonded[mine] = share = slip[mine].mean() / (slip[mine].mean() + around)
        young = min(matrix.engineering[0], study.fibres[index].material.engineering[0])
        axial[index] += MOST_REMOVED * share * young
    lengthening = (TIP * fibres.radius * (1 - debonded))[:, None] * (placement.junctions == FREE)
    return RodLaw(
        iso=0 * axial,
        axial=axial,
        c=slip + grid_compliance(fibres, grid, matrix.lame[1], _free_ends(placement, grid, periodic)),
        overhang="wrap" if periodic else "squeeze",
        lengthening=lengthening if periodic else np.minimum(lengthening, _room_ahead(fibres, grid)),
        least_segments=LEAST_SEGMENTS,
        gripped=True,
    )


def _free_ends(placement: Placement, grid: Grid, periodic: bool) -> Floats:
    """Return the share of each piece's ends that are neither joined nor on a face."""
    free = placement.junctions == FREE
    if periodic:
        return free.mean(axis=1)
    local = tips(placement.fibres) - grid.origin
    depth = np.minimum(local, grid.size - local).min(axis=2)
    return (free * (depth / placement.fibres.radius[:, None]).clip(0, 1)).mean(axis=1)


def _room_ahead(fibres: Fibres, grid: Grid) -> Floats:
    """Return how far each tip could go on before it left the box."""
    local, direction = tips(fibres) - grid.origin, outward(fibres)
    gap = np.where(direction > 0, grid.size - local, local).clip(min=0)
    return np.divide(gap, np.abs(direction), out=np.full(gap.shape, np.inf), where=direction != 0).min(axis=2)


def _cell_size_squared(fibres: Fibres, grid: Grid) -> Floats:
    """Return the mean square of the cell's size across each fibre, in radii: (h / a)² for a cube."""
    steps = fibres.segment_vectors
    lengths = norms(steps)
    across = (lengths * (grid.spacing**2).sum() - norms(steps * grid.spacing) ** 2 / lengths) / 2
    return np.bincount(fibres.segment_fibres, across, len(fibres)) / fibres.lengths / fibres.radius**2


def grid_compliance(fibres: Fibres, grid: Grid, mu: float, free_ends: Floats) -> Floats:
    """Return the matrix's compliance between each fibre's surface and what the grid resolves.

    `free_ends` is the share of each fibre's two ends that lie in the matrix.
    """
    fraction = fibres.volumes.sum() / grid.volume
    cut_offs = (
        1 / (REACH**2 * _cell_size_squared(fibres, grid))
        + (free_ends * fibres.radius / (SHORT * fibres.lengths)) ** 2
        + SCREEN * fraction
    )
    return (np.log1p(1 / cut_offs) + FLOOR) / (4 * np.pi * mu)


def hindrance(fibres: Fibres, grid: Grid, free_ends: Floats) -> Floats:
    """Return by how much less the matrix relaxes round each fibre than round a lone endless one."""
    fraction = fibres.volumes.sum() / grid.volume
    crowding = ENDS * free_ends * fibres.radius / fibres.lengths + CROWD * (1 + free_ends) * fraction
    size = _cell_size_squared(fibres, grid)
    return crowding / (1 + crowding) * size / (size + FADE**2)


def ring_will_do(study: Study, placement: Placement) -> bool:
    """Say whether B's ring of samples can spread the fibres' volume: while the grid cannot see into it."""
    widest = placement.fibres.radius.max() / Grid.of(study.box).spacing.min()
    return bool(study.model.coupling == "surface" and widest <= HOLLOW)


@dataclass(frozen=True)
class Phase:
    """Fibres that share a material and a rod modulus."""

    material: Material
    rod_modulus: float
    hindrance: float  # the share by which ends and neighbours weaken Hill's tensor P
    pieces: Bools


def phases(study: Study, placement: Placement, law: RodLaw, *, periodic: bool) -> list[Phase]:
    fibres, grid, found = placement.fibres, Grid.of(study.box), []
    keys = [(family.material, float(axial)) for family, axial in zip(study.fibres, law.axial, strict=True)]
    hindered = hindrance(fibres, grid, _free_ends(placement, grid, periodic))
    for key in dict.fromkeys(keys):
        mine = np.array([key == other for other in keys])[placement.family]
        if mine.any():
            mean = float(np.average(hindered[mine], weights=fibres.volumes[mine]))
            # Ends and neighbours only hinder the matrix where the fibres are the stiffer.
            stiffer = key[0].engineering[0] >= study.matrix.engineering[0]
            found.append(Phase(*key, mean * stiffer, mine))
    return found


def polarisation(matrix: Material) -> Floats:
    """Return Hill's tensor S C⁻¹ for a cylinder along axis 1, in Mandel notation."""
    nu = matrix.engineering[1]
    eshelby = np.diag([0, 5 - 4 * nu, 5 - 4 * nu, 6 - 8 * nu, 4 - 4 * nu, 4 - 4 * nu])
    eshelby[1, 2] = eshelby[2, 1] = 4 * nu - 1
    eshelby[1:3, 0] = 4 * nu
    return eshelby / (8 - 8 * nu) @ np.linalg.inv(matrix.stiffness())


def contribution(matrix: Material, phase: Phase, fraction: Floats) -> tuple[Floats, Floats]:
    """Return what a unit volume of fibre along axis 1 does to cells that are `fraction` full.

    With N = (δC⁻¹ + (1 − φ)(1 − hindrance) P)⁻¹, it adds N, less what its rod carries, to the cell's
    stiffness, and P N ε to the strain in the matrix phase. Both are in Mandel notation.
    """
    excess = phase.material.stiffness() - matrix.stiffness()
    hill = polarisation(matrix) * (1 - phase.hindrance)
    whole = np.linalg.solve(np.eye(6) + (1 - fraction)[:, None, None] * (excess @ hill), excess[None])
    return whole - np.diag([phase.rod_modulus, 0, 0, 0, 0, 0]), hill @ whole
