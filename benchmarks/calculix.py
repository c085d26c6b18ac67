"""How closely CalculiX agrees with fibrestudio on the exported Abaqus deck and material card.

    python -m benchmarks.calculix

Run it from the top of the checkout. It needs `ccx`, which Debian packages as calculix-ccx, and prints the
figures in docs/background/abaqus.md. CalculiX has no embedded elements, so each truss becomes a spring whose
stretch an equation ties to the bricks, as Abaqus would tie it.
"""

import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import fibrestudio
from fibrestudio.export import export
from tests.exports import subjects
from tests.exports.deck_solver import Deck
from tests.exports.test_abaqus import HELD, truss_study


def run(folder: Path, text: str) -> np.ndarray:
    """Solve a deck, and return the rows of numbers that it prints."""
    (folder / "job.inp").write_text(text)
    done = subprocess.run(["ccx", "job"], cwd=folder, capture_output=True, text=True)
    if done.returncode or "*ERROR" in done.stdout:
        sys.exit(done.stdout)
    rows = [line.split() for line in (folder / "job.dat").read_text().splitlines()]
    return np.array([row for row in rows if row and row[0].isdigit()], dtype=float)


def springs(deck: Deck) -> Iterator[str]:
    """Yield the trusses as springs of unit stiffness, each from one anchor to a tip of its own.

    CalculiX's simpler SPRING1 goes wrong where its equation holds a prescribed displacement.
    """
    numbers, anchor = deck.mesh()[0], max(*deck.nodes, *deck.trusses) + 1
    yield f"*NODE, NSET=ANCHOR\n{anchor}, -1, 0, 0\n"
    for number, row in enumerate(deck.stretches(), start=anchor + 1):
        terms = [f"{numbers[k // 3]}, {k % 3 + 1}, {row[k]:.12e}" for k in np.flatnonzero(abs(row) > 1e-12)]
        yield f"*NODE, NSET=TIPS\n{number}, 0, 0, 0\n"
        yield f"*ELEMENT, TYPE=SPRINGA, ELSET=SPRINGS\n{number}, {anchor}, {number}\n"
        yield f"*EQUATION\n{len(terms) + 1}\n{number}, 1, -1.\n" + "".join(f"{term}\n" for term in terms)
    yield "*SPRING, ELSET=SPRINGS\n\n1.\n"


def deck_errors(folder: Path, study: fibrestudio.Study) -> list[float]:
    """Return, for each load case, the largest difference in displacement over the largest displacement."""
    export("abaqus", folder / "deck.inp", study=study)
    text = (folder / "deck.inp").read_text()
    deck, result = Deck(text), fibrestudio.solve(study)
    matrix, points = text.partition("*NODE, NSET=FIBRE_NODES")[0], deck.mesh()[1]
    errors = []
    for step, load in zip(text.split("*STEP")[1:], result.loads, strict=True):
        loading = step[step.index("*STATIC") : step.index("*OUTPUT")]
        loading = loading.replace("*CLOAD", "ANCHOR, 1, 3\nTIPS, 2, 3\n*CLOAD")
        printing = "*NODE PRINT, NSET=MATRIX_NODES\nU\n*END STEP\n"
        theirs = run(folder, f"{matrix}{''.join(springs(deck))}*STEP\n{loading}{printing}")[:, 1:]
        ours = result.grid.interpolate(load.displacement, points)
        errors.append(abs(theirs - ours).max() / abs(ours).max())
    return errors


def card_error(folder: Path) -> float:
    """Strain one brick of the card's material uniformly, and compare its stress with the 6×6's."""
    found = subjects.homogenised()
    export("material", folder / "card.inp", study=found.study, homogenised=found)
    card = (folder / "card.inp").read_text().replace("ANISOTROPIC", "ANISO")
    name = card.partition("*MATERIAL, NAME=")[2].split()[0]
    strain = 1e-3 * np.array([[1, 6, 5], [6, 2, 4], [5, 4, 3]])
    corners = np.array([(x, y, z) for z in (0, 1) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))])
    nodes = "".join(f"{k}, {x}, {y}, {z}\n" for k, (x, y, z) in enumerate(corners, start=1))
    moves = "".join(f"{k + 1}, {a + 1}, {a + 1}, {u:.6e}\n" for (k, a), u in np.ndenumerate(corners @ strain))
    theirs = run(
        folder,
        f"*NODE\n{nodes}*ELEMENT, TYPE=C3D8, ELSET=BRICK\n1, 1, 2, 3, 4, 5, 6, 7, 8\n{card}"
        f"*SOLID SECTION, ELSET=BRICK, MATERIAL={name}\n"
        f"*STEP\n*STATIC\n*BOUNDARY\n{moves}*EL PRINT, ELSET=BRICK\nS\n*END STEP\n",
    )[0, 2:]
    ours = found.stiffness.voigt @ (1e-3 * np.array([1, 2, 3, 8, 10, 12]))
    return abs(theirs[[0, 1, 2, 5, 4, 3]] - ours).max() / abs(ours).max()


def main() -> None:
    if shutil.which("ccx") is None:
        sys.exit("This needs CalculiX. On Debian or Ubuntu: apt-get install calculix-ccx")
    with TemporaryDirectory() as name:
        folder = Path(name)
        study = truss_study(HELD)
        standard = deck_errors(folder, study.edit("model.element", "standard"))
        enhanced = deck_errors(folder, study.edit("model.element", "enhanced"))
        print("| Load case | C3D8 against standard | C3D8I against enhanced |\n|---|---|---|")
        for load, *errors in zip(HELD, standard, enhanced, strict=True):
            print(f"| {load.name} | {errors[0]:.1e} | {errors[1]:.1e} |")
        print(f"\nThe material card's stresses: {card_error(folder):.1e}")


if __name__ == "__main__":
    main()
