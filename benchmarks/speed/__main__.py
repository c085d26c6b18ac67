"""Print the table of docs/background/speed.md: each speed and memory target, as a ratio measured here.

    python benchmarks/speed [GROUP ...]

Times run from study to result, with kernels compiled. The NGSolve row needs the `resolved` extra.
"""

import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import roofline
from baseline import solve_with_pyamg
from cases import RESIN, alone, best, chopped, solves, timed

from fibrestudio import Fibres, Material, Study, Workspace, solve
from fibrestudio.solver.runtime import threads
from fibrestudio.study.placement import source

HERE = Path(__file__).parent


def ratio(slow, fast):
    return f"{slow / fast:{',.0f' if slow > 100 * fast else '.3g'}}× ({slow:.3g} s against {fast:.3g} s)"


def at_most(case, limit, a, b):
    return case, f"at most {limit}×", ratio(a, b), a / b <= limit


def at_least(case, limit, a, b):
    return case, f"at least {limit}× faster", ratio(a, b), a / b >= limit


def under(case, limit, run):
    return case, f"under {limit} GB", f"{run['gb']:.2f} GB", run["gb"] < limit


def baseline():
    study = chopped(law="paper").edit("model.fibre_cells", 6)
    ((ours, result),) = solves(study)
    theirs, displacement = timed(lambda: solve_with_pyamg(study))
    assert np.linalg.norm(displacement - result[0].displacement) < 1e-6 * np.linalg.norm(displacement)
    yield at_least("32³, 2,947 glass fibres, `paper` law, against scikit-fem and PyAMG", 60, theirs, ours)


def grids():
    (paper, _), (default, _) = solves(chopped(law="paper"), chopped())
    yield at_most("The default law against `paper`", 2, default, paper)
    for law in ("subgrid", "paper"):
        (fine, _), (coarse, _) = solves(chopped(cells=64, law=law), chopped(law=law), repeats=3)
        yield at_most(f"64³ against 32³, `{law}`", 10, fine, coarse)
    yield under("64³, memory", 1.5, alone(2947, 64))
    others = {
        "31³": (2, chopped(cells=31)),
        "37³": (2, chopped(cells=37)),
        "A 64×16×8 box": (2, chopped(737, (64, 16, 8), size=(2, 0.5, 0.25))),
        "ν = 0.49": (4, chopped(matrix=RESIN.replace(poisson=0.49))),
    }
    for name, (limit, study) in others.items():
        (seconds, result), (usual, cube) = solves(study, chopped(), repeats=3)
        yield at_most(
            f"{name}, at the unknowns of 32³", limit, seconds * cube.unknowns / result.unknowns, usual
        )


def ngsolve():
    if not find_spec("ngsolve"):
        return
    sys.path.insert(0, str(HERE.parent / "resolved"))
    from ngsolve_reference import reference

    study = Study.load(HERE.parents[1] / "tests/cases/resolved/planar.toml")
    ((ours, _),) = solves(study)
    theirs, _ = timed(lambda: reference(study, order=2, threads=2))
    yield at_least("`planar.toml`, three loads at 16³, against NGSolve", 500, theirs, ours)


def edit():
    generated = chopped(300, 16)
    fibres, workspace = source(generated, 0).fibres, Workspace()
    warm, fresh = [], []
    for step in range(31):  # a drag: each frame moves the fibre by a hundredth of the box
        points = fibres.points.copy()
        points[:2] = np.array([[0.2, 0.3, 0.5], [0.55, 0.45, 0.5]]) + step * np.array([0.006, 0.008, 0])
        study = generated.edit("fibres.0.listed", Fibres(points, fibres.offsets, fibres.radius))
        warm.append(timed(lambda study=study: solve(study, workspace=workspace))[0])
        fresh.append(timed(lambda study=study: solve(study))[0])
    yield at_most(
        "Dragging one of 300 fibres at 16³, against a fresh solve", 0.5, np.median(warm), np.median(fresh)
    )


def contrast():
    for law, limit in (("subgrid", 3), ("paper", 5)):
        stiff = chopped(79, law=law, fibre=Material(young=3000, poisson=0.2))
        (slow, _), (fast, _) = solves(stiff, chopped(79, law=law), repeats=3)
        yield at_most(f"Contrast 1000 against 23, 79 fibres at 32³, `{law}`", limit, slow, fast)


def scale():
    small, large, huge = solve(chopped())[0].iterations, alone(100_000, 128), alone(1_000_000, 128)
    yield under("128³, 100,000 fibres", 6, large)
    count = large["iterations"]
    yield "Its iterations against 32³", "at most 1.5×", f"{count} against {small}", count <= 1.5 * small
    yield under("128³, 1,000,000 fibres, generated and solved", 16, huge)
    yield at_most("Its time against 100,000", 12, huge["seconds"], large["seconds"])


def second_core():
    def on(count, study=chopped(cells=64)):  # noqa: B008
        earlier = threads.set_threads(count)
        solve(study)
        threads.set_threads(earlier)

    (one, _), (two, _) = best(lambda: on(1), lambda: on(2), repeats=7)
    yield at_least("Two threads against one, at 64³", 1.6, one, two)


def start():
    def python(*words):
        return lambda: subprocess.run([sys.executable, *words], capture_output=True, check=True)

    (ours, _), (theirs, _) = best(
        python("-m", "fibrestudio", "--help"), python("-c", "import numpy, scipy.sparse")
    )
    yield at_most("`fibrestudio --help` against importing NumPy and SciPy's sparse module", 2, ours, theirs)


GROUPS = {f.__name__: f for f in (baseline, grids, ngsolve, edit, contrast, scale, second_core, start)}
GROUPS["roofline"] = roofline.rows

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(GROUPS):
        sys.exit(f"No group is named {unknown.pop()!r}. Choose from: {', '.join(GROUPS)}.")
    print("| Case | Target | Measured | Met |\n|---|---|---|---|")
    for name in sys.argv[1:] or GROUPS:
        for *cells, met in GROUPS[name]():
            print(
                f"| {' | '.join(cells)} | {'' if met is None else 'yes' if met else '**no**'} |", flush=True
            )
