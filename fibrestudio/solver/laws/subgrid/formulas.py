"""The sub-grid law's formulas and constants. The theory page derives them."""

from dataclasses import dataclass

import numpy as np

from fibrestudio.arrays import Bools, Floats, norms
from fibrestudio.fibres.geometry import Fibres
from fibrestudio.fibres.joints import FREE, outward, tips
from fibrestudio.solver.domain.grid import Grid
from fibrestudio.solver.immersed.rods.law import RodLaw, bond_compliance, excess_young, stiffer_part
from fibrestudio.solver.laws.subgrid.lamina import Lamina, lamina_of
from fibrestudio.solver.physics.tensors import COLUMNS, COMPONENT, ROWS
from fibrestudio.study import Material, Study
from fibrestudio.study.placement import Placement

# The fitted constants, from benchmarks/subgrid/fit.py. A further step of it moves each by 8 % at most, and
# leaves sparse planar fibres just over 1.5 % too soft.
REACH = 0.29  # the radius, in cells, beyond which the grid resolves the shear round a fibre
SHORT = 0.158  # the radius, in fibre lengths, beyond which that shear has died away
SCREEN = 2.59  # neighbours screen it beyond the radius a / √(SCREEN × fraction)
TIP = 0.47  # how far each end is lengthened, in radii, for the load that its end face takes
ENDS = 0.6  # the matrix's relaxation that two free ends hinder, for each radius over length
ZETA = 0.3  # ζ over the fraction, for fibres that make no lamina
ETA = 0.98  # the same for η
SWELL = 0.6  # and for the hindrance of swelling, which crossing fibres add to
CLOSE_ACROSS = 4.26  # what near contacts add to the hindrance across the fibres, for each unit of ζ
CLOSE_ALONG = 1.67  # the same for shear along them
FADE = 0.54  # the cell size, in radii, at which the grid resolves half of a fibre's surroundings
GRAIN = 0.39  # the hindrance that the grid's own bricks add when it resolves them all
BLUR = 0.87  # the width, in cells, of the blur through which the grid sees a lamina's pattern

# FLOOR is set, not fitted. It trades against TIP, and the fit would raise it to about 0.27 for a small gain,
# which leaves sparse planar fibres over 1.5 % too soft.
FLOOR = 0.23  # makes up for the cells' stiffening being spread beyond the fibre's surface
MOST_ZETA, MOST_ETA = 0.35, 0.6  # their sum must stay below 1, or holes would leave a cell no stiffness
MOST_HINDRANCE = 0.8
HOLLOW = 0.7  # the radius, in cells, above which a fibre's volume is spread over its disc, not its ring
LEAST_SEGMENTS = 8  # along a fibre, to follow the shear lag at its ends
MOST_REMOVED = 0.95  # of the matrix's axial stiffness within a debonded fibre; cells must stay solid
# No cell counts as fuller than this. It then is all but rigid beside the matrix, and more would
# only slow the solver. Rods keep all their volume.
FULLEST = 0.9

_R = 0.5**0.5
_PARTS = np.array([[0, _R, _R, 0, 0, 0], [0, _R, -_R, 0, 0, 0], *np.eye(6)[[3, 5, 4]]])  # of Hill's tensor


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
    reached = lengthening if periodic else np.minimum(lengthening, _room_ahead(fibres, grid))
    wanted = (TIP * fibres.radius[:, None] * (placement.junctions == FREE)).sum()
    cut_short = (lengthening - reached).sum() / wanted if wanted else 1.0
    free_ends = _free_ends(placement, grid, periodic)
    unresolved = grid_compliance(fibres, grid, matrix.lame[1], free_ends, cut_short)
    return RodLaw(
        iso=0 * axial,
        axial=axial,
        c=slip + unresolved,
        overhang="wrap" if periodic else "squeeze",
        lengthening=reached,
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


def grid_compliance(fibres: Fibres, grid: Grid, mu: float, free_ends: Floats, cut_short: float) -> Floats:
    """Return the matrix's compliance between each fibre's surface and what the grid resolves.

    `free_ends` is the share of each fibre's two ends that lie in the matrix. `cut_short` is the share of
    all the tips' lengthening that the faces prevent. Those tips still take their load, by a harder grip.
    """
    fraction = fibres.volumes.sum() / grid.volume
    cut_offs = (
        1 / (REACH**2 * _cell_size_squared(fibres, grid))
        + (free_ends * fibres.radius / (SHORT * fibres.lengths)) ** 2
        + SCREEN * fraction
    )
    return (np.log1p(1 / cut_offs) + FLOOR * (1 - cut_short)) / (4 * np.pi * mu)


def hindrance(
    matrix: Material, fibre: Material, lamina: Lamina | None, fraction: float, ends: float, seen: float
) -> Floats:
    """Return by how much less the matrix relaxes round a fibre than round a lone endless one.

    There is a value for swelling across the fibre, for shear across it and for shear along it. The terms in
    ζ and η are Torquato's three-point estimates for a lamina. `seen` is the share that the grid resolves.
    """
    (k, g, _), (k_f, g_f, g_along) = _plane_moduli(matrix), _plane_moduli(fibre)
    swelling = (k_f - k) / (k_f + g)  # each contrast is 0 for the matrix's own material, and 1 if rigid
    across = (g_f - g) / (g_f + g * k / (k + 2 * g))
    along = (g_along - g) / (g_along + g)
    stiffer = np.array([across, across, along]).clip(min=0)
    zeta, eta = (lamina.zeta, lamina.eta) if lamina else (ZETA * fraction, ETA * fraction)
    zeta, eta, soft = min(zeta, MOST_ZETA), min(eta, MOST_ETA), 2 * g / (k + 2 * g)
    crowded = np.array(
        [soft * across * zeta, soft / 2 * swelling * zeta + (1 - soft) ** 2 * across * eta, along * zeta]
    )
    if lamina:  # parallel fibres nearly touch along whole lines, and others only at points
        crowded *= 1 + np.array([CLOSE_ACROSS, CLOSE_ACROSS, CLOSE_ALONG]) * zeta * stiffer**2
    else:
        crowded[0] += SWELL * fraction * stiffer[0]
    by_the_grid = GRAIN * seen * np.array([max(swelling, 0), 0, stiffer[2]])
    return np.minimum((1 - seen) * (crowded + ends * stiffer) - by_the_grid, MOST_HINDRANCE)


def _plane_moduli(material: Material) -> tuple[float, float, float]:
    """Return the plane-strain bulk modulus across axis 1, and the shear moduli across and along it."""
    C = material.stiffness()
    return (C[1, 1] + C[1, 2]) / 2, C[3, 3] / 2, C[5, 5] / 2


def ring_will_do(study: Study, placement: Placement) -> bool:
    """Say whether B's ring of samples can spread the fibres' volume: while the grid cannot see into it."""
    widest = placement.fibres.radius.max() / Grid.of(study.box).spacing.min()
    return bool(study.model.coupling == "surface" and widest <= HOLLOW)


@dataclass(frozen=True)
class Phase:
    """Fibres that share a material and a rod modulus."""

    material: Material
    rod_modulus: float
    hindrance: Floats  # the shares by which ends and neighbours weaken the three parts of Hill's tensor P
    pieces: Bools
    lamina: Lamina | None  # if its pattern makes some directions across the fibres the stiffer


def phases(study: Study, placement: Placement, law: RodLaw, *, periodic: bool) -> list[Phase]:
    fibres, grid, found = placement.fibres, Grid.of(study.box), []
    keys = [(family.material, float(axial)) for family, axial in zip(study.fibres, law.axial, strict=True)]
    fraction, size = fibres.volumes.sum() / grid.volume, _cell_size_squared(fibres, grid)
    lamina = lamina_of(fibres, grid, BLUR)
    ends = ENDS * _free_ends(placement, grid, periodic) * fibres.radius / fibres.lengths
    seen = 1 / (1 + (size / FADE**2) ** 2)
    for material, axial in dict.fromkeys(keys):
        mine = np.array([(material, axial) == other for other in keys])[placement.family]
        if mine.any():
            means = np.average([ends[mine], seen[mine]], axis=1, weights=fibres.volumes[mine])
            hindered = hindrance(study.matrix, material, lamina, fraction, *means)
            stiffer = _plane_moduli(material)[1] >= study.matrix.lame[1]
            found.append(Phase(material, axial, hindered, mine, lamina if stiffer else None))
    return found


def polarisation(matrix: Material, twofold: complex = 0, fourfold: complex = 0) -> Floats:
    """Return Hill's tensor P for a cylinder along axis 1, in Mandel notation.

    Its parts are the strains that a unit of stress gives: swelling across the fibre, two shears across it
    and two along it. A lamina's pattern adds terms with twofold and fourfold symmetry.
    """
    lame_lambda, mu = matrix.lame
    stretch, shear = 1 / (lame_lambda + 2 * mu), 1 / mu

    def turned(z: complex) -> Floats:
        return np.array([[z.real, z.imag], [z.imag, -z.real]])

    P = np.zeros((5, 5))
    P[0, 0] = stretch / 2
    P[0, 1:3] = P[1:3, 0] = stretch / 2 * turned(twofold)[0]
    P[1:3, 1:3] = (stretch + shear) / 4 * np.eye(2) + (stretch - shear) / 4 * turned(fourfold)
    P[3:, 3:] = shear / 4 * (np.eye(2) + turned(twofold))
    return _PARTS.T @ P @ _PARTS


def contribution(
    matrix: Material, phase: Phase, fraction: Floats, lamina: Lamina | None = None
) -> tuple[Floats, Floats]:
    """Return what a unit volume of fibre along axis 1 does to cells that are `fraction` full.

    With N = (δC⁻¹ + (1 − φ)(1 − hindrance) P)⁻¹, it adds N, less what its rod carries, to the cell's
    stiffness, and P N ε to the strain in the matrix phase. Both are in Mandel notation.
    """
    excess = phase.material.stiffness() - matrix.stiffness()
    kept = _PARTS.T @ np.diag(np.sqrt(1 - phase.hindrance)[[0, 1, 1, 2, 2]]) @ _PARTS
    pattern = (lamina.twofold, lamina.fourfold) if lamina else ()
    hill = kept @ polarisation(matrix, *pattern) @ kept
    whole = np.linalg.solve(np.eye(6) + (1 - fraction)[:, None, None] * (excess @ hill), excess[None])
    return whole - np.diag([phase.rod_modulus, 0, 0, 0, 0, 0]), hill @ whole


def pattern_contribution(matrix: Material, phase: Phase, fraction: Floats) -> tuple[Floats, Floats]:
    """Return what a lamina's pattern adds to each of those, in the box's axes."""
    assert phase.lamina is not None
    axes = (np.arange(3) - phase.lamina.axis) % 3  # the fibre's own number for x, y and z
    order = COMPONENT[axes[ROWS], axes[COLUMNS]]
    added = np.subtract(
        contribution(matrix, phase, fraction, phase.lamina), contribution(matrix, phase, fraction)
    )
    stiffness, strain = added[..., order[:, None], order]
    return stiffness, strain
