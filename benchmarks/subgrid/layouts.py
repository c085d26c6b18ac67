"""The periodic cells that the sub-grid law is fitted to and tested on. Every fifth is left out of the fit."""

from math import pi, sqrt
from typing import NamedTuple

from fibrestudio import Study

RADIUS = 1 / 24  # of the short fibres, in a unit cube
CARBON = {"young": 77, "poisson": 0.2, "young_transverse": 5, "poisson_transverse": 0.25, "shear_axial": 5}
MOULDED = {"orientation": "tensor", "tensor_diagonal": (0.75, 0.2, 0.05)}
LOOSE = {"orientation": "tensor", "tensor_diagonal": (0.55, 0.35, 0.1)}
ALIGNED, PLANAR, RANDOM = ({"orientation": name} for name in ("aligned", "planar", "isotropic"))

# Fraction, length over diameter, orientation, fibre over matrix modulus, the matrix's Poisson's ratio.
SHORT = [
    (0.15, 20, MOULDED, 24, 0.35),
    (0.28, 15, MOULDED, 24, 0.40),
    (0.10, 20, RANDOM, 40, 0.40),
    (0.20, 8, RANDOM, 24, 0.35),
    (0.22, 18, MOULDED, 30, 0.38),
    (0.06, 10, PLANAR, 100, 0.30),
    (0.35, 10, ALIGNED, 20, 0.36),
    (0.15, 3, RANDOM, 24, 0.38),
    (0.18, 25, LOOSE, 60, 0.43),
    (0.14, 15, RANDOM, 20, 0.33),
    (0.20, 15, PLANAR, "carbon", 0.37),
    (0.25, 6, LOOSE, 7, 0.20),
    (0.08, 20, LOOSE, 200, 0.45),
    (0.32, 14, MOULDED, 18, 0.33),
    (0.26, 12, LOOSE, 24, 0.42),
    (0.12, 10, ALIGNED, 50, 0.48),
    (0.15, 12, PLANAR, 3, 0.30),
    (0.15, 8, RANDOM, 0.2, 0.35),
    (0.20, 22, MOULDED, 35, 0.25),
    (0.12, 25, MOULDED, "carbon", 0.35),
    (0.18, 10, LOOSE, 24, 0.0),
    (0.27, 12, MOULDED, 26, 0.36),
    (0.22, 14, LOOSE, 30, 0.39),
    (0.30, 9, ALIGNED, 22, 0.37),
    (0.24, 10, PLANAR, 24, 0.35),
]
WIDELY_SPACED = 22  # from this layout on, the least gap between short fibres is 0.4 radii, not 0.2
# Fraction, pattern, least gap in radii, fibre over matrix modulus, the matrix's Poisson's ratio.
LAMINAE = [
    (0.20, "random", 0.10, 24, 0.35),
    (0.40, "random", 0.10, 24, 0.40),
    (0.50, "random", 0.10, 20, 0.35),
    (0.60, "random", 0.10, 24, 0.38),
    (0.58, "random", 0.08, 22, 0.35),
    (0.65, "random", 0.05, 24, 0.35),
    (0.55, "random", 0.20, 30, 0.42),
    (0.55, "random", 0.10, "carbon", 0.37),
    (0.45, "random", 0.10, 100, 0.45),
    (0.35, "random", 0.05, 50, 0.43),
    (0.60, "random", 0.10, 6, 0.20),
    (0.30, "random", 0.10, 500, 0.48),
    (0.40, "random", 0.10, 0.1, 0.35),
    (0.50, "random", 0.04, 24, 0.30),
    (0.62, "random", 0.10, "carbon", 0.35),
    (0.30, "hexagonal", 0, 24, 0.38),
    (0.60, "hexagonal", 0, 24, 0.35),
    (0.50, "hexagonal", 0, 60, 0.44),
    (0.35, "square", 0, 24, 0.38),
    (0.65, "hexagonal", 0, 20, 0.40),
    (0.55, "square", 0, 24, 0.35),
    (0.65, "random", 0.12, 40, 0.41),
    (0.10, "random", 0.10, 24, 0.38),
    (0.55, "random", 0.10, 45, 0.30),
    (0.50, "square", 0, 15, 0.30),
    (0.45, "random", 0.10, 24, 0.0),
]


class Layout(NamedTuple):
    name: str
    study: Study
    radius: float
    left_out: bool

    def at(self, cells_a_radius: float, law: str) -> Study:
        """Return the study on a grid of about this fineness. A lamina has one layer of cells."""
        cells = [max(1, round(size * cells_a_radius / self.radius)) for size in self.study.box.size]
        cells[0] = 1 if self.name.startswith("lamina") else cells[0]
        return self.study.edit("box.cells", cells).edit("model.law", law)


def _study(size, contrast, poisson, recipe):
    material = CARBON if contrast == "carbon" else {"young": contrast, "poisson": 0.22}
    return Study(
        box={"size": size},
        matrix={"young": 1, "poisson": poisson},
        fibres=[{"material": material, "generate": recipe}],
        model={"tolerance": 2e-3},
    )


def layouts():
    for seed, (fraction, pattern, gap, contrast, poisson) in enumerate(LAMINAE, start=1):
        count, height = (32, sqrt(3)) if pattern == "hexagonal" else (36, 1)
        radius = sqrt(fraction * height / (pi * count))
        recipe = {"kind": "aligned", "pattern": pattern, "count": count, "fraction": fraction, "seed": seed}
        recipe |= {"gap": gap * radius} if gap else {}
        study = _study((radius, 1, height), contrast, poisson, recipe)
        yield Layout(f"lamina-{seed}", study, radius, seed % 5 == 0)
    for seed, (fraction, aspect, orientation, contrast, poisson) in enumerate(SHORT, start=1):
        recipe = {"kind": "chopped", "fraction": fraction, "radius": RADIUS, "length": 2 * aspect * RADIUS}
        recipe |= {
            **orientation,
            "faces": "wrap",
            "avoid_overlap": True,
            "gap": (0.2 if seed < WIDELY_SPACED else 0.4) * RADIUS,
            "seed": seed,
        }
        yield Layout(f"short-{seed}", _study((1, 1, 1), contrast, poisson, recipe), RADIUS, seed % 5 == 0)
